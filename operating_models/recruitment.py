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
    """Past recruitments, drawn with replacement (Dorn and Methot 1990)."""

    values: Array  # by area and past year

    @property
    def unfished(self) -> Array:
        return self.values.mean(axis=1)

    def years(self, block: Block) -> Iterator[Array]:
        values = np.array(self.values, dtype=float, order="C")
        if values.shape[1] == 1:
            yield from itertools.repeat(values)
        recruits = np.zeros((len(values), len(block.replicates)))
        for bits in block.bits("recruitment"):
            _look_up(values, bits, recruits)
            yield recruits


@kernel
def _look_up(values: Array, bits: Array, recruits: Array) -> None:
    years = np.uint64(values.shape[1])
    for area in range(len(values)):
        for replicate in range(len(bits)):
            year = (bits[replicate] * years) >> np.uint64(32)
            recruits[area, replicate] = values[area, year]


@dataclass(frozen=True)
class Sequence:
    """Given recruitments, in order from the first simulated year, and then over again."""

    values: Array  # by area and year

    @property
    def unfished(self) -> Array:
        return self.values.mean(axis=1)

    def years(self, block: Block) -> Iterator[Array]:
        return itertools.cycle(self.values.T[:, :, None])
