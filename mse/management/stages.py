"""Setting up the stages of one policy's procedure, for a block of replicates."""

import copy
from collections.abc import Collection
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mse.common.streams import Share
from mse.management.adviser import Adviser
from mse.management.assessments.assessor import Assessor
from mse.management.constraints import (
    Buffer,
    Cap,
    ChangeLimit,
    Closure,
    Constraint,
    Fallback,
    Quota,
)
from mse.management.decision import Decision, limit_of
from mse.management.estimate import LastYear
from mse.management.forecast import Forecast
from mse.management.implementation import Implementation, OrderWriter
from mse.management.knowledge import Knowledge
from mse.management.observation.monitoring import Monitor
from mse.management.observation.observer import Observer
from mse.management.observation.past_stock import Past, PastStock
from mse.management.policy import Policy
from mse.management.recollection import looks_back, recollection
from mse.management.review import Review
from mse.management.rules.traits import Rule, traits_of
from operating_models.interface import Level, Orders, Population, Structure
from operating_models.vectors.packs import Array


class Background(NamedTuple):
    """What the managers know from the start, under every policy."""

    structure: Structure
    years: range  # all that are simulated, by their labels
    catch_history: tuple[float, ...]
    last_advice: float | None
    past: Past | None


class Stages:
    """A policy has only the stages that it uses, so that it pays for no other."""

    def __init__(
        self,
        policy: Policy,
        background: Background,
        share: Share,
        stock: Population,
        orders: Orders,
    ) -> None:
        if policy.is_users:  # Whatever a user's object remembers is then this block's alone.
            policy = copy.deepcopy(policy)
        structure, years, history, last_advice, past = background
        self.policy, self.share = policy, share
        self.first_year, self._structure = years[0], structure
        lag, count, lanes = policy.observation.lag, share.count, share.lanes
        self.deciding_years = deciding_years(policy, len(years) + lag)
        traits = [traits_of(rule) for rule in policy.rules]
        self._memory = max(own.memory for own in traits)
        uses_all = self._memory > 1 or policy.reviews_each_year
        self.has_yearly_part = bool(policy.later_rules) or policy.reviews_each_year
        before = PastStock(past, structure, stock, lanes) if past and looks_back(policy) else None
        self.past = recollection(policy, before, self._memory)
        # A stage that held a method of this object would keep the block's memory after its end.
        is_used = partial(_is_used, lag, -self.past.counted, uses_all, self.deciding_years)

        self.assessor, monitor = None, None
        if policy.estimator is not None:
            shape = (len(structure.areas), count)
            self.assessor = Assessor(policy.estimator, shape, is_used, self.past)
            memory = getattr(policy.estimator, "memory", None)
            monitor = Monitor(
                policy.monitoring, memory, structure, share.block, years[0], history, before
            )
        self.observer = Observer(
            policy.observation,
            monitor,
            structure,
            share,
            stock,
            is_kept=policy.is_users or self._memory > 1,
            needs_stock=is_used if policy.needs_forecast else None,
            past=before,
        )
        catches = None
        if any(own.needs_catch_history for own in traits):
            catches = np.zeros((len(history) + len(years), count))
            catches[: len(history)] = np.array(history)[:, None]
        self.knowledge = Knowledge(structure, lag, self._memory, catches, len(history))
        self.forecast = None
        if policy.needs_forecast:
            self.forecast = Forecast(structure, count, lag, policy.limits_landings)
        if self.forecast is not None and before is not None:
            for year in self.past.years:
                catch = limit_of(before.history.at("catch", year), structure)
                self.forecast.note(year, Decision(np.inf, catch))
        self._last_year = None
        if any(own.needs_last_year for own in traits):
            advice = np.nan if last_advice is None else last_advice
            self._last_year = LastYear(past.last_f if past else np.nan, advice)
        self.rule = self._adviser(policy.rule)
        self._later_rules = {year: self._adviser(own) for year, own in policy.later_rules.items()}
        self.cap_rule = None if policy.cap_rule is None else self._adviser(policy.cap_rule)
        self.review = self._review() if policy.reviews_each_year else None
        self.buffer = None if policy.buffer is None else Buffer(1.0, self.forecast, structure)
        self.cap = Cap(limit_of(policy.max_catch, structure), structure)
        self.implementation = Implementation(
            policy.implementation, share, OrderWriter(orders, lanes)
        )
        self._last_catch = partial(
            _last_catch, policy, structure, self.observer, self.implementation
        )
        self.at_decisions, self.each_year = self._at_decisions(), self._each_year()

    def _adviser(self, rule: Rule) -> Adviser:
        return Adviser(
            rule,
            self.policy,
            self.knowledge,
            self._structure,
            self.first_year,
            self.observer.unfished,
            self._last_year,
        )

    def _review(self) -> Review:
        assert self.forecast is not None
        advisers = {name: self._adviser(own) for name, own in self.policy.reported_rules.items()}
        buffer = None if self.policy.buffer is None else self.policy.buffer.at
        return Review(
            advisers, buffer, self._last_year, self.forecast, self.knowledge, self._structure
        )

    def begin_year(self, year: int) -> None:
        """For a policy whose rule changes, or looks back on last year."""
        self.rule = self._later_rules.get(year, self.rule)
        if self._last_year is not None:
            self._last_year.catch = self._last_catch("stock")[0]

    def fixed(self, year: int) -> Decision:
        return self.policy.fixed_years[year].decision(self._structure, self.observer.f)

    def _at_decisions(self) -> list[Constraint]:
        """The constraints on a new decision, in their order."""
        policy, structure, found = self.policy, self._structure, list[Constraint]()
        if self.buffer is not None:
            found.append(self.buffer)
        if policy.sets_quotas and self.forecast is not None:
            found.append(Quota(self.forecast, self.cap, structure))
        if policy.estimator is not None:
            found.append(Fallback(policy.fallback, self.knowledge, self._last_catch))
        return found

    def _each_year(self) -> list[Constraint]:
        """The constraints on every year that a decision holds for, in their order."""
        policy, found = self.policy, list[Constraint]()
        if policy.max_change is not None:
            found.append(ChangeLimit(*policy.max_change, self._last_catch))
        if any(traits_of(own).may_close for own in policy.main_rules) or policy.fallback == "close":
            found.append(Closure())
        if policy.max_catch is not None or policy.cap_rule is not None:
            found.append(self.cap)
        return found


def _is_used(lag: int, first: int, uses_all: bool, deciding: Collection[int], year: int) -> bool:
    """Whether some decision will rest on that year's estimate.

    The first may have to stand in for those that are late.
    """
    return year == first or uses_all or year + lag in deciding


def _last_catch(
    policy: Policy,
    structure: Structure,
    observer: Observer,
    implementation: Implementation,
    level: Level,
) -> Array:
    """Without its implementation error, which would otherwise compound.

    A year with nothing but bycatch was a closure, and leaves no catch to go by.
    """
    catch = observer.landings if policy.limits_landings else observer.catch
    last = structure.total(catch, level) / implementation.error
    if structure.bycatch:
        last *= structure.total(observer.catch * structure.is_directed[:, None], level) > 0
    return last


def deciding_years(policy: Policy, end: int) -> Collection[int]:
    """Each rule decides in its first year, and then once in each interval."""
    starts = [policy.first_year, *policy.later_rules, end]
    spans = [range(start, stop, policy.interval) for start, stop in pairwise(starts)]
    return spans[0] if len(spans) == 1 else {year for span in spans for year in span}
