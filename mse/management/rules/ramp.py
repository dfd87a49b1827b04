"""The rule that fishes less as the stock falls."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from mse.common.errors import InputError
from mse.common.ranges import ByName, Fraction, NonNegative, Positive
from mse.management.advice import Advice
from mse.management.decision import Amount
from mse.management.estimate import Estimate
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Ramp:
    """Full fishing at or above the `trigger` biomass, and a straight fall to the `limit`.

    The fall is in F, as in the ICES advice rule and the 30:20 rule, or `on` the catch, as in the
    40-10 rule: what `f` would take from a stock at the trigger, times the share of the way up.
    """

    trigger: Positive
    limit: NonNegative = 0.0
    f: ByName | None = None
    catch: ByName | None = None
    on: Literal["f", "catch"] | None = None
    floor: Fraction = 0.0  # the share of full fishing at and below the limit
    closed_below: NonNegative = 0.0
    needs_last_limit: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if (self.f is None) == (self.catch is None) or (self.f is None and self.on == "f"):
            raise InputError('give either f, or a catch without on = "f".')
        if self.limit >= self.trigger:
            raise InputError(
                f"the limit, {self.limit:g}, is not below the trigger, {self.trigger:g}. Lower it."
            )

    @property
    def needs_catch_at(self) -> bool:
        return self.f is not None and self.on == "catch"

    @property
    def sets_f(self) -> bool:
        return self.f is not None and not self.needs_catch_at

    @property
    def may_close(self) -> bool:
        return self.closed_below > 0

    def advise(self, seen: Estimate) -> Advice:
        biomass = seen.spawning_biomass
        share = np.clip((biomass - self.limit) / (self.trigger - self.limit), 0.0, 1.0)
        if self.needs_catch_at:
            share *= np.maximum(self.trigger / np.maximum(biomass, 1e-200), 1.0)
        closed = biomass < self.closed_below
        share = np.where(closed, 0.0, self.floor + (1 - self.floor) * share)
        if self.f is None:
            return Advice(max_catch=_times(self.catch or 0.0, share), closed=closed)
        if not self.needs_catch_at:
            return Advice(f=_times(self.f, share), closed=closed)
        catch = seen.catch_at(self.f) * share
        if isinstance(self.f, dict):
            return Advice(max_catch=dict(zip(seen.fleets, catch, strict=True)), closed=closed)
        return Advice(max_catch=catch.sum(axis=0), closed=closed)


def _times(amount: ByName, share: Array) -> Amount:
    if isinstance(amount, dict):
        return {name: value * share for name, value in amount.items()}
    return amount * share
