"""What the models without ages have in common."""

import itertools
from collections.abc import Iterator

import numpy as np

from operating_models.fishery.fishery import Fishery
from operating_models.fishery.gear import make_gear
from operating_models.fishery.grounds import Grounds, at_age
from operating_models.interface import AtAge, Block, Fished, Orders, State, Structure, by_lane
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

    def __init__(self, structure: Structure, state: State, natural_mortality: Array) -> None:
        """`natural_mortality` is by lane."""
        self.state, self._structure, self._natural_mortality = state, structure, natural_mortality
        one = np.ones((1, 1))
        gear = make_gear(structure, natural_mortality[None], one, one)
        self._grounds = Grounds(state.biomass[None], [gear])
        self._fishery = Fishery(structure, 1, state.exploitable_biomass)
        self._survivors = zeros(1, 1, len(natural_mortality))

    def _measure(self, biomass: Array) -> None:
        self.state.biomasses[:] = biomass

    def at_age(self, lanes: slice) -> AtAge:
        return at_age(self._grounds.numbers, np.ones(1), self._grounds.gears, np.ones(1), lanes)

    def last_seasons(self, lanes: slice) -> list[AtAge]:
        return []

    def trial(self, orders: Orders) -> Fished:
        return self._fishery.trial(self._grounds, orders)

    def fish(self, orders: Orders) -> None:
        self._fishery.settle(self._grounds, orders, self.state.f)
        self._grounds.take(self.state.f, self.state.catch, self._survivors)
