"""How far the estimates behind each decision were from the truth, and when they failed."""

import numpy as np

from mse.common.streams import Block
from mse.management.procedure import Manager
from operating_models.interface import State
from operating_models.vectors.packs import Array


class Accuracy:
    def __init__(self, managers: list[Manager], block: Block, state: State, years: int) -> None:
        self._managers, self._block, self._state = managers, block, state
        shape = (len(managers), len(block.counted))
        self.failures, self.first_failure = np.zeros(shape), np.full(shape, np.nan)
        # The count, sum and sum of squares of log(estimate / truth), by year.
        self._sums = {
            n: np.zeros((3, years)) for n, own in enumerate(managers) if not own.sees_exactly
        }

    def record(self, year: int) -> None:
        """Before the year's fishing. Years of the burn-in are negative."""
        for policy, manager in enumerate(self._managers):
            if manager.failed is not None and year >= 0:
                self.failures[policy] += manager.failed
            if policy not in self._sums or not manager.has_decided:
                continue
            seen = manager.seen
            if seen._failed is not None:
                first = self.first_failure[policy]
                first[seen._failed & np.isnan(first)] = seen.year
            if year >= 0:
                true = self._state.exploitable_biomass[:, self._block.lanes_of(policy)].sum(axis=0)
                estimated = seen.exploitable_biomass
                known = (true > 0) & (estimated > 0)
                logs = np.log(estimated[known]) - np.log(true[known])
                self._sums[policy][:, year] = len(logs), logs.sum(), (logs**2).sum()

    def by_year(self, policy: int) -> dict[str, Array]:
        return {"estimates": self._sums[policy]} if policy in self._sums else {}
