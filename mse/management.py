"""A policy at work: from the state of the stock to the orders for the fleets."""

import numpy as np

from mse.advice import Limit, effort_of, limit_of, tighter
from mse.observation.estimate import Estimate
from mse.observation.noise import Noise
from mse.observation.observer import Observer
from mse.streams import Block
from mse.trial import Policy, World
from operating_models.interface import Orders, State
from operating_models.packs import Array


class Manager:
    """Runs one policy on its lanes of a block: observe, advise, implement."""

    seen: Estimate
    f: float | Array  # as advised this year, like `limit`
    limit: Limit | None
    failed: Array | None

    def __init__(
        self, world: World, policy: Policy, block: Block, lanes: slice, state: State, orders: Orders
    ) -> None:
        self._structure = structure = world.stock.structure
        self._policy, self._lanes, self._orders = policy, lanes, orders
        self._year_zero = world.run.first_year - world.run.burn_in
        needs_catches = any(getattr(rule, "needs_catch_history", False) for rule in policy.rules)
        self._observer = Observer(
            policy.observation,
            structure,
            block,
            state.table[:, lanes],
            max(getattr(rule, "memory", 1) for rule in policy.rules),
            world.catch_history if needs_catches else None,
            world.run.burn_in + world.run.years,
        )
        self._cap = limit_of(policy.max_catch, structure)
        self._catch, self._ordered_f = state.catch[:, lanes], orders.f[:, lanes]
        self._errors = None
        if policy.implementation != Noise():
            self._errors = policy.implementation.factors(block, "implementation")
        self._error: float | Array = 1.0
        self._ordered_limit: Limit | None = None

    def manage(self, year: int) -> None:
        policy = self._policy
        self.seen = self._observer.observe(self._year_zero + year)
        if year % policy.interval == 0:
            self._decide()
        self.limit, floor = self._decided, None
        if policy.max_change is not None and year > 0:
            self.limit, floor = self._steadied(*policy.max_change)
        self._implement(floor)

    def _decide(self) -> None:
        structure, advice = self._structure, self._policy.rule.advise(self.seen)
        self.f, self.failed = effort_of(advice.f, structure), advice.failed
        if self._policy.cap_rule is not None:
            cap = self._policy.cap_rule.advise(self.seen)
            self._cap = limit_of(cap.max_catch, structure)
            if cap.failed is not None:
                self.failed = cap.failed if self.failed is None else cap.failed | self.failed
        self._decided = tighter(limit_of(advice.max_catch, structure), self._cap, structure)

    def _steadied(self, down: float, up: float) -> tuple[Limit, Array]:
        """The limit within the allowed change from last year's catch, and the least catch allowed.

        That catch is taken without its implementation error, which would otherwise compound.
        """
        level, values = self._decided or Limit("stock", np.inf)
        last = self._structure.total(self._catch, level) / self._error
        floor, ceiling = (1 - down) * last, np.where(last > 0, (1 + up) * last, np.inf)
        limit = tighter(Limit(level, np.clip(values, floor, ceiling)), self._cap, self._structure)
        assert limit is not None
        return limit, np.minimum(floor, limit.values)

    def _implement(self, floor: Array | None) -> None:
        orders, lanes, f, limit = self._orders, self._lanes, self.f, self.limit
        if self._errors is not None:
            self._error = error = next(self._errors)
            f, limit = f * error, limit and Limit(limit.level, limit.values * error)
        self._ordered_f[:] = f
        if limit is self._ordered_limit:  # A fixed cap is written once.
            return
        if self._ordered_limit and (not limit or limit.level != self._ordered_limit.level):
            orders.limits_by(self._ordered_limit.level)[:, lanes] = np.inf
            for floors in orders.floors.values():
                floors[:, lanes] = 0.0
        if limit:
            orders.limits_by(limit.level)[:, lanes] = limit.values
            if floor is not None and np.isfinite(f).any():
                orders.floors_by(limit.level)[:, lanes] = floor * self._error
        self._ordered_limit = limit
