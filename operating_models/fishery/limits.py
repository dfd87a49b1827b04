"""Lowering F until the catch meets its limits.

The fleets under limit g are scaled by one factor s_g in [0, 1], and then take
C_g = s_g × U_g, where U_g = Σ W_g × (1 − e^−Z)/Z over the fish, Z = M + Σ_h s_h × P_h,
P is the group's unscaled F at age and W is P × numbers × weight. The factors solve C_g = limit,
or stay at 1 where the limit is out of reach. The solution is unique, since
log s_g = log limit − log U_g is a contraction. Newton's method finds it for all the limits that
draw on the same fish at once, and Halley's for a limit that stands alone.
"""

from typing import Literal, NamedTuple

import numpy as np

from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.packs import (
    WIDTH,
    Array,
    At,
    Pack,
    adjacent,
    bits,
    filled,
    picked,
    sqrt,
    where,
    zeros,
)

# The last step is taken too. Newton's squares this relative error, and Halley's cubes it.
_SMALL_NEWTON_STEP, _SMALL_HALLEY_STEP = 2e-6, 2e-4
_SMALL_MISS = 1e-13
_MOST_STEPS = 500

# Rows of `Workspace.by_group`.
_LIMIT, _SCALE, _LEAST, _YIELD, _STEP = range(5)


class Gear(NamedTuple):
    """How fish die. Arrays may have a last axis of lanes."""

    natural_mortality: Array  # by class, which is sex and age
    vulnerability: Array  # selectivity × availability, by fleet and class
    vulnerable_weight: Array  # vulnerability × the fleet's weight
    fleets: Array  # the fleets, in order of area
    first_fleet: Array  # where each area's fleets begin in that list, and where the last end
    most_caught: float  # a bound on the catch over F × the exploitable biomass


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


@kernel
def meet_limits(
    numbers: Array,
    exploitable: Array,
    gear: Gear,
    limits: Array,
    areas_together: int,
    per_fleet: Literal[True] | None,
    work: Workspace,
    f: Array,
) -> int:
    """Scale down `f` in place, and return the number of packs that did not converge."""
    here = adjacent(0)
    by_fleet = per_fleet is not None  # Known when compiling, so one limit pays for no loops.
    failures = 0
    for problem in range(len(numbers) // areas_together):
        first_area, end_area = problem * areas_together, (problem + 1) * areas_together
        fleets = gear.fleets[gear.first_fleet[first_area] : gear.first_fleet[end_area]]
        groups = len(fleets) if by_fleet else 1
        count = _list_lanes_at_risk(exploitable, f, gear, limits, fleets, problem, by_fleet, work)
        for start in range(0, count, WIDTH):
            at = picked(work.lanes, start)
            for group in range(groups):
                work.by_group[_LIMIT, group, here] = limits[
                    fleets[group] if by_fleet else problem, at
                ]
            cells = _gather(numbers, gear, f, first_area, end_area, by_fleet, groups, at, work)
            failures += not _solve(cells, groups, work)
            for place in range(len(fleets)):
                f[fleets[place], at] *= work.by_group[_SCALE, place if by_fleet else 0, here]
    return failures


@inline
def _list_lanes_at_risk(
    exploitable: Array,
    f: Array,
    gear: Gear,
    limits: Array,
    fleets: Array,
    problem: int,
    by_fleet: bool,
    work: Workspace,
) -> int:
    """List the lanes where a cheap upper bound on the catch reaches a limit."""
    lanes, count = work.lanes, 0
    for start in range(0, f.shape[1], WIDTH):
        at = adjacent(start)
        most, reached = filled(0.0), 0
        for fleet in fleets:
            catch = f[fleet, at] * exploitable[fleet, at] * gear.most_caught
            most = catch if by_fleet else most + catch
            reached |= bits(most >= limits[fleet if by_fleet else problem, at])
        for lane in range(WIDTH):
            lanes[count] = start + lane
            count += reached >> lane & 1
    for spare in range(count, count + WIDTH):  # The last pack is filled up with a repeat.
        lanes[spare] = lanes[max(count - 1, 0)]
    return count


@inline
def _gather(
    numbers: Array,
    gear: Gear,
    f: Array,
    first_area: int,
    end_area: int,
    by_fleet: bool,
    groups: int,
    at: At,
    work: Workspace,
) -> int:
    """Copy M, P and W of the picked lanes into the workspace, and return the number of cells."""
    here, by_cell, classes = adjacent(0), work.by_cell, len(gear.natural_mortality)
    for area in range(first_area, end_area):
        offset = (area - first_area) * classes
        first, end = gear.first_fleet[area], gear.first_fleet[area + 1]
        for place in range(first, end):
            work.effort[place, here] = f[gear.fleets[place], at]
        for cell in range(classes):
            fish = numbers[area, cell, at]
            by_cell[offset + cell, 0, here] = gear.natural_mortality[cell, at]
            for group in range(groups):
                fishing, weight = filled(0.0), filled(0.0)
                for place in range(first + group, first + group + 1 if by_fleet else end):
                    effort, fleet = work.effort[place, here], gear.fleets[place]
                    fishing += effort * gear.vulnerability[fleet, cell, at]
                    weight += effort * gear.vulnerable_weight[fleet, cell, at]
                by_cell[offset + cell, 1 + 2 * group, here] = fishing
                by_cell[offset + cell, 2 + 2 * group, here] = weight * fish
    return (end_area - first_area) * classes


@inline
def _solve(cells: int, groups: int, work: Workspace) -> bool:
    here, by_group = adjacent(0), work.by_group
    _guess(cells, groups, work)
    unsettled = filled(1.0) > 0.0
    for _ in range(_MOST_STEPS):
        bend = _evaluate(cells, groups, work)
        unsettled &= _linearise(groups, work)
        _eliminate(groups, work)
        small = _correct_for_bend(bend, work) if groups == 1 else filled(_SMALL_NEWTON_STEP)
        moved = filled(1.0) < 0.0
        for group in range(groups):
            scale, step = by_group[_SCALE, group, here], by_group[_STEP, group, here]
            if groups > 1:  # A step down is taken in 1/s, or it overshoots and goes in circles.
                step = where(step < 0.0, step * scale / (scale - step), step)
            stepped = min(max(scale + step, by_group[_LEAST, group, here]), 1.0)
            # A settled lane stays as it is, however long its neighbours take.
            by_group[_SCALE, group, here] = where(unsettled, stepped, scale)
            moved |= abs(step) > small * scale
        unsettled &= moved
        if not bits(unsettled):
            return True
    return False


@inline
def _guess(cells: int, groups: int, work: Workspace) -> None:
    """Start from a closed form that is close enough for one step to do, as a rule.

    With z and v the mean and variance of Z over W, Σ W / U is about 1 + z/2 + z²/12 − v/5, and
    so C = limit is a quadratic in the factor.
    """
    here, by_cell, by_group = adjacent(0), work.by_cell, work.by_group
    for group in range(groups):
        total, m, p, square = filled(0.0), filled(0.0), filled(0.0), filled(0.0)
        for cell in range(cells):
            fishing, weight = by_cell[cell, 1 + 2 * group, here], by_cell[cell, 2 + 2 * group, here]
            total += weight
            m += weight * by_cell[cell, 0, here]
            p += weight * fishing
            square += weight * fishing * fishing
        limit, inverse = by_group[_LIMIT, group, here], 1.0 / total
        least = where(limit > 0.0, min(limit * inverse, 1.0), 0.0)
        m, p, square = m * inverse, p * inverse, square * inverse
        constant = least * (1.0 + m * (1 / 2 + m * (1 / 12)))
        linear = 1.0 - least * p * (1 / 2 + m * (1 / 6))
        quadratic = least * (p * p * (1 / 12 + 1 / 5) - square * (1 / 5))
        root = 2.0 * constant / (linear + sqrt(linear * linear - 4.0 * constant * quadratic))
        by_group[_LEAST, group, here] = least
        by_group[_SCALE, group, here] = where(limit > 0.0, min(max(root, least), 1.0), 0.0)


@inline
def _evaluate(cells: int, groups: int, work: Workspace) -> Pack:
    """Find U and its derivatives by each factor. For a lone limit, return the second derivative."""
    here, by_cell, by_group, jacobian = adjacent(0), work.by_cell, work.by_group, work.jacobian
    for group in range(groups):
        by_group[_YIELD, group, here] = 0.0
        for other in range(groups):
            jacobian[group, other, here] = 0.0
    total, first, bend = filled(0.0), filled(0.0), filled(0.0)
    for cell in range(cells):
        z = by_cell[cell, 0, here]
        for group in range(groups):
            z += by_group[_SCALE, group, here] * by_cell[cell, 1 + 2 * group, here]
        mean, survival = decay(z)
        inverse = 1.0 / max(z, 1e-9)  # Where z is smaller, the derivatives do not count.
        slope = (survival - mean) * inverse
        if groups == 1:  # A lone limit's sums stay in registers.
            fishing, weight = by_cell[cell, 1, here], by_cell[cell, 2, here]
            total += weight * mean
            first += weight * slope * fishing
            bend -= (survival + 2.0 * slope) * inverse * (weight * fishing * fishing)
            continue
        for group in range(groups):
            weight = by_cell[cell, 2 + 2 * group, here]
            by_group[_YIELD, group, here] += weight * mean
            for other in range(groups):
                jacobian[group, other, here] += weight * slope * by_cell[cell, 1 + 2 * other, here]
    if groups == 1:
        by_group[_YIELD, 0, here], jacobian[0, 0, here] = total, first
    return bend


@inline
def _correct_for_bend(bend: Pack, work: Workspace) -> Pack:
    """Turn a lone limit's Newton step into Halley's, and return how small a last step must be."""
    here, by_group = adjacent(0), work.by_group
    scale, step = by_group[_SCALE, 0, here], by_group[_STEP, 0, here]
    slope = work.jacobian[0, 0, here]  # C′/U, which is 1 + s U′/U
    half = (slope - 1.0 + 0.5 * scale * scale * bend / by_group[_YIELD, 0, here]) / slope
    correction = half * step / scale  # step × C″ / 2C′
    is_near = abs(correction) < 0.1
    by_group[_STEP, 0, here] = where(is_near, step / (1.0 + correction), step)
    return where(is_near, _SMALL_HALLEY_STEP / (1.0 + abs(half)), _SMALL_NEWTON_STEP)


@inline
def _linearise(groups: int, work: Workspace) -> Pack:
    """Set up Newton's equations, each divided by its U. Return the lanes that miss a limit."""
    here, by_group, jacobian = adjacent(0), work.by_group, work.jacobian
    missed = filled(1.0) < 0.0
    for group in range(groups):
        scale, limit = by_group[_SCALE, group, here], by_group[_LIMIT, group, here]
        inverse = 1.0 / by_group[_YIELD, group, here]
        miss = limit * inverse - scale
        free = (scale > 0.0) & ((scale < 1.0) | (miss < 0.0))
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
        # Rounding can take a pivot to zero when nearly every fish is caught.
        inverse = 1.0 / max(jacobian[pivot, pivot, here], 1e-14)
        by_group[_STEP, pivot, here] *= inverse
        for column in range(pivot + 1, groups):
            jacobian[pivot, column, here] *= inverse
        for row in range(groups):
            if row != pivot:
                factor = jacobian[row, pivot, here]
                by_group[_STEP, row, here] -= factor * by_group[_STEP, pivot, here]
                for column in range(pivot + 1, groups):
                    jacobian[row, column, here] -= factor * jacobian[pivot, column, here]
