"""What the models without ages have in common."""

import itertools
from collections.abc import Iterator

import numpy as np

from operating_models.fishery.fishery import Fishery, make_gear
from operating_models.interface import AtAge, Block, Forecast, Orders, State, Structure, by_lane
from operating_models.vectors.packs import Array, zeros


def process_errors(block: Block, sigma: float | Array) -> Iterator[Array]:
    """Each year's lognormal factors with mean 1, by lane."""
    if not np.any(sigma):
        return itertools.repeat(by_lane(1.0, block))
    normals = block.normals("process error", 1)
    return (by_lane(np.exp(sigma * drawn[0] - sigma**2 / 2), block) for drawn in normals)


class BiomassPopulation:
    """One pool of fish, which stands for spawning and exploitable biomass alike.

    It is fished as a single age that weighs 1, so f removes f/(f+M) × (1 − e^−(f+M)) of it.
    """

    def __init__(
        self, structure: Structure, block: Block, natural_mortality: float | Array, k: float | Array
    ) -> None:
        self.state = State(structure, block.lanes)
        self.unfished_spawning_biomass = by_lane(k, block)[None]
        mortality, one = by_lane(natural_mortality, block)[None], np.ones((1, 1))
        self._fishery = Fishery(structure, make_gear(structure, mortality, one, one), self.state)
        self._survivors = zeros(1, 1, block.lanes)

    def _measure(self, biomass: Array) -> None:
        state = self.state
        state.biomass[0] = state.spawning_biomass[0] = state.exploitable_biomass[0] = biomass

    def forecast(self, lanes: slice, factors: float | Array) -> Forecast:
        return self._fishery.forecast(self.state.biomass[None], lanes, factors)

    def at_age(self, lanes: slice) -> AtAge:
        return self._fishery.at_age(self.state.biomass[None], np.ones(1), lanes)

    def fish(self, orders: Orders) -> None:
        self._fishery.settle(self.state.biomass[None], orders)
        self._fishery.take(self.state.biomass[None], self._survivors)
