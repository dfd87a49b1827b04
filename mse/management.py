"""A policy at work: from the state of the stock to the orders for the fleets."""

from functools import partial

import numpy as np

from mse.advice import Limit, effort_of, is_finer, limit_of, within
from mse.observation.estimate import Estimate
from mse.observation.noise import Noise
from mse.observation.observer import Observer
from mse.streams import Block
from mse.trial import Policy, World
from operating_models.interface import Orders, Population
from operating_models.packs import Array


class Manager:
    """Runs one policy on its lanes of a block: observe, advise, implement."""

    seen: Estimate
    f: float | Array  # as advised this year, like `limit`
    limit: Limit | None
    failed: Array | None

    def __init__(
        self,
        world: World,
        policy: Policy,
        block: Block,
        lanes: slice,
        stock: Population,
        orders: Orders,
    ) -> None:
        self._structure = structure = world.stock.structure
        self._policy, self._lanes, self._orders = policy, lanes, orders
        self._year_zero = world.run.first_year - world.run.burn_in
        state = stock.state

        def needs(what: str) -> bool:
            return any(getattr(rule, f"needs_{what}", False) for rule in policy.rules)

        forecasts = needs("catch_at") or policy.buffer is not None
        self._observer = Observer(
            policy.observation,
            structure,
            block,
            state.table[:, lanes],
            max(getattr(rule, "memory", 1) for rule in policy.rules),
            world.catch_history if needs("catch_history") else None,
            world.run.burn_in + world.run.years,
            partial(stock.forecast, lanes) if forecasts else None,
        )
        self._known = [limit_of(catch, structure) for catch in world.known_catches]
        self._cap = limit_of(policy.max_catch, structure)
        self._catch, self._ordered_f = state.catch[:, lanes], orders.f[:, lanes]
        self._errors = None
        if policy.implementation != Noise():
            self._errors = policy.implementation.factors(block, "implementation")
        self._error: float | Array = 1.0
        self._written: dict[str, Limit | None] = {"limits": None, "floors": None, "caps": None}

    def manage(self, year: int) -> None:
        policy = self._policy
        self.seen = self._observer.observe(self._year_zero + year)
        if year < len(self._known):
            self.f, self.limit, self.failed = np.inf, self._known[year], None
            self._implement({"limits": self.limit, "floors": None, "caps": None}, exactly=True)
            return
        if (year - len(self._known)) % policy.interval == 0:
            self._decide(is_first=year == len(self._known))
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
        self._implement({"limits": limit, "floors": floor, "caps": cap})

    def _decide(self, is_first: bool) -> None:
        structure, buffer = self._structure, self._policy.buffer
        self.seen._last_limit = None if is_first else self.limit
        if buffer is not None and not is_first and self.limit:  # The buffer must not compound.
            self.seen._last_limit = Limit(self.limit.level, self.limit.values / buffer)
        advice = self._policy.rule.advise(self.seen)
        self.f, self.failed = effort_of(advice.f, structure), advice.failed
        self._advised = limit_of(advice.max_catch, structure)
        if buffer is not None:
            self._buffer(buffer)
        if self._policy.cap_rule is not None:
            cap = self._policy.cap_rule.advise(self.seen)
            self._cap = limit_of(cap.max_catch, structure)
            if cap.failed is not None:
                self.failed = cap.failed if self.failed is None else cap.failed | self.failed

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
        """The limit within the allowed change from last year's catch, and any floor under effort.

        That catch is taken without its implementation error, which would otherwise compound.
        """
        level, values = self._advised or Limit("stock", np.inf)
        last = self._structure.total(self._catch, level) / self._error
        floor, ceiling = (1 - down) * last, np.where(last > 0, (1 + up) * last, np.inf)
        limit = Limit(level, np.clip(values, floor, ceiling))
        return limit, Limit(level, floor) if np.isfinite(self.f).any() else None

    def _implement(self, bounds: dict[str, Limit | None], exactly: bool = False) -> None:
        orders, f = self._orders, self.f
        error = None if self._errors is None else next(self._errors)
        if error is not None and not exactly:
            self._error, f = error, f * error
            bounds = {kind: b and Limit(b.level, b.values * error) for kind, b in bounds.items()}
        self._ordered_f[:] = f
        for kind, bound in bounds.items():
            if bound is (before := self._written[kind]):  # A fixed cap is written once.
                continue
            arrays = getattr(orders, kind)
            if before and (not bound or bound.level != before.level):
                arrays[before.level][:, self._lanes] = 0.0 if kind == "floors" else np.inf
            if bound:
                orders.at(arrays, bound.level)[:, self._lanes] = bound.values
        self._written = bounds
