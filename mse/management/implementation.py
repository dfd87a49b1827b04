"""From a decision to the orders that the fleets fish by."""

from typing import TypeAlias

import numpy as np

from mse.common.streams import Block
from mse.management.decision import Decision, Limit
from mse.management.observation.noise import Noise
from operating_models.interface import Orders
from operating_models.vectors.packs import Array

_Bounds: TypeAlias = tuple[Limit | None, Limit | None, Limit | None]  # a limit, a floor and a cap


class OrderWriter:
    """Writes the orders of some lanes. Bounds that have not changed are not written again."""

    def __init__(self, orders: Orders, lanes: slice) -> None:
        self._orders, self._lanes, self._f = orders, lanes, orders.f[:, lanes]
        self._written: _Bounds = (None, None, None)

    def write(self, decision: Decision, of_landings: bool) -> None:
        self._f[...] = decision.f
        if of_landings:  # Known catches, which are dead catches, all come before any such year.
            self._orders.of_landings[self._lanes] = True
        limit, floor, cap = before = self._written
        if decision.limit is limit and decision.floor is floor and decision.cap is cap:
            return
        orders, self._written = self._orders, (decision.limit, decision.floor, decision.cap)
        tables = ((orders.limits, np.inf), (orders.floors, 0.0), (orders.caps, np.inf))
        for (arrays, unbounded), new, old in zip(tables, self._written, before, strict=True):
            if old and (not new or new.level != old.level):
                arrays[old.level][:, self._lanes] = unbounded
            if new:
                orders.at(arrays, new.level)[:, self._lanes] = new.values


class Implementation:
    """Carries out decisions, with one factor of error on the F and on every bound."""

    def __init__(self, noise: Noise, block: Block, writer: OrderWriter, of_landings: bool) -> None:
        self._errors = None if noise == Noise() else noise.factors(block, "implementation")
        self._writer, self._of_landings = writer, of_landings
        self.error: float | Array = 1.0  # the last that was made

    def carry_out(self, decision: Decision, exactly: bool) -> None:
        # The error is drawn in every year, so that its draws do not depend on the known catches.
        error = None if self._errors is None else next(self._errors)
        if error is not None and not exactly:
            self.error = error
            limit, floor, cap = (
                own and Limit(own.level, own.values * error)
                for own in (decision.limit, decision.floor, decision.cap)
            )
            decision = Decision(decision.f * error, limit, floor, cap)
        self._writer.write(decision, self._of_landings and not exactly)
