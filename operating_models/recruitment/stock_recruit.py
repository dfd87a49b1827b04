"""Stock-recruit curves, and their equilibria.

S is the spawning biomass, x is S over its unfished level, and h is the steepness. Parameters are
numbers, or arrays by replicate.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from operating_models.vectors.packs import Array

_TINY = 1e-100


class Curve(Protocol):
    """`virgin` is the spawning biomass per recruit without fishing."""

    def recruits(self, spawning: Array, virgin: Array) -> float | Array: ...

    def steady(self, per_recruit: Array, virgin: Array) -> float | Array:
        """The R that solves R = recruits(R × per_recruit), or 0 if the stock dies out."""


@dataclass(frozen=True)
class Constant:
    mean: float | Array

    def recruits(self, spawning: Array, virgin: Array) -> float | Array:
        return self.mean

    steady = recruits


@dataclass(frozen=True)
class _Relative:
    """A curve that gives r0 at x = 1. With `s0`, x is S / s0, whatever the stock's biology."""

    r0: float | Array
    s0: float | Array | None = field(default=None, kw_only=True)

    def anchor(self, virgin: Array) -> Array:
        """The spawning biomass per recruit at x = 1."""
        return virgin if self.s0 is None else np.asarray(self.s0 / self.r0)

    def recruits(self, spawning: Array, virgin: Array) -> Array:
        virgin = self.anchor(virgin)
        return self.r0 * self._share(spawning / (self.r0 * virgin), virgin)

    def steady(self, per_recruit: Array, virgin: Array) -> Array:
        virgin = self.anchor(virgin)
        spr = np.maximum(per_recruit / virgin, _TINY)
        return self.r0 * np.maximum(self._steady_share(spr, virgin), 0.0)

    def _share(self, x: Array, virgin: Array) -> Array:
        raise NotImplementedError

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class BevertonHolt(_Relative):
    """R/r0 = 4 h x / (1 − h + (5 h − 1) x)."""

    steepness: float | Array

    def _share(self, x: Array, virgin: Array) -> Array:
        h = self.steepness
        return 4 * h * x / np.maximum(1 - h + (5 * h - 1) * x, 1e-300)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        h = self.steepness
        return (4 * h - (1 - h) / spr) / (5 * h - 1)


@dataclass(frozen=True)
class FlatBevertonHolt(BevertonHolt):
    """Beverton-Holt up to x = 1, and r0 above it (Stock Synthesis, curve 6)."""

    def _share(self, x: Array, virgin: Array) -> Array:
        return super()._share(np.minimum(x, 1.0), virgin)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        return super()._steady_share(np.minimum(spr, 1.0), virgin)


@dataclass(frozen=True)
class Ricker(_Relative):
    """R/r0 = x (5 h)^(1.25 (1 − x))."""

    steepness: float | Array

    def _share(self, x: Array, virgin: Array) -> Array:
        return x * np.exp(1.25 * np.log(5 * self.steepness) * (1 - x))

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        return (1 + np.log(spr) / (1.25 * np.log(5 * self.steepness))) / spr


@dataclass(frozen=True)
class HockeyStick(_Relative):
    """R/r0 = min(5 h x, 1). A `breakpoint`, the biomass at the bend, stands for the steepness."""

    steepness: float | Array = np.nan
    breakpoint: float | Array | None = None

    def _slope(self, virgin: Array) -> float | Array:
        return 5 * self.steepness if self.breakpoint is None else self.r0 * virgin / self.breakpoint

    def _share(self, x: Array, virgin: Array) -> Array:
        return np.minimum(self._slope(virgin) * x, 1.0)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        return np.where(self._slope(virgin) * spr >= 1, 1.0, 0.0)


@dataclass(frozen=True)
class RickerPower(_Relative):
    """R/r0 = x (5 h)^((1.25 (1 − x))^power), and 1 above x = 1 (Stock Synthesis, curve 9)."""

    steepness: float | Array
    power: float | Array

    def _share(self, x: Array, virgin: Array) -> Array:
        x = np.minimum(x, 1.0)
        return x * np.exp(np.log(5 * self.steepness) * (1.25 * (1 - x)) ** self.power)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        spr = np.minimum(spr, 1.0)
        x = 1 - 0.8 * (np.log(1 / spr) / np.log(5 * self.steepness)) ** (1 / self.power)
        return x / spr


@dataclass(frozen=True)
class Shepherd(_Relative):
    """R/r0 = x (1 − u + u 5^power) / (1 − u + u (5 x)^power) (Stock Synthesis, curve 8).

    With u = (scaled_steepness − 0.2) / 0.8, the steepness lies the share u of the way from 0.2 to
    the most that the power allows, which is 5^(power − 1).
    """

    scaled_steepness: float | Array
    power: float | Array

    def _crowding(self, x: float | Array) -> float | Array:
        u = (self.scaled_steepness - 0.2) / 0.8
        return 1 - u + u * (5 * x) ** self.power

    def _share(self, x: Array, virgin: Array) -> Array:
        return x * self._crowding(1.0) / self._crowding(x)

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        unfished, empty = self._crowding(1.0), self._crowding(0.0)
        x = np.maximum((spr * unfished - empty) / (unfished - empty), 0.0) ** (1 / self.power)
        return x / spr


@dataclass(frozen=True)
class Survival(_Relative):
    """R/r0 = x exp(z0 z_fraction (1 − x^power)) (Taylor et al. 2013; Stock Synthesis, curve 7).

    Spawning output counts the young, in the unit of the recruits. Their mortality in the unfished
    stock is z0 = ln(virgin), and falls by the share `z_fraction` as the stock dwindles. Unless z0
    is above 0 there is no such curve, and so no recruits.
    """

    z_fraction: float | Array
    power: float | Array

    def _relief(self, virgin: Array) -> Array:
        return self.z_fraction * np.log(np.maximum(virgin, 1 + 1e-12))

    def _share(self, x: Array, virgin: Array) -> Array:
        return (virgin > 1) * x * np.exp(self._relief(virgin) * (1 - x**self.power))

    def _steady_share(self, spr: Array, virgin: Array) -> Array:
        x = np.maximum(1 + np.log(spr) / self._relief(virgin), 0.0) ** (1 / self.power)
        return (virgin > 1) * x / spr


@dataclass(frozen=True)
class Absolute:
    """A curve with parameters of its own, which does not depend on the unfished stock."""

    a: float | Array
    b: float | Array

    def at(self, spawning: Array) -> Array:
        raise NotImplementedError

    def recruits(self, spawning: Array, virgin: Array) -> Array:
        return self.at(spawning)

    def steady(self, per_recruit: Array, virgin: Array) -> Array:
        return np.maximum(self._steady(np.maximum(per_recruit, _TINY)), 0.0)

    def _steady(self, per_recruit: Array) -> Array:
        raise NotImplementedError


class AbsoluteBevertonHolt(Absolute):
    """R = a S / (b + S)."""

    def at(self, spawning: Array) -> Array:
        return self.a * spawning / np.maximum(self.b + spawning, 1e-300)

    def _steady(self, per_recruit: Array) -> Array:
        return self.a - self.b / per_recruit


class AbsoluteRicker(Absolute):
    """R = a S exp(−b S)."""

    def at(self, spawning: Array) -> Array:
        return self.a * spawning * np.exp(-self.b * spawning)

    def _steady(self, per_recruit: Array) -> Array:
        return np.log(self.a * per_recruit) / (self.b * per_recruit)


class AbsoluteHockeyStick(Absolute):
    """R = a min(S, b)."""

    def at(self, spawning: Array) -> Array:
        return self.a * np.minimum(spawning, self.b)

    def _steady(self, per_recruit: Array) -> Array:
        return np.where(self.a * per_recruit >= 1, self.a * self.b, 0.0)


@dataclass(frozen=True)
class AbsoluteShepherd(Absolute):
    """R = a S / (1 + (S / b)^power) (Shepherd 1982)."""

    power: float | Array

    def at(self, spawning: Array) -> Array:
        return self.a * spawning / (1 + (spawning / self.b) ** self.power)

    def _steady(self, per_recruit: Array) -> Array:
        return self.b * np.maximum(self.a * per_recruit - 1, 0.0) ** (1 / self.power) / per_recruit


@dataclass(frozen=True)
class OneOf:
    """Each replicate follows one of several curves."""

    curves: tuple[Curve, ...]
    chosen: Array  # by replicate

    def recruits(self, spawning: Array, virgin: Array) -> Array:
        return self._pick(curve.recruits(spawning, virgin) for curve in self.curves)

    def steady(self, per_recruit: Array, virgin: Array) -> Array:
        return self._pick(curve.steady(per_recruit, virgin) for curve in self.curves)

    def _pick(self, by_curve: Iterable[float | Array]) -> Array:
        picked = np.zeros(())
        for number, values in enumerate(by_curve):
            picked = np.where(self.chosen == number, values, picked)
        return picked
