"""Lognormal errors that carry over from year to year."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.ranges import Correlation
from mse.common.streams import Share
from operating_models.recruitment.deviations import autocorrelated
from operating_models.vectors.packs import Array

Bias: TypeAlias = Annotated[float, Field(gt=-1, le=100)]
Cv: TypeAlias = Annotated[float, Field(ge=0, le=10)]


@dataclass(frozen=True)
class Noise:
    """A factor with mean 1 + `bias`, whose logarithm is a first-order autoregression."""

    cv: Cv = 0.0
    bias: Bias = 0.0
    autocorrelation: Correlation = 0.0

    def factors(self, share: Share, process: str) -> Iterator[float | Array]:
        """Each year's factor, by lane."""
        if not self.cv:
            return itertools.repeat(1.0 + self.bias)
        normals = (drawn[0] for drawn in share.block.normals(process, 1))
        factors = lognormal(normals, self.cv, self.autocorrelation, 1.0 + self.bias)
        return map(share.of_replicates, factors)


def lognormal(
    normals: Iterator[Array], cv: float, autocorrelation: float, mean: float | Array
) -> Iterator[Array]:
    variance = math.log1p(cv**2)
    for deviate in autocorrelated(normals, autocorrelation):
        yield mean * np.exp(math.sqrt(variance) * deviate - variance / 2)
