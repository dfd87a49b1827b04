"""From a decision to the orders that the fleets fish by."""

from typing import TypeAlias

import numpy as np

from mse.common.streams import Share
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
        self._of_landings = False

    def write(self, decision: Decision) -> None:
        self._f[...] = decision.f
        if decision.of_landings != self._of_landings:
            self._of_landings = self._orders.of_landings[self._lanes] = decision.of_landings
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

    def __init__(self, noise: Noise, share: Share, writer: OrderWriter) -> None:
        self._errors = None if noise == Noise() else noise.factors(share, "implementation")
        self._writer = writer
        self.error: float | Array = 1.0  # the last that was made

    def carry_out(self, decision: Decision, exactly: bool) -> None:
        # The error is drawn in every year, so that its draws do not depend on the fixed years.
        error = None if self._errors is None else next(self._errors)
        if exactly:
            self.error = 1.0
        elif error is not None:
            self.error = error
            limit, floor, cap = (
                own and Limit(own.level, own.values * error)
                for own in (decision.limit, decision.floor, decision.cap)
            )
            decision = decision._replace(f=decision.f * error, limit=limit, floor=floor, cap=cap)
        self._writer.write(decision)
