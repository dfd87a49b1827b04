"""Lowering F until the catch meets its limits.

The fleets under limit g are scaled by one factor s_g in [0, 1], and then take
C_g = s_g × U_g, where U_g = Σ W_g × (1 − e^−Z)/Z over the fish, Z = M + Σ_h s_h × P_h,
P is the group's unscaled F at age and W is P × numbers × weight. The factors solve C_g = limit,
or stay at 1 where the limit is out of reach. The solution is unique, since
log s_g = log limit − log U_g is a contraction. Newton's method finds it for all the limits that
draw on the same fish at once.
"""

from typing import Literal, NamedTuple

import numpy as np

from operating_models.compiling import inline, kernel
from operating_models.decay import decay
from operating_models.packs import (
    WIDTH,
    Array,
    At,
    Pack,
    adjacent,
    bits,
    filled,
    picked,
    where,
    zeros,
)

# The last step is taken too, which squares this relative error.
_SMALL_STEP = 1e-6
_SMALL_MISS = 1e-13
_MOST_STEPS = 200

# Rows of `Workspace.by_group`.
_LIMIT, _SCALE, _LEAST, _YIELD, _STEP = range(5)


class Gear(NamedTuple):
    """How fish die. Arrays may have a last axis of lanes."""

    natural_mortality: Array  # by class, which is sex and age
    vulnerability: Array  # selectivity × availability, by fleet and class
    vulnerable_weight: Array  # vulnerability × the fleet's weight
    fleets: Array  # the fleets, in order of area
    first_fleet: Array  # where each area's fleets begin in that list, and where the last end
    most_alive: float  # a bound on (1 − e^−Z)/Z


class Workspace(NamedTuple):
    lanes: Array  # the lanes that may reach a limit
    by_cell: Array  # M, then P and W of each group, by area and class
    by_group: Array
    jacobian: Array


def make_workspace(cells: int, groups: int, lanes: int) -> Workspace:
    return Workspace(
        np.zeros(lanes + WIDTH, np.int64),
        zeros(cells, 1 + 2 * groups, WIDTH),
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
            catch = f[fleet, at] * exploitable[fleet, at] * gear.most_alive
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
        for cell in range(classes):
            by_cell[offset + cell, 0, here] = gear.natural_mortality[cell, at]
            for row in range(1, 1 + 2 * groups):
                by_cell[offset + cell, row, here] = 0.0
        for place in range(gear.first_fleet[area], gear.first_fleet[area + 1]):
            fleet = gear.fleets[place]
            row = 1 + 2 * (place - gear.first_fleet[area] if by_fleet else 0)
            effort = f[fleet, at]
            for cell in range(classes):
                by_cell[offset + cell, row, here] += effort * gear.vulnerability[fleet, cell, at]
                by_cell[offset + cell, row + 1, here] += (
                    effort * gear.vulnerable_weight[fleet, cell, at]
                )
        for cell in range(classes):
            fish = numbers[area, cell, at]
            for group in range(groups):
                by_cell[offset + cell, 2 + 2 * group, here] *= fish
    return (end_area - first_area) * classes


@inline
def _solve(cells: int, groups: int, work: Workspace) -> bool:
    here, by_group = adjacent(0), work.by_group
    _guess(cells, groups, work)
    unsettled = filled(1.0) > 0.0
    for _ in range(_MOST_STEPS):
        _evaluate(cells, groups, work)
        missed = _linearise(groups, work)
        _eliminate(groups, work)
        unsettled &= missed
        moved = filled(1.0) < 0.0
        for group in range(groups):
            scale, step = by_group[_SCALE, group, here], by_group[_STEP, group, here]
            stepped = min(max(scale + step, by_group[_LEAST, group, here]), 1.0)
            # A settled lane stays as it is, however long its neighbours take.
            by_group[_SCALE, group, here] = where(unsettled, stepped, scale)
            moved |= abs(step) > _SMALL_STEP * scale
        unsettled &= moved
        if not bits(unsettled):
            return True
    return False


@inline
def _guess(cells: int, groups: int, work: Workspace) -> None:
    """Start from the factor that would meet the limit if all fish had the mean M and P."""
    here, by_cell, by_group = adjacent(0), work.by_cell, work.by_group
    for group in range(groups):
        total, natural, fishing = filled(0.0), filled(0.0), filled(0.0)
        for cell in range(cells):
            weight = by_cell[cell, 2 + 2 * group, here]
            total += weight
            natural += weight * by_cell[cell, 0, here]
            fishing += weight * by_cell[cell, 1 + 2 * group, here]
        limit, inverse = by_group[_LIMIT, group, here], 1.0 / total
        least = where(limit > 0.0, min(limit * inverse, 1.0), 0.0)
        natural, fishing = natural * inverse, fishing * inverse
        scale = least
        for _ in range(4):
            z = natural + scale * fishing
            scale = min(least * (1.0 + z * (0.5 + z * (1.0 / 12.0))), 1.0)
        by_group[_LEAST, group, here] = least
        by_group[_SCALE, group, here] = where(limit > 0.0, scale, 0.0)


@inline
def _evaluate(cells: int, groups: int, work: Workspace) -> None:
    """Find U, and its derivatives by each factor."""
    here, by_cell, by_group, jacobian = adjacent(0), work.by_cell, work.by_group, work.jacobian
    for group in range(groups):
        by_group[_YIELD, group, here] = 0.0
        for other in range(groups):
            jacobian[group, other, here] = 0.0
    for cell in range(cells):
        z = by_cell[cell, 0, here]
        for group in range(groups):
            z += by_group[_SCALE, group, here] * by_cell[cell, 1 + 2 * group, here]
        mean, survival = decay(z)
        slope = where(z > 1e-6, (survival - mean) / z, -0.5)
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
        scale, limit = by_group[_SCALE, group, here], by_group[_LIMIT, group, here]
        inverse = 1.0 / by_group[_YIELD, group, here]
        miss = limit * inverse - scale
        free = (scale > 0.0) & ((scale < 1.0) | (miss < 0.0))
        by_group[_STEP, group, here] = where(free, miss, 0.0)
        for other in range(groups):
            jacobian[group, other, here] = where(
                free, jacobian[group, other, here] * inverse * scale, 0.0
            )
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
