"""Adding up the counted years of one block, by replicate and by year."""

from dataclasses import dataclass

import numpy as np

from mse.histories import Decisions, History, how_many
from mse.management import Manager
from mse.streams import Block
from mse.trial import World
from operating_models.compiling import inline, kernel
from operating_models.interface import Orders, Population
from operating_models.packs import WIDTH, Array, At, Pack, adjacent, filled, where, zeros

# Rows of the totals that the kernel keeps for each lane, before a row for each fleet's catch.
_YIELD, _SPAWNING, _FLEETS = range(3)


@dataclass
class Record:
    """What one policy did in one block. Each array's first axis is the quantity's rows."""

    by_replicate: dict[str, Array]  # means over years
    by_year: dict[str, Array]  # sums over replicates
    first_year: dict[str, Array]  # by replicate: what the squares are measured from
    sample: dict[str, Array]  # by year and replicate
    trajectories: dict[str, Array]  # by row, year and replicate
    is_random: bool


class Recorder:
    def __init__(
        self, world: World, block: Block, stock: Population, orders: Orders, managers: list[Manager]
    ) -> None:
        structure, run = world.stock.structure, world.run
        areas, fleets = len(structure.areas), len(structure.fleets)
        self._world, self._block, self._state, self._orders = world, block, stock.state, orders
        # Each is in the order in which `_add_year` adds them.
        several = areas if areas > 1 else 0
        both = {"fleet_yield": fleets, "area_spawning_biomass": areas}
        both |= {"below": len(world.thresholds), "area_below": several}
        self._yearly = both | {"biomass": 1, "fleet_f": fleets}
        self._by_lane = both | {"squares": _FLEETS + fleets, "change": 1}
        self._by_lane |= {"at_max_catch": 1, "at_max_f": 1, "quota_not_reached": 1}
        self._sums = zeros(block.lanes // WIDTH, sum(self._by_lane.values()), WIDTH)
        self._by_year = zeros(run.years, block.policies, sum(self._yearly.values()))
        self._partial = zeros(sum(self._yearly.values()), WIDTH)
        self._first, self._latest = zeros(_FLEETS + fleets, block.lanes), zeros(2, block.lanes)
        self._counted = zeros(len(block.replicates))
        self._counted[: len(block.counted)] = 1.0
        oscillating = getattr(world.stock, "oscillating", lambda _: np.zeros(block.lanes))
        self._oscillating = oscillating(block)
        self._thresholds = _thresholds(world, stock.unfished_spawning_biomass)
        self._sample = History(self._latest, block, run.years, how_many(run.sampled, block))
        kept = how_many(run.keep_trajectories, block)
        self._kept = History(stock.state.table, block, run.years, kept)
        self._decisions = Decisions(structure, managers, block, run.years, kept)

    def record(self, year: int) -> None:
        state = self._state
        _add_year(
            year == 0,
            state.spawning_biomass,
            state.biomass,
            state.catch,
            state.f,
            self._orders.f,
            self._world.stock.structure.max_f,
            self._thresholds,
            self._counted,
            self._first,
            self._latest,
            self._sums,
            self._partial,
            self._by_year[year],
        )
        self._sample.record(year)
        self._kept.record(year)
        self._decisions.record(year)

    def finish(self) -> list[Record]:
        block, rows = self._block, self._world.stock.structure.rows
        means = self._sums.swapaxes(0, 1).reshape(-1, block.lanes) / self._world.run.years
        first_sizes = {"yield": 1, "spawning_biomass": 1, "fleet_yield": len(self._state.f)}
        return [
            Record(
                _with_totals(_named(means[:, block.lanes_of(policy)], self._by_lane))
                | self._others(policy),
                _with_totals(_named(self._by_year[:, policy].T, self._yearly)),
                _named(self._first[:, block.lanes_of(policy)], first_sizes),
                dict(zip(("yield", "spawning_biomass"), self._sample.of(policy), strict=True)),
                {name: self._kept.of(policy)[part] for name, part in rows.items()}
                | self._decisions.of(policy),
                bool(block.processes),
            )
            for policy in range(block.policies)
        ]

    def _others(self, policy: int) -> dict[str, Array]:
        return {
            "estimate_failed": self._decisions.failures[policy] / self._world.run.years,
            "oscillating": self._oscillating[None, : len(self._block.counted)].astype(float),
        }


def _named(rows: Array, sizes: dict[str, int]) -> dict[str, Array]:
    # NumPy's order of summing depends on an array's layout, so all records get the same one.
    ends = np.cumsum(list(sizes.values()))
    return dict(zip(sizes, np.split(rows.copy(order="C"), ends[:-1]), strict=True))


def _with_totals(named: dict[str, Array]) -> dict[str, Array]:
    return named | {
        "yield": named["fleet_yield"].sum(axis=0, keepdims=True),
        "spawning_biomass": named["area_spawning_biomass"].sum(axis=0, keepdims=True),
    }


def _thresholds(world: World, unfished: Array) -> Array:
    """The stock's thresholds by lane, and then each area's share of the first."""
    total, levels = unfished.sum(axis=0), len(world.thresholds)
    rows = zeros(levels + len(unfished), len(total))
    for row, threshold in enumerate(world.thresholds):
        rows[row] = threshold.given(total)
    np.divide(rows[0] * unfished, total, out=rows[levels:], where=total > 0)
    return rows


@kernel
def _add_year(
    is_first: bool,
    spawning: Array,
    biomass: Array,
    catch: Array,
    f: Array,
    ordered_f: Array,
    max_f: float,
    thresholds: Array,
    counted: Array,
    first: Array,
    latest: Array,
    sums: Array,
    partial: Array,
    by_year: Array,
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
def _add_outcomes(sums: Array, row: int, at: At, f: Array, ordered_f: Array, max_f: float) -> None:
    """Count whether any fleet was held by a limit, fished at max_f, or did so for a quota."""
    held, flat_out, short = filled(0.0), filled(0.0), filled(0.0)
    for fleet in range(len(f)):
        realised, ordered = f[fleet, at], ordered_f[fleet, at]
        held = where(realised < min(ordered, max_f), 1.0, held)
        flat_out = where(realised >= max_f, 1.0, flat_out)
        short = where((realised >= max_f) & (ordered == np.inf), 1.0, short)
    here = adjacent(0)
    sums[row, here] += held
    sums[row + 1, here] += flat_out
    sums[row + 2, here] += short
