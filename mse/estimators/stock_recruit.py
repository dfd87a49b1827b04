"""Stock-recruit curves fitted by least squares on log recruits, so that each is a median.

Every curve is R = a g(S, b). Given b, ln a is the mean of ln R − ln g, so the search is over b
alone. Arrays are by sample and pair, and all samples are fitted at once.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from operating_models.equilibria.search import falling_root
from operating_models.recruitment.stock_recruit import (
    Absolute,
    AbsoluteBevertonHolt,
    AbsoluteHockeyStick,
    AbsoluteRicker,
)
from operating_models.vectors.packs import Array

# A curve that never bends has no unfished equilibrium. So Ricker's peak and Beverton and Holt's
# half-way point lie within this many times the largest spawning biomass.
FURTHEST_BEND = 10.0
_GRID = 80
_MOST_CORRELATION = 0.99


class Pairs(NamedTuple):
    """In order of the year of spawning. All values are above 0."""

    years: Array
    spawning_biomass: Array
    recruits: Array

    @property
    def neighbours(self) -> Array:
        """The positions of the pairs whose next year has a pair too."""
        return np.flatnonzero(np.diff(self.years) == 1)


class Fits(NamedTuple):
    """One kind of curve. Each value is by sample."""

    curve: Absolute
    sigma: Array  # the root mean square of the sample's residuals
    autocorrelation: Array  # of the residuals on the real series
    is_straight: Array  # whether the bend is as far out as it may be


def _centred(values: Array) -> Array:
    return values - values.mean(axis=-1, keepdims=True)


def _ricker(spawning: Array, logs: Array) -> tuple[Array, Array]:
    """b, and whether it is at its bound. ln(R/S) = ln a − b S is a linear regression."""
    across, least = _centred(spawning), 1 / (FURTHEST_BEND * spawning[:, -1])
    fall = -(across * _centred(logs - np.log(spawning))).sum(axis=1)
    varies = spawning[:, -1] > spawning[:, 0]
    b = np.divide(fall, (across**2).sum(axis=1), out=least.copy(), where=varies)
    return np.maximum(b, least), b <= least


def _beverton_holt(spawning: Array, logs: Array) -> tuple[Array, Array]:
    """The sum of squares may have several minima, so a grid finds the lowest before bisection."""

    def residuals(b: Array) -> Array:
        return _centred(logs + np.log1p(b[:, None] / spawning))

    def improvement(b: Array) -> Array:
        return -(residuals(b) / (b[:, None] + spawning)).sum(axis=1)

    smallest, most = spawning[:, 0], FURTHEST_BEND * spawning[:, -1]
    grid = smallest * np.expm1(np.linspace(0, 1, _GRID)[:, None] * np.log1p(most / smallest))
    best = np.argmin([(residuals(b) ** 2).sum(axis=1) for b in grid], axis=0)
    samples = np.arange(len(best))
    low, high = (grid[np.clip(best + step, 0, _GRID - 1), samples] for step in (-1, 1))
    b = falling_root(improvement, low, high)
    return b, b > most * (1 - 1e-9)


def _hockey_stick(spawning: Array, logs: Array) -> tuple[Array, Array]:
    """Between neighbouring biomasses the sum of squares is a parabola in ln b, so all are tried.

    Beyond the biomasses it is flat, so b stays among them.
    """
    count, log_spawning = logs.shape[1], np.log(spawning)
    slope, on_slope = (own[:, :-1] for own in _running(logs - log_spawning))
    plateau, on_plateau = (own[:, -2::-1] for own in _running(logs[:, ::-1]))
    free = plateau - slope
    held = np.clip(free, log_spawning[:, :-1], log_spawning[:, 1:])
    below = np.arange(1, count)
    squares = on_slope + on_plateau + below * (count - below) / count * (held - free) ** 2
    b = np.exp(held[np.arange(len(held)), squares.argmin(axis=1)])
    return b, b > spawning[:, -1] * (1 - 1e-9)


def _running(values: Array) -> tuple[Array, Array]:
    """The mean of the values so far, and their sum of squares about it."""
    first, counts = values[:, :1], np.arange(1, values.shape[1] + 1)
    means = (values - first).cumsum(axis=1) / counts
    return first + means, ((values - first) ** 2).cumsum(axis=1) - counts * means**2


# Each search takes pairs in order of spawning biomass.
_SEARCHES: dict[type[Absolute], Callable[[Array, Array], tuple[Array, Array]]] = {
    AbsoluteHockeyStick: _hockey_stick,
    AbsoluteRicker: _ricker,
    AbsoluteBevertonHolt: _beverton_holt,
}


def fit(kind: type[Absolute], pairs: Pairs, samples: Array | None = None) -> Fits:
    """`samples` has positions among the pairs. Without it, the pairs are the only sample."""
    samples = np.arange(len(pairs.years))[None] if samples is None else samples
    order = np.argsort(pairs.spawning_biomass[samples], axis=1, kind="stable")
    samples = np.take_along_axis(samples, order, axis=1)
    logs = np.log(pairs.recruits)
    b, is_straight = _SEARCHES[kind](pairs.spawning_biomass[samples], logs[samples])
    shape = kind(1.0, b[:, None]).at(pairs.spawning_biomass)
    # A steep dome can underflow at a biomass that its own sample lacks.
    real = logs - np.log(np.maximum(shape, 1e-300))
    own = np.take_along_axis(real, samples, axis=1)
    a = np.exp(np.minimum(own.mean(axis=1), 200.0))
    return Fits(kind(a, b), own.std(axis=1), _autocorrelation(real, pairs), is_straight)


def _autocorrelation(residuals: Array, pairs: Pairs) -> Array:
    """Pearson's correlation of each year's residual with the next year's, as in EqSim."""
    if len(at := pairs.neighbours) < 2:
        return np.zeros(len(residuals))
    this, following = (_centred(residuals.take(own, axis=1)) for own in (at, at + 1))
    spread = np.sqrt((this**2).sum(axis=1) * (following**2).sum(axis=1))
    correlation = (this * following).sum(axis=1) / np.maximum(spread, 1e-12)
    return np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION)


def winners(fits: Sequence[Fits]) -> Array:
    """By sample, which curve has the least sum of squares.

    A flat Beverton-Holt curve ties with a hockey stick that bends at the lowest biomass. The hockey
    stick then wins, since it alone falls with the stock.
    """
    handicaps = [0.0 if isinstance(own.curve, AbsoluteHockeyStick) else 1e-9 for own in fits]
    return np.argmin([own.sigma + extra for own, extra in zip(fits, handicaps, strict=True)], 0)
