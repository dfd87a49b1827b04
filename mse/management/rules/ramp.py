"""The rule that fishes less as the stock falls."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from mse.common.errors import InputError
from mse.common.ranges import ByName, Fraction, NonNegative, Positive
from mse.management.advice import Advice
from mse.management.decision import Amount
from mse.management.estimate import Estimate
from operating_models.equilibria.search import smooth_root
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Ramp:
    """Full fishing at or above the `trigger` biomass, and a straight fall to the `limit`.

    The fall is in F, as in the ICES advice rule and the 30:20 rule, or `on` the catch, as in the
    40-10 rule: what `f` would take from a stock at the trigger, times the share of the way up.
    Stock Synthesis puts that same factor on F, which is `on = "ss3_f"`.
    """

    trigger: Positive
    limit: NonNegative = 0.0
    f: ByName | None = None
    catch: ByName | None = None
    on: Literal["f", "catch", "ss3_f"] | None = None
    floor: Fraction = 0.0  # the share of full fishing at and below the limit
    closed_below: NonNegative = 0.0
    spawning: Literal["last", "coming"] = "last"  # The coming one depends on the F that is set.
    buffer: Positive = 1.0  # the share that is advised of the catch that the ramp gives
    array_settings: ClassVar = ("trigger", "limit", "f", "catch", "floor", "closed_below", "buffer")
    needs_last_limit: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if (self.f is None) == (self.catch is None) or (self.f is None and self.on == "f"):
            raise InputError('give either f, or a catch without on = "f".')
        if (self.on == "ss3_f" or self.spawning == "coming") and not self._is_in_f:
            mend = "Give an f." if self.f is None else 'Remove on = "catch", or the spawning.'
            raise InputError(f'on = "ss3_f" and spawning = "coming" are for a ramp in F. {mend}')
        if self.limit >= self.trigger:
            raise InputError(
                f"the limit, {self.limit:g}, is not below the trigger, {self.trigger:g}. Lower it."
            )

    @property
    def needs_catch_at(self) -> bool:
        return self.f is not None and (not self.sets_f or self.spawning == "coming")

    @property
    def sets_f(self) -> bool:
        return self._is_in_f and bool(np.all(self.buffer == 1))

    @property
    def _is_in_f(self) -> bool:
        return self.f is not None and self.on != "catch"

    @property
    def may_close(self) -> bool:
        return bool(np.any(self.closed_below))

    def _share(self, biomass: Array) -> Array:
        share = np.clip((biomass - self.limit) / (self.trigger - self.limit), 0.0, 1.0)
        if self.f is not None and self.on in ("catch", "ss3_f"):
            share *= np.maximum(self.trigger / np.maximum(biomass, 1e-200), 1.0)
        return self.floor + (1 - self.floor) * share

    def _coming(self, seen: Estimate) -> Array:
        """The spawning biomass that is left by the very share of F that it leads to."""

        def left(share: Array) -> Array:
            return seen.spawning_biomass_at(_times(self.f, share))

        whole = np.ones_like(seen.spawning_biomass)
        return left(smooth_root(lambda share: self._share(left(share)) - share, whole))

    def advise(self, seen: Estimate) -> Advice:
        biomass = self._coming(seen) if self.spawning == "coming" else seen.spawning_biomass
        closed = biomass < self.closed_below
        share = np.where(closed, 0.0, self._share(biomass))
        if self.f is None:
            return Advice(max_catch=_times(self.catch, self.buffer * share), closed=closed)
        if self.sets_f:
            return Advice(f=_times(self.f, share), closed=closed)
        if self._is_in_f:
            catch = seen.catch_at(_times(self.f, share)) * self.buffer
        else:
            catch = seen.catch_at(self.f) * (self.buffer * share)
        if isinstance(self.f, dict):
            return Advice(max_catch=dict(zip(seen.fleets, catch, strict=True)), closed=closed)
        return Advice(max_catch=catch.sum(axis=0), closed=closed)


def _times(amount: ByName | None, share: Array) -> Amount:
    assert amount is not None
    if isinstance(amount, dict):
        return {name: value * share for name, value in amount.items()}
    return amount * share
