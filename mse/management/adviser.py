"""A harvest rule at work: what it is told, when it is asked, and what becomes of its advice."""

import numpy as np

from mse.management.advice import checked
from mse.management.decision import Decision, Limit, effort_of, limit_of
from mse.management.estimate import Estimate, LastYear, Records
from mse.management.knowledge import Knowledge
from mse.management.perceived import Perceived
from mse.management.policy import Policy
from mse.management.rules.traits import Rule, traits_of
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class Adviser:
    """Asks one rule for its advice.

    A rule with a memory works from the trend, and would count the same trend twice. So its advice
    stands until a new estimate has arrived.
    """

    advice: Decision  # the last that the rule gave

    def __init__(
        self,
        rule: Rule,
        policy: Policy,
        knowledge: Knowledge,
        structure: Structure,
        first_year: int,
        unfished: list[Array],
        last_year: LastYear | None,
    ) -> None:
        self._rule, self._knowledge, self._structure = rule, knowledge, structure
        self._traits, self._is_checked = traits_of(rule), policy.is_users
        self.sees_forecast = policy.is_forecast_for(rule)
        self._records = Records(
            structure,
            first_year,
            self._traits.memory > 1,
            policy.needs_forecast,
            knowledge.catches,
            knowledge.past_years,
            of_landings=policy.limits_landings,
            usual_unfished=policy.unfished_of(rule),
            unfished=unfished,
            last_year=last_year,
            is_users=policy.is_users,
        )
        self._arrivals = 0  # how many estimates had arrived when the rule was last asked
        self._dated: float | Array = np.nan  # the date of the last of those
        self._open_limit: float | Array = 0.0  # the last limit that was not a closure

    def advise(self, year: int, seen: Perceived, last_limit: Limit | None) -> Decision:
        knowledge, traits = self._knowledge, self._traits
        if traits.needs_last_limit:
            self._tell_last_limit(seen, last_limit)
        if traits.memory > 1 and knowledge.arrivals == self._arrivals:
            return self.advice
        lacking = knowledge.lacking(traits.memory)
        decision = self._ask(seen, lacking)
        if knowledge.has_gaps and traits.memory > 1 and not knowledge.is_standing_in(year):
            decision = self._held(decision, np.asarray(knowledge.latest.dated == self._dated))
        if knowledge.has_gaps:
            decision = self._without_gaps(decision, seen.catch.shape[1])
        if traits.needs_last_limit and not self._arrivals:
            advised = decision.limit.total if decision.limit else 0.0
            self._open_limit = np.where(advised > 0, advised, np.nansum(seen.catch, axis=0))
        self.advice, self._arrivals, self._dated = (
            decision,
            knowledge.arrivals,
            knowledge.latest.dated,
        )
        return decision

    def _tell_last_limit(self, seen: Perceived, last: Limit | None) -> None:
        """It is never told as a closure's zero."""
        told = self._records.last_limits
        told.pop(seen.year, None)
        if last is not None:
            total = last.total
            self._open_limit = told[seen.year] = np.where(total > 0, total, self._open_limit)
        if len(told) > self._traits.memory:
            del told[next(iter(told))]

    def _ask(self, seen: Perceived, lacking: Array | None) -> Decision:
        structure, series = self._structure, self._knowledge.series[-self._traits.memory :]
        advice = self._rule.advise(Estimate(self._records, seen, series))
        if self._is_checked:
            advice = checked(advice, structure, seen.catch.shape[1], lacking)
        f, limit = effort_of(advice.f, structure), limit_of(advice.max_catch, structure)
        return Decision(f, limit, None, None, advice.closed, advice.failed)

    def _held(self, new: Decision, replicates: Array) -> Decision:
        """The new advice, but the old in some replicates. NaN stands for one of another kind."""
        if not replicates.any():
            return new
        old, limit = self.advice, new.limit
        f = np.where(replicates, old.f, new.f)
        if limit and old.limit and limit.level == old.limit.level:
            limit = Limit(limit.level, np.where(replicates, old.limit.values, limit.values))
        elif limit or old.limit:
            f = np.where(replicates, np.nan, new.f)
        was_closed, is_closed = (False if own.closed is None else own.closed for own in (old, new))
        closed = np.where(replicates, was_closed, is_closed)
        missing = None if old.missing is None else old.missing & replicates
        return new._replace(f=f, limit=limit, closed=closed, missing=missing)

    def _without_gaps(self, decision: Decision, count: int) -> Decision:
        """Mark the replicates that have no advice, and put zeros in them until the fallback."""
        f, limit = decision.f, decision.limit
        missing = np.zeros(count, bool)
        for values in (f, limit.values if limit else 0.0):
            missing |= np.isnan(np.atleast_2d(values)).any(axis=0)
        for marked in (decision.missing, self._knowledge.lacking(1)):
            if marked is not None and self._traits.reads_biomass:
                missing |= marked
        if not missing.any():
            return decision
        if limit is None:
            return decision._replace(f=np.where(missing, 0.0, f), missing=missing)
        limit = Limit(limit.level, np.where(missing, 0.0, limit.values))
        return decision._replace(f=np.where(missing, np.inf, f), limit=limit, missing=missing)
