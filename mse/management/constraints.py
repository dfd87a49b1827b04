"""What stands between a rule's advice and the fleets. Each turns one decision into another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from mse.management.decision import NO_LIMIT, Decision, Limit, either, is_finer, within
from mse.management.forecast import Forecast
from mse.management.knowledge import Knowledge
from operating_models.interface import Level, Structure
from operating_models.vectors.packs import Array

LastCatch: TypeAlias = Callable[[Level], Array]


class Constraint(Protocol):
    def apply(self, decision: Decision) -> Decision: ...


@dataclass
class Buffer:
    """Cut the advice to that share of the catch that it would take from the perceived stock."""

    share: float
    forecast: Forecast | None  # A rule that never sets F needs none.
    structure: Structure

    def apply(self, decision: Decision) -> Decision:
        f, limit = decision.f, decision.limit
        if self.share == 1:
            return decision
        if self.forecast is not None and decision.sets_f:
            level = decision.level
            taken = self.structure.total(self.forecast.trial(decision).catch, level)
            lowered = self.forecast.trial(Decision(f, Limit(level, self.share * taken))).f
            is_one = level == "stock"  # One F for all fleets stays one.
            f = lowered[self.structure.is_directed][0] if is_one else lowered
        return decision._replace(f=f, limit=limit and Limit(limit.level, self.share * limit.values))

    def undone(self, limit: Limit | None) -> Limit | None:
        """For a rule that builds on its last limit, in which the buffer would compound."""
        return limit and Limit(limit.level, limit.values / self.share)


@dataclass
class Cap:
    """Take no more than this, whatever else is advised."""

    limit: Limit | None
    structure: Structure

    def renew(self, advice: Decision) -> None:
        """Take a rule's catch as the cap. Where the rule had no advice, there is none."""
        self.limit = limit = advice.limit
        if limit is not None and advice.missing is not None:
            self.limit = Limit(limit.level, np.where(advice.missing, np.inf, limit.values))

    def apply(self, decision: Decision) -> Decision:
        cap, limit, floor = self.limit, decision.limit, decision.floor
        if cap is None:
            return decision
        if limit is None:
            return Decision(decision.f, cap, None, None, decision.closed, decision.failed)
        if is_finer(cap, limit):
            return decision._replace(cap=cap)
        if self.structure.bycatch and limit.level != cap.level:
            decision = decision._replace(cap=cap)  # Bycatch may come on top of the limits under it.
        limit = within(limit, cap, self.structure)
        floor = floor and Limit(floor.level, np.minimum(floor.values, limit.values))
        return decision._replace(limit=limit, floor=floor)


@dataclass(frozen=True)
class Quota:
    """Turn an F into the catch that it would take from the perceived stock.

    The cap counts in that catch. Otherwise one fleet would be given what another may not take.
    """

    forecast: Forecast
    cap: Cap
    structure: Structure

    def apply(self, decision: Decision) -> Decision:
        if not decision.sets_f:
            return decision
        structure, level = self.structure, decision.level
        f, catch = self.forecast.trial(self.cap.apply(decision))
        # Rounding must not put the catch of max_f out of the reach of max_f.
        quota = structure.total(np.where(f < structure.max_f, catch, (1 - 1e-10) * catch), level)
        if structure.bycatch:  # Where the advice is not to fish, no bycatch is to be taken over.
            quota *= structure.total(f * structure.is_directed[:, None], level) > 0
        return decision._replace(f=np.inf, limit=Limit(level, quota))


@dataclass(frozen=True)
class Fallback:
    """What is decided where the latest fit failed. Without any advice, last year's catch stands."""

    kind: str  # "last_estimate", "last_catch" or "close"
    knowledge: Knowledge
    last_catch: LastCatch

    def apply(self, decision: Decision) -> Decision:
        failed = self.knowledge.failed
        closed = either(decision.closed, failed if self.kind == "close" else None)
        stands = either(decision.missing, self.knowledge.lacking(1))
        stands = either(stands, failed if self.kind == "last_catch" else None)
        decision = decision._replace(
            closed=closed, failed=either(decision.failed, either(failed, stands))
        )
        if stands is None:
            return decision
        level, values = decision.limit or NO_LIMIT
        limit = Limit(level, np.where(stands, self.last_catch(level), values))
        return decision._replace(f=np.where(stands, np.inf, decision.f), limit=limit)


@dataclass(frozen=True)
class ChangeLimit:
    """Keep the catch within so much of last year's. After a year without any, it is free."""

    down: float
    up: float
    last_catch: LastCatch

    def apply(self, decision: Decision) -> Decision:
        level, values = decision.limit or NO_LIMIT
        last = self.last_catch(level)
        floor, ceiling = (1 - self.down) * last, np.where(last > 0, (1 + self.up) * last, np.inf)
        return decision._replace(
            limit=Limit(level, np.clip(values, floor, ceiling)),
            floor=Limit(level, floor) if decision.sets_f else None,
        )


class Closure:
    """Stop all fishing where the rule or the fallback says so, whatever the limit on change."""

    def apply(self, decision: Decision) -> Decision:
        closed = decision.closed
        if closed is None or not closed.any():
            return decision
        if decision.limit is None:
            return decision._replace(f=np.where(closed, 0.0, decision.f))
        limit, floor = (
            own and Limit(own.level, np.where(closed, 0.0, own.values))
            for own in (decision.limit, decision.floor)
        )
        return decision._replace(limit=limit, floor=floor)
