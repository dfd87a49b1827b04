"""Lowering F until the catch meets its limits, in the lanes that may reach one."""

from typing import Literal

from operating_models.fishery.gear import Gear
from operating_models.fishery.scales import LIMIT, SCALE, Workspace, solve_alone, solve_together
from operating_models.vectors.compiling import Parts, inline, kernel
from operating_models.vectors.lanes import At, adjacent, picked
from operating_models.vectors.packs import WIDTH, Array, bits, filled


@kernel
def meet_limits(
    numbers: Array,
    exploitable: Array,
    gear_parts: Parts,
    limits: Array,
    areas_together: int,
    per_fleet: Literal[True] | None,
    work_parts: Parts,
    f: Array,
) -> int:
    """Scale down `f` in place, and return the number of packs that did not converge."""
    here, gear, work = adjacent(0), Gear(*gear_parts), Workspace(*work_parts)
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
                row = fleets[group] if by_fleet else problem
                work.by_group[LIMIT, group, here] = limits[row, at]
            cells = _gather(numbers, gear, f, first_area, end_area, by_fleet, at, work)
            if per_fleet is not None and groups > 1:
                failures += not solve_together(cells, groups, work)
            else:
                failures += not solve_alone(cells, work)
            for place in range(len(fleets)):
                scale = work.by_group[SCALE, place if by_fleet else 0, here]
                f[fleets[place], at] = work.effort[fleets[place], here] * scale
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
    for spare in range(count, count + -count % WIDTH):  # The last pack is filled up with a repeat.
        lanes[spare] = lanes[count - count % WIDTH]
    return count


@inline
def _gather(
    numbers: Array,
    gear: Gear,
    f: Array,
    first_area: int,
    end_area: int,
    by_fleet: bool,
    at: At,
    work: Workspace,
) -> int:
    """Copy M, P and W of the picked lanes into the workspace, and return the number of cells.

    The classes that die at the same rates as the last make one cell.
    """
    here, by_cell, cells = adjacent(0), work.by_cell, 0
    for area in range(first_area, end_area):
        fleets = gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]
        for fleet in fleets:
            work.effort[fleet, here] = f[fleet, at]
        groups, together = (len(fleets), 1) if by_fleet else (min(len(fleets), 1), len(fleets))
        for group in range(groups):
            for cell in range(len(gear.natural_mortality)):
                fleet = fleets[group]
                fishing = work.effort[fleet, here] * gear.vulnerability[fleet, cell, at]
                weight = work.effort[fleet, here] * gear.vulnerable_weight[fleet, cell, at]
                for place in range(1, together):
                    effort, fleet = work.effort[fleets[place], here], fleets[place]
                    fishing += effort * gear.vulnerability[fleet, cell, at]
                    weight += effort * gear.vulnerable_weight[fleet, cell, at]
                weight *= numbers[area, cell, at]
                if cell > gear.flat_from:
                    by_cell[cells + gear.flat_from, 2 + 2 * group, here] += weight
                    continue
                by_cell[cells + cell, 0, here] = gear.natural_mortality[cell, at]
                by_cell[cells + cell, 1 + 2 * group, here] = fishing
                by_cell[cells + cell, 2 + 2 * group, here] = weight
        cells += gear.flat_from + 1 if groups else 0
    return cells
