"""What is recorded only where there is any: landings, a mean F, an unfished twin, an OFL."""

import numpy as np

from mse.common.streams import Block
from mse.management.procedure import Procedure
from mse.simulation.statistics.trajectories import History
from mse.simulation.trial import Conditions
from operating_models.interface import State, Structure
from operating_models.vectors.packs import Array


def weights_of_f(structure: Structure, state: State) -> Array:
    """By fleet and lane, those of the directed fleets' f in the F of the whole stock."""
    if not structure.f_shares:
        return state.exploitable_biomass
    return structure.stated_f(_of_own_area(structure, state)) * structure.is_directed[:, None]


def mean_f(structure: Structure, state: State, f: Array) -> Array:
    """By lane, the mean F of the whole stock if its fleets fish at `f`, bycatch included."""
    return np.asarray((structure.stated_f(f) * _of_own_area(structure, state)).sum(axis=0))


def _of_own_area(structure: Structure, state: State) -> Array:
    """By fleet, its area's share of the exploitable biomass."""
    homes = list(structure.fleet_area)
    by_area = structure.total(state.exploitable_biomass + 1e-300, "area")
    return np.asarray((by_area / by_area.sum(axis=0))[homes])


class Extras:
    """Each is summed over the replicates by year, and kept whole for the first few."""

    def __init__(self, conditions: Conditions, state: State, block: Block, kept: int) -> None:
        self._structure, self._state, self._block = conditions.stock.structure, state, block
        years, self._records_f = conditions.run.years, conditions.records_f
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
            found["mean_f"] = mean_f(structure, state, state.f)[None]
        elif self._records_f:
            weights = (state.exploitable_biomass + 1e-300) * structure.is_directed[:, None]
            found["mean_f"] = np.average(state.f, axis=0, weights=weights, keepdims=True)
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


class Reported:
    """The overfishing limit and the acceptable catch of the policies that have them."""

    def __init__(self, procedures: list[Procedure], block: Block, years: int, kept: int) -> None:
        reviews = {n: own.stages.review for n, own in enumerate(procedures)}
        self._reviews = {n: own for n, own in reviews.items() if own is not None}
        self._count, self._kept_count = len(block.counted), kept
        keys = [(n, name) for n, review in self._reviews.items() for name in review.catches]
        self._sums = {key: np.zeros((1, years)) for key in keys}
        self._kept = {key: np.zeros((1, years, kept)) for key in keys}

    def record(self, year: int) -> None:
        for (policy, name), sums in self._sums.items():
            values = np.broadcast_to(self._reviews[policy].catches[name], self._count)
            sums[0, year], self._kept[policy, name][0, year] = (
                values.sum(),
                values[: self._kept_count],
            )

    def by_year(self, policy: int) -> dict[str, Array]:
        return {name: sums for (own, name), sums in self._sums.items() if own == policy}

    def trajectories(self, policy: int) -> dict[str, Array]:
        return {name: kept for (own, name), kept in self._kept.items() if own == policy}
