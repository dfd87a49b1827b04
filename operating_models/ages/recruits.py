"""A population's yearly recruits, and the spawnings that have still to yield them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from operating_models.interface import LEAST_SCALE
from operating_models.recruitment.models import IncidentalLoss, Recruiter
from operating_models.vectors.compiling import kernel
from operating_models.vectors.packs import WIDTH, Array, adjacent, filled


@dataclass(frozen=True)
class Recruits:
    draws: Iterator[Recruiter]
    mean: Recruiter  # what a forecast expects
    spawnings: deque[Array]  # each by lane, with that of the next recruits' parents first
    policies: int = 1
    follows_spawning: bool = False
    is_born_at_entry: bool = False  # whether they come from the spawning of the day they enter
    incidental: IncidentalLoss | None = None

    @classmethod
    def steady(cls, recruits: Array) -> "Recruits":
        """The same in every year, by area and lane."""

        def same(_: Array) -> Array:
            return recruits[:, None]

        return cls(repeat(same), same, deque([np.zeros(recruits.shape[1])]))

    def enter(self, year: int, numbers: Array, weights: Array, recruits: Array) -> None:
        """Fill in this year's `recruits`, by area and lane."""
        parents = self.spawnings[0]
        if self.is_born_at_entry:
            _spawners_to_come(numbers, weights, parents)
        by_policy = recruits.reshape(len(recruits), self.policies, -1)
        by_policy[:] = next(self.draws)(parents.reshape(self.policies, -1))
        if (loss := self.incidental) and year >= loss.delay:
            recruits[:] = loss.remaining(recruits)

    def remember(self, spawning_biomass: Array) -> None:
        if self.follows_spawning:
            self.spawnings.append(spawning_biomass.sum(axis=0))

    def expected(self, lanes: slice, scale: Array, spawning_biomass: Array) -> "Recruits":
        """The mean recruits of one policy's lanes, for a stock that is `scale` times as large.

        `scale` is by area and lane. The spawning biomass weights the areas in the whole.
        """
        weights = spawning_biomass + LEAST_SCALE
        whole = np.maximum((scale * weights).sum(axis=0) / weights.sum(axis=0), LEAST_SCALE)
        unscaled = self.mean

        def mean(parents: Array) -> Array:
            return scale[:, None] * unscaled(parents / whole)

        spawnings = deque((own[lanes] * whole for own in self.spawnings), self.spawnings.maxlen)
        return replace(self, draws=repeat(mean), mean=mean, spawnings=spawnings, policies=1)


@kernel
def _spawners_to_come(numbers: Array, weights: Array, total: Array) -> None:
    """The year's spawning biomass, before recruits of age 0 and the spare age are put in place."""
    classes = weights.shape[1]
    sexes = numbers.shape[1] - classes
    for start in range(0, len(total), WIDTH):
        at, spawners = adjacent(start), filled(0.0)
        for area in range(len(numbers)):
            for cell in range(sexes, classes + sexes):
                weight = weights[0, cell if cell < classes else cell - sexes, at]
                spawners += numbers[area, cell, at] * weight
        total[at] = spawners
