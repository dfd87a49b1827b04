"""The running sums of a block, by replicate and by year, in one pass over each year's state."""

import numpy as np

from mse.common.streams import Block
from mse.simulation.statistics.extras import weights_of_f
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC, ReferencePoints
from operating_models.interface import Orders, State, by_lane
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.packs import (
    WIDTH,
    Array,
    At,
    Pack,
    adjacent,
    bits,
    filled,
    where,
    zeros,
)

# Rows of the totals that the kernel keeps for each lane, before a row for each fleet's catch.
_YIELD, _SPAWNING, _FLEETS = range(3)

# A stock that is fished at exactly the reference F must not cross either line by rounding.
_ROUNDING = 1e-9


class Sums:
    def __init__(
        self,
        conditions: Conditions,
        block: Block,
        points: ReferencePoints,
        unfished: Array,
        state: State,
        orders: Orders,
    ) -> None:
        """`unfished` is the spawning biomass without fishing, by area and lane."""
        structure = conditions.stock.structure
        areas, fleets = len(structure.areas), len(structure.fleets)
        # Each is in the order in which `_add_year` adds them.
        both = {"fleet_yield": fleets, "area_spawning_biomass": areas}
        both |= {"below": len(conditions.thresholds), "area_below": areas if areas > 1 else 0}
        self._yearly = both | {"biomass": 1, "fleet_f": fleets}
        self._yearly |= {"overfishing": 1} if conditions.kobe else {}
        self._by_lane = both | {"squares": _FLEETS + fleets, "change": 1}
        self._by_lane |= {"at_max_catch": 1, "at_max_f": 1, "quota_not_reached": 1, "closed": 1}
        self._by_lane |= {"kobe": 3 if conditions.kobe else 0}
        self._first_sizes = {"yield": 1, "spawning_biomass": 1, "fleet_yield": fleets}
        self._sums = zeros(block.lanes // WIDTH, sum(self._by_lane.values()), WIDTH)
        self._by_year = zeros(conditions.run.years, block.policies, sum(self._yearly.values()))
        self._first = zeros(_FLEETS + fleets, block.lanes)
        self.latest = zeros(2, block.lanes)  # yield and spawning biomass
        self.kobe = zeros(len(conditions.kobe or ()), block.lanes)
        for row, level in enumerate(conditions.kobe or ()):
            self.kobe[row] = by_lane(level.given(points), block)
        counted = zeros(len(block.replicates))
        counted[: len(block.counted)] = 1.0
        self._conditions, self._state, self._is_dynamic = conditions, state, conditions.is_dynamic
        self._thresholds = _thresholds(conditions, block, points, unfished)
        self.weights_of_f = weights_of_f(structure, state)
        self._arguments = (
            *(state.spawning_biomass, state.biomass, self.weights_of_f, state.catch),
            *(state.f, orders.f, structure.max_f),
            self._thresholds,
            *(self.kobe, counted, self._first, self.latest, self._sums),
            zeros(sum(self._yearly.values()), WIDTH),
        )

    def add(self, year: int) -> None:
        if self.weights_of_f is not self._state.exploitable_biomass:
            self.weights_of_f[:] = weights_of_f(self._conditions.stock.structure, self._state)
        if self._is_dynamic and self._state.unfished is not None:
            self._follow(self._state.unfished)
        _add_year(year == 0, self._by_year[year], *self._arguments)

    def _follow(self, unfished: Array) -> None:
        """Move the levels that go with the dynamic unfished biomass, which is by area."""
        thresholds, kobe = self._conditions.thresholds, self._conditions.kobe or ()
        for rows, levels in ((self._thresholds, thresholds), (self.kobe, kobe)):
            for row, level in zip(rows, levels, strict=False):
                if level.of == DYNAMIC:
                    row[:] = level.amount * unfished.sum(axis=0)
        if thresholds[0].of == DYNAMIC:
            self._thresholds[len(thresholds) :] = thresholds[0].amount * unfished

    def so_far(self) -> Array:
        """By row and lane."""
        return self._sums.swapaxes(0, 1).copy().reshape(self._sums.shape[1], -1)

    def named(self, rows: Array) -> dict[str, Array]:
        """The rows of `so_far`, by quantity."""
        return _with_totals(_named(rows, self._by_lane))

    def by_year(self, policy: int) -> dict[str, Array]:
        return _with_totals(_named(self._by_year[:, policy].T, self._yearly))

    def first_year(self, lanes: slice) -> dict[str, Array]:
        return _named(self._first[:, None, lanes], self._first_sizes)


def _named(rows: Array, sizes: dict[str, int]) -> dict[str, Array]:
    # NumPy's order of summing depends on an array's layout, so all records get the same one.
    ends = np.cumsum(list(sizes.values()))
    return dict(zip(sizes, np.split(rows.copy(order="C"), ends[:-1]), strict=True))


def _with_totals(named: dict[str, Array]) -> dict[str, Array]:
    return named | {
        "yield": named["fleet_yield"].sum(axis=0, keepdims=True),
        "spawning_biomass": named["area_spawning_biomass"].sum(axis=0, keepdims=True),
    }


def _thresholds(
    conditions: Conditions, block: Block, points: ReferencePoints, unfished: Array
) -> Array:
    """The stock's thresholds by lane, and then each area's share of the first."""
    total, levels = unfished.sum(axis=0), len(conditions.thresholds)
    rows = zeros(levels + len(unfished), len(total))
    for row, threshold in enumerate(conditions.thresholds):
        rows[row] = by_lane(threshold.given(points), block)
    np.divide(rows[0] * unfished, total, out=rows[levels:], where=total > 0)
    return rows


@kernel
def _add_year(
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
    first: Array,
    latest: Array,
    sums: Array,
    partial: Array,
) -> None:
    areas, fleets, here = len(spawning), len(catch), adjacent(0)
    levels = len(thresholds) - areas
    for policy in range(len(by_year)):
        for row in range(len(partial)):
            partial[row, here] = 0.0
        for start in range(0, len(counted), WIDTH):
            lane = policy * len(counted) + start
            at, own, weight = adjacent(lane), sums[lane // WIDTH], counted[adjacent(start)]
            total_yield, total_spawning = _total(catch, at), _total(spawning, at)
            if is_first:
                first[_YIELD, at] = latest[_YIELD, at] = total_yield
                first[_SPAWNING, at] = total_spawning
                for fleet in range(fleets):
                    first[_FLEETS + fleet, at] = catch[fleet, at]

            row, both = 0, (own, partial, weight)
            for fleet in range(fleets):
                row = _add_both(both, row, catch[fleet, at])
            for area in range(areas):
                row = _add_both(both, row, spawning[area, at])
            for level in range(levels):
                row = _add_both(both, row, where(total_spawning < thresholds[level, at], 1.0, 0.0))
            for area in range(areas if areas > 1 else 0):
                below = spawning[area, at] < thresholds[levels + area, at]
                row = _add_both(both, row, where(below, 1.0, 0.0))

            partial[row, here] += _total(biomass, at) * weight
            for fleet in range(fleets):
                partial[row + 1 + fleet, here] += f[fleet, at] * weight

            # Squares are taken about the first year, so that a steady series has no variance.
            row = _add_square(own, row, total_yield - first[_YIELD, at])
            row = _add_square(own, row, total_spawning - first[_SPAWNING, at])
            for fleet in range(fleets):
                row = _add_square(own, row, catch[fleet, at] - first[_FLEETS + fleet, at])
            own[row, here] += abs(total_yield - latest[_YIELD, at])
            _add_outcomes(own, row + 1, at, f, ordered_f, max_f)
            _count(own, row + 4, total_yield <= 0.0)
            if len(kobe):
                too_hard = _add_quadrant(own, row + 5, at, kobe, total_spawning, f, weights_of_f)
                partial[len(partial) - 1, here] += too_hard * weight
            latest[_YIELD, at], latest[_SPAWNING, at] = total_yield, total_spawning
        for row in range(len(partial)):
            total = 0.0
            for lane in range(WIDTH):
                total += partial[row, lane]
            by_year[policy, row] = total


@inline
def _total(rows: Array, at: At) -> Pack:
    total = rows[0, at]
    for row in range(1, len(rows)):
        total += rows[row, at]
    return total


@inline
def _add_both(both: tuple[Array, Array, Pack], row: int, value: Pack) -> int:
    """Add to the replicates' sums and to the year's, and return the next row."""
    sums, partial, weight = both
    sums[row, adjacent(0)] += value
    partial[row, adjacent(0)] += value * weight
    return row + 1


@inline
def _add_square(sums: Array, row: int, value: Pack) -> int:
    sums[row, adjacent(0)] += value * value
    return row + 1


@inline
def _count(sums: Array, row: int, mask: Pack) -> None:
    if bits(mask):
        sums[row, adjacent(0)] += where(mask, 1.0, 0.0)


@inline
def _add_outcomes(sums: Array, row: int, at: At, f: Array, ordered_f: Array, max_f: float) -> None:
    """Count whether any fleet was held by a limit, fished at max_f, or did so for a quota."""
    held, hardest = filled(0.0), filled(0.0)
    for fleet in range(len(f)):
        held = max(min(ordered_f[fleet, at], max_f) - f[fleet, at], held)
        hardest = max(f[fleet, at], hardest)
    _count(sums, row, held > 0.0)
    if bits(hardest >= max_f):
        _count(sums, row + 1, hardest >= max_f)
        for_quota = filled(0.0)
        for fleet in range(len(f)):
            for_quota = max(where(ordered_f[fleet, at] == np.inf, f[fleet, at], 0.0), for_quota)
        _count(sums, row + 2, for_quota >= max_f)


@inline
def _add_quadrant(
    sums: Array, row: int, at: At, kobe: Array, spawning: Pack, f: Array, weights: Array
) -> Pack:
    """Count whether the stock is overfished, is being overfished, or both. Return the second."""
    excess, most = filled(0.0), kobe[1, at] * (1 + _ROUNDING)
    for fleet in range(len(f)):
        excess += (f[fleet, at] - most) * weights[fleet, at]
    overfished, here = where(spawning < kobe[0, at] * (1 - _ROUNDING), 1.0, 0.0), adjacent(0)
    overfishing = where(excess > 0.0, 1.0, 0.0)
    sums[row, here] += overfished
    sums[row + 1, here] += overfishing
    sums[row + 2, here] += overfishing * overfished
    return overfishing
