"""Separable catch-at-age analysis (Quinn, Deriso and Hoag 1985; Dorn and Methot 1990).

F is a fleet's f of the year times its selectivity at age. Arrays of data and results have a first
axis of replicates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from mse.estimators import catch_age_kernel as compiled
from mse.estimators.least_squares import make_workspace
from operating_models.vectors.packs import Array

Form: TypeAlias = Literal["flat", "free", "logistic", "falling", "double_logistic"]
Likelihood: TypeAlias = Literal["lognormal", "composition"]

CATCH_CV = 0.2  # what a log catch residual is measured in; only ratios of weights affect a fit
_TOTAL_CV = 0.02  # of a year's whole catch, where its ages are fitted as a composition
LOOSEST = 1.0  # the CV of the last year's biomass above which the data do not determine it


@dataclass(frozen=True)
class Source:
    """A fleet or a survey. Its data are by replicate and year, and NaN where missing."""

    at_age: Array  # numbers, or for a survey's composition any shares
    area: int = 0
    form: Form = "free"
    free_ages: int = 0  # those below the first that is fully selected
    breaks: tuple[int, ...] = ()  # the years, from 0, in which a new selectivity starts
    likelihood: Likelihood = "lognormal"
    sample_size: float = 200.0
    emphasis: float = 1.0  # of the data at age
    effort: Array | None = None
    effort_weight: float = 0.5  # λ
    biomass: Array | None = None  # a survey's
    biomass_weight: float = 1.0  # its emphasis over its squared CV
    is_relative: bool = False  # whether a survey's catchability is estimated, or is 1
    time: float = 0.0  # of a survey, as a share of the year
    unfished_ages: tuple[int, ...] = ()  # from 0: those at which selectivity is known to be 0


class Fits(NamedTuple):
    parameters: Array
    numbers: Array  # by year, area and age
    selectivity: Array  # by curve and age
    converged: Array
    residuals: Array  # how many
    sum_of_squares: Array
    unit_variance: Array  # of the last year's log biomass, if each residual had variance 1

    @property
    def variance(self) -> Array:
        """Of a residual."""
        return self.sum_of_squares / np.maximum(self.residuals - self.parameters.shape[1], 1)

    @property
    def determined(self) -> Array:
        """Data that fit too well are judged as if they had a tenth of the expected noise."""
        return self.unit_variance * np.maximum(self.variance, 0.01) < LOOSEST**2


class CatchAge:
    def __init__(
        self,
        fleets: Sequence[Source],
        surveys: Sequence[Source],
        natural_mortality: Array,
        weight: Array,
        migration: Array,
        misreading: Array,
        has_plus_group: bool,
        recruitment_sd: float | None,
        is_unmet: Array | bool = False,
    ) -> None:
        """`is_unmet` is by area and year: the recruits to hold at the mean, for want of data."""
        self.sources = sources = [*fleets, *surveys]
        _, years, ages = sources[0].at_age.shape
        self.shape, self.fleets = (years, migration.shape[1], ages), len(fleets)
        self._first_f = self.shape[1] * (ages + years - 1)
        self._others: list[float] = []  # starting values, of selectivities and catchabilities
        curves, curve_of, table = list[list[int]](), [], []
        is_selected: list[Array] = []
        for source in sources:
            selected = np.isin(range(ages), source.unfished_ages, invert=True)
            is_selected += [selected] * (len(source.breaks) + 1)
            curve_of.append(len(curves) + np.searchsorted(source.breaks, range(years), "right"))
            curves += [self._curve(source) for _ in range(len(source.breaks) + 1)]
            has_q = source.effort is not None or source.is_relative
            table.append(
                (source.area, self._take(0.0) if has_q else -1, source.likelihood == "composition")
            )
        self.model = compiled.Model(
            natural_mortality=np.maximum(natural_mortality, 1e-9),
            weight=np.array(np.broadcast_to(weight, (years, ages)), float, order="C"),
            migration=np.array(migration, float, order="C"),
            misreading=np.where(misreading > 1e-9, misreading, 0.0).copy(order="C"),
            has_plus_group=has_plus_group,
            fleets=len(fleets),
            sources=np.array(table, np.int64),
            settings=np.array(
                [_weights(own, number < len(fleets)) for number, own in enumerate(sources)]
            ),
            curve_of=np.array(curve_of, np.int64),
            curves=np.array(curves, np.int64),
            is_selected=np.array(is_selected, float),
            recruitment_weight=1 / recruitment_sd if recruitment_sd else 0.0,
            is_unmet=np.full((self.shape[1], years), is_unmet, bool),
        )
        self.observed = _observed(sources)
        self.is_fished, self.offsets = (
            self.observed.by_year[:, row] for row in (compiled.IS_FISHED, compiled.OFFSET)
        )
        self._allocate()

    @property
    def size(self) -> int:
        """How many parameters there are."""
        return self._first_f + self.fleets * self.shape[0] + len(self._others)

    def _take(self, *start: float) -> int:
        self._others += start
        return self.size - len(start)

    def _curve(self, source: Source) -> list[int]:
        ages, free = self.shape[2], source.free_ages * (source.form == "free")
        return [
            self._take(*np.log((np.arange(free) + 1) / (free + 1))),
            free,
            self._take(ages / 4, 0.0) if source.form in ("logistic", "double_logistic") else -1,
            self._take(ages * 0.75, -0.5) if source.form in ("falling", "double_logistic") else -1,
        ]

    def _allocate(self) -> None:
        (years, areas, ages), size = self.shape, self.size
        sources, curves = len(self.sources), len(self.model.curves)
        fitted = [
            self.shape,
            (sources, years, ages),
            (sources, years),
            (curves, ages),
            (years, size),
        ]
        scratch = [(areas, ages), (areas,), (areas, ages), (curves, ages), (2, ages), ()]
        self.problem = compiled.Problem(
            self.model,
            compiled.Observed(*(own[0] for own in self.observed)),
            compiled.Fitted(*map(np.zeros, fitted)),
            compiled.Scratch(*(np.zeros((*shape, size + 1)) for shape in scratch)),
        )
        self.work = make_workspace(years * (sources * (ages + 2) + 2 * areas), size)

    def split(self, parameters: Array) -> tuple[Array, Array, Array]:
        """Views of the log numbers by area, the log f by fleet, and the other parameters."""
        (years, areas, _), count = self.shape, len(parameters)
        numbers, f, others = np.split(
            parameters, [self._first_f, self.size - len(self._others)], axis=1
        )
        return numbers.reshape(count, areas, -1), f.reshape(count, self.fleets, years), others

    def guess(self, f: float) -> Array:
        """Steady recruitment that would give the mean catch at about this total F."""
        (years, areas, ages), at_age = self.shape, self.observed.at_age
        parameters = np.zeros((len(at_age), self.size))
        numbers, log_f, others = self.split(parameters)
        homes = self.model.sources[: self.fleets, compiled.AREA]
        alive = -np.cumsum(np.append(0, self.model.natural_mortality[:-1] + f / 2))
        catch = np.maximum(np.nansum(at_age[:, : self.fleets], axis=(2, 3)) / years, 1e-12)
        by_area = catch @ np.eye(areas)[homes]
        by_area = np.where(by_area > 0, by_area, by_area.mean(axis=1, keepdims=True))
        numbers[:] = np.log(by_area / (f / 2 * np.exp(alive).sum()))[..., None]
        numbers[..., :ages] += alive
        log_f[:], others[:] = np.log(f * catch / by_area[:, homes])[..., None], self._others
        self.set_catchabilities(parameters)
        return parameters

    def set_catchabilities(self, parameters: Array) -> None:
        """To what suits the other parameters, roughly."""
        numbers, log_f, _ = self.split(parameters)
        for number, source in enumerate(self.sources):
            if (place := self.model.sources[number, compiled.CATCHABILITY]) < 0:
                continue
            first = np.exp(numbers[:, source.area, : self.shape[2]])
            if source.effort is not None:
                parameters[:, place] = log_f[:, number].mean(axis=1) - _log_mean(source.effort)
            elif source.biomass is not None:
                parameters[:, place] = _log_mean(source.biomass) - np.log(
                    first @ self.model.weight[0]
                )
            else:
                parameters[:, place] = _log_mean(np.nansum(source.at_age, axis=2)) - np.log(
                    first.sum(axis=1)
                )

    def fit(self, start: Array, tolerance: float, replicates: Array | slice = slice(None)) -> Fits:
        """From `start`, for those replicates. The problem and workspace keep the last one's."""
        parameters, outcomes = start.copy(), np.zeros((len(start), 4))
        numbers = np.zeros((len(start), *self.shape))
        selectivity = np.zeros((len(start), *self.problem.fitted.selectivity.shape))
        observed = compiled.Observed(*(own[replicates] for own in self.observed))
        compiled.fit_each(
            self.problem, observed, parameters, tolerance, self.work, numbers, selectivity, outcomes
        )
        return Fits(parameters, numbers, selectivity, outcomes[:, 0] > 0, *outcomes.T[1:])


def _log_mean(values: Array) -> Array:
    total, count = np.nansum(values, axis=1), (values > 0).sum(axis=1)
    return np.asarray(np.log(np.where(count > 0, total / np.maximum(count, 1), 1.0)))


def _weights(source: Source, is_fleet: bool) -> tuple[float, ...]:
    is_composition = source.likelihood == "composition"
    total = is_composition / _TOTAL_CV if is_fleet else source.biomass_weight**0.5
    cell = source.emphasis**0.5 / (1.0 if is_composition else CATCH_CV)
    return source.time, cell, total, source.effort_weight**0.5 / CATCH_CV


def _observed(sources: Sequence[Source]) -> compiled.Observed:
    at_age = np.stack([source.at_age for source in sources], axis=1).astype(float, order="C")
    by_year = np.full((len(at_age), 5, *at_age.shape[1:3]), np.nan)
    for number, source in enumerate(sources):
        by_year[:, compiled.SAMPLE_SIZE, number] = source.sample_size
        for row, values in ((compiled.TOTAL, source.biomass), (compiled.EFFORT, source.effort)):
            by_year[:, row, number] = np.nan if values is None else values
    # In a year with a zero, half of its least catch is added to observed and predicted cells alike.
    least, has_zero = np.where(at_age > 0, at_age, np.inf).min(axis=3), (at_age == 0).any(axis=3)
    by_year[:, compiled.OFFSET] = np.where(has_zero & np.isfinite(least), least / 2, 0.0)
    by_year[:, compiled.IS_FISHED] = np.isfinite(least) | ~has_zero
    return compiled.Observed(at_age, by_year)
