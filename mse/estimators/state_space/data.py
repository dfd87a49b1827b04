"""What a state-space assessment is fitted to. The last axis has the data of several fits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from operating_models.vectors.packs import Array


class Biology(NamedTuple):
    """Each table is by year and age, and is taken as known."""

    natural_mortality: Array
    spawning_weight: Array  # weight times maturity
    f_before_spawning: Array
    m_before_spawning: Array
    has_plus_group: bool = True


@dataclass(frozen=True, eq=False)
class Index:
    """A survey's numbers at age, or an index of one biomass."""

    name: str
    values: Array  # by year, its own ages, and fit; a biomass has one row in place of ages
    ages: tuple[int, ...] = ()  # counted from 0, the stock's first; a biomass has none
    time: float = 0.0  # as a share of the year; an index of spawning biomass needs none
    weight: Array | None = None  # by year and age, of a biomass other than the spawners'
    has_plus_group: bool = False  # whether its last age counts all older fish too


@dataclass(frozen=True, eq=False)
class Observed:
    """A value that is NaN or 0 is missing."""

    catch: Array  # numbers by year, age and fit
    indices: tuple[Index, ...]
    biology: Biology
    is_closed: Array | None = None  # by year, and fit or for all: F is 0, and not merely unseen
    first_year: int = 1  # for messages

    @property
    def years(self) -> int:
        return len(self.catch)

    @property
    def ages(self) -> int:
        return int(self.catch.shape[1])

    @property
    def fits(self) -> int:
        return int(self.catch.shape[2])

    @property
    def caught_ages(self) -> Array:
        return np.asarray((self.catch > 0).any(axis=(0, 2)))
