"""Finding the F that a year's orders come to."""

from functools import cached_property, partial
from typing import get_args

import numpy as np

from operating_models.fishery.catch import bound
from operating_models.fishery.grounds import Grounds
from operating_models.fishery.limits import meet_limits
from operating_models.fishery.scales import Workspace, make_workspace
from operating_models.fishery.search import NOT_CONVERGED, lower_by_search
from operating_models.interface import Fished, Level, Orders, Structure
from operating_models.vectors.packs import Array

_LEVELS = get_args(Level)  # from the coarsest


class Fishery:
    def __init__(self, structure: Structure, classes: int, exploitable: Array) -> None:
        """The `exploitable` biomass, by fleet and lane, shows which lanes may reach a limit."""
        self._structure, self._classes, self._exploitable = structure, classes, exploitable

    @cached_property
    def _work(self) -> Workspace:
        structure = self._structure
        return make_workspace(
            len(structure.areas) * self._classes,
            len(structure.fleets),
            int(np.bincount(structure.fleet_area).max()),
            self._exploitable.shape[1],
        )

    def settle(self, grounds: Grounds, orders: Orders, f: Array) -> None:
        """Fill in `f`, by fleet and lane."""
        self._structure.keep_bycatch(orders.f)
        if orders.floors:
            self._raise_to_floors(grounds, orders, f)
        self._meet(grounds, orders, f)

    def trial(self, grounds: Grounds, orders: Orders) -> Fished:
        self.settle(grounds, orders, f := np.empty_like(orders.f))
        return Fished(f, grounds.catch(f, orders.of_landings))

    def _meet(self, grounds: Grounds, orders: Orders, f: Array) -> None:
        bound(orders.f, self._structure.max_f, f)
        for level, limits in orders.limits.items():
            if orders.caps and (finer := _finer(orders.caps, level)):
                capped = np.any([np.isfinite(caps).any(axis=0) for caps in finer.values()], axis=0)
                with_caps = partial(self._catch_within, grounds, orders, finer)
                around, is_quota = np.where(capped, limits, np.inf), np.isinf(orders.f)
                lower_by_search(with_caps, self._structure, level, around, is_quota, f)
                limits = np.where(capped, np.inf, limits)
            self._lower(grounds, orders, level, limits, f)
        for level, caps in orders.caps.items():
            self._lower(grounds, orders, level, caps, f)

    def _catch_within(
        self, grounds: Grounds, orders: Orders, caps: dict[Level, Array], f: Array
    ) -> Array:
        for level, own in caps.items():
            self._lower(grounds, orders, level, own, f)
        return grounds.catch(f, orders.of_landings)

    def _lower(
        self, grounds: Grounds, orders: Orders, level: Level, limits: Array, f: Array
    ) -> None:
        structure, of_landings = self._structure, orders.of_landings
        if len(grounds.gears) > 1 or structure.bycatch:
            catch_of = partial(grounds.catch, of_landings=of_landings)
            lower_by_search(catch_of, structure, level, limits, np.isinf(orders.f), f)
            return
        problems = [(grounds.gears[0], limits)]
        if grounds.landing_gears and of_landings.any():
            problems = [
                (grounds.gears[0], np.where(of_landings, np.inf, limits)),
                (grounds.landing_gears[0], np.where(of_landings, limits, np.inf)),
            ]
        numbers, work, per_fleet = grounds.numbers, self._work[:], level == "fleet" or None
        areas = len(numbers) if level == "stock" else 1
        for gear, own in problems:
            if meet_limits(numbers, self._exploitable, gear[:], own, areas, per_fleet, work, f):
                raise ArithmeticError(NOT_CONVERGED)

    def _raise_to_floors(self, grounds: Grounds, orders: Orders, tried: Array) -> None:
        """Try the orders, and turn each floor that they miss into a quota."""
        structure = self._structure
        # Where fleets have floors of their own, one's rise can take another below its floor.
        for _ in structure.fleets if "fleet" in orders.floors else range(1):
            self._meet(grounds, orders, tried)
            catch = grounds.catch(tried, orders.of_landings)
            for level, floors in orders.floors.items():
                short = structure.total(catch, level) < floors * (1 - 1e-9)
                np.copyto(orders.at(orders.limits, level), floors, where=short)
                groups = structure.groups(level)
                for group in np.unique(groups[structure.is_directed]):
                    own = (groups == group) & structure.is_directed
                    f = np.minimum(orders.f[own], structure.max_f)
                    hardest = f.max(axis=0)
                    in_ratio = f / np.maximum(hardest, 1e-300) * structure.max_f
                    raised = np.where(f == hardest, np.inf, in_ratio)
                    orders.f[own] = np.where(short[group], raised, orders.f[own])


def _finer(caps: dict[Level, Array], level: Level) -> dict[Level, Array]:
    return {k: own for k, own in caps.items() if _LEVELS.index(k) > _LEVELS.index(level)}
