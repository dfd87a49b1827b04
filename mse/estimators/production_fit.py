"""Production models fitted to catch and an index (Quinn, Deriso and Hoag 1985).

The index is q × the biomass at the start of the year. With measurement error the model runs free
and is compared with the index. With process error it starts each year from the index, and predicts
the next. The parameters are the logarithms of K, the productivity, q, and the first year's B/K.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mse.estimators.least_squares import (
    Workspace,
    add_times,
    clear,
    evaluate,
    make_workspace,
    minimise,
    set_times,
    sum_of_squares,
    variance_of,
)
from operating_models.vectors.compiling import implements, kernel, routine
from operating_models.vectors.packs import Array

_K, _PRODUCTIVITY, _Q, _DEPLETION = range(4)
_LEAST_LEFT = 0.02  # of the biomass, after a catch. A fit that needs less is pushed back.
LOOSEST = 1.0  # the CV of the last biomass above which the data do not determine it


class Problem(NamedTuple):
    """`biomass` and `escapement` end in a value's slopes by each parameter, and then the value."""

    catch: Array
    observed: Array  # the index
    is_schaefer: bool
    has_process_error: bool
    fits_depletion: bool
    survival: float
    rho: float
    delay: int
    biomass: Array  # by year, to the one after the last catch
    escapement: Array
    predicted: Array  # biomass by year, before process error


class Fits(NamedTuple):
    parameters: Array
    biomass: Array
    converged: Array
    residuals: Array  # how many
    sum_of_squares: Array
    unit_variance: Array  # of the last log biomass, if each residual had variance 1

    @property
    def variance(self) -> Array:
        return self.sum_of_squares / np.maximum(self.residuals - 3, 1)

    @property
    def determined(self) -> Array:
        """Data that fit too well are judged as if they had errors of 2%."""
        return self.unit_variance * np.maximum(self.variance, 0.02**2) < LOOSEST**2


@dataclass(frozen=True)
class ProductionFit:
    """The productivity is Schaefer's r, or the log of Ricker's α over what replaces the stock."""

    model: Literal["schaefer", "delay_difference"]
    error: Literal["measurement", "process"]
    initial_depletion: float | None  # None to estimate it
    natural_mortality: float
    rho: float
    age_at_recruitment: int

    def problem(self, years: int) -> tuple[Problem, Workspace]:
        return Problem(
            np.zeros(years),
            np.zeros(years + 1),
            self.model == "schaefer",
            self.error == "process",
            self.initial_depletion is None,
            math.exp(-self.natural_mortality),
            float(self.rho),
            self.age_at_recruitment,
            np.zeros((years + 1, 5)),
            np.zeros((years, 5)),
            np.zeros(years + 1),
        ), make_workspace(2 * years + 1, 4)

    def guess(self, catch: Array, index: Array, size: float) -> Array:
        """Starting parameters by replicate, with K at `size` times the largest catch."""
        k = size * np.maximum(catch.max(axis=1), 1e-12)
        depletion = np.full(len(k), self.initial_depletion or 0.7)
        productivity = np.full(len(k), min(4 / size, 0.8) if self.model == "schaefer" else 1.2)
        top = np.maximum(np.nan_to_num(index).max(axis=1), 1e-12)
        return np.log([k, productivity, top / k, depletion]).T.copy()

    def fit(
        self,
        catch: Array,
        index: Array,
        start: Array,
        tolerance: float,
        held: tuple[Problem, Workspace],
    ) -> Fits:
        """`catch` is by replicate and year, and `index` has a year more. `held` keeps a fit."""
        parameters = start.copy()
        biomass = np.zeros(index.shape)
        outcomes = np.zeros((len(start), 4))
        catch, index = (np.array(own, float, order="C") for own in (catch, index))
        _fit_each(held[0], catch, index, parameters, tolerance, held[1], biomass, outcomes)
        return Fits(parameters, biomass, outcomes[:, 0] > 0, *outcomes.T[1:])

    def best_fit(self, catch: Array, index: Array, tolerance: float) -> Fits:
        """The best of several starts."""
        held = self.problem(catch.shape[1])
        tries = [
            self.fit(catch, index, self.guess(catch, index, size), tolerance, held)
            for size in (4, 10, 30)
        ]
        best = np.argmin(
            [np.where(own.converged, own.sum_of_squares, np.inf) for own in tries], axis=0
        )
        return Fits(
            *(np.array(parts)[best, np.arange(len(best))] for parts in zip(*tries, strict=True))
        )


@routine
def _grow(problem: Problem, parameters: Array, year: int) -> None:
    """Next year's biomass and its slopes, from this year's biomass and escapement."""
    now, left, after = problem.biomass[year], problem.escapement[year], problem.biomass[year + 1]
    k, productivity = np.exp(parameters[_K]), np.exp(parameters[_PRODUCTIVITY])
    slopes, b = after[:-1], now[-1]
    if problem.is_schaefer:
        set_times(slopes, 1.0, left)
        add_times(slopes, productivity * (1 - 2 * b / k), now)
        slopes[_K] += productivity * b * b / k
        slopes[_PRODUCTIVITY] += productivity * b * (1 - b / k)
        after[-1] = left[-1] + productivity * b * (1 - b / k)
    else:  # Before the first year, the escapement was the first year's biomass.
        survival, rho, first = problem.survival, problem.rho, problem.biomass[0]
        before = problem.escapement[year - 1] if year else first
        parents = (
            problem.escapement[year + 1 - problem.delay] if year + 1 >= problem.delay else first
        )
        shrink = rho * survival**2 * left[-1] * before[-1] / b
        crowding = productivity * parents[-1] / k
        per_parent = (1 - survival) * (1 - rho * survival) * np.exp(productivity - crowding)
        set_times(slopes, (1 + rho) * survival - shrink / left[-1], left)
        add_times(slopes, -shrink / before[-1], before)
        add_times(slopes, shrink / b, now)
        add_times(slopes, per_parent * (1 - crowding), parents)
        slopes[_K] += per_parent * parents[-1] * crowding
        slopes[_PRODUCTIVITY] += per_parent * parents[-1] * (productivity - crowding)
        after[-1] = (1 + rho) * survival * left[-1] - shrink + per_parent * parents[-1]
    if after[-1] < 1e-3 * left[-1]:
        set_times(after, 1e-3, left)


@implements(evaluate, Problem)
def _evaluate(problem: Problem, parameters: Array, work: Workspace) -> int:
    first, row, since = problem.biomass[0], 0, 0
    clear(first)
    first[-1] = first[_K] = np.exp(parameters[_K] + parameters[_DEPLETION])
    first[_DEPLETION] = first[-1] * problem.fits_depletion
    for year, now in enumerate(problem.biomass):
        problem.predicted[year] = now[-1]
        if problem.observed[year] > 0:
            seen = problem.observed[year] / np.exp(parameters[_Q])
            # A prediction from the index needs as many years of it as the model looks back.
            if not problem.has_process_error or since >= (
                1 if problem.is_schaefer else max(problem.delay, 2)
            ):
                work.residuals[row] = np.log(seen / now[-1])
                set_times(work.jacobian[row], -1.0 / now[-1], now)
                work.jacobian[row, _Q] -= 1.0
                row += 1
            if problem.has_process_error:
                clear(now)
                now[-1], now[_Q] = seen, -seen
        since += since > 0 or problem.observed[year] > 0
        if year == len(problem.catch):
            break
        left, excess = problem.escapement[year], problem.catch[year] / ((1 - _LEAST_LEFT) * now[-1])
        set_times(left, _LEAST_LEFT if excess > 1 else 1.0, now)
        if excess > 1:
            work.residuals[row] = 10 * np.log(excess)
            set_times(work.jacobian[row], -10.0 / now[-1], now)
            row += 1
        else:
            left[-1] -= problem.catch[year]
        _grow(problem, parameters, year)
    return row


@kernel
def _fit_each(
    problem: Problem,
    catch: Array,
    index: Array,
    parameters: Array,
    tolerance: float,
    work: Workspace,
    biomass: Array,
    outcomes: Array,
) -> None:
    for replicate in range(len(catch)):
        set_times(problem.catch, 1.0, catch[replicate])
        set_times(problem.observed, 1.0, index[replicate])
        converged, rows = minimise(problem, parameters[replicate], tolerance, work)
        outcomes[replicate, 0], outcomes[replicate, 1] = converged, rows
        outcomes[replicate, 2], last = sum_of_squares(work, rows), problem.biomass[-1]
        outcomes[replicate, 3] = variance_of(last[:-1], work) / last[-1] ** 2
        for year in range(index.shape[1]):
            biomass[replicate, year] = problem.biomass[year, -1]
