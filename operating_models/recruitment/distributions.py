"""Recruits that are drawn afresh each year from a distribution, whatever the spawning biomass."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from operating_models.interface import Block
from operating_models.recruitment.deviations import uniforms
from operating_models.recruitment.models import Listed, Recruiter
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class InverseGaussian:
    """R/average has the density exp(−(r − 1)² / (2 cv² r)) / √(2π cv² r³).

    A draw is one of the two roots of (r − 1)² / (cv² r) = z², with z standard normal: the larger
    with the chance 1 / (1 + r), and otherwise its reciprocal.
    """

    shares: Array
    average: float | Array
    cv: float | Array

    @property
    def follows_spawning(self) -> bool:
        return False

    def mean(self, spawning: Array, virgin: Array) -> float | Array:
        return self.average

    steady = mean

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        normals = block.normals("recruitment deviation", 1)
        for normal, level in zip(normals, uniforms(block, "recruitment"), strict=False):
            half = (self.cv * normal) ** 2 / 2
            larger = 1 + half + np.sqrt(half * (half + 2))
            factor = np.where(level * (1 + larger) < 1, larger, 1 / larger)
            recruits = self.shares[:, None, None] * (self.average * factor)
            yield lambda _: recruits  # noqa: B023


class Empirical(Listed):
    """A uniform draw along the sorted values, joined by straight lines (AGEPRO, model 14).

    Years are sorted by their total, and all areas are drawn jointly. The least and the most have
    half the weight of the others, so the mean is not that of the values.
    """

    @property
    def _sorted(self) -> Array:
        return self.values[:, np.argsort(self.values.sum(axis=0), kind="stable")]

    @property
    def _means(self) -> Array:
        values = self._sorted
        return (values[:, :-1] + values[:, 1:]).mean(axis=1) / 2

    def _years(self, block: Block) -> Iterator[Array]:
        values = self._sorted
        steps = np.diff(values)
        for level in uniforms(block, "recruitment"):
            position = level * steps.shape[1]
            below = position.astype(np.intp)
            yield values[:, below] + (position - below) * steps[:, below]
