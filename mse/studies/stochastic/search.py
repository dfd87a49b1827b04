"""Reading the points off the curves of yield and risk, and choosing the values of F to try."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.vectors.packs import Array

RISKS = {"f_p05": 0.05, "f_p10": 0.1, "f_p50": 0.5}
RANGE = 0.95  # the share of the highest yield that the ends of the range give
USUAL_TRIES = 40  # how many values a search takes, for sizing

_HALVINGS = 6  # of max_f, in the first round
_TOLERANCE = 0.04  # the widest gap beside a point, as a share of its F
_TOLERANCE_AT_A_JUMP = 0.015  # the same, where a straight line is a poor guide
_JUMP_IN_YIELD, _JUMP_IN_RISK = 0.1, 0.25  # across one gap; the first is a share of the peak
_LEAST_GAP = 1e-7  # as a share of the highest F; it ends the search for a point at 0
_WIDEST_GAP = 0.15  # anywhere among the points, as a share of their reach


@dataclass(frozen=True)
class Curves:
    """The median yield and the risk, at rising values of F."""

    f: Array
    yields: Array
    risks: Array

    @cached_property
    def peak(self) -> int | None:
        """The place of the highest yield, unless an end of the curve is as high."""
        best = int(self.yields.argmax())
        is_inside = self.yields[[0, -1]].max() < self.yields[best] * (1 - 1e-9)
        return best if is_inside else None

    @cached_property
    def points(self) -> dict[str, float]:
        """A point that is not bracketed is NaN."""
        found = dict.fromkeys(("f_msy_median", "f_msy_lower", "f_msy_upper"), math.nan)
        if (peak := self.peak) is not None:
            level = RANGE * self.yields[peak]
            found["f_msy_median"] = float(self.f[peak])
            found["f_msy_lower"] = _first_rise(self.f, self.yields, level)
            found["f_msy_upper"] = _first_rise(self.f[::-1], self.yields[::-1], level)
        return found | {name: _first_rise(self.f, self.risks, own) for name, own in RISKS.items()}

    @property
    def reach(self) -> float:
        """The F up to which the curves are of interest."""
        points = self.points
        is_beyond = self.yields[-1] >= RANGE * self.yields.max() > 0 or self.risks[-1] < 0.05
        if is_beyond or np.isnan(list(points.values())).all():
            return float(self.f[-1])
        return min(1.3 * float(np.nanmax(list(points.values()))), float(self.f[-1]))


def _first_rise(f: Array, values: Array, level: float) -> float:
    """Where the values, joined by straight lines, first reach a level from below."""
    after = int(np.argmax(values >= level))
    if after == 0:  # They start at the level, or never reach it.
        return math.nan
    return float(np.interp(level, values[after - 1 : after + 1], f[after - 1 : after + 1]))


def first_values(max_f: float) -> list[float]:
    return [0.0, *(float(f"{max_f / 2**times:.2g}") for times in range(_HALVINGS, 0, -1)), max_f]


def next_values(curves: Curves) -> list[float]:
    """The middle of each gap that is still too wide. There are none once the search is over."""
    return [float(f"{(low + high) / 2:.3g}") for low, high in _wide_gaps(curves)]


def _wide_gaps(curves: Curves) -> Iterator[tuple[float, float]]:
    points, reach = list(curves.points.values()), curves.reach
    if curves.peak is None:  # The peak may yet lie in the gap at either end.
        points.append(curves.f[curves.yields.argmax()])
    jumps = np.abs(np.diff(curves.yields)) > _JUMP_IN_YIELD * curves.yields.max()
    jumps |= np.abs(np.diff(curves.risks)) > _JUMP_IN_RISK
    for (low, high), is_jump in zip(itertools.pairwise(curves.f), jumps, strict=True):
        widest = _WIDEST_GAP * reach if low < reach else math.inf
        if any(low <= point <= high for point in points):
            widest = high * (_TOLERANCE_AT_A_JUMP if is_jump else _TOLERANCE)
        # Values have three digits, so a still narrower gap may have none within it.
        if high - low > max(widest, _TOLERANCE_AT_A_JUMP * high, _LEAST_GAP * curves.f[-1]):
            yield low, high
