"""A year of steady fishing in NumPy, and the age structure that it settles to.

Numbers are by area and class, and an `f` is by fleet. Each may have further axes in front. The
first age of the numbers is the year's recruits, whichever season they settle in.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.ages.calendar import Calendar
from operating_models.ages.schedules import Schedules
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


def with_recruits(numbers: Array, recruits: Array) -> Array:
    """A copy with another first age, which is by area and kind."""
    changed = np.empty(
        (*np.broadcast_shapes(numbers.shape[:-1], recruits.shape[:-1]), numbers.shape[-1])
    )
    changed[...] = numbers
    changed[..., : recruits.shape[-1]] = recruits
    return changed


@dataclass(frozen=True)
class SteadyYear:
    structure: Structure
    calendar: Calendar
    schedules: Schedules
    f: Array

    @cached_property
    def _fishing(self) -> Array:
        """F by season, fleet and class."""
        return self.f[..., None, :, None] * self.schedules.vulnerability

    @cached_property
    def _fishing_by_area(self) -> Array:
        return np.eye(len(self.structure.areas))[:, self.structure.fleet_area] @ self._fishing

    @cached_property
    def mortality(self) -> Array:
        """Z by season, area and class."""
        return self.schedules.natural_mortality[..., None, :] + self._fishing_by_area

    @cached_property
    def _survival(self) -> Array:
        return np.exp(-self.mortality)

    @property
    def share_caught(self) -> Array:
        """Of the fish in its area, the share that each fleet kills, by season, fleet and class."""
        z = np.maximum(self.mortality, 1e-300)[..., self.structure.fleet_area, :]
        return np.asarray(self._fishing * -np.expm1(-z) / z)

    def _steps(self, numbers: Array) -> Iterator[Array]:
        """The numbers as each season's fishing begins, and then at the end of the year."""
        calendar, kinds, numbers = self.calendar, self.calendar.kinds, self._broadcast(numbers)
        recruits = numbers[..., :kinds]
        for season in range(calendar.seasons):
            first = recruits * calendar.settling[season].any(axis=0)
            numbers = with_recruits(numbers, first + numbers[..., :kinds] if season else first)
            if len(calendar.moving[season]):
                numbers = np.einsum("...ic,cij->...jc", numbers, calendar.migration[season])
            yield numbers
            numbers = numbers * self._survival[..., season, :, :]
        yield numbers

    def seasons(self, numbers: Array) -> Array:
        """The numbers by season, as its fishing begins."""
        *starts, _ = self._steps(numbers)
        return np.stack(starts, axis=-3)

    def _broadcast(self, numbers: Array) -> Array:
        front = np.broadcast_shapes(numbers.shape[:-2], self._survival.shape[:-3])
        return np.broadcast_to(numbers, (*front, *numbers.shape[-2:]))

    def _survivors(self, numbers: Array) -> Array:
        *_, left = self._steps(numbers)
        return left

    def next_year(self, numbers: Array) -> Array:
        """With as many recruits again."""
        left, kinds = self._survivors(numbers), self.calendar.kinds
        older = np.roll(left, kinds, axis=-1)
        older[..., -kinds:] += left[..., -kinds:] * self.calendar.plus_group
        return with_recruits(older, numbers[..., :kinds])

    def steady_numbers(self, recruits: Array) -> Array:
        """What these recruits, by area and kind, come to if they enter every year."""
        kinds, stay = self.calendar.kinds, np.eye(len(self.structure.areas))
        classes = self._survival.shape[-1]
        # From one year's start to the next: by class, destination and origin.
        step = np.stack([self._survivors(np.outer(own, np.ones(classes))).mT for own in stay], -1)
        ages = [self._broadcast(recruits).mT[..., None]]
        for start in range(0, classes - kinds, kinds):
            ages.append(step[..., start : start + kinds, :, :] @ ages[-1])
        if self.calendar.plus_group:
            ages[-1] = np.linalg.solve(stay - step[..., -kinds:, :, :], ages[-1])
        return np.ascontiguousarray(np.concatenate(ages, axis=-3)[..., 0].mT)

    def spawning_biomass(self, seasons: Array) -> Array:
        """By area, from the numbers by season."""
        own, season = self.schedules, self.calendar.spawning_season
        numbers = seasons[..., season, :, :]
        if not self.calendar.spawns_at_once:
            natural = own.natural_mortality[..., season, :] * own.m_before_spawning
            fishing = self._fishing_by_area[..., season, :, :] * own.f_before_spawning[..., None, :]
            numbers = numbers * np.exp(-natural[..., None, :] - fishing)
        return np.asarray((numbers * own.spawning_weight[..., None, :]).sum(axis=-1))

    def biomass(self, seasons: Array) -> Array:
        weight = self.schedules.weight[..., None, :]
        return np.asarray((seasons[..., 0, :, :] * weight).sum(axis=(-2, -1)))

    def catch(self, seasons: Array, of_landings: bool) -> Array:
        weight = self.schedules.landed_weight if of_landings else self.schedules.fleet_weight
        caught = seasons[..., self.structure.fleet_area, :] * self.share_caught
        return np.asarray((caught * weight).sum(axis=(-3, -2, -1)))
