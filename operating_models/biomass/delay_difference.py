"""Deriso's delay-difference model with Ricker recruitment (Quinn, Deriso and Hoag 1985).

B[t+1] = (1 + ρ) l S[t] − ρ l² (S[t]/B[t]) S[t−1] + α S e^−βS, where S = B − C is the escapement,
l = e^−M, and the recruits come from the escapement of year t + 1 − k.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from operating_models.biomass.population import BiomassPopulation, process_errors
from operating_models.biomass.production_curve import harvest_fraction
from operating_models.interface import (
    LEAST_SCALE,
    Block,
    State,
    Steady,
    Structure,
    by_lane,
    whole_packs,
)
from operating_models.vectors.compiling import kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH, Array, where


def replacement(survival: float | Array, rho: float | Array) -> Array:
    """The recruitment per unit of biomass that holds a stock steady."""
    return np.asarray((1 - survival) * (1 - rho * survival))


@dataclass(frozen=True)
class DelayDifference:
    """Each parameter is one number, or an array by replicate of the block."""

    structure: Structure
    natural_mortality: float | Array
    rho: float | Array  # Brody's growth coefficient
    alpha: float | Array
    beta: float | Array
    age_at_recruitment: int
    initial_depletion: float | Array = 1.0  # B/K in the first year, and S/K before it
    process_error: float | Array = 0.0  # of recruitment
    past_escapement: tuple[float, ...] = ()  # where the last years' is known, oldest first

    @property
    def cells(self) -> int:
        return 10

    @property
    def k(self) -> Array:
        return self.steady(np.zeros(())).biomass

    def per_recruit(self, f: Array) -> Steady:
        caught = harvest_fraction(f, np.asarray(self.natural_mortality))
        biomass = 1 / replacement(np.exp(-self.natural_mortality) * (1 - caught), self.rho)
        return Steady(biomass, biomass, caught * biomass)

    def steady(self, f: Array) -> Steady:
        each = self.per_recruit(f)
        escaping = each.biomass - each.catch
        recruits = np.maximum(np.log(self.alpha * escaping), 0.0) / (self.beta * escaping)
        return Steady(*(recruits * value for value in each))

    def parameters(self, block: Block) -> "DelayDifference":
        return self

    def at_equilibrium(self) -> "DelayDifference":
        return replace(self, initial_depletion=1.0, past_escapement=())

    def start(self, block: Block) -> "DelayDifferencePopulation":
        parameters = (np.exp(-self.natural_mortality), self.rho, self.alpha, self.beta)
        biomass = by_lane(self.initial_depletion * self.k, block)
        escapement = np.tile(biomass, (self.age_at_recruitment + 1, 1))
        if self.past_escapement:
            escapement[-len(self.past_escapement) :] = np.array(self.past_escapement)[:, None]
        return DelayDifferencePopulation(
            self.structure,
            State(self.structure, block.lanes),
            by_lane(self.natural_mortality, block),
            np.array([by_lane(values, block) for values in parameters]),
            biomass,
            escapement,
            process_errors(block, self.process_error),
        )

    def unfished_by_area(self, block: Block) -> Array:
        return by_lane(self.k, block)[None]


class DelayDifferencePopulation(BiomassPopulation):
    def __init__(
        self,
        structure: Structure,
        state: State,
        natural_mortality: Array,
        parameters: Array,
        biomass: Array,
        escapement: Array,
        errors: Iterator[Array],
    ) -> None:
        """Arrays are by lane. The escapement of year t is in row t modulo their number.

        The `parameters` are l, ρ, α and β.
        """
        super().__init__(structure, state, natural_mortality)
        self._parameters, self._errors = parameters, errors
        self._biomass, self._escapement = biomass, escapement

    def copy(self, lanes: slice, scale: float | Array) -> "DelayDifferencePopulation":
        lanes, scale = whole_packs(lanes, scale, 1)
        parameters = self._parameters[:, lanes].copy()
        parameters[-1] /= np.maximum(scale[0], LEAST_SCALE)
        return DelayDifferencePopulation(
            self._structure,
            self.state.copy(lanes, scale),
            self._natural_mortality[lanes],
            parameters,
            self._biomass[lanes] * scale[0],
            self._escapement[:, lanes] * scale,
            itertools.repeat(np.ones_like(scale[0])),
        )

    def begin_year(self, year: int) -> None:
        if year > 0:
            state, error = self.state, next(self._errors)
            arrays = (state.catch[0], error, self._escapement, self._biomass, state.recruits[0])
            _advance(year, self._parameters, *arrays)
        self._measure(self._biomass)


@kernel
def _advance(
    year: int,
    parameters: Array,
    catch: Array,
    error: Array,
    escapement: Array,
    biomass: Array,
    recruits: Array,
) -> None:
    rows = len(escapement)
    for start in range(0, len(biomass), WIDTH):
        at = adjacent(start)
        survival, rho = parameters[0, at], parameters[1, at]
        alpha, beta, last = parameters[2, at], parameters[3, at], biomass[at]
        escapement[(year - 1) % rows, at] = escaped = last - catch[at]
        before, parents = escapement[(year - 2) % rows, at], escapement[(year + 1) % rows, at]
        grown = survival * escaped * (1.0 + rho - rho * survival * before / last)
        recruits[at] = where(
            last > 0.0, alpha * parents * decay(beta * parents)[1] * error[at], 0.0
        )
        biomass[at] = max(grown, 0.0) + recruits[at]
