"""Simulating the points of a search, all on the same random futures."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mse.common.errors import InputError
from mse.management.policy import Policy
from mse.scenario.conditioning import Conditioned
from mse.scenario.size import POINTS_AT_ONCE
from mse.simulation.simulator import Simulator
from mse.simulation.trial import Conditions
from mse.studies.execution import Tables, compare
from mse.studies.optimising.goal import Goal
from mse.studies.optimising.points import Point, grid_of
from mse.studies.optimising.varying import Varied
from operating_models.vectors.packs import Array

_SEEDS = 2**63


@dataclass
class Trying:
    """It keeps what each point gave, or why it was refused."""

    simulator: Simulator
    varied: Varied
    goal: Goal
    values: dict[Point, Array] = field(default_factory=dict)  # of the goal's quantities
    refused: dict[Point, str] = field(default_factory=dict)  # with the reason

    def rows(self, points: Sequence[Point]) -> Array:
        """The aim and the margins at each point. They are NaN where the policy refuses it."""
        rows = np.full((len(points), 1 + len(self.goal.constraints)), np.nan)
        for start in range(0, len(points), POINTS_AT_ONCE):
            numbers = range(len(points))[start : start + POINTS_AT_ONCE]
            allowed = {n: own for n in numbers if (own := self._by_case(points[n]))}
            if not allowed:
                continue
            by_case = [list(own) for own in zip(*allowed.values(), strict=True)]
            tables = compare(self.simulator, self.goal.scenario, self.goal.quick, by_case, {})
            values = np.array([own.value for own in self.goal.measured(tables)]).T
            self.values |= zip((points[n] for n in allowed), values, strict=True)
            aims = self.goal.merits(values[:, 0])
            rows[list(allowed)] = np.array([aims, *self.goal.margins(tables)]).T
        return rows

    def grid(self, steps: int) -> Array:
        """The rows of a search's first grid, alone, as a benchmark wants them."""
        return self.rows(grid_of(self.varied.ranges, steps))

    def _by_case(self, point: Point) -> list[Policy]:
        try:
            return [self.varied.policy(case, point) for case in self.goal.scenario.cases]
        except InputError as error:
            self.refused[point] = str(error)
            return []

    def policies(self, point: Point) -> list[list[Policy]]:
        """By case."""
        return [[policy] for policy in self._by_case(point)]

    def in_full(self, point: Point) -> Tables:
        """As `mse run` would."""
        scenario = self.goal.scenario
        return compare(self.simulator, scenario, self.goal.in_full(), self.policies(point), {})

    def afresh(self, point: Point) -> tuple[int, Tables]:
        """On seeds that no case has used, of which the first is given."""
        seeds = [own.run.seed for own in self.goal.quick]
        fresh = [_reseeded(own, max(seeds) - min(seeds) + 1) for own in self.goal.quick]
        tables = compare(self.simulator, self.goal.scenario, fresh, self.policies(point), {})
        return fresh[0].run.seed, tables


def _reseeded(conditions: Conditions, step: int) -> Conditions:
    """The thresholds and reference points stay as they were found."""
    seed, stock = (conditions.run.seed + step) % _SEEDS, conditions.stock
    if isinstance(stock, Conditioned):  # It draws its parameters from a seed of its own.
        stock = replace(stock, seed=seed)
    return replace(conditions, stock=stock, run=replace(conditions.run, seed=seed))
