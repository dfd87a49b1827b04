"""Multinomial draws whose randomness is fixed by the replicate and the year, not by the policy."""

import numpy as np

from operating_models.vectors.compiling import kernel
from operating_models.vectors.packs import Array

_STEP, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


def multinomial(counts: Array, weights: Array, bits: Array) -> Array:
    """Counts in proportion to the last axis of `weights`, whose first is the replicate."""
    cumulative = weights.cumsum(axis=-1).reshape(len(bits), -1, weights.shape[-1])
    wanted = (
        np.broadcast_to(counts, weights.shape[:-1])
        .reshape(len(bits), -1)
        .astype(np.int64, order="C")
    )
    drawn = np.zeros(cumulative.shape)
    _draw(wanted, np.ascontiguousarray(cumulative), bits.astype(np.uint64), drawn)
    return drawn.reshape(weights.shape)


@kernel
def _draw(counts: Array, cumulative: Array, bits: Array, drawn: Array) -> None:
    """One fish at a time, with the SplitMix64 generator (Steele, Lea and Flood 2014)."""
    for replicate in range(len(bits)):
        for row in range(counts.shape[1]):
            edges = cumulative[replicate, row]
            state = (bits[replicate] << np.uint64(32)) + np.uint64(row)
            for _ in range(counts[replicate, row] if edges[-1] > 0 else 0):
                state += _STEP
                mixed = (state ^ (state >> np.uint64(30))) * _FIRST
                mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND
                level = ((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53 * edges[-1]
                found = 0
                for edge in edges[:-1]:
                    found += edge <= level
                drawn[replicate, row, found] += 1
