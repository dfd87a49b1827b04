"""The kernel that adds a year to a block's sums, by lane and by policy.

It goes through the state row by row, so that the sums over replicates stay in registers. `counted`
is 1 for each replicate that counts, and 0 for those that only fill the last pack.
"""

import numpy as np

from operating_models.vectors.compiling import inline, kernel, routine
from operating_models.vectors.lanes import At, adjacent
from operating_models.vectors.packs import WIDTH, Array, Pack, added_up, bits, filled, where

# The rows of `latest`. The last is room to work in.
YIELD, SPAWNING, _FLAGS = range(3)

# A stock that is fished at exactly the reference F must not cross either line by rounding.
_ROUNDING = 1e-9
_NEARLY = 1 - 1e-6  # of max_f, which a quota that was worked out at max_f leaves a trace short


def rows_by_lane(fleets: int, areas: int, thresholds: int, has_kobe: bool) -> dict[str, int]:
    """How many rows each quantity has, in the order in which the kernel adds them."""
    alone = ("change", "closed", "at_max_catch", "at_max_f", "quota_not_reached")
    return dict.fromkeys(alone, 1) | _in_both(fleets, areas, thresholds) | {"kobe": 4 * has_kobe}


def rows_by_year(fleets: int, areas: int, thresholds: int, has_kobe: bool) -> dict[str, int]:
    sums = _in_both(fleets, areas, thresholds) | {"biomass": areas, "fleet_f": fleets}
    kobe = dict.fromkeys(("overfished", "overfishing", "both"), 1) if has_kobe else {}
    return sums | {"squares": 2 + fleets} | kobe


def _in_both(fleets: int, areas: int, thresholds: int) -> dict[str, int]:
    sums = {"fleet_yield": fleets, "area_spawning_biomass": areas, "below": thresholds}
    return sums | {"area_below": areas if areas > 1 else 0}


@kernel
def add_year(
    is_first: bool,
    by_year: Array,
    spawning: Array,
    biomass: Array,
    weights_of_f: Array,
    catch: Array,
    f: Array,
    ordered_f: Array,
    max_f: float,
    thresholds: Array,
    kobe: Array,
    counted: Array,
    latest: Array,
    sums: Array,
) -> None:
    """`by_year` is by row and policy. The `thresholds` end with each area's share of the first."""
    areas, fleets, flags = len(spawning), len(catch), latest[_FLAGS]
    levels = len(thresholds) - areas
    for start in range(0, len(flags), WIDTH):
        at = adjacent(start)
        latest[SPAWNING, at], total = _total(spawning, at), _total(catch, at)
        if not is_first:
            sums[0, at] += abs(total - latest[YIELD, at])
        latest[YIELD, at] = total
        _count(sums, 1, at, total <= 0.0)
        _count_outcomes(sums, 2, at, f, ordered_f, max_f)

    both, row = sums[5:], 0
    for rows in (catch, spawning):
        for own in range(len(rows)):
            _add_by_lane(rows[own], counted, by_year[row], both[row])
            row += 1
    for level in range(levels + (areas if areas > 1 else 0)):
        values = latest[SPAWNING] if level < levels else spawning[level - levels]
        for start in range(0, len(flags), WIDTH):
            at = adjacent(start)
            flags[at] = where(values[at] < thresholds[level, at], 1.0, 0.0)
        _add_by_lane(flags, counted, by_year[row], both[row])
        row += 1
    quadrants = both[row:]

    for rows in (biomass, f):
        for own in range(len(rows)):
            _add(rows[own], counted, by_year[row])
            row += 1
    for own in range(2 + fleets):
        values = latest[own] if own < 2 else catch[own - 2]
        _add_squares(values, counted, by_year[row])
        row += 1
    if len(kobe):
        _count_quadrants(by_year[row:], quadrants, kobe, latest[SPAWNING], f, weights_of_f, counted)


@inline
def _total(rows: Array, at: At) -> Pack:
    total = rows[0, at]
    for row in range(1, len(rows)):
        total += rows[row, at]
    return total


@routine
def _add(values: Array, counted: Array, by_policy: Array) -> None:
    for policy in range(len(by_policy)):
        total, first = filled(0.0), policy * len(counted)
        for start in range(0, len(counted), WIDTH):
            total += values[adjacent(first + start)] * counted[adjacent(start)]
        by_policy[policy] = added_up(total)


@routine
def _add_by_lane(values: Array, counted: Array, by_policy: Array, by_lane: Array) -> None:
    """As `_add`, and to each lane's own sum as well."""
    for policy in range(len(by_policy)):
        total, first = filled(0.0), policy * len(counted)
        for start in range(0, len(counted), WIDTH):
            at = adjacent(first + start)
            value = values[at]
            by_lane[at] += value
            total += value * counted[adjacent(start)]
        by_policy[policy] = added_up(total)


@routine
def _add_squares(values: Array, counted: Array, by_policy: Array) -> None:
    """Σ (value − mean)². It is summed about the first, so that values all alike have none."""
    last = len(counted) - WIDTH
    share = 1.0 / (last + added_up(counted[adjacent(last)]))
    for policy in range(len(by_policy)):
        total, squares, first = filled(0.0), filled(0.0), policy * len(counted)
        for start in range(0, len(counted), WIDTH):
            excess = (values[adjacent(first + start)] - values[first]) * counted[adjacent(start)]
            total += excess
            squares += excess * excess
        whole = added_up(total)
        by_policy[policy] = added_up(squares) - whole * whole * share


@inline
def _count(sums: Array, row: int, at: At, mask: Pack) -> None:
    if bits(mask):
        sums[row, at] += where(mask, 1.0, 0.0)


@inline
def _count_outcomes(
    sums: Array, row: int, at: At, f: Array, ordered_f: Array, max_f: float
) -> None:
    """Count whether any fleet was held by a limit, fished at max_f, or did so for a quota."""
    held, hardest = filled(0.0), filled(0.0)
    for fleet in range(len(f)):
        held = max(min(ordered_f[fleet, at], max_f) - f[fleet, at], held)
        hardest = max(f[fleet, at], hardest)
    _count(sums, row, at, held > 0.0)
    is_at_max = hardest >= _NEARLY * max_f
    if bits(is_at_max):
        _count(sums, row + 1, at, is_at_max)
        for_quota = filled(0.0)
        for fleet in range(len(f)):
            for_quota = max(where(ordered_f[fleet, at] == np.inf, f[fleet, at], 0.0), for_quota)
        _count(sums, row + 2, at, for_quota >= max_f)


@inline
def _count_quadrants(
    by_year: Array,
    by_lane: Array,
    kobe: Array,
    spawning: Array,
    f: Array,
    weights: Array,
    counted: Array,
) -> None:
    """The quadrants are healthy, overfished, overfishing and both. `by_lane` may have no rows."""
    for policy in range(by_year.shape[1]):
        low, hard, both = filled(0.0), filled(0.0), filled(0.0)
        for start in range(0, len(counted), WIDTH):
            at, weight = adjacent(policy * len(counted) + start), counted[adjacent(start)]
            excess, most = filled(0.0), kobe[1, at] * (1 + _ROUNDING)
            for fleet in range(len(f)):
                excess += (f[fleet, at] - most) * weights[fleet, at]
            overfished = where(spawning[at] < kobe[0, at] * (1 - _ROUNDING), weight, 0.0)
            overfishing = where(excess > 0.0, weight, 0.0)
            low, hard, both = low + overfished, hard + overfishing, both + overfished * overfishing
            if len(by_lane):
                by_lane[0, at] += (1.0 - overfished) * (1.0 - overfishing)
                by_lane[1, at] += overfished * (1.0 - overfishing)
                by_lane[2, at] += (1.0 - overfished) * overfishing
                by_lane[3, at] += overfished * overfishing
        by_year[0, policy], by_year[1, policy] = added_up(low), added_up(hard)
        by_year[2, policy] = added_up(both)
