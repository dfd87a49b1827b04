"""The factors on F at which one pack of lanes takes its limits.

The fleets under limit g are scaled by one factor s_g in [0, 1], and then take
C_g = s_g × U_g, where U_g = Σ W_g × (1 − e^−Z)/Z over the fish, Z = M + Σ_h s_h × P_h,
P is the group's unscaled F at age and W is P × numbers × weight. The factors solve C_g = limit,
or stay at 1 where the limit is out of reach. The solution is unique, since
log s_g = log limit − log U_g is a contraction. Newton's method finds it for all the limits that
draw on the same fish at once, and Halley's for a limit that stands alone.

A settled lane stays as it is, however long its neighbours take.
"""

from typing import NamedTuple

import numpy as np

from operating_models.vectors.compiling import inline
from operating_models.vectors.decay import decay
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH, Array, Pack, bits, filled, sqrt, where, zeros

# The last step is taken too. Newton's squares this relative error, and Halley's cubes it.
_SMALL_NEWTON_STEP, _SMALL_HALLEY_STEP = 2e-6, 2e-4
_SMALL_MISS = 1e-13
_LEAST_SLOPE = 1e-14  # Rounding can take a slope to zero when nearly every fish is caught.
_MOST_STEPS = 500

# Rows of `Workspace.by_group`.
LIMIT, SCALE, _LEAST, _YIELD, _STEP = range(5)


class Workspace(NamedTuple):
    lanes: Array  # the lanes that may reach a limit
    by_cell: Array  # M, then P and W of each group, by area and class
    effort: Array  # by fleet
    by_group: Array
    jacobian: Array


def make_workspace(cells: int, fleets: int, groups: int, lanes: int) -> Workspace:
    return Workspace(
        np.zeros(lanes + WIDTH, np.int64),
        zeros(cells, 1 + 2 * groups, WIDTH),
        zeros(fleets, WIDTH),
        zeros(5, groups, WIDTH),
        zeros(groups, groups, WIDTH),
    )


@inline
def solve_alone(cells: int, work: Workspace) -> bool:
    """Find the factor of one limit, and say whether it converged."""
    here, by_cell = adjacent(0), work.by_cell
    limit, unsettled = work.by_group[LIMIT, 0, here], filled(1.0) > 0.0
    least, scale = _guess(cells, 0, work)
    for _ in range(_MOST_STEPS):
        total, first, second = filled(0.0), filled(0.0), filled(0.0)  # U and its derivatives
        for cell in range(cells):
            fishing, weight = by_cell[cell, 1, here], by_cell[cell, 2, here]
            mean, slope, bend = _with_derivatives(by_cell[cell, 0, here] + scale * fishing)
            total += weight * mean
            first += weight * fishing * slope
            second += weight * fishing * fishing * bend
        inverse = 1.0 / total
        miss = limit * inverse - scale
        unsettled &= _is_free(scale, miss) & (abs(miss) > _SMALL_MISS * scale)
        over_slope = 1.0 / max(1.0 + scale * first * inverse, _LEAST_SLOPE)  # U/C′
        step = miss * over_slope
        curving = (first + 0.5 * scale * second) * inverse * over_slope  # C″/2C′
        is_near = abs(curving * step) < 0.1
        step = where(is_near, step / (1.0 + curving * step), step)
        small = where(is_near, _SMALL_HALLEY_STEP, _SMALL_NEWTON_STEP) * scale
        moved = abs(step) * where(is_near, 1.0 + abs(curving * scale), 1.0) > small
        scale = where(unsettled, min(max(scale + step, least), 1.0), scale)
        unsettled &= moved
        if not bits(unsettled):
            work.by_group[SCALE, 0, here] = scale
            return True
    return False


@inline
def solve_together(cells: int, groups: int, work: Workspace) -> bool:
    """Find the factors of limits that draw on the same fish, and say whether they converged."""
    here, by_group, unsettled = adjacent(0), work.by_group, filled(1.0) > 0.0
    for group in range(groups):
        by_group[_LEAST, group, here], by_group[SCALE, group, here] = _guess(cells, group, work)
    for _ in range(_MOST_STEPS):
        _evaluate(cells, groups, work)
        unsettled &= _linearise(groups, work)
        _eliminate(groups, work)
        moved = filled(1.0) < 0.0
        for group in range(groups):
            scale, step = by_group[SCALE, group, here], by_group[_STEP, group, here]
            # A step down is taken in 1/s, or it overshoots and goes in circles.
            step = where(step < 0.0, step * scale / (scale - step), step)
            stepped = min(max(scale + step, by_group[_LEAST, group, here]), 1.0)
            by_group[SCALE, group, here] = where(unsettled, stepped, scale)
            moved |= abs(step) > _SMALL_NEWTON_STEP * scale
        unsettled &= moved
        if not bits(unsettled):
            return True
    return False


@inline
def _guess(cells: int, group: int, work: Workspace) -> tuple[Pack, Pack]:
    """A bound below the factor, and a start that is close enough for one step to do, as a rule.

    With z and v the mean and variance of Z over W, Σ W / U is about 1 + z/2 + z²/12 − v/5, and
    so C = limit is a quadratic in the factor.
    """
    here, by_cell = adjacent(0), work.by_cell
    total, m, p, square = filled(0.0), filled(0.0), filled(0.0), filled(0.0)
    for cell in range(cells):
        fishing, weight = by_cell[cell, 1 + 2 * group, here], by_cell[cell, 2 + 2 * group, here]
        total += weight
        m += weight * by_cell[cell, 0, here]
        p += weight * fishing
        square += weight * fishing * fishing
    limit, inverse = work.by_group[LIMIT, group, here], 1.0 / total
    least = where(limit > 0.0, min(limit * inverse, 1.0), 0.0)
    m, p, square = m * inverse, p * inverse, square * inverse
    constant = least * (1.0 + m * (1 / 2 + m * (1 / 12)))
    linear = 1.0 - least * p * (1 / 2 + m * (1 / 6))
    quadratic = least * (p * p * (1 / 12 + 1 / 5) - square * (1 / 5))
    root = 2.0 * constant / (linear + sqrt(linear * linear - 4.0 * constant * quadratic))
    return least, where(limit > 0.0, min(max(root, least), 1.0), 0.0)


@inline
def _with_derivatives(z: Pack) -> tuple[Pack, Pack, Pack]:
    """(1 − e^−z)/z, and its first two derivatives."""
    mean, survival = decay(z)
    inverse = 1.0 / max(z, 1e-9)  # Where z is smaller, the derivatives do not count.
    slope = (survival - mean) * inverse
    return mean, slope, (-2.0 * slope - survival) * inverse


@inline
def _is_free(scale: Pack, miss: Pack) -> Pack:
    return (scale > 0.0) & ((scale < 1.0) | (miss < 0.0))


@inline
def _evaluate(cells: int, groups: int, work: Workspace) -> None:
    """Find each U and its derivatives by each factor."""
    here, by_cell, by_group, jacobian = adjacent(0), work.by_cell, work.by_group, work.jacobian
    for group in range(groups):
        by_group[_YIELD, group, here] = 0.0
        for other in range(groups):
            jacobian[group, other, here] = 0.0
    for cell in range(cells):
        z = by_cell[cell, 0, here]
        for group in range(groups):
            z += by_group[SCALE, group, here] * by_cell[cell, 1 + 2 * group, here]
        mean, slope, _ = _with_derivatives(z)
        for group in range(groups):
            weight = by_cell[cell, 2 + 2 * group, here]
            by_group[_YIELD, group, here] += weight * mean
            for other in range(groups):
                jacobian[group, other, here] += weight * slope * by_cell[cell, 1 + 2 * other, here]


@inline
def _linearise(groups: int, work: Workspace) -> Pack:
    """Set up Newton's equations, each divided by its U. Return the lanes that miss a limit."""
    here, by_group, jacobian = adjacent(0), work.by_group, work.jacobian
    missed = filled(1.0) < 0.0
    for group in range(groups):
        scale, limit = by_group[SCALE, group, here], by_group[LIMIT, group, here]
        inverse = 1.0 / by_group[_YIELD, group, here]
        miss = limit * inverse - scale
        free = _is_free(scale, miss)
        by_group[_STEP, group, here] = where(free, miss, 0.0)
        for other in range(groups):
            slope = jacobian[group, other, here] * inverse * scale
            jacobian[group, other, here] = where(free, slope, 0.0)
        jacobian[group, group, here] += 1.0
        missed |= free & (abs(miss) > _SMALL_MISS * scale)
    return missed


@inline
def _eliminate(groups: int, work: Workspace) -> None:
    """Gauss-Jordan elimination. The Jacobian is an M-matrix, so it needs no pivoting."""
    here, by_group, jacobian = adjacent(0), work.by_group, work.jacobian
    for pivot in range(groups):
        inverse = 1.0 / max(jacobian[pivot, pivot, here], _LEAST_SLOPE)
        by_group[_STEP, pivot, here] *= inverse
        for column in range(pivot + 1, groups):
            jacobian[pivot, column, here] *= inverse
        for row in range(groups):
            if row != pivot:
                factor = jacobian[row, pivot, here]
                by_group[_STEP, row, here] -= factor * by_group[_STEP, pivot, here]
                for column in range(pivot + 1, groups):
                    jacobian[row, column, here] -= factor * jacobian[pivot, column, here]
