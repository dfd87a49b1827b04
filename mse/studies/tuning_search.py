"""Finding the value of a parameter that meets a risk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# The search stops within the first of a target. Within the second, the target counts as met.
_AIM = 1e-4
TOLERANCE = 0.002
_MOST_ROUNDS = 40


@dataclass
class _Search:
    """Regula falsi, in its Illinois form, between two values on either side of a target."""

    target: float
    ends: list[float]
    misses: list[float]
    last_moved: int = -1

    def next_value(self) -> float:
        (low, high), (low_miss, high_miss) = self.ends, self.misses
        share = low_miss / (low_miss - high_miss)
        return low + min(max(share, 0.02), 0.98) * (high - low)

    def narrow(self, value: float, risk: float) -> bool:
        """Take in a new risk, and say whether to go on."""
        miss = risk - self.target
        moved = int((miss > 0) == (self.misses[1] > 0))
        if moved == self.last_moved:
            self.misses[1 - moved] /= 2
        self.ends[moved], self.misses[moved], self.last_moved = value, miss, moved
        return abs(miss) > _aim(self.target) and self.ends[1] - self.ends[0] > 1e-6 * abs(value)


def _aim(target: float) -> float:
    return min(_AIM, target / 100)


def find_values(
    risks_at: Callable[[Sequence[float]], Sequence[float]],
    grid: Sequence[float],
    targets: Sequence[float],
) -> tuple[list[float], dict[float, float]]:
    """For each target, the value whose risk is nearest; and the risk of every value tried.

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

    def nearest(target: float) -> float:
        choices = searches[target].ends if target in searches else grid
        return min(choices, key=lambda value: abs(tried[value] - target))

    return [nearest(target) for target in targets], tried
