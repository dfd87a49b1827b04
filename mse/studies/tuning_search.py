"""Finding the value of a parameter that meets a risk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_AIM = 1e-4  # The search stops this near to a target.
_TOLERANCE, _RELATIVE_TOLERANCE = 0.002, 0.04
_MOST_ROUNDS = 40


class Found(NamedTuple):
    value: float
    risk: float
    is_met: bool


@dataclass
class _Search:
    """Regula falsi, in its Illinois form, between two values on either side of a target."""

    target: float
    ends: list[float]
    misses: list[float]
    last_moved: int = -1

    def next_value(self) -> float:
        (low, high), (low_miss, high_miss) = self.ends, self.misses
        # A risk of 0 holds over a range of values, and halving finds that range's end.
        share = low_miss / (low_miss - high_miss) if self.target else 0.5
        return low + min(max(share, 0.02), 0.98) * (high - low)

    def narrow(self, value: float, risk: float) -> bool:
        """Take in a new risk, and say whether to go on."""
        miss = risk - self.target
        moved = int((miss > 0) == (self.misses[1] > 0))
        if moved == self.last_moved:
            self.misses[1 - moved] /= 2
        self.ends[moved], self.misses[moved], self.last_moved = value, miss, moved
        width = self.ends[1] - self.ends[0]
        if not self.target:
            return width > 1e-3 * abs(value)
        return abs(miss) > _aim(self.target) and width > 1e-6 * abs(value)


def _aim(target: float) -> float:
    return min(_AIM, target / 100)


def find_values(
    risks_at: Callable[[Sequence[float]], Sequence[float]],
    grid: Sequence[float],
    targets: Sequence[float],
) -> list[Found]:
    """For each target, the value that meets it, or else the one whose risk is nearest.

    `grid` is ascending. Where risk crosses a target more than once, the first crossing is taken.
    All values meet the same random futures, so risk is a fixed function of the value.
    """
    tried = dict(zip(grid, risks_at(grid), strict=True))
    searches: dict[float, _Search] = {}
    for target in targets:
        above = np.array([tried[value] > target for value in grid])
        if (crossings := np.flatnonzero(above[1:] != above[:-1])).size:
            ends = list(grid[crossings[0] :][:2])
            searches[target] = _Search(target, ends, [tried[end] - target for end in ends])
    active = list(searches.values())
    for _ in range(_MOST_ROUNDS):
        if not active:
            break
        values = [search.next_value() for search in active]
        tried |= zip(values, risks_at(values), strict=True)
        active = [
            s for s, value in zip(active, values, strict=True) if s.narrow(value, tried[value])
        ]

    def found(target: float) -> Found:
        choices = searches[target].ends if target in searches else grid
        value = min(choices, key=lambda value: abs(tried[value] - target))
        if abs(tried[value] - target) <= min(_TOLERANCE, _RELATIVE_TOLERANCE * target):
            return Found(value, tried[value], True)
        # With few replicates risk moves in steps, and the last step under the target must do.
        safe = min(choices, key=tried.__getitem__)
        if target in searches and target - tried[safe] <= _TOLERANCE:
            return Found(safe, tried[safe], True)
        return Found(value, tried[value], False)

    return [found(target) for target in targets]
