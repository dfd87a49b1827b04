"""A policy at work: from the state of the stock to the orders for the fleets."""

from mse.advice import Limit, effort_of, limit_of, tighter
from mse.observation.estimate import Estimate
from mse.trial import Policy, World
from operating_models.interface import Orders, State


class Manager:
    """Runs one policy on its lanes of a block."""

    def __init__(
        self, world: World, policy: Policy, lanes: slice, state: State, orders: Orders
    ) -> None:
        self._structure = structure = world.stock.structure
        self._rule, self._lanes, self._orders = policy.rule, lanes, orders
        self._cap = limit_of(policy.max_catch, structure)
        self._year_zero = world.run.first_year - world.run.burn_in
        self._observable = state.table[: structure.rows["exploitable_biomass"].stop, lanes]
        self._limit: Limit | None = None
        self._f = orders.f[:, lanes]

    def manage(self, year: int) -> None:
        structure = self._structure
        seen = Estimate(structure, self._observable.copy(), self._year_zero + year)
        advice = self._rule.advise(seen)
        self._f[:] = effort_of(advice.f, structure)
        limit = tighter(limit_of(advice.max_catch, structure), self._cap, structure)
        if limit is not None and limit is not self._limit:  # A fixed cap is written once.
            self._limit = limit
            self._orders.limits_by(limit.level)[:, self._lanes] = limit.values
