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
        self._procedures, self._state = procedures, state
        run, structure, years = conditions.run, conditions.stock.structure, conditions.run.years
        self.failures, self.first_failure = np.zeros(block.lanes), np.full(block.lanes, np.nan)
        # The count, sum and sum of squares of log(estimate / truth), by policy and year.
        self._sums = np.zeros((block.policies, 3, years))
        self._inexact = {
            own: own.stages.share.places(len(block.counted))
            for own in procedures
            if not own.stages.observer.is_exact
        }
        self._estimating = {policy for own in self._inexact for policy in own.stages.share.policies}
        self._errors: dict[int, tuple[Procedure, OwnErrors]] = {}
        self._retrospectives: dict[int, tuple[Procedure, Retrospective]] = {}
        shown = how_many(min(run.keep_trajectories, REPLICATES_SHOWN), block)
        for own in self._inexact if run.keep_sample else ():  # Curves and searches go without.
            policy, share = own.stages.policy, own.stages.share
            if policy.estimator is not None or conditions.mimics:
                errors = OwnErrors(structure, state, share.lanes, years, policy.observation.lag)
                (number,) = share.policies
                self._errors[number] = own, errors
            if policy.estimator is not None:
                self._retrospectives[number] = own, Retrospective(years, shown)

    def record(self, year: int) -> None:
        """Before the year's fishing. Years of the burn-in are negative."""
        for procedure, errors in self._errors.values():
            errors.record(year, procedure.news)
        for procedure, retrospective in self._retrospectives.values():
            retrospective.record(year, procedure.found)
        for procedure in self._procedures:
            if (failed := procedure.decision.failed) is not None and year >= 0:
                self.failures[procedure.stages.share.lanes] += failed
            if procedure in self._inexact and procedure.has_decided:
                self._compare(procedure, year)

    def _compare(self, procedure: Procedure, year: int) -> None:
        stages, seen = procedure.stages, procedure.seen
        lanes, policies = stages.share.lanes, stages.share.policies
        if (failed := stages.knowledge.failed) is not None:
            first = self.first_failure[lanes]
            first[failed & np.isnan(first)] = stages.first_year + seen.year
        if year < 0 or seen.biomasses is None:
            return
        true = self._state.exploitable_biomass[:, lanes]
        estimated, true = seen.biomasses[-len(true) :].sum(axis=0), true.sum(axis=0)
        known = (true > 0) & (estimated > 0)
        logs = np.log(np.where(known, estimated, 1.0)) - np.log(np.where(known, true, 1.0))
        known, logs = known.take(self._inexact[procedure]), logs.take(self._inexact[procedure])
        for row, values in enumerate((known, logs, logs**2)):
            self._sums[policies.start : policies.stop, row, year] = values.sum(axis=1)

    def by_year(self, policy: int) -> dict[str, Array]:
        """Sums over replicates."""
        sums = {"estimates": self._sums[policy]} if policy in self._estimating else {}
        for part in (self._errors, self._retrospectives):
            sums |= part[policy][1].sums() if policy in part else {}
        return sums

    def trajectories(self, policy: int) -> dict[str, Array]:
        own = self._retrospectives.get(policy)
        return {} if own is None else {"peels": own[1].peels()}
