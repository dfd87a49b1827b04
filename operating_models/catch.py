"""The Baranov catch equation, for fleets that share fish and limits."""

import numpy as np

from operating_models.compiling import kernel
from operating_models.decay import decay
from operating_models.interface import Orders, State, Structure
from operating_models.limits import Gear, make_workspace, meet_limits
from operating_models.packs import WIDTH, Array, adjacent


def make_gear(
    structure: Structure, natural_mortality: Array, vulnerability: Array, weight: Array
) -> Gear:
    area = np.array(structure.fleet_area)
    fleets = np.argsort(area, kind="stable")
    return Gear(
        np.array(natural_mortality, dtype=float, order="C"),
        np.array(vulnerability, dtype=float, order="C"),
        np.array(vulnerability * weight, dtype=float, order="C"),
        fleets,
        np.searchsorted(area[fleets], np.arange(len(structure.areas) + 1)),
        1.0 / (1.0 + float(np.min(natural_mortality)) / 2.0),
    )


class Fishery:
    """Takes a year's catch from numbers by area, class and lane."""

    def __init__(self, structure: Structure, gear: Gear, state: State) -> None:
        self._gear, self._state, self._structure = gear, state, structure
        self._work = make_workspace(
            len(structure.areas) * len(gear.natural_mortality),
            len(structure.fleets),
            int(np.diff(gear.first_fleet).max()),
            state.f.shape[1],
        )

    def fish(self, numbers: Array, orders: Orders, survivors: Array) -> None:
        """Set the state's `f` and `catch`, and put the survivors in the last rows of `survivors`.

        That may be `numbers` itself. With a spare age after its classes, the fish age as they die.
        """
        if orders.floors:
            self._raise_to_floors(numbers, orders)
        self._take(numbers, orders, survivors)

    def _raise_to_floors(self, numbers: Array, orders: Orders) -> None:
        """Try the orders, and turn each floor that they miss into a quota."""
        structure, discarded = self._structure, np.empty_like(numbers)
        for _ in structure.fleets:  # One fleet's rise can take another below its floor.
            self._take(numbers, orders, discarded)
            for level, floors in orders.floors.items():
                short = structure.total(self._state.catch, level) < floors * (1 - 1e-9)
                np.copyto(orders.limits_by(level), floors, where=short)
                groups = structure.groups(level)
                for group in np.unique(groups):
                    own = groups == group
                    f = np.minimum(orders.f[own], structure.max_f)
                    hardest = f.max(axis=0)
                    in_ratio = f / np.maximum(hardest, 1e-300) * structure.max_f
                    raised = np.where(f == hardest, np.inf, in_ratio)
                    orders.f[own] = np.where(short[group], raised, orders.f[own])
            if "fleet" not in orders.floors:
                break

    def _take(self, numbers: Array, orders: Orders, survivors: Array) -> None:
        state = self._state
        _bound(orders.f, self._structure.max_f, state.f)
        for level, limits in orders.limits.items():
            if meet_limits(
                numbers,
                state.exploitable_biomass,
                self._gear,
                limits,
                len(numbers) if level == "stock" else 1,
                True if level == "fleet" else None,
                self._work,
                state.f,
            ):
                raise ArithmeticError("The search for the F that meets a limit did not converge.")
        _take_catch(numbers, self._gear, state.f, state.catch, survivors)


@kernel
def _bound(ordered: Array, max_f: float, f: Array) -> None:
    for fleet in range(len(f)):
        for start in range(0, f.shape[1], WIDTH):
            f[fleet, adjacent(start)] = min(ordered[fleet, adjacent(start)], max_f)


@kernel
def _take_catch(numbers: Array, gear: Gear, f: Array, catch: Array, survivors: Array) -> None:
    """C = Σ weight × N × F/Z × (1 − e^−Z), and N e^−Z survive (Baranov 1918)."""
    areas, classes, lanes = len(numbers), len(gear.natural_mortality), f.shape[1]
    older = survivors.shape[1] - classes
    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        for area in range(areas):
            fleets = gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]
            for fleet in fleets:
                catch[fleet, at] = 0.0
            for cell in range(classes - 1, -1, -1):
                z = gear.natural_mortality[cell, at]
                for fleet in fleets:
                    z += f[fleet, at] * gear.vulnerability[fleet, cell, at]
                mean, survival = decay(z)
                fish = numbers[area, cell, at]
                survivors[area, cell + older, at] = fish * survival
                mean *= fish
                for fleet in fleets:
                    catch[fleet, at] += mean * gear.vulnerable_weight[fleet, cell, at]
            for fleet in fleets:
                catch[fleet, at] *= f[fleet, at]
