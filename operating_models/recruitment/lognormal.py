"""Recruitment that varies lognormally about a curve of spawning biomass."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from operating_models.interface import Block
from operating_models.recruitment.deviations import autocorrelated
from operating_models.recruitment.models import Recruiter
from operating_models.recruitment.stock_recruit import Constant, Curve
from operating_models.vectors.packs import Array


@dataclass(frozen=True, kw_only=True)
class Lognormal:
    """R = median × exp(sigma z), where z is standard normal in every year, and cut to ± `clip`.

    Parameters are numbers, or arrays by replicate.
    """

    curve: Curve
    shares: Array
    sigma: float | Array = 0.0
    autocorrelation: float | Array = 0.0
    curve_is: Literal["mean", "median"] = "mean"
    clip: float | Array | None = None
    first_deviation: float | Array | None = None  # the first year's ln(R / curve), if it is known
    reference: "Lognormal | None" = None  # what reference points take in its place

    @property
    def follows_spawning(self) -> bool:
        return not isinstance(self.curve, Constant)

    @cached_property
    def _log_mean_over_median(self) -> float | Array:
        """ln E exp(sigma z). With a clip, each tail's chance stands at its end."""
        sigma, clip = self.sigma, self.clip
        if clip is None:
            return sigma**2 / 2
        from scipy.special import ndtr

        between = np.exp(sigma**2 / 2) * (ndtr(clip - sigma) - ndtr(-clip - sigma))
        return np.log(between + 2 * ndtr(-clip) * np.cosh(sigma * clip))

    @cached_property
    def mean_over_curve(self) -> float | Array:
        return np.exp(self._log_mean_over_median) if self.curve_is == "median" else 1.0

    def mean(self, spawning: Array, virgin: Array) -> float | Array:
        return self.mean_over_curve * self.curve.recruits(spawning, virgin)

    def steady(self, per_recruit: Array, virgin: Array) -> float | Array:
        """If R = k curve(R φ), then R/k is the curve's own equilibrium at k φ."""
        k = self.mean_over_curve
        return k * self.curve.steady(k * per_recruit, virgin)

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        shares, on_curve = self.shares[:, None, None], self.curve.recruits
        for factor in self._deviations(block):
            yield lambda spawning: shares * (on_curve(spawning, virgin) * factor)  # noqa: B023

    def _deviations(self, block: Block) -> Iterator[float | Array]:
        """Factors whose mean, or else whose median, is 1 in every year."""
        if not np.any(self.sigma):
            return itertools.repeat(1.0)
        shift = self._log_mean_over_median if self.curve_is == "mean" else 0.0
        first = (
            None if self.first_deviation is None else (self.first_deviation + shift) / self.sigma
        )
        normals = block.normals("recruitment deviation", 1)
        deviates = autocorrelated(normals, self.autocorrelation, first)
        if (clip := self.clip) is not None:
            deviates = (np.clip(deviate, -clip, clip) for deviate in deviates)
        return (np.exp(self.sigma * deviate - shift) for deviate in deviates)
