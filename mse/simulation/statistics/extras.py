"""What is recorded only for the stocks that have it: landings, a mean F, an unfished twin."""

import numpy as np

from mse.common.streams import Block
from mse.simulation.statistics.trajectories import History
from operating_models.interface import State, Structure
from operating_models.vectors.packs import Array


def weights_of_f(structure: Structure, state: State) -> Array:
    """By fleet and lane, those of the directed fleets' f in the F of the whole stock."""
    if not structure.f_shares:
        return state.exploitable_biomass
    return structure.stated_f(_of_own_area(structure, state)) * structure.is_directed[:, None]


def _of_own_area(structure: Structure, state: State) -> Array:
    """By fleet, its area's share of the exploitable biomass."""
    homes = list(structure.fleet_area)
    by_area = structure.total(state.exploitable_biomass + 1e-300, "area")
    return np.asarray((by_area / by_area.sum(axis=0))[homes])


class Extras:
    """Each is summed over the replicates by year, and kept whole for the first few."""

    def __init__(
        self, structure: Structure, state: State, block: Block, years: int, kept: int
    ) -> None:
        self._structure, self._state, self._block = structure, state, block
        self._latest = self._measured()
        self._kept = {k: History(own, block, years, kept) for k, own in self._latest.items()}
        self._sums = {
            name: np.zeros((block.policies, len(own), years)) for name, own in self._latest.items()
        }

    def _measured(self) -> dict[str, Array]:
        """By row and lane."""
        structure, state, found = self._structure, self._state, {}
        if structure.has_discards:
            found["landings"] = state.landings.copy()
            found["discards"] = np.maximum(state.catch - state.landings, 0.0)
        if structure.f_shares:
            by_fleet = structure.stated_f(state.f) * _of_own_area(structure, state)
            found["mean_f"] = by_fleet.sum(axis=0, keepdims=True)
        if structure.bycatch:  # The stock then yields something even while it is closed.
            directed = state.catch[structure.is_directed].sum(axis=0, keepdims=True)
            found["closed"] = (directed <= 0).astype(float)
        if state.unfished is not None:
            found["unfished"] = state.unfished.sum(axis=0, keepdims=True)
        return found

    def record(self, year: int) -> None:
        block = self._block
        for name, values in self._measured().items() if self._latest else ():
            self._latest[name][:] = values
            self._kept[name].record(year)
            counted = values.reshape(len(values), block.policies, -1)[..., : len(block.counted)]
            self._sums[name][..., year] = counted.sum(axis=2).T

    def by_year(self, policy: int) -> dict[str, Array]:
        return {name: sums[policy] for name, sums in self._sums.items()}

    def trajectories(self, policy: int) -> dict[str, Array]:
        return {name: kept.of(policy).copy() for name, kept in self._kept.items()}
