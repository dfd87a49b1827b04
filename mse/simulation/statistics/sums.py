"""The running sums of a block, by replicate and by year."""

import numpy as np

from mse.common.streams import Block
from mse.simulation.statistics.adding import add_year, rows_by_lane, rows_by_year
from mse.simulation.statistics.extras import weights_of_f
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC, ReferencePoints
from operating_models.interface import Orders, State, by_lane
from operating_models.vectors.packs import Array, zeros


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
        counts = len(structure.fleets), len(structure.areas), len(conditions.thresholds)
        # The Kobe quadrants are counted by replicate only for the sake of their errors.
        has_errors = any(name.startswith("kobe_") for name in conditions.errors_of)
        self._by_lane = rows_by_lane(*counts, bool(conditions.kobe) and has_errors)
        self._yearly = rows_by_year(*counts, bool(conditions.kobe))
        self.so_far = zeros(sum(self._by_lane.values()), block.lanes)
        self._by_year = zeros(conditions.run.years, sum(self._yearly.values()), block.policies)
        latest = zeros(3, block.lanes)
        self.latest = latest[:2]  # yield and spawning biomass
        self.kobe = zeros(len(conditions.kobe or ()), block.lanes)
        for row, level in enumerate(conditions.kobe or ()):
            self.kobe[row] = by_lane(level.given(points), block)
        counted = zeros(len(block.replicates))
        counted[: len(block.counted)] = 1.0
        self._conditions, self._state, self._is_dynamic = conditions, state, conditions.is_dynamic
        self._thresholds = _thresholds(conditions, block, points, unfished)
        levels = self._thresholds, self.kobe
        if not self._is_dynamic and all((own == own[:, :1]).all() for own in levels):
            levels = self._thresholds[:, 0].copy(), self.kobe[:, 0].copy()
        self.weights_of_f = weights_of_f(structure, state)
        self._arguments = (
            *(state.spawning_biomass, state.biomass, self.weights_of_f, state.catch),
            *(state.f, orders.f, structure.max_f, *levels, counted, latest, self.so_far),
        )

    def add(self, year: int) -> None:
        if self.weights_of_f is not self._state.exploitable_biomass:
            self.weights_of_f[:] = weights_of_f(self._conditions.stock.structure, self._state)
        if self._is_dynamic and self._state.unfished is not None:
            self._follow(self._state.unfished)
        add_year(year == 0, self._by_year[year], *self._arguments)

    def _follow(self, unfished: Array) -> None:
        """Move the levels that go with the dynamic unfished biomass, which is by area."""
        thresholds, kobe = self._conditions.thresholds, self._conditions.kobe or ()
        for rows, levels in ((self._thresholds, thresholds), (self.kobe, kobe)):
            for row, level in zip(rows, levels, strict=False):
                if level.of == DYNAMIC:
                    row[:] = level.amount * unfished.sum(axis=0)
        if thresholds[0].of == DYNAMIC:
            self._thresholds[len(thresholds) :] = thresholds[0].amount * unfished

    def named(self, rows: Array) -> dict[str, Array]:
        """The rows of `so_far`, by quantity."""
        return _named(rows, self._by_lane)

    def by_year(self) -> dict[str, Array]:
        """By row, policy and year. The squares are of yield, spawning biomass and each catch."""
        named = _named(self._by_year.transpose(1, 2, 0).copy(), self._yearly)
        return named | {"biomass": named["biomass"].sum(axis=0, keepdims=True)}


def _named(rows: Array, sizes: dict[str, int]) -> dict[str, Array]:
    named, start = {}, 0
    for name, size in sizes.items():
        named[name] = rows[start : (start := start + size)]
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
