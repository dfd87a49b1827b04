"""How far the estimates behind each decision were from the truth, and when they failed."""

import numpy as np

from mse.common.streams import Block
from mse.management.procedure import Procedure
from mse.simulation.statistics.mimicry import OwnErrors
from mse.simulation.statistics.retrospective import REPLICATES_SHOWN, Retrospective
from mse.simulation.statistics.trajectories import how_many
from mse.simulation.trial import Conditions
from operating_models.interface import State
from operating_models.vectors.packs import Array


class Accuracy:
    def __init__(
        self, conditions: Conditions, procedures: list[Procedure], block: Block, state: State
    ) -> None:
        self._procedures, self._block, self._state = procedures, block, state
        run, structure, years = conditions.run, conditions.stock.structure, conditions.run.years
        shape = (len(procedures), len(block.counted))
        self.failures, self.first_failure = np.zeros(shape), np.full(shape, np.nan)
        # The count, sum and sum of squares of log(estimate / truth), by year.
        self._sums = {
            n: np.zeros((3, years))
            for n, own in enumerate(procedures)
            if not own.stages.observer.is_exact
        }
        self._errors: dict[int, OwnErrors] = {}
        self._retrospectives: dict[int, Retrospective] = {}
        shown = how_many(min(run.keep_trajectories, REPLICATES_SHOWN), block)
        for number in self._sums if run.keep_sample else ():  # Curves and searches go without.
            policy = procedures[number].stages.policy
            if policy.estimator is not None or conditions.measures_shortcuts:
                lanes, lag = block.lanes_of(number), policy.observation.lag
                self._errors[number] = OwnErrors(structure, state, lanes, years, lag)
            if policy.estimator is not None:
                self._retrospectives[number] = Retrospective(years, shown)

    def record(self, year: int) -> None:
        """Before the year's fishing. Years of the burn-in are negative."""
        for policy, errors in self._errors.items():
            errors.record(year, self._procedures[policy].news)
        for policy, retrospective in self._retrospectives.items():
            retrospective.record(year, self._procedures[policy].found)
        for policy, procedure in enumerate(self._procedures):
            if (failed := procedure.decision.failed) is not None and year >= 0:
                self.failures[policy] += failed
            if policy not in self._sums or not procedure.has_decided:
                continue
            stages, seen = procedure.stages, procedure.seen
            if (failed := stages.knowledge.failed) is not None:
                first = self.first_failure[policy]
                first[failed & np.isnan(first)] = stages.first_year + seen.year
            if year >= 0 and seen.biomasses is not None:
                true = self._state.exploitable_biomass[:, self._block.lanes_of(policy)]
                estimated, true = seen.biomasses[-len(true) :].sum(axis=0), true.sum(axis=0)
                known = (true > 0) & (estimated > 0)
                logs = np.log(estimated[known]) - np.log(true[known])
                self._sums[policy][:, year] = len(logs), logs.sum(), (logs**2).sum()

    def by_year(self, policy: int) -> dict[str, Array]:
        """Sums over replicates."""
        sums = {"estimates": self._sums[policy]} if policy in self._sums else {}
        for part in (self._errors, self._retrospectives):
            sums |= part[policy].sums() if policy in part else {}
        return sums

    def trajectories(self, policy: int) -> dict[str, Array]:
        own = self._retrospectives.get(policy)
        return {} if own is None else {"peels": own.peels()}
