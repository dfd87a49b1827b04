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
# enough to stay in the cache.
_BLOCK_CELLS = 105_000
_MOST_LANES, _FEWEST_LANES = 8000, 1000
_COSTLY_LANES = 50
_CUSTOM_YEARS = 1_000_000  # replicate-years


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
        yearly = sum(self.conditions.stock.cells + _cost(policy) for policy in self.policies)
        return len(self.replicates) * (run.burn_in + run.years) * yearly


def _cost(policy: Policy) -> int:
    parts = [*policy.rules, policy.estimator]
    return sum(getattr(part, "cost", 0) for part in parts) // policy.interval


def batches(trials: Sequence[Trial]) -> Iterator[list[Task]]:
    """For each set of policies that step side by side, its blocks in order.

    Sums are merged block by block, so how a policy's replicates are split depends on no other.
    """
    kinds = itertools.groupby(
        trials, key=lambda trial: (trial.conditions, bool(_cost(trial.policy)))
    )
    for (conditions, is_costly), group in kinds:
        policies, replicates = [trial.policy for trial in group], range(conditions.run.replicates)
        lanes = min(max(_BLOCK_CELLS // conditions.stock.cells, _FEWEST_LANES), _MOST_LANES)
        if conditions.statistics:  # They keep every year of a block.
            lanes = min(lanes, max(_CUSTOM_YEARS // conditions.run.years, WIDTH))
        # Costly policies gain nothing side by side, and in small blocks they share out well.
        blocks = _evenly(replicates, _COSTLY_LANES if is_costly else lanes)
        most = 1 if is_costly else max(lanes // max(len(replicates), WIDTH), 1)
        for together in _evenly(policies, most):
            yield [Task(conditions, tuple(together), block) for block in blocks]


def _evenly(items: Any, most: int) -> list[Any]:
    """The fewest slices of at most `most` items, and as equal as they can be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]
