"""The management procedure: a year's advice, from the data to the orders for the fleets.

    observation → assessment → forecast → harvest rule → constraints → implementation

Only the observer reads the true stock. Years count from 0, the first that is simulated. A
history's years are negative, and go through observation and assessment alone.
"""

from mse.management.assessed import Assessment
from mse.management.constraints import Closure
from mse.management.decision import Decision, Limit, either
from mse.management.perceived import Perceived
from mse.management.stages import Stages
from operating_models.vectors.packs import Array


class Procedure:
    """One policy at work on its replicates, or a family of them as one."""

    found: Assessment | None  # this year's assessment, if there was one
    news: Perceived  # what was learnt this year, which may take years to arrive
    seen: Perceived  # what the rule saw this year, or else the latest estimate
    decision: Decision  # this year's, before the implementation error
    has_decided: bool  # whether the rule was consulted this year
    is_fixed: bool  # whether this year's fishing was fixed in advance
    _standing: Decision  # It holds from one decision to the next.

    def __init__(self, stages: Stages, name: str) -> None:
        """The `name` follows "In" in an error's message."""
        self.stages, self._name = stages, name
        self._last_limit: Limit | None = None  # of the last year that was not fixed
        for year in stages.past.years:
            try:
                self._learn(year)
            except Exception as error:
                self._place(error, year)
                raise

    @property
    def advised_f(self) -> float | Array:
        """This year's F, or the rule's if that has become a quota."""
        is_quota = not self.is_fixed and self.stages.policy.sets_quotas
        return (self.stages.rule.advice if is_quota else self.decision).f

    def manage(self, year: int) -> None:
        try:
            self._learn(year)
            self._act(year)
        except Exception as error:
            self._place(error, year)
            raise

    def _place(self, error: Exception, year: int) -> None:
        error.add_note(f"In {self._name}, year {self.stages.first_year + year}.")

    def _learn(self, year: int) -> None:
        stages, found = self.stages, None
        if stages.assessor is not None:
            found = stages.assessor.assess(year, stages.observer.collect(year))
        self.found, self.news = found, stages.observer.perceive(year, found)
        stages.knowledge.add(self.news)

    def _act(self, year: int) -> None:
        stages = self.stages
        self.seen = stages.knowledge.latest
        self.has_decided = year in stages.deciding_years
        self.is_fixed = year in stages.policy.fixed_years
        if stages.has_yearly_part:
            stages.begin_year(year)
        if self.has_decided:
            self._standing = self._decide(year)
        if self.is_fixed:
            decision = stages.fixed(year)
        else:
            decision = self._standing
            for constraint in stages.each_year:  # the change limit, any closure, and the cap
                decision = constraint.apply(decision)
            if stages.policy.limits_landings:
                decision = decision._replace(of_landings=True)
            self._last_limit = decision.limit
        self.decision = decision
        if stages.forecast is not None:
            stages.forecast.note(year, decision)
        if stages.review is not None:
            stages.review.add(year, decision, stages.policy.fixed_years.get(year))
        stages.implementation.carry_out(decision, exactly=self.is_fixed)

    def _decide(self, year: int) -> Decision:
        stages, estimate = self.stages, self.seen
        ahead = estimate if stages.forecast is None else stages.forecast.to(year, estimate)

        self.seen = ahead if stages.rule.sees_forecast else estimate
        last_limit = self._last_limit
        if stages.buffer is not None and stages.policy.buffer is not None:
            last_limit = stages.buffer.undone(last_limit)
            stages.buffer.share = stages.policy.buffer.at(year)
        decision = stages.rule.advise(year, self.seen, last_limit)

        if stages.cap_rule is not None:
            seen = ahead if stages.cap_rule.sees_forecast else estimate
            cap = stages.cap_rule.advise(year, seen, stages.cap.limit)
            stages.cap.renew(Closure().apply(cap))
            decision = decision._replace(failed=either(decision.failed, cap.failed))

        for constraint in stages.at_decisions:  # the buffer, the quota, and the fallback
            decision = constraint.apply(decision)
        return decision
