"""Yearly random draws: uniform ones, and deviations that carry over from year to year."""

from collections.abc import Iterator

import numpy as np

from operating_models.interface import Block
from operating_models.vectors.packs import Array


def uniforms(block: Block, process: str) -> Iterator[Array]:
    """By replicate, above 0 and below 1."""
    return ((bits + 0.5) / 2**32 for bits in block.bits(process))


def autocorrelated(normals: Iterator[Array], correlation: float | Array) -> Iterator[Array]:
    """A first-order autoregression that is standard normal in every year, the first included."""
    deviate, fresh = next(normals).copy(), np.sqrt(1.0 - np.square(correlation))
    yield deviate
    for normal in normals:
        deviate = correlation * deviate + fresh * normal
        yield deviate
