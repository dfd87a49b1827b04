"""Exponential decay over a year, without the call to `exp` that would stop vector code."""

from operating_models.vectors.compiling import inline, seldom
from operating_models.vectors.packs import Pack, any_negative, bits, filled, where

# Up to this mortality the fraction below gives (1 − e^−z)/z to 2e-14. Above it, z is halved first.
REACH = 1.5

# z/(1 − e^−z) is z/2 plus a function of w = z². That function is taken to be
# A w + B + (C w + D)/(w² + E w + F), which meets it at six Chebyshev points from 0 to the reach.
_A, _B = 0.011832960107730835, 7.1775773813690815
_C, _D = -919.9802799329653, -49198.20022886064
_E, _F = 241.09919779267614, 7963.995785344137


@inline
def decay(z: Pack) -> tuple[Pack, Pack]:
    """The mean share alive during a year, (1 − e^−z)/z, and the share alive at its end, e^−z."""
    if any_negative(REACH - z):
        return _decay_by_halves(z)
    return decay_within_reach(z)


@inline
def decay_within_reach(z: Pack) -> tuple[Pack, Pack]:
    w = z * z
    below = (w + _E) * w + _F
    mean = below / (((_A * z + 0.5) * z + _B) * below + (_C * w + _D))
    return mean, 1.0 - z * mean


@seldom
def _decay_by_halves(z: Pack) -> tuple[Pack, Pack]:
    """For any z. A lane that is within reach has the same answer as from the above."""
    z = min(z, 1e300)
    halvings = filled(0.0)
    while bits(z > REACH):
        halvings += where(z > REACH, 1.0, 0.0)
        z = where(z > REACH, 0.5 * z, z)
    mean, survival = decay_within_reach(z)
    while bits(halvings > 0.0):
        mean = where(halvings > 0.0, 0.5 * mean * (1.0 + survival), mean)
        survival = where(halvings > 0.0, survival * survival, survival)
        halvings -= 1.0
    return mean, survival
