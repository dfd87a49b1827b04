"""A population's yearly recruits, and the spawnings that have still to yield them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from operating_models.interface import LEAST_SCALE
from operating_models.recruitment.models import IncidentalLoss, Recruiter
from operating_models.vectors.packs import Array


@dataclass
class Recruits:
    draws: Iterator[Recruiter]
    mean: Recruiter  # what a forecast expects
    spawnings: deque[Array]  # each by lane, with that of the next recruits' parents first
    policies: int = 1
    follows_spawning: bool = False
    is_of_this_year: bool = False  # whether they come from the spawning of the year they enter
    incidental: IncidentalLoss | None = None

    def __post_init__(self) -> None:
        self._draw, self._year = self.mean, 0

    @classmethod
    def steady(cls, recruits: Array) -> "Recruits":
        """The same in every year, by area and lane."""

        def same(_: Array) -> Array:
            return recruits[:, None]

        return cls(repeat(same), same, deque([np.zeros(recruits.shape[1])]))

    def begin_year(self, year: int) -> None:
        self._draw, self._year = next(self.draws), year

    def enter(self, recruits: Array, parents: Array | None) -> None:
        """Fill in this year's `recruits`, by area and lane. Give the `parents` of this year."""
        parents = self.spawnings[0] if parents is None else parents
        by_policy = recruits.reshape(len(recruits), self.policies, -1)
        by_policy[:] = self._draw(parents.reshape(self.policies, -1))
        if (loss := self.incidental) and self._year >= loss.delay:
            recruits[:] = loss.remaining(recruits)

    def remember(self, spawning_biomass: Array) -> None:
        if self.follows_spawning:
            self.spawnings.append(spawning_biomass.sum(axis=0))

    def expected(self, lanes: slice, policies: int, scale: Array, spawning: Array) -> "Recruits":
        """The mean recruits of some policies' lanes, for a stock that is `scale` times as large.

        `scale` is by area and lane. The `spawning` biomass weights the areas in the whole.
        """
        weights = spawning + LEAST_SCALE
        whole = np.maximum((scale * weights).sum(axis=0) / weights.sum(axis=0), LEAST_SCALE)
        unscaled = self.mean

        def mean(parents: Array) -> Array:
            by_policy = scale.reshape(len(scale), policies, -1)
            return by_policy * unscaled(parents / whole.reshape(policies, -1))

        spawnings = deque((own[lanes] * whole for own in self.spawnings), self.spawnings.maxlen)
        expected = replace(
            self, draws=repeat(mean), mean=mean, spawnings=spawnings, policies=policies
        )
        expected.begin_year(self._year)
        return expected
