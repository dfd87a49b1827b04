"""Where each year's recruits come from."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from operating_models.compiling import kernel
from operating_models.interface import Block
from operating_models.packs import Array


class Recruitment(Protocol):
    @property
    def unfished(self) -> Array:
        """Mean recruits of the unfished stock, by area."""

    def years(self, block: Block) -> Iterator[Array]:
        """Each year's recruits, by area and replicate."""


@dataclass(frozen=True)
class Resampled:
    """Past recruitments, drawn with replacement (Dorn and Methot 1990), for all areas jointly.

    A block of consecutive years starts at any past year and wraps round at the last, so that every
    past year is drawn equally often.
    """

    values: Array  # by area and past year
    block_years: int = 1

    @property
    def unfished(self) -> Array:
        return self.values.mean(axis=1)

    def years(self, block: Block) -> Iterator[Array]:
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
class Sequence:
    """Given recruitments, in order from the first simulated year, and then over again."""

    values: Array  # by area and year

    @property
    def unfished(self) -> Array:
        return self.values.mean(axis=1)

    def years(self, block: Block) -> Iterator[Array]:
        return itertools.cycle(self.values.T[:, :, None])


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
