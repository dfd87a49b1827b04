"""What is recorded only where there is any: landings, a mean F, an unfished twin, an OFL."""

import numpy as np

from mse.common.streams import Block
from mse.management.procedure import Procedure
from mse.simulation.statistics.trajectories import History, picked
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
        self.is_kept = bool(self._latest)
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
        for name, values in self._measured().items():
            self._latest[name][:] = values
            self._kept[name].record(year)
            self._sums[name][..., year] = self._block.by_policy(values).sum(axis=2).T

    def by_year(self, policy: int) -> dict[str, Array]:
        return {name: sums[policy] for name, sums in self._sums.items()}

    def trajectories(self, policy: int) -> dict[str, Array]:
        return {name: kept.of(policy).copy() for name, kept in self._kept.items()}


class Reported:
    """The overfishing limit and the acceptable catch of the policies that have them."""

    def __init__(self, procedures: list[Procedure], block: Block, years: int, kept: int) -> None:
        self._reviews = [
            (review, own.stages.share.policies, own.stages.share.places(len(block.counted)))
            for own in procedures
            if (review := own.stages.review) is not None
        ]
        self._names = {n: list(own.catches) for own, policies, _ in self._reviews for n in policies}
        self.is_kept = bool(self._names)
        names = {name for own in self._names.values() for name in own}
        self._sums = {name: np.zeros((block.policies, 1, years)) for name in names}
        self._kept = {name: np.zeros((block.policies, 1, years, kept)) for name in names}

    def record(self, year: int) -> None:
        for review, policies, places in self._reviews:
            own = slice(policies.start, policies.stop), 0, year
            for name, catch in review.catches.items():
                values, kept = (
                    np.broadcast_to(picked(catch, places), places.shape),
                    self._kept[name],
                )
                self._sums[name][own], kept[own] = values.sum(axis=1), values[:, : kept.shape[-1]]

    def by_year(self, policy: int) -> dict[str, Array]:
        return {name: self._sums[name][policy] for name in self._names.get(policy, ())}

    def trajectories(self, policy: int) -> dict[str, Array]:
        return {name: self._kept[name][policy] for name in self._names.get(policy, ())}
