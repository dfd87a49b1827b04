"""Deriso's delay-difference model with Ricker recruitment (Quinn, Deriso and Hoag 1985).

B[t+1] = (1 + ρ) l S[t] − ρ l² (S[t]/B[t]) S[t−1] + α S e^−βS, where S = B − C is the escapement,
l = e^−M, and the recruits come from the escapement of year t + 1 − k.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from operating_models.biomass import BiomassPopulation, by_lane, process_errors
from operating_models.compiling import kernel
from operating_models.decay import decay
from operating_models.interface import Block, Structure
from operating_models.packs import WIDTH, Array, adjacent, where


def replacement(natural_mortality: float, rho: float) -> float:
    """The recruitment per unit of biomass that holds an unfished stock steady."""
    survival = math.exp(-natural_mortality)
    return (1 - survival) * (1 - rho * survival)


@dataclass(frozen=True)
class DelayDifference:
    structure: Structure
    natural_mortality: float
    rho: float  # Brody's growth coefficient
    alpha: float
    beta: float
    age_at_recruitment: int
    initial_depletion: float = 1.0  # B/K in the first year, and S/K before it
    process_error: float = 0.0  # of recruitment

    @property
    def cells(self) -> int:
        return 10

    @property
    def k(self) -> float:
        return math.log(self.alpha / replacement(self.natural_mortality, self.rho)) / self.beta

    def at_equilibrium(self) -> "DelayDifference":
        return replace(self, initial_depletion=1.0)

    def start(self, block: Block) -> "DelayDifferencePopulation":
        return DelayDifferencePopulation(self, block)


class DelayDifferencePopulation(BiomassPopulation):
    def __init__(self, stock: DelayDifference, block: Block) -> None:
        super().__init__(stock.structure, block, stock.natural_mortality, stock.k)
        start = stock.initial_depletion * stock.k
        self._parameters = (math.exp(-stock.natural_mortality), stock.rho, stock.alpha, stock.beta)
        self._errors = process_errors(block, stock.process_error)
        self._biomass = by_lane(start, block)
        # The escapement of year t is in row t modulo their number.
        self._escapement = by_lane(np.full((stock.age_at_recruitment + 1, 1), start), block)

    def begin_year(self, year: int) -> None:
        if year > 0:
            state, error = self.state, next(self._errors)
            arrays = (state.catch[0], error, self._escapement, self._biomass, state.recruits[0])
            _advance(year, *self._parameters, *arrays)
        self._measure(self._biomass)


@kernel
def _advance(
    year: int,
    survival: float,
    rho: float,
    alpha: float,
    beta: float,
    catch: Array,
    error: Array,
    escapement: Array,
    biomass: Array,
    recruits: Array,
) -> None:
    rows = len(escapement)
    for start in range(0, len(biomass), WIDTH):
        at = adjacent(start)
        last = biomass[at]
        escapement[(year - 1) % rows, at] = escaped = last - catch[at]
        before, parents = escapement[(year - 2) % rows, at], escapement[(year + 1) % rows, at]
        grown = survival * escaped * (1.0 + rho - rho * survival * before / last)
        recruits[at] = where(
            last > 0.0, alpha * parents * decay(beta * parents)[1] * error[at], 0.0
        )
        biomass[at] = max(grown, 0.0) + recruits[at]
