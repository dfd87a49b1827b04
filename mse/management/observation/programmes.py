"""The programmes that make data: a survey, port sampling, and logbooks.

Each takes the true stock, with replicates last, and gives what was measured.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

import numpy as np

from mse.common.streams import Block
from mse.estimators import age_composition as two_stage
from mse.estimators.cpue import effort_weighted
from mse.management.observation.indices import ByReplicate
from mse.management.observation.multinomial import multinomial
from mse.management.observation.noise import lognormal
from operating_models.interface import AtAge
from operating_models.vectors.packs import Array


def errors(block: Block, process: str, areas: int, cv: float) -> Iterator[Array]:
    """Lognormal factors with mean 1, by area and replicate."""
    if not cv:
        while True:
            yield np.ones((areas, len(block.counted)))
    normals = (drawn[:, : len(block.counted)] for drawn in block.normals(process, areas))
    yield from lognormal(normals, cv, 0.0, 1.0)


@dataclass(frozen=True)
class Survey:
    """Of each area, at the start of the year."""

    every: int
    cv: float
    catchability: float
    selectivity: Array  # by class
    otoliths: int  # from each area
    misreading: Array  # the chance of each age being read, by class

    def biomass(self, fish: AtAge) -> Array:
        """Of the fish that it selects."""
        return np.asarray((fish.numbers * fish.weight * self.selectivity[:, None]).sum(axis=1))

    def ages(self, fish: AtAge, bits: Array) -> Array:
        """Shares by area, age and replicate."""
        read = np.einsum("acr,c,ck->rak", fish.numbers, self.selectivity, self.misreading)
        return np.moveaxis(
            two_stage.shares(multinomial(np.array(self.otoliths), read, bits)), 0, -1
        )


@dataclass(frozen=True)
class Sampling:
    """Some of each area's catch is measured, and some of each length class of that is aged."""

    lengths: Array  # fish measured, by area
    otoliths: Array  # fish aged, by area
    length: Array  # the mean, by class
    length_cv: float
    class_width: float
    misreading: Array

    @cached_property
    def _sizes(self) -> Array:
        """The chance of each length class, by class of age and sex."""
        spread = np.maximum(self.length * self.length_cv, 1e-9)
        low, high = max((self.length - 3 * spread).min(), 0.0), (self.length + 3 * spread).max()
        edges = self.class_width * np.arange(
            low // self.class_width + 1, high // self.class_width + 1
        )
        normals = map(NormalDist, self.length, spread)
        return np.diff([[0.0, *map(normal.cdf, edges), 1.0] for normal in normals])

    def catch_at_age(self, caught: Array, landed: Array, bits: tuple[Array, Array]) -> Array:
        """Estimated numbers by area, age and replicate, from true numbers and weights by class."""
        by_length, weights = (
            np.einsum("acr,cj->raj", own, self._sizes) for own in (caught, landed)
        )
        measured = multinomial(self.lengths, by_length, bits[0])
        share = (self.otoliths / self.lengths)[:, None]
        aged = np.minimum(np.maximum(np.round(measured * share), 1), measured)
        by_age = np.einsum(
            "acr,cjk->rajk", caught, self._sizes[..., None] * self.misreading[:, None]
        )
        key = two_stage.shares(multinomial(aged, by_age, bits[1]))
        numbers = two_stage.catch_numbers(
            weights.sum(axis=2), measured, two_stage.ratio(weights, by_length)
        )
        return np.moveaxis(numbers[..., None] * two_stage.proportions(measured, key), 0, -1)


@dataclass(frozen=True)
class CatchErrors:
    """The catch at age with lognormal errors of median 1, which are the same in all areas."""

    sigma: ByReplicate

    def factors(self, block: Block) -> Iterator[Array]:
        """Each year's, by age and replicate."""
        count = len(block.counted)
        sigma = self.sigma(block)[:, :count]
        for drawn in block.normals("catch at age", len(sigma)):
            yield np.exp(sigma * drawn[:, :count])


@dataclass(frozen=True)
class Logbooks:
    """An area's CPUE is catchability × exploitable biomass / habitat, with catchability 1 at first.

    An area is made of equal `grounds` whose densities keep their ratios. Effort on a ground goes
    with its density to a power: 0 until `shift_year`, and then `shift`.
    """

    habitat: Array  # shares by area
    cv: float
    timing: Literal["mean", "start"]
    drift: float  # of catchability, a year
    wander: float  # the standard deviation of its logarithm's yearly step
    steps: tuple[tuple[int, Array], ...]  # from a year on, factors by area
    grounds: Array  # relative densities, with mean 1
    shift_year: int
    shift: float
    weighting: Literal["area", "effort"]

    def factors(self, block: Block, first_year: int) -> Iterator[Array]:
        """Each year's CPUE over exploitable biomass, by area and replicate."""
        areas, walked = len(self.habitat), np.zeros(())
        moves = errors(block, "catchability", areas, math.sqrt(math.expm1(self.wander**2)))
        for year, error in enumerate(errors(block, "cpue", areas, self.cv), first_year):
            stepped = np.prod([factors for start, factors in self.steps if year >= start], axis=0)
            fixed = (1 + self.drift) ** (year - first_year) * stepped / self.habitat
            if self.weighting == "effort" and year >= self.shift_year:
                fixed *= effort_weighted(self.grounds, self.grounds**self.shift)
            yield fixed[:, None] * np.exp(walked) * error
            walked = walked + np.log(next(moves))
