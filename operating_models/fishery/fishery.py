"""Carrying out the orders for a year's fishing."""

from functools import cached_property

import numpy as np

from operating_models.fishery.catch import bound, take_catch
from operating_models.fishery.limits import Gear, Workspace, make_workspace, meet_limits
from operating_models.interface import AtAge, Fished, Level, Orders, State, Structure
from operating_models.vectors.packs import Array

_NOT_CONVERGED = "The search for the F that meets a limit did not converge."


def make_gear(
    structure: Structure,
    natural_mortality: Array,
    vulnerability: Array,
    weight: Array,
    least_counted_share: float = 1.0,
) -> Gear:
    area = np.array(structure.fleet_area)
    fleets = np.argsort(area, kind="stable")
    return Gear(
        np.array(natural_mortality, dtype=float, order="C"),
        np.array(vulnerability, dtype=float, order="C"),
        np.array(vulnerability * weight, dtype=float, order="C"),
        fleets,
        np.searchsorted(area[fleets], np.arange(len(structure.areas) + 1)),
        1.0 / (1.0 + float(np.min(natural_mortality)) / 2.0) / least_counted_share,
    )


class Fishery:
    """Takes a year's catch from numbers by area, class and lane."""

    def __init__(self, structure: Structure, gear: Gear, state: State) -> None:
        self._gear, self._state, self._structure = gear, state, structure

    @cached_property
    def _work(self) -> Workspace:
        structure, gear = self._structure, self._gear
        return make_workspace(
            len(structure.areas) * len(gear.natural_mortality),
            len(structure.fleets),
            int(np.diff(gear.first_fleet).max()),
            self._state.f.shape[1],
        )

    def settle(self, numbers: Array, orders: Orders) -> None:
        """Set the state's `f` to what the orders come to."""
        if orders.floors:
            self._raise_to_floors(numbers, orders)
        self._meet(numbers, orders)

    def take(self, numbers: Array, survivors: Array) -> None:
        """Set the state's `catch`, and put the survivors in the last rows of `survivors`.

        That may be `numbers` itself. With a spare age after its classes, the fish age as they die.
        """
        take_catch(numbers, self._gear, self._state.f, self._state.catch, survivors)

    def trial(self, numbers: Array, orders: Orders) -> Fished:
        """What the orders would come to, with the numbers and the state left as they are."""
        state = self._state
        before = state.f.copy(), state.catch.copy()
        self.settle(numbers, orders)
        self.take(numbers, np.empty_like(numbers))
        found = Fished(state.f.copy(), state.catch.copy())
        state.f[:], state.catch[:] = before
        return found

    def at_age(
        self, numbers: Array, weight: Array, exploitable_weight: Array, lanes: slice
    ) -> AtAge:
        def own(values: Array, shared_axes: int) -> Array:
            return values[..., None] if values.ndim == shared_axes else values[..., lanes]

        gear = self._gear
        return AtAge(
            numbers[:, : len(weight), lanes].copy(),
            own(weight, 1),
            own(gear.natural_mortality, 1),
            own(gear.vulnerability, 2),
            own(gear.vulnerable_weight, 2),
            own(exploitable_weight, 2),
        )

    def _trial_catch(self, numbers: Array, level: Level) -> Array:
        self.take(numbers, np.empty_like(numbers))
        return self._structure.total(self._state.catch, level)

    def _meet(self, numbers: Array, orders: Orders) -> None:
        bound(orders.f, self._structure.max_f, self._state.f)
        if not orders.caps:
            self._lower(numbers, orders.limits)
            return
        capped = np.any([np.isfinite(caps).any(axis=0) for caps in orders.caps.values()], axis=0)
        for level, limits in orders.limits.items():
            self._lower(numbers, {level: np.where(capped, np.inf, limits)})
            self._lower_around_caps(numbers, orders, level, np.where(capped, limits, np.inf))
        self._lower(numbers, orders.caps)

    def _lower(self, numbers: Array, by_level: dict[Level, Array]) -> None:
        state, gear = self._state, self._gear
        for level, limits in by_level.items():
            areas = len(numbers) if level == "stock" else 1
            if meet_limits(
                numbers,
                state.exploitable_biomass,
                gear,
                limits,
                areas,
                True if level == "fleet" else None,
                self._work,
                state.f,
            ):
                raise ArithmeticError(_NOT_CONVERGED)

    def _lower_around_caps(
        self, numbers: Array, orders: Orders, level: Level, limits: Array
    ) -> None:
        """Scale each limit's fleets until they meet it, with the caps holding some back.

        The catch rises with the scale, so this is regula falsi in its Illinois form.
        """
        f, groups, full = self._state.f, self._structure.groups(level), self._state.f.copy()

        def miss_at(scale: Array) -> Array:
            f[:] = full * scale[groups]
            self._lower(numbers, orders.caps)
            return self._trial_catch(numbers, level) - limits

        scale, other = np.where(limits > 0, 1.0, 0.0), np.zeros_like(limits)
        miss, other_miss = miss_at(scale), -limits
        searching = miss > 0
        for _ in range(500):
            if not searching.any():
                f[:] = full * scale[groups]
                return
            with np.errstate(all="ignore"):
                tried = (other * miss - scale * other_miss) / (miss - other_miss)
            tried = np.where(searching, tried, scale)
            new_miss = miss_at(tried)
            crossed = (new_miss > 0) != (miss > 0)
            other = np.where(crossed, scale, other)
            other_miss = np.where(crossed, miss, other_miss / 2)
            scale, miss = tried, new_miss
            searching &= np.abs(miss) > 1e-11 * limits
        raise ArithmeticError(_NOT_CONVERGED)

    def _raise_to_floors(self, numbers: Array, orders: Orders) -> None:
        """Try the orders, and turn each floor that they miss into a quota."""
        structure = self._structure
        # Where fleets have floors of their own, one's rise can take another below its floor.
        for _ in structure.fleets if "fleet" in orders.floors else range(1):
            self._meet(numbers, orders)
            for level, floors in orders.floors.items():
                short = self._trial_catch(numbers, level) < floors * (1 - 1e-9)
                np.copyto(orders.at(orders.limits, level), floors, where=short)
                groups = structure.groups(level)
                for group in np.unique(groups):
                    own = groups == group
                    f = np.minimum(orders.f[own], structure.max_f)
                    hardest = f.max(axis=0)
                    in_ratio = f / np.maximum(hardest, 1e-300) * structure.max_f
                    raised = np.where(f == hardest, np.inf, in_ratio)
                    orders.f[own] = np.where(short[group], raised, orders.f[own])
