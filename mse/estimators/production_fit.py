"""Production models fitted to catch and indices (Quinn, Deriso and Hoag 1985).

Catches are by replicate and year. Indices are by replicate, index and year, with a year more than
the catches. An index that is not above 0 is missing.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from mse.estimators import production_kernel as compiled
from mse.estimators.least_squares import Workspace, make_workspace
from mse.estimators.production_kernel import DEPLETION, FIRST_Q, MOST_TAKEN, PRODUCTIVITY, K
from operating_models.biomass.delay_difference import replacement
from operating_models.vectors.packs import Array

LOOSEST = 1.0  # the CV of the last biomass above which the data do not determine it
LEAST_VARIANCE = 0.02**2  # Data that fit better are judged as if they had errors of 2%.

_PRODUCTIVITIES = {"schaefer": (0.03, 1.8), "delay_difference": (0.15, 5.0)}  # of the starts
_DEPLETIONS = (0.25, 0.55, 1.0)  # of the starts, where the first year's is estimated


class Search(NamedTuple):
    """How widely to look for the best fit."""

    productivities: int  # how many to try
    margins: Array  # of log K, above the least that gives the catches
    followed: int  # how many of the best of those to fit from
    sizes: tuple[float, ...]  # K over the largest catch, of further starts that need no search


WIDE = Search(48, np.geomspace(1e-7, 5, 80), 48, (4, 10, 30))
# For the many fits of a simulation. Under process error the sum of squares has no narrow valleys.
QUICK = {
    "measurement": Search(5, np.geomspace(2e-3, 2, 7), 3, (10,)),
    "process": WIDE._replace(productivities=0),
}


class Fits(NamedTuple):
    """Each is by replicate."""

    parameters: Array
    biomass: Array
    converged: Array
    residuals: Array  # how many, with one for each catch that the stock is too small for
    data: Array  # how many values of the indices are fitted
    sum_of_squares: Array
    unit_variance: Array  # of the last log biomass, if each residual had variance 1
    degrees_of_freedom: Array

    @property
    def variance(self) -> Array:
        return self.sum_of_squares / np.maximum(self.degrees_of_freedom, 1)

    @property
    def determined(self) -> Array:
        return self.unit_variance * np.maximum(self.variance, LEAST_VARIANCE) < LOOSEST**2

    def only(self, chosen: Array) -> "Fits":
        return Fits(*(part[chosen] for part in self))


@dataclass(frozen=True)
class ProductionFit:
    """The productivity is Schaefer's r, or the log of Ricker's α over what replaces the stock."""

    model: Literal["schaefer", "delay_difference"]
    error: Literal["measurement", "process"]
    initial_depletion: float | None  # None to estimate it
    natural_mortality: float
    rho: float
    age_at_recruitment: int
    weights: tuple[float, ...] = (1.0,)  # of each index's squared residuals

    @property
    def size(self) -> int:
        """How many parameters there are, counting the first year's depletion."""
        return FIRST_Q + len(self.weights)

    def problem(self, years: int) -> tuple[compiled.Problem, Workspace]:
        indices = len(self.weights)
        return compiled.Problem(
            catch=np.zeros(years),
            log_indices=np.zeros((indices, years + 1)),
            weights=np.array(self.weights, float),
            is_schaefer=self.model == "schaefer",
            has_process_error=self.error == "process",
            fits_depletion=self.initial_depletion is None,
            survival=math.exp(-self.natural_mortality),
            rho=float(self.rho),
            delay=self.age_at_recruitment,
            biomass=np.zeros((years + 1, self.size + 1)),
            escapement=np.zeros((years, self.size + 1)),
            predicted=np.zeros(years + 1),
            compared=np.zeros(years + 1),
        ), make_workspace(years + indices * (years + 1), self.size)

    def fit(
        self,
        catch: Array,
        indices: Array,
        start: Array,
        tolerance: float,
        held: tuple[compiled.Problem, Workspace] | None = None,
    ) -> Fits:
        """From `start`. `held`, from `problem`, keeps the last replicate's fit."""
        problem, work = held or self.problem(catch.shape[1])
        parameters = start.copy()
        biomass, outcomes = np.zeros((len(start), catch.shape[1] + 1)), np.zeros((len(start), 5))
        data = self._prepared(catch, indices)
        compiled.fit_each(problem, *data, parameters, tolerance, work, biomass, outcomes)
        converged, residuals, fitted, squares, unit_variance = outcomes.T
        freedom = fitted - self.size + (self.initial_depletion is not None)
        return Fits(
            parameters, biomass, converged > 0, residuals, fitted, squares, unit_variance, freedom
        )

    def tries(self, catch: Array, indices: Array, tolerance: float, search: Search = WIDE) -> Fits:
        """The fit from each start: all the first replicate's, and then the next one's."""
        starts = self._starts(catch, indices, search)
        catch, indices = (np.repeat(own, starts.shape[1], axis=0) for own in (catch, indices))
        return self.fit(catch, indices, starts.reshape(-1, self.size), tolerance)

    def best_fit(
        self, catch: Array, indices: Array, tolerance: float, search: Search = WIDE
    ) -> Fits:
        """The try with the least sum of squares. A worse one is no answer, even if it converged."""
        tries = self.tries(catch, indices, tolerance, search)
        squares = np.nan_to_num(tries.sum_of_squares, nan=np.inf).reshape(len(catch), -1)
        best = squares.argmin(axis=1) + squares.shape[1] * np.arange(len(catch))
        return self.fit(catch, indices, tries.parameters[best], tolerance)

    def steady_yield(self, parameters: Array, rate: float | Array) -> Array:
        """The catch at equilibrium, by replicate, when this share of the biomass is taken."""
        k, productivity = np.exp(np.clip(parameters.T[[K, PRODUCTIVITY]], -200, 200))
        if self.model == "schaefer":
            return np.asarray(rate * k * np.maximum(1 - rate / productivity, 0))
        survival = math.exp(-self.natural_mortality)
        needed = replacement(survival * (1 - rate), self.rho) / (1 - rate)  # recruits per parent
        spare = productivity - np.log(needed / replacement(survival, self.rho))
        return np.asarray(rate / (1 - rate) * k * np.maximum(spare, 0) / productivity)

    def is_too_productive(self, parameters: Array) -> Array:
        """Whether MSY would take more of the biomass than the model lets a catch take."""
        at_most, beyond = (self.steady_yield(parameters, MOST_TAKEN + more) for more in (0, 1e-6))
        return beyond > at_most

    def settles(self, parameters: Array) -> bool:
        """Whether one stock, left unfished from just below K, comes back to rest there."""
        years = 200 * (self.age_at_recruitment + 4)
        catch, indices = np.zeros((1, years)), np.zeros((1, len(self.weights), years + 1))
        start = parameters[None].copy()
        start[:, K], start[:, DEPLETION] = 0.0, math.log(0.99)
        biomass = self.fit(catch, indices, start, np.inf).biomass[0]
        return bool(np.ptp(biomass[-years // 4 :]) < 0.01)

    def _prepared(self, catch: Array, indices: Array) -> tuple[Array, Array]:
        logs = np.log(np.where(indices > 0, indices, np.nan))
        logs = logs.reshape(len(catch), len(self.weights), catch.shape[1] + 1)
        return np.array(catch, float, order="C"), np.array(logs, float, order="C")

    def _starts(self, catch: Array, indices: Array, search: Search) -> Array:
        """By replicate, start and parameter."""
        catch, logs = self._prepared(catch, indices)
        productivities = np.geomspace(*_PRODUCTIVITIES[self.model], search.productivities)
        depletions = [self.initial_depletion] if self.initial_depletion else _DEPLETIONS
        grid = np.log(list(itertools.product(productivities, depletions))).reshape(-1, 2)
        starts = np.zeros((len(catch), len(grid), self.size))
        starts[..., [PRODUCTIVITY, DEPLETION]] = grid
        misfits = np.zeros(starts.shape[:2])
        problem, work = replace(self, error="measurement").problem(catch.shape[1])
        compiled.place_starts(problem, catch, logs, search.margins, starts, misfits, work)
        best = np.argsort(misfits, axis=1)[:, : search.followed * len(depletions), None]
        followed = np.take_along_axis(starts, best, axis=1)
        plain = np.stack([self._plain_start(catch, logs, size) for size in search.sizes], axis=1)
        return np.concatenate([followed, plain], axis=1)

    def _plain_start(self, catch: Array, log_indices: Array, size: float) -> Array:
        """With K at `size` times the largest catch, for data that no free run follows."""
        start = np.zeros((len(catch), self.size))
        start[:, K] = np.log(size * np.maximum(catch.max(axis=1), 1e-12))
        start[:, PRODUCTIVITY] = math.log(min(4 / size, 0.8) if self.model == "schaefer" else 1.2)
        start[:, DEPLETION] = math.log(self.initial_depletion or 0.7)
        highest = np.nan_to_num(log_indices, nan=-700.0).max(axis=2)
        start[:, FIRST_Q:] = highest - start[:, [K]]
        return start
