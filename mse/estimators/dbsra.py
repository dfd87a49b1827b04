"""Depletion-based stock reduction analysis (Dick and MacCall 2010).

For each draw from the priors, find the K at which the catches leave the stock at its drawn
depletion in the target year. The search runs in x = 1/K, upward from no depletion at all, so the
first root that it meets is the largest K.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from mse.common.errors import InputError
from mse.estimators.priors import Draws
from operating_models.biomass.production_curve import (
    Join,
    harvest_fraction,
    make_curves,
    next_biomass,
    oscillates,
)
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.lanes import At, adjacent
from operating_models.vectors.packs import WIDTH, Array, Pack, bits, filled, where, zeros

Form: TypeAlias = Literal["later", "draft"]

OUTCOMES = ("retained", "no_k_meets_target", "collapsed")
RETAINED, NO_K, COLLAPSED = range(3)

_AIM, _TOLERANCE = 1e-8, 1e-7  # of B/K in the target year
# K falls by this factor from one try to the next. Two roots within one step can be missed, which
# in practice takes a stock that rings, so those get short steps.
_STEP, _SHORT_STEP = 2.0, 1.03
_MOST_TRIES = 3000


@dataclass(frozen=True)
class Model:
    """Draws from the priors, as production curves.

    The draft's form takes Fmsy as the harvest rate, has its equation 12 as printed, and lets
    biomass go negative in the search.
    """

    draws: Draws
    delay: int
    form: Form = "later"
    join: Join = "straight_line"
    damping: bool = False

    @cached_property
    def harvest_rate(self) -> Array:
        draws = self.draws
        if self.form == "draft":
            return draws.fmsy
        return harvest_fraction(draws.fmsy, draws.natural_mortality)

    @cached_property
    def oscillating(self) -> Array:
        return oscillates(self._curves, self.delay)

    @cached_property
    def _curves(self) -> Array:
        damping = self.damping * -np.expm1(-self.draws.natural_mortality)
        peak, as_printed = self.draws.bmsy_over_k, self.form == "draft"
        return make_curves(self.harvest_rate, peak, damping, self.join, as_printed)

    @cached_property
    def _packed(self) -> tuple[Array, Array, Array]:
        """The draws in whole packs, those that need short steps last: order, curves and steps."""
        rings = oscillates(self._curves, self.delay, margin=1.2)
        order = np.argsort(rings, kind="stable")
        order = np.pad(order, (0, -len(order) % WIDTH), "edge")
        steps = np.where(rings, _SHORT_STEP, _STEP)[order]
        return order, self._curves[:, order].copy(order="C"), steps

    def _unpacked(self, values: Array) -> Array:
        result = np.empty((*values.shape[:-1], len(self.harvest_rate)))
        result[..., self._packed[0]] = values
        return result

    def find_k(self, catches: Array) -> Array:
        """The K that meets each draw's depletion in the year after these catches, or NaN."""
        order, curves, steps = self._packed
        inverse, path = np.zeros(len(order)), zeros(len(catches) + 1, WIDTH)
        if catches.any():
            targets, catches = 1 - self.draws.delta[order], np.array(catches, dtype=float)
            _search(
                curves, self.delay, self.form == "draft", catches, targets, steps, path, inverse
            )
        return self._unpacked(1 / np.where(inverse > 0, inverse, np.nan))

    def depletion(self, catches: Array, k: Array) -> Array:
        """B/K by year and draw, from the first catch to the year after the last."""
        order, curves, _ = self._packed
        paths, inverse = zeros(len(catches) + 1, len(order)), np.nan_to_num(1 / k[order])
        _project(curves, self.delay, self.form == "draft", np.array(catches, float), inverse, paths)
        return self._unpacked(paths)


def check_target_year(year: int, fished: range) -> None:
    if not fished.start < year <= fished.stop:
        raise InputError(
            f"assessment_year is {year}, and the catches run from {fished[0]} to {fished[-1]}. "
            f"Give a year from {fished.start + 1} to {fished.stop}."
        )


def outcomes(k: Array, depletion: Array) -> Array:
    """For each draw, its place in `OUTCOMES`."""
    return np.where(np.isnan(k), NO_K, np.where(depletion.min(axis=0) > 0, RETAINED, COLLAPSED))


@inline
def _run(
    curves: Array,
    at: At,
    delay: int,
    may_go_negative: bool,
    catches: Array,
    inverse_k: Pack,
    path: Array,
    lanes: At,
) -> tuple[Pack, Pack]:
    """Fill in B/K by year. Return its last value, and how far it ever was from 1."""
    now, swing = filled(1.0), filled(0.0)
    path[0, lanes] = now
    for year in range(1, len(path)):
        delayed = path[max(year - delay, 0), lanes]
        grown = next_biomass(curves, at, now, delayed, catches[year - 1] * inverse_k)
        now = max(grown, -1e3) if may_go_negative else where(now > 0.0, max(grown, 0.0), 0.0)
        path[year, lanes] = now
        swing = max(abs(now - 1.0), swing)
    return now, swing


@kernel
def _project(
    curves: Array, delay: int, may_go_negative: bool, catches: Array, inverse_k: Array, paths: Array
) -> None:
    for start in range(0, len(inverse_k), WIDTH):
        at = adjacent(start)
        _run(curves, at, delay, may_go_negative, catches, inverse_k[at], paths, at)


@kernel
def _search(
    curves: Array,
    delay: int,
    may_go_negative: bool,
    catches: Array,
    targets: Array,
    steps: Array,
    path: Array,
    inverse_k: Array,
) -> None:
    """Step x up until the miss changes sign, and then close in on the root.

    A collapse makes the miss jump. If the sign changed at a jump, the stepping goes on beyond it.
    """
    total = largest = 0.0
    for catch in catches:
        total, largest = total + catch, max(largest, catch)
    for start in range(0, len(targets), WIDTH):
        at = adjacent(start)
        target, step = targets[at], steps[at]
        # The latest try is a, the bracket's other end is b (or -1), and the end just dropped is c.
        a, a_miss, b, b_miss = filled(0.0), 1.0 - target, filled(-1.0), filled(0.0)
        # A stock that does not ring never falls by more than all its catches.
        x = where(step == _STEP, 1.0 - target, 1e-7) / total
        found, searching = filled(0.0), target > 0.0
        for _ in range(_MOST_TRIES):
            last, swing = _run(curves, at, delay, may_go_negative, catches, x, path, adjacent(0))
            miss = last - target
            crossed = miss * a_miss < 0.0
            c, c_miss = where(crossed, b, a), where(crossed, b_miss, a_miss)
            b, b_miss = where(crossed, a, b), where(crossed, a_miss, b_miss)
            a, a_miss = x, miss

            is_closed = abs(a - b) <= 1e-14 * a
            met = abs(miss) <= where(is_closed, _TOLERANCE, _AIM)
            found = where(searching & met, x, found)
            searching &= ~met & ((b >= 0.0) | (a < 2.0 / largest))
            if not bits(searching):
                break
            a, a_miss = where(is_closed, max(a, b), a), where(is_closed & (b > a), b_miss, a_miss)
            b = where(is_closed, -1.0, b)

            # While the stock has hardly moved, its swing is in proportion to x.
            leap = min(0.8 * min(1.0 - target, 0.25) / swing, 1e7)
            inside = _next_in_bracket(a, a_miss, b, b_miss, c, c_miss)
            x = where(searching, where(b >= 0.0, inside, a * max(leap, step)), x)
        inverse_k[at] = found


@inline
def _next_in_bracket(a: Pack, fa: Pack, b: Pack, fb: Pack, c: Pack, fc: Pack) -> Pack:
    """Inverse quadratic interpolation where it is safe, and else bisection (Chandrupatla 1997)."""
    along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
    is_safe = (c >= 0.0) & (up * up < along) & ((1.0 - up) * (1.0 - up) < 1.0 - along)
    share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return a + where(is_safe, share, 0.5) * (b - a)
