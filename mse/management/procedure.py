"""A policy at work: from the state of the stock to the orders for the fleets."""

import copy
from typing import TypeAlias

import numpy as np

from mse.common.errors import quoted
from mse.common.streams import Block
from mse.management.advice import Advice, Limit, checked, effort_of, is_finer, limit_of, within
from mse.management.observation.estimate import Estimate
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observer, Sight
from mse.management.policy import Policy
from mse.management.rules import Rule
from mse.simulation.trial import Conditions
from operating_models.interface import Level, Orders, Population
from operating_models.vectors.packs import Array

_Bounds: TypeAlias = tuple[Limit | None, ...]  # a limit, a floor and a cap


def _either(one: Array | None, other: Array | None) -> Array | None:
    return other if one is None else one if other is None else one | other


class Manager:
    """Runs one policy on its lanes of a block: observe, advise, implement."""

    seen: Estimate
    f: float | Array  # as advised this year, like `limit`
    limit: Limit | None
    failed: Array | None
    has_decided: bool  # this year

    def __init__(
        self,
        conditions: Conditions,
        policy: Policy,
        block: Block,
        lanes: slice,
        stock: Population,
        orders: Orders,
    ) -> None:
        self._structure = structure = conditions.stock.structure
        if policy.is_users:  # Whatever a user's object remembers is then this block's alone.
            policy = copy.deepcopy(policy)
        self.name = policy.name
        self._policy, self._lanes, self._orders = policy, lanes, orders
        self._year_zero = conditions.run.first_year - conditions.run.burn_in
        state = stock.state

        def needs(what: str) -> bool:
            return any(getattr(rule, f"needs_{what}", False) for rule in policy.rules)

        self._memory = max(getattr(rule, "memory", 1) for rule in policy.rules)
        sight = Sight(
            policy.observation,
            policy.monitoring,
            policy.estimator,
            self._memory,
            needs("catch_history"),
            needs("catch_at") or policy.buffer is not None,
        )
        years = range(self._year_zero, conditions.run.first_year + conditions.run.years)
        self._observer = Observer(
            sight, structure, block, stock, lanes, conditions.catch_history, years
        )
        self.sees_exactly = self._observer.is_exact
        self._known = [limit_of(catch, structure) for catch in conditions.known_catches]
        self._cap = limit_of(policy.max_catch, structure)
        self._catch, self._ordered_f = state.catch[:, lanes], orders.f[:, lanes]
        self._errors = None
        if policy.implementation != Noise():
            self._errors = policy.implementation.factors(block, "implementation")
        self._error: float | Array = 1.0
        self._written: _Bounds = (None, None, None)
        self._lag = policy.observation.lag
        self._deciding = range(len(self._known), len(years) + self._lag, policy.interval)

    def manage(self, year: int) -> None:
        try:
            self._manage(year)
        except Exception as error:
            error.add_note(f"In policy {quoted(self.name)}, year {self._year_zero + year}.")
            raise

    def _advice_of(self, rule: Rule) -> Advice:
        advice = rule.advise(self.seen)
        return (
            checked(advice, self._structure, self._catch.shape[1])
            if self._policy.is_users
            else advice
        )

    def _manage(self, year: int) -> None:
        policy = self._policy
        is_used = not year or self._memory > 1 or year + self._lag in self._deciding
        self.seen = self._observer.observe(self._year_zero + year, is_used)
        self.has_decided = year in self._deciding
        if year < len(self._known):
            self.f, self.limit, self.failed = np.inf, self._known[year], None
            self._implement((self.limit, None, None), exactly=True)
            return
        if self.has_decided:
            self._decide(None if year == len(self._known) else self.limit)
        limit, floor, cap = self._advised, None, self._cap
        if policy.max_change is not None and year > 0:
            limit, floor = self._steadied(*policy.max_change)
        if limit is None or cap is None:
            limit, cap = limit or cap, None
        elif not is_finer(cap, limit):
            limit, cap = within(limit, cap, self._structure), None
        if floor is not None and limit is not None:
            floor = Limit(floor.level, np.minimum(floor.values, limit.values))
        self.limit = limit
        self._implement((limit, floor, cap))

    def _decide(self, last: Limit | None) -> None:
        structure, policy, seen = self._structure, self._policy, self.seen
        # The buffer must not compound, so the rule is told its last limit without it.
        seen._last_limit = last
        if last and policy.buffer:
            seen._last_limit = Limit(last.level, last.values / policy.buffer)
        advice = self._advice_of(policy.rule)
        self.f = effort_of(advice.f, structure)
        self.failed = advice.failed
        self._closed = advice.closed
        self._advised = limit_of(advice.max_catch, structure)
        if policy.buffer is not None:
            self._buffer(policy.buffer)
        if policy.cap_rule is not None:
            seen._last_limit = last
            cap = self._advice_of(policy.cap_rule)
            self._cap = limit_of(cap.max_catch, structure)
            self.failed = _either(self.failed, cap.failed)
        if seen._failed is not None and seen._failed.any():
            self._fall_back(seen._failed)

    def _last_catch(self, level: Level) -> Array:
        """Without its implementation error, which would otherwise compound."""
        return self._structure.total(self._catch, level) / self._error

    def _fall_back(self, failed: Array) -> None:
        """The rule has seen the last good estimate. Without one, last year's catch stands."""
        self.failed, fallback = _either(self.failed, failed), self._policy.fallback
        if fallback == "last_estimate" and self.seen._is_assessed is not None:
            failed = ~self.seen._is_assessed
        level, values = self._advised or Limit("stock", np.inf)
        last = self._last_catch(level)
        self.f = np.where(failed, np.inf, self.f)
        self._advised = Limit(level, np.where(failed, last * (fallback != "close"), values))
        closed = False if self._closed is None else self._closed
        self._closed = np.where(failed, fallback == "close", closed)

    def _buffer(self, factor: float) -> None:
        """Turn the advice into a quota: that share of what it would take from the stock as seen."""
        limit = self._advised
        if np.isfinite(self.f).any():
            catch = self.seen.catch_at(self.f)
            by_fleet = np.ndim(self.f) == 2
            taken = Limit("fleet", catch) if by_fleet else Limit("stock", catch.sum(axis=0))
            if limit is not None:
                finer = (limit, taken) if is_finer(limit, taken) else (taken, limit)
                taken = within(*finer, self._structure)
            self.f, limit = np.inf, taken
        self._advised = limit and Limit(limit.level, limit.values * factor)

    def _steadied(self, down: float, up: float) -> tuple[Limit, Limit | None]:
        """The limit within the allowed change from last year's catch, and any floor under F."""
        level, values = self._advised or Limit("stock", np.inf)
        last = self._last_catch(level)
        floor, ceiling = (1 - down) * last, np.where(last > 0, (1 + up) * last, np.inf)
        if self._closed is not None:
            floor = np.where(self._closed, 0.0, floor)
        limit = Limit(level, np.clip(values, floor, ceiling))
        return limit, Limit(level, floor) if np.isfinite(self.f).any() else None

    def _implement(self, bounds: _Bounds, exactly: bool = False) -> None:
        f, before = self.f, self._written
        error = None if self._errors is None else next(self._errors)
        if error is not None and not exactly:
            self._error, f = error, f * error
            bounds = tuple(own and Limit(own.level, own.values * error) for own in bounds)
        self._ordered_f[...] = f
        # A fixed cap is written once.
        if bounds[0] is not before[0] or bounds[1] is not before[1] or bounds[2] is not before[2]:
            self._write(bounds)

    def _write(self, bounds: _Bounds) -> None:
        orders = self._orders
        tables = ((orders.limits, np.inf), (orders.floors, 0.0), (orders.caps, np.inf))
        for (arrays, unbounded), bound, before in zip(tables, bounds, self._written, strict=True):
            if before and (not bound or bound.level != before.level):
                arrays[before.level][:, self._lanes] = unbounded
            if bound:
                orders.at(arrays, bound.level)[:, self._lanes] = bound.values
        self._written = bounds
