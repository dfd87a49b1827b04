"""Named indices of abundance, as an assessment by age takes them: real at first, then simulated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mse.common.streams import Block
from mse.management.history import History
from operating_models.interface import AtAge, Structure
from operating_models.vectors.packs import Array

ByReplicate: TypeAlias = Callable[[Block], Array]  # by age and replicate, of which one may do


@dataclass(frozen=True)
class Index:
    """The whole stock's numbers at age, or its spawning biomass, with errors of median 1."""

    name: str
    ages: tuple[int, ...]  # counted from 0, the stock's first; spawning biomass has none
    time: float  # as a share of the year
    has_plus_group: bool
    is_prompt: bool  # whether a year's value arrives in time for that year's assessment
    years: range  # those of the run in which it is taken, counted from 0
    catchability: ByReplicate
    sigma: ByReplicate

    @property
    def rows(self) -> list[int]:
        """Of a value at age."""
        return list(self.ages or [0])

    def numbers(
        self, structure: Structure, ages: int, fish: AtAge, f: Array, passed: float
    ) -> Array:
        """By its own ages and replicate, once that share of the season of `fish` has passed."""
        z = structure.total(f[:, None] * fish.vulnerability, "area") + fish.natural_mortality
        alive = (fish.numbers * np.exp(-passed * z)).sum(axis=0)
        alive = alive.reshape(ages, -1, alive.shape[-1]).sum(axis=1)
        if self.has_plus_group:
            alive[self.ages[-1]] = alive[self.ages[-1] :].sum(axis=0)
        return np.asarray(alive[self.rows])


class Indexer:
    """Gives one index year by year, by its own ages and the replicate, with NaN for no value."""

    def __init__(
        self,
        index: Index,
        ages: int,
        season_starts: Sequence[float],
        history: History,
        block: Block,
    ) -> None:
        self.index, self._ages, self._starts, self._history = index, ages, season_starts, history
        self._count = count = len(block.counted)
        self._catchability, self._sigma = (
            own(block)[index.rows, :count] for own in (index.catchability, index.sigma)
        )
        self._normals = block.normals(f"index {index.name}", ages)
        self._factor = self._spawners = np.full((len(index.rows), count), np.nan)

    def real(self, year: int) -> Array:
        values = self._history.index(self.index.name, year)
        by_age = (
            np.full(len(self.index.rows), np.nan) if values is None else values[self.index.rows]
        )
        return by_age[:, None].repeat(self._count, axis=1)

    def early(
        self, year: int, structure: Structure, fish: AtAge, f: Array, spawners: Array
    ) -> Array:
        """What is known of a year's value at its start, when `f` is still last year's."""
        error = np.exp(self._sigma * next(self._normals)[self.index.rows, : self._count])
        self._factor = self._catchability * error * (1.0 if year in self.index.years else np.nan)
        self._spawners = spawners.sum(axis=0, keepdims=True)
        if not self.index.is_prompt:
            return np.full_like(error, np.nan)
        return self.final(year, structure, [fish], f, None)

    def final(
        self,
        year: int,
        structure: Structure,
        seasons: Sequence[AtAge],
        f: Array,
        spawners: Array | None,
    ) -> Array:
        """The same year's value, once it is fished. `spawners` are for a stock that spawns late."""
        if not np.isnan(real := self.real(year)).all():
            return real
        if not self.index.ages:
            return self._factor * (self._spawners if spawners is None else spawners.sum(axis=0))
        bounds = np.append(self._starts[: len(seasons)], 1.0)
        season = int(np.searchsorted(bounds[1:-1], self.index.time, "right"))
        fish, passed = seasons[season], (self.index.time - bounds[season]) / np.diff(bounds)[season]
        return np.asarray(self._factor * self.index.numbers(structure, self._ages, fish, f, passed))
