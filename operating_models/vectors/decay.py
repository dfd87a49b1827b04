"""Exponential decay over a year, without the call to `exp` that would stop vector code."""

import numpy as np
from numpy.polynomial import Chebyshev

from operating_models.vectors.compiling import inline
from operating_models.vectors.packs import Pack, bits, filled, where

# Up to this mortality a polynomial gives (1 − e^−z)/z to 2e-13. Above it, z is halved first.
_REACH = 1.5
_FIT = Chebyshev.interpolate(lambda z: -np.expm1(-z) / z, 10, domain=(0, _REACH))

# The polynomial is kept as a product of quadratics, one for each pair of complex roots. They can
# be worked out at the same time, where each of Horner's steps would wait for the last.
_ROOTS = [root for root in _FIT.roots().tolist() if root.imag > 0]
_QUADRATICS = tuple((-2.0 * root.real, abs(root) ** 2) for root in _ROOTS)
_SCALE = float(_FIT(0.5) / np.prod([abs(0.5 - root) ** 2 for root in _ROOTS]))


@inline
def _decay_within_reach(z: Pack) -> tuple[Pack, Pack]:
    mean = filled(_SCALE)
    for linear, constant in _QUADRATICS:
        mean *= (z + linear) * z + constant
    return mean, 1.0 - z * mean


@inline
def decay(z: Pack) -> tuple[Pack, Pack]:
    """The mean share alive during a year, (1 − e^−z)/z, and the share alive at its end, e^−z."""
    if not bits(z > _REACH):
        return _decay_within_reach(z)
    z = min(z, 1e300)
    halvings = filled(0.0)
    while bits(z > _REACH):
        halvings += where(z > _REACH, 1.0, 0.0)
        z = where(z > _REACH, 0.5 * z, z)
    mean, survival = _decay_within_reach(z)
    while bits(halvings > 0.0):
        mean = where(halvings > 0.0, 0.5 * mean * (1.0 + survival), mean)
        survival = where(halvings > 0.0, survival * survival, survival)
        halvings -= 1.0
    return mean, survival
