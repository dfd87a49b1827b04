"""The fish that the fleets meet in a year, and what a given F takes from them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from operating_models.fishery.catch import take_catch
from operating_models.fishery.gear import Gear
from operating_models.interface import AtAge
from operating_models.vectors.packs import Array, empty


class Grounds(NamedTuple):
    numbers: Array  # by area, class and lane, at the start of the year
    gears: Sequence[Gear]  # by season
    landing_gears: Sequence[Gear] = ()  # the same with the weight that is landed, if that differs
    # Given a season, its numbers and the F, this does all that comes before its fishing.
    begin_season: Callable[[int, Array, Array], None] | None = None

    def take(self, f: Array, catch: Array, survivors: Array) -> None:
        """Fill in the catch by fleet, and put the survivors in the last rows of `survivors`.

        That may be the numbers themselves. With a spare age after the classes, the fish age as they
        die.
        """
        numbers, last = self.numbers, len(self.gears) - 1
        within = self._scratch() if last else survivors
        for season, gear in enumerate(self.gears):
            if self.begin_season is not None:
                self.begin_season(season, numbers, f)
            taken = np.empty_like(catch) if season else catch
            take_catch(numbers, gear[:], f, taken, survivors if season == last else within)
            if season:
                catch += taken
            numbers = within

    def catch(self, f: Array, of_landings: Array | bool) -> Array:
        """By fleet and lane: the dead catch, or in some lanes the landings. No fish die."""
        if not (self.landing_gears and np.any(of_landings)):
            return self._tried(f)
        landings = self._replace(gears=self.landing_gears)._tried(f)  # noqa: SLF001
        return landings if np.all(of_landings) else np.where(of_landings, landings, self._tried(f))

    def _tried(self, f: Array) -> Array:
        catch = np.empty_like(f)
        self.take(f, catch, self._scratch())
        return catch

    def _scratch(self) -> Array:
        areas, _, lanes = self.numbers.shape
        return empty(areas, len(self.gears[0].natural_mortality), lanes)


def at_age(
    numbers: Array, weight: Array, gears: Sequence[Gear], counted_share: Array, lanes: slice
) -> AtAge:
    """A copy of some lanes, with the rates of these seasons added up."""

    def own(values: Array, shared_axes: int) -> Array:
        return values[..., None] if values.ndim == shared_axes else values[..., lanes]

    def summed(tables: list[Array], shared_axes: int) -> Array:
        first, *others = (own(table, shared_axes) for table in tables)
        return sum(others, first)

    vulnerable_weight = summed([gear.vulnerable_weight for gear in gears], 2)
    return AtAge(
        numbers[:, : len(weight), lanes].copy(),
        own(weight, 1),
        summed([gear.natural_mortality for gear in gears], 1),
        summed([gear.vulnerability for gear in gears], 2),
        vulnerable_weight,
        vulnerable_weight * own(counted_share, 1)[:, None],
    )
