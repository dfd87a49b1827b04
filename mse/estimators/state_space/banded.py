"""Symmetric band matrices, one in each lane of a pack.

A matrix is stored by row, distance from the diagonal and lane: `band[i, k]` is H[i, i − k].
"""

from operating_models.vectors.compiling import kernel
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.logarithm import log
from operating_models.vectors.packs import Array, filled, where


@kernel
def factor(band: Array, row: Array, log_determinant: Array, is_positive: Array) -> None:
    """H = L D L′, in place: L below the diagonal, and 1 / D on it. `row` is room for one row.

    A pivot that is not positive is replaced by its size, so that a solution still leads downhill.
    """
    at, width = adjacent(0), band.shape[1] - 1
    logs, positive = filled(0.0), filled(1.0)
    for i in range(len(band)):
        reach, pivot = min(i, width), band[i, 0, at]
        for k in range(reach, 0, -1):
            scaled = band[i, k, at]
            for m in range(reach, k, -1):
                scaled -= row[m, at] * band[i - k, m - k, at]
            row[k, at] = scaled
            band[i, k, at] = below = scaled * band[i - k, 0, at]
            pivot -= scaled * below
        positive = where(pivot > 1e-12, positive, 0.0)
        pivot = max(abs(pivot), 1e-12)
        band[i, 0, at] = 1.0 / pivot
        logs += log(pivot)
    log_determinant[at], is_positive[at] = logs, positive


@kernel
def solve(factors: Array, x: Array) -> None:
    """Replace `x`, by row and lane, with H⁻¹ x."""
    at, size, width = adjacent(0), len(factors), factors.shape[1] - 1
    for i in range(size):
        total = x[i, at]
        for k in range(min(i, width), 0, -1):
            total -= factors[i, k, at] * x[i - k, at]
        x[i, at] = total
    for i in range(size - 1, -1, -1):
        total = x[i, at] * factors[i, 0, at]
        for k in range(min(size - 1 - i, width), 0, -1):
            total -= factors[i + k, k, at] * x[i + k, at]
        x[i, at] = total


@kernel
def inverse_form(factors: Array, x: Array, recent: Array, out: Array) -> None:
    """X′ H⁻¹ X, for an X by row, column and lane.

    `recent` is room for as many rows of X as a power of two that is above the band's width.
    """
    at, width, columns, last = adjacent(0), factors.shape[1] - 1, x.shape[1], len(recent) - 1
    for c in range(columns):
        for d in range(c + 1):
            out[c, d, at] = filled(0.0)
    for i in range(len(factors)):
        for c in range(columns):
            total = x[i, c, at]
            for k in range(min(i, width), 0, -1):
                total -= factors[i, k, at] * recent[(i - k) & last, c, at]
            recent[i & last, c, at] = total
            total *= factors[i, 0, at]
            for d in range(c + 1):
                out[c, d, at] += total * recent[i & last, d, at]
    for c in range(columns):
        for d in range(c):
            out[d, c, at] = out[c, d, at]


@kernel
def invert(factors: Array, inverse: Array) -> None:
    """The part of H⁻¹ that lies within the band, by Takahashi's recurrence."""
    at, size, width = adjacent(0), len(factors), factors.shape[1] - 1
    for i in range(size - 1, -1, -1):
        reach, diagonal = min(size - 1 - i, width), factors[i, 0, at]
        for k in range(1, reach + 1):
            total = filled(0.0)
            for m in range(1, k):
                total -= factors[i + m, m, at] * inverse[i + k, k - m, at]
            for m in range(k, reach + 1):
                total -= factors[i + m, m, at] * inverse[i + m, m - k, at]
            inverse[i + k, k, at] = total
            diagonal -= factors[i + k, k, at] * total
        inverse[i, 0, at] = diagonal
