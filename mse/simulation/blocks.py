"""Splitting trials into blocks that can be simulated anywhere, in any order."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mse.management.policy import Policy
from mse.simulation.loop import simulate_block
from mse.simulation.statistics.totals import Totals, totals_of
from mse.simulation.trial import Conditions, Trial
from operating_models.vectors.packs import WIDTH

# A block holds about this many numbers: enough to outweigh Python's share of a year, and few
# enough to stay in the last cache.
_BLOCK_CELLS = 225_000
_MOST_LANES, _FEWEST_LANES = 16_000, 1000
_COSTLY_LANES = 4 * WIDTH
_CUSTOM_YEARS = 1_000_000  # replicate-years

# The pace of one core: in years of one age class, and then Python's seconds for each policy.
CELL_YEARS_A_SECOND = 3e8
_YEAR_SECONDS, _BLOCK_SECONDS = 2e-5, 1e-3


class Task(NamedTuple):
    conditions: Conditions
    policies: tuple[Policy, ...]
    replicates: range

    def run(self) -> list[Totals]:
        """One for each policy."""
        return [
            totals_of(record, self.conditions, self.replicates) for record in simulate_block(*self)
        ]

    @property
    def work(self) -> int:
        """In years of one age class."""
        run = self.conditions.run
        yearly = sum(self.conditions.stock.cells + cost_of(policy) for policy in self.policies)
        return len(self.replicates) * (run.burn_in + run.years) * yearly

    @property
    def seconds(self) -> float:
        size = len(self.replicates)
        return sum(block_seconds(self.conditions, policy, size) for policy in self.policies)


def block_seconds(conditions: Conditions, policy: Policy, replicates: int) -> float:
    """Roughly how long one core takes over one policy in a block."""
    years = conditions.run.burn_in + conditions.run.years
    steps = 1 + policy.needs_forecast * (1 + min(policy.observation.lag, years))
    cells = steps * (conditions.stock.cells + 5) + cost_of(policy)  # The rest counts as five ages.
    yearly = steps * _YEAR_SECONDS + replicates * cells / CELL_YEARS_A_SECOND
    return _BLOCK_SECONDS + years * yearly


def cost_of(policy: Policy) -> int:
    """A year of its own work for one replicate, in years of one age class."""
    parts = [*policy.rules, policy.estimator]
    return sum(getattr(part, "cost", 0) for part in parts) // policy.interval


def layout(conditions: Conditions, policy: Policy) -> tuple[int, int]:
    """The most replicates in a block, and the most policies like this one side by side."""
    if cost_of(policy):  # These gain nothing side by side, and in small blocks they share out well.
        return _COSTLY_LANES, 1
    lanes = min(max(_BLOCK_CELLS // conditions.stock.cells, _FEWEST_LANES), _MOST_LANES)
    shared = lanes
    if conditions.statistics:  # They keep every year of a block.
        shared = lanes = min(lanes, max(_CUSTOM_YEARS // conditions.run.years, WIDTH))
    elif getattr(conditions.stock, "changes_yearly", False):
        # Policies side by side share each year's schedules, which cost more than the cache saves.
        shared = min(4 * lanes, _MOST_LANES)
    return lanes, max(shared // max(conditions.run.replicates, WIDTH), 1)


def batches(trials: Sequence[Trial]) -> Iterator[list[Task]]:
    """For each set of policies that step side by side, its blocks in order.

    Sums are merged block by block, so how a policy's replicates are split depends on no other.
    """
    kinds = itertools.groupby(
        trials, key=lambda trial: (trial.conditions, bool(cost_of(trial.policy)))
    )
    for (conditions, _), group in kinds:
        policies = [trial.policy for trial in group]
        most_replicates, most_policies = layout(conditions, policies[0])
        blocks = _evenly(range(conditions.run.replicates), most_replicates)
        for together in _evenly(policies, most_policies):
            yield [Task(conditions, tuple(together), block) for block in blocks]


def _evenly(items: Any, most: int) -> list[Any]:
    """The fewest slices of at most `most` items, and as equal as they can be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]
