"""Where a search may look, and what it has found. Nothing here knows of fish."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mse.common.formats import decimals
from operating_models.vectors.packs import Array

Point: TypeAlias = tuple[float, ...]
# For each point a row: the aim, of which more is better, and then a margin for each constraint,
# which is met at 0 or above. What is not known is NaN.
Measure: TypeAlias = Callable[[Sequence[Point]], Array]

_DIGITS = 5
_UNKNOWN_MISS = 1e6  # for a margin that is not known


class Range(NamedTuple):
    low: float
    high: float
    is_whole: bool = False

    def rounded(self, value: float) -> float:
        """Values are rounded before they are tried, so that those printed are the very ones."""
        width = self.high - self.low
        places = decimals(min(max(abs(value), 1e-3 * width), width), _DIGITS)
        own = round(float(value), 0 if self.is_whole else places) + 0.0
        return min(max(own, self.low), self.high)

    def steps(self, count: int) -> list[float]:
        inner = np.linspace(self.low, self.high, count)[1:-1]
        return sorted({self.low, *map(self.rounded, inner), self.high})


def rounded(ranges: Sequence[Range], values: Iterable[float]) -> Point:
    return tuple(own.rounded(value) for own, value in zip(ranges, values, strict=True))


def grid_of(ranges: Sequence[Range], steps: int) -> list[Point]:
    return list(itertools.product(*(own.steps(steps) for own in ranges)))


class Merit(NamedTuple):
    """Of two points, the better has the greater merit."""

    nearness: float  # 0 if every constraint is met, and otherwise less by the sum of the misses
    aim: float


def nearness_of(rows: Array) -> Array:
    """A point without an aim is no answer at all."""
    margins = rows[:, 1:]
    misses = np.where(np.isnan(margins), -_UNKNOWN_MISS, np.minimum(margins, 0.0))
    return np.where(np.isnan(rows[:, 0]), -np.inf, misses.sum(axis=1))


def best_of(rows: Array) -> tuple[int, Merit]:
    nearness, aims = nearness_of(rows), np.where(np.isnan(rows[:, 0]), -np.inf, rows[:, 0])
    best = int(np.lexsort((-aims, -nearness))[0])
    return best, Merit(float(nearness[best]), float(aims[best]))


class Tried:
    """The points that have been measured. None is measured twice."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        self.rows: dict[Point, Array] = {}
        self.best = Merit(-np.inf, -np.inf)

    def add(self, points: Iterable[Point]) -> None:
        """Measure them together."""
        if new := [point for point in dict.fromkeys(points) if point not in self.rows]:
            rows = self._measure(new)
            self.rows |= zip(new, rows, strict=True)
            self.best = max(self.best, best_of(rows)[1])

    def at(self, points: Iterable[Point]) -> Array:
        return np.array([self.rows[point] for point in points])
