"""What a model of recruitment is, and those that take their recruits from a list."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from operating_models.interface import Block
from operating_models.vectors.compiling import kernel
from operating_models.vectors.packs import Array

# One year's recruits, from the parents' biomass by policy and replicate. They broadcast to areas,
# policies and replicates. The year's chance is already drawn, so it may be called again.
Recruiter: TypeAlias = Callable[[Array], Array]


class Recruitment(Protocol):
    """`virgin` is the spawning biomass per recruit without fishing."""

    @property
    def follows_spawning(self) -> bool: ...

    @property
    def shares(self) -> Array:
        """Of the mean recruits, by area."""

    def mean(self, spawning: Array, virgin: Array) -> float | Array:
        """Mean recruits of the whole stock from a spawning biomass."""

    def steady(self, per_recruit: Array, virgin: Array) -> float | Array:
        """Mean recruits at equilibrium, if each leaves this much spawning biomass."""

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        """One for each year. Each holds until the next is taken."""


@dataclass(frozen=True)
class Listed:
    """Recruits that are taken from a list, whatever the spawning biomass."""

    values: Array  # by area and year

    @property
    def follows_spawning(self) -> bool:
        return False

    @cached_property
    def _means(self) -> Array:
        """By area."""
        return self.values.mean(axis=1)

    @property
    def shares(self) -> Array:
        means = self._means
        return means / means.sum() if means.any() else np.full(len(means), 1 / len(means))

    def mean(self, spawning: Array, virgin: Array) -> float:
        return float(self._means.sum())

    steady = mean

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        for recruits in self._years(block):
            yield lambda _: recruits[:, None]  # noqa: B023

    def _years(self, block: Block) -> Iterator[Array]:
        """Each year's recruits, by area and replicate."""
        raise NotImplementedError


@dataclass(frozen=True)
class Resampled(Listed):
    """Past recruitments, drawn with replacement (Dorn and Methot 1990), for all areas jointly.

    A block of consecutive years starts at any past year and wraps round at the last, so that every
    past year is drawn equally often.
    """

    block_years: int = 1

    def _years(self, block: Block) -> Iterator[Array]:
        values = np.array(self.values, dtype=float, order="C")
        if values.shape[1] == 1:
            yield from itertools.repeat(values)
        recruits = np.zeros((len(values), len(block.replicates)))
        past = np.zeros(len(block.replicates), np.uint32)
        for year, bits in enumerate(block.bits("recruitment")):
            _look_up(values, bits, year % self.block_years == 0, past, recruits)
            yield recruits


@kernel
def _look_up(values: Array, bits: Array, new_block: bool, past: Array, recruits: Array) -> None:
    years = np.uint64(values.shape[1])
    for replicate in range(len(past)):
        if new_block:
            past[replicate] = (bits[replicate] * years) >> np.uint64(32)
        else:
            past[replicate] = past[replicate] + 1 if past[replicate] + 1 < values.shape[1] else 0
    for area in range(len(values)):
        for replicate in range(len(past)):
            recruits[area, replicate] = values[area, past[replicate]]


@dataclass(frozen=True)
class Sequence(Listed):
    """Given recruitments, in order from the first simulated year, and then over again."""

    def _years(self, block: Block) -> Iterator[Array]:
        return itertools.cycle(self.values.T[:, :, None])


@dataclass(frozen=True)
class Failing:
    """Recruitment from a list, which fails when the parents' biomass is below a level.

    A share of it is then `left`, or without that, a share in proportion to their biomass.
    """

    healthy: Recruitment
    below: float
    left: float | None

    @property
    def follows_spawning(self) -> bool:
        return True

    @property
    def shares(self) -> Array:
        return self.healthy.shares

    def _share(self, spawning: Array) -> Array:
        failed = spawning / self.below if self.left is None else self.left
        return np.where(spawning < self.below, failed, 1.0)

    def mean(self, spawning: Array, virgin: Array) -> Array:
        return self.healthy.mean(spawning, virgin) * self._share(spawning)

    def steady(self, per_recruit: Array, virgin: Array) -> Array:
        recruits = self.healthy.steady(per_recruit, virgin)
        return recruits * np.where(recruits * per_recruit < self.below, self.left or 0.0, 1.0)

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        for draw in self.healthy.start(block, virgin):
            yield lambda spawning: draw(spawning) * self._share(spawning)  # noqa: B023


@dataclass(frozen=True)
class IncidentalLoss:
    """Recruits lost to the incidental catch of juveniles (Quinn, Deriso and Hoag 1985).

    Both losses are in numbers at the first age, by area. Recruitment estimated from a fished stock
    is already net of the `historical` loss, so only the difference is applied.
    """

    current: Array
    historical: Array
    delay: int  # years from the catch to the recruitment that it lowers

    def remaining(self, recruits: Array) -> Array:
        """Recruits by area and lane, after the loss."""
        return np.maximum(recruits - (self.current - self.historical)[:, None], 0.0)
