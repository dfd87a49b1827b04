"""Yearly random draws: uniform ones, and deviations that carry over from year to year."""

from collections.abc import Iterator

import numpy as np

from operating_models.interface import Block
from operating_models.vectors.packs import Array


def uniforms(block: Block, process: str) -> Iterator[Array]:
    """By replicate, above 0 and below 1."""
    return ((bits + 0.5) / 2**32 for bits in block.bits(process))


def autocorrelated(
    normals: Iterator[Array], correlation: float | Array, first: float | Array | None = None
) -> Iterator[Array]:
    """A first-order autoregression that is standard normal each year, unless `first` is set."""
    deviate, fresh = next(normals).copy(), np.sqrt(1.0 - np.square(correlation))
    if first is not None:
        deviate[:] = first
    yield deviate
    for normal in normals:
        deviate = correlation * deviate + fresh * normal
        yield deviate
