"""Recruitment that varies lognormally about a curve of spawning biomass.

With x the spawning biomass over its unfished level, each curve gives r0 at x = 1 and
steepness × r0 at x = 0.2. Parameters are numbers, or arrays by replicate.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from operating_models.interface import Block
from operating_models.recruitment.deviations import autocorrelated
from operating_models.recruitment.models import Recruiter
from operating_models.vectors.packs import Array


@dataclass(frozen=True, kw_only=True)
class Lognormal:
    """About a constant mean. `sigma` is the standard deviation of the logarithm in any one year."""

    shares: Array
    r0: float | Array
    sigma: float | Array
    autocorrelation: float | Array

    @property
    def follows_spawning(self) -> bool:
        return False

    def mean(self, spawning: Array, virgin: Array) -> float | Array:
        return self.r0

    def steady(self, per_recruit: Array, virgin: Array) -> float | Array:
        return self.r0

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        shares = self.shares[:, None, None]
        for factor in self._deviations(block):
            yield lambda spawning: shares * (self.mean(spawning, virgin) * factor)  # noqa: B023

    def _deviations(self, block: Block) -> Iterator[float | Array]:
        """Factors with a mean of 1 in every year."""
        if not np.any(self.sigma):
            return itertools.repeat(1.0)
        deviates = autocorrelated(block.normals("recruitment deviation", 1), self.autocorrelation)
        return (np.exp(self.sigma * deviate - self.sigma**2 / 2) for deviate in deviates)


@dataclass(frozen=True, kw_only=True)
class _Curve(Lognormal):
    steepness: float | Array

    @property
    def follows_spawning(self) -> bool:
        return True

    def mean(self, spawning: Array, virgin: Array) -> Array:
        return self.r0 * self._share(spawning / (self.r0 * virgin), virgin)

    def steady(self, per_recruit: Array, virgin: Array) -> Array:
        spr = np.maximum(per_recruit / virgin, 1e-100)
        return self.r0 * np.maximum(self._steady_share(spr, virgin), 0.0)

    def _share(self, x: Array, virgin: Array) -> Array:
        raise NotImplementedError

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        raise NotImplementedError


class BevertonHolt(_Curve):
    """R/r0 = 4 h x / (1 − h + (5 h − 1) x)."""

    def _share(self, x: Array, virgin: Array) -> Array:
        h = self.steepness
        return 4 * h * x / np.maximum(1 - h + (5 * h - 1) * x, 1e-300)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        h = self.steepness
        return (4 * h - (1 - h) / spr) / (5 * h - 1)


class Ricker(_Curve):
    """R/r0 = x (5 h)^(1.25 (1 − x))."""

    def _share(self, x: Array, virgin: Array) -> Array:
        return x * np.exp(1.25 * np.log(5 * self.steepness) * (1 - x))

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        return (1 + np.log(spr) / (1.25 * np.log(5 * self.steepness))) / spr


@dataclass(frozen=True, kw_only=True)
class HockeyStick(_Curve):
    """R/r0 = min(5 h x, 1). A `breakpoint`, the biomass at the bend, stands for the steepness."""

    breakpoint: float | Array | None = None

    def _slope(self, virgin: Array) -> float | Array:
        return 5 * self.steepness if self.breakpoint is None else self.r0 * virgin / self.breakpoint

    def _share(self, x: Array, virgin: Array) -> Array:
        return np.minimum(self._slope(virgin) * x, 1.0)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        return np.where(self._slope(virgin) * spr >= 1, 1.0, 0.0)
