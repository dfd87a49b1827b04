"""The model's states, parameters and equations, laid out for one set of data.

A year's states are its log numbers at age, and then the log F of each group of ages. States meet
only those of the next year and the last, so their Hessian is a band matrix.
"""

from typing import NamedTuple

import numpy as np

from mse.estimators.state_space.configuration import Groups
from mse.estimators.state_space.data import Index, Observed
from mse.estimators.state_space.kernels import Equations
from mse.estimators.state_space.walk import Walk
from operating_models.vectors.packs import Array

CATCH, SURVIVAL = -1, -2  # Other equations are of the index with that number.

# A variance may be best at zero, which its logarithm never reaches.
LEAST_SIGMA, MOST_SIGMA = 0.002, 20.0
TIE_SIGMA = 1.5  # of the log ratio of an unseen first cohort to the next younger
_NO_WEIGHT = 1e-200  # stands for 0 in a logarithm


class Parameters:
    """Where each kind stands: log catchabilities, then log σ, and last those of the walk of F."""

    def __init__(self, groups: Groups, walk: Walk) -> None:
        self.count = 0
        self.catchability = [self._take(own) for own in groups.catchability]
        self.catchabilities = self.count
        self.index_sigma = [self._take(own) for own in groups.index_sigma]
        self.catch_sigma = self._take(groups.catch_sigma)
        self.survival_sigma = self._take(groups.survival_sigma)
        self.walk = slice(self.count, self.count + walk.parameters)
        self.f_sigma = self._take(groups.f_sigma)  # by group of F
        self.sigmas = slice(self.catchabilities, self.count)
        self.count = self.walk.stop
        self.low, self.high = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        self.low[self.sigmas], self.high[self.sigmas] = np.log(LEAST_SIGMA), np.log(MOST_SIGMA)
        self.low[self.sigmas.stop :], self.high[self.sigmas.stop :] = walk.bounds

    def _take(self, groups: Array) -> Array:
        """Each age's parameter, or −1."""
        first, self.count = self.count, self.count + int(groups.max()) + 1
        return np.where(groups >= 0, first + groups, -1)


class _Alike(NamedTuple):
    """Equations with as many terms as each other. Each field is by equation, or for them all."""

    source: int
    year: Array
    age: Array  # −1 for a biomass
    observed: Array  # and by fit
    target: Array | int
    catchability: Array | int
    sigma: Array
    # These are by term too.
    term_year: Array
    term_age: Array
    offset: Array | float
    time: Array | float
    natural_mortality: Array | float = -1.0


class Model:
    def __init__(self, observed: Observed, groups: Groups) -> None:
        self.observed, self.groups = observed, groups
        self.walk = Walk(groups.f_sigma, groups.f_correlation)
        self.parameters = Parameters(groups, self.walk)
        years, ages = observed.years, observed.ages
        self.per_year = ages + len(groups.f_sigma)
        self.size = years * self.per_year
        states = np.arange(self.size).reshape(years, self.per_year)
        self.numbers = states[:, :ages]  # the states, by year and age
        self.f = np.where(groups.f >= 0, states[:, ages + groups.f], self.numbers)
        self.width = self.per_year + max(self.walk.reach, 1)
        closed = observed.is_closed
        self.is_open = np.ones((years, observed.fits)) - (0.0 if closed is None else closed)

        parts = [*self._of_survival(), self._of_catch()]
        for number, index in enumerate(observed.indices):
            parts += self._of_survey(number, index) if index.ages else [self._of_biomass(number)]
        self._gather(parts, np.ascontiguousarray(states[:, ages:]))
        self.is_tied = self._unseen_cohorts()

    def _of_survival(self) -> list[_Alike]:
        biology, ages = self.observed.biology, self.observed.ages

        def into(to: Array, sources: Array, dies: float) -> _Alike:
            year, row = (own.ravel() for own in np.mgrid[1 : self.observed.years, : len(to)])
            age, before = to[row], (year[:, None] - 1, sources[row])
            return _Alike(
                SURVIVAL,
                year,
                age,
                np.zeros((len(year), self.observed.fits)),
                self.numbers[year, age],
                -1,
                self.parameters.survival_sigma[age],
                *before,
                -dies * biology.natural_mortality[before],
                dies,
            )

        true_ages = np.arange(1, ages - biology.has_plus_group)
        found = [
            into(np.array([0]), np.array([[0]]), 0.0),
            into(true_ages, true_ages[:, None] - 1, 1.0),
        ]
        if biology.has_plus_group:
            found.append(into(np.array([ages - 1]), np.array([[ages - 2, ages - 1]]), 1.0))
        return found

    def _of_catch(self) -> _Alike:
        catch = np.where(self.is_open[:, None] > 0, self.observed.catch, np.nan)
        year, age, logs = _seen(np.where(self.groups.f[:, None] >= 0, catch, np.nan))
        cell, sigma = (year[:, None], age[:, None]), self.parameters.catch_sigma[age]
        m = self.observed.biology.natural_mortality[cell]
        return _Alike(CATCH, year, age, logs, -1, -1, sigma, *cell, 0.0, 0.0, m)

    def _of_survey(self, number: int, index: Index) -> list[_Alike]:
        (years, columns, logs), ages = _seen(index.values), np.array(index.ages)
        is_sum = (columns == len(ages) - 1) & index.has_plus_group
        found = []
        for chosen, older in ((~is_sum, 1), (is_sum, self.observed.ages - ages[-1])):
            year, column = years[chosen], columns[chosen]
            cells = year[:, None], ages[column, None] + np.arange(older)
            found.append(
                _Alike(
                    number,
                    year,
                    ages[column],
                    logs[chosen],
                    -1,
                    self.parameters.catchability[number][column],
                    self.parameters.index_sigma[number][column],
                    *cells,
                    -index.time * self.observed.biology.natural_mortality[cells],
                    index.time,
                )
            )
        return found

    def _of_biomass(self, number: int) -> _Alike:
        index, biology = self.observed.indices[number], self.observed.biology
        year, column, logs = _seen(index.values)
        cells = year[:, None], np.arange(self.observed.ages)
        if index.weight is None:
            weight, of_f, of_m = (own[cells] for own in biology[1:4])
        else:
            weight, of_f, of_m = index.weight[cells], np.array(index.time), np.array(index.time)
        return _Alike(
            number,
            year,
            column - 1,
            logs,
            -1,
            self.parameters.catchability[number][column],
            self.parameters.index_sigma[number][column],
            *cells,
            np.log(np.maximum(weight, _NO_WEIGHT)) - of_m * biology.natural_mortality[cells],
            of_f,
        )

    def _gather(self, parts: list[_Alike], f_states: Array) -> None:
        """In the order of their years, so that the kernels go through the band once."""
        shapes = [np.broadcast_shapes(own.term_year.shape, own.term_age.shape) for own in parts]
        counts = np.concatenate([np.full(*shape) for shape in shapes])

        def joined(name: str, axes: int) -> Array:
            pairs = zip(parts, shapes, strict=True)
            each = [np.broadcast_to(getattr(own, name), shape[:axes]) for own, shape in pairs]
            return np.concatenate([own.ravel() for own in each])

        years = joined("year", 1)
        rows, terms = (np.argsort(own, kind="stable") for own in (years, years.repeat(counts)))
        self.source, self.year, self.age, target, catchability, sigma = (
            joined(name, 1)[rows]
            for name in ("source", "year", "age", "target", "catchability", "sigma")
        )
        self.logs = np.concatenate([own.observed for own in parts])[rows]
        cells = joined("term_year", 2)[terms], joined("term_age", 2)[terms]
        self.equations = Equations(
            np.append(0, counts[rows].cumsum()),
            target,
            catchability,
            sigma,
            np.column_stack([self.numbers[cells], self.f[cells]]).ravel(),
            joined("offset", 2)[terms],
            joined("time", 2)[terms],
            joined("natural_mortality", 2)[terms],
            f_states,
            self.walk.reach,
        )

    def _unseen_cohorts(self) -> Array:
        """By age and fit: the first year's fish that are not seen before the last age ends.

        The first year's prior is flat, so their numbers would have no best value. Each is loosely
        tied to the age before. Recruits need no tie, since they have their walk.
        """
        ages, cohort = self.observed.ages, self.age - self.year
        rows = (self.source != SURVIVAL) & (cohort >= 0)
        is_pooled = np.diff(self.equations.first_term) > 1
        is_pooled |= (self.age == ages - 1) & (self.year > 0) & self.observed.biology.has_plus_group
        rows &= ~is_pooled
        is_seen = (cohort[rows] == np.arange(ages)[:, None]) @ ~np.isnan(self.logs[rows])
        is_seen[0] = True
        return np.asarray(~is_seen)

    def at_age(self, states: Array, fits: Array | slice = slice(None)) -> tuple[Array, Array]:
        """Numbers and F by year, age and fit, from the states of all years or of the last few."""
        values, years = np.exp(np.minimum(states, 500.0)), len(states) // self.per_year
        is_fished = (self.groups.f >= 0)[:, None] * self.is_open[-years:, None, fits]
        return values[self.numbers[:years]], values[self.f[:years]] * is_fished

    def spawners(self, numbers: Array, f: Array) -> Array:
        """The spawning biomass by year, age and fit, of all years or of the last few."""
        m, weight, of_f, of_m = (own[-len(f) :, :, None] for own in self.observed.biology[:4])
        return np.asarray(numbers * weight * np.exp(-of_f * f - of_m * m))


def _seen(values: Array) -> tuple[Array, Array, Array]:
    """The years and columns that any fit has a value for, and the logarithms by fit."""
    is_seen = values > 0
    year, column = np.nonzero(is_seen.any(axis=2))
    return year, column, np.log(np.where(is_seen, values, np.nan)[year, column])
