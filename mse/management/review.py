"""What the managers work out every year, whether or not they decide anything."""

from collections.abc import Callable

import numpy as np

from mse.management.adviser import Adviser
from mse.management.constraints import Closure
from mse.management.decision import Decision
from mse.management.estimate import LastYear
from mse.management.fixed import Fixed
from mse.management.forecast import Forecast
from mse.management.knowledge import Knowledge
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class Review:
    """The overfishing limit and the acceptable catch, and what this year's decision comes to.

    Each is NaN where there is no estimate to work it out from.
    """

    def __init__(
        self,
        advisers: dict[str, Adviser],
        buffer: Callable[[int], float] | None,
        last_year: LastYear | None,
        forecast: Forecast,
        knowledge: Knowledge,
        structure: Structure,
    ) -> None:
        """`advisers` has those of "ofl" and "abc". The `buffer` is by year."""
        self._advisers, self._buffer, self._last_year = advisers, buffer, last_year
        self._forecast, self._knowledge, self._structure = forecast, knowledge, structure
        names = [*advisers, *["abc"] * ("ofl" in advisers and buffer is not None)]
        self.catches: dict[str, float | Array] = dict.fromkeys(names, np.nan)
        self._is_one_f = True  # whether the latest year had one F for all fleets

    def add(self, year: int, decision: Decision, fixed: Fixed | None) -> None:
        if fixed is None or not fixed.repeats_last:
            is_whole = decision.level == "stock" and decision.cap is None
            self._is_one_f = is_whole and np.ndim(decision.f) < 2
        if not self._knowledge.latest.stocks:
            return
        ahead, lacking = self._forecast.to(year, self._knowledge.latest), self._knowledge.lacking(1)
        known = 1.0 if lacking is None else np.where(lacking, np.nan, 1.0)
        for name, adviser in self._advisers.items():
            advice = Closure().apply(adviser.advise(year, ahead, None))
            taken = self._forecast.trial(advice).catch.sum(axis=0)
            is_catch = advice.limit is not None and not advice.sets_f
            self.catches[name] = known * (
                advice.limit.total if is_catch and advice.limit else taken
            )
        if "abc" in self.catches and "abc" not in self._advisers and self._buffer is not None:
            self.catches["abc"] = self._buffer(year) * self.catches["ofl"]
        if self._last_year is not None:
            self._remember(self._last_year, decision, fixed is not None, known)

    def _remember(
        self, last: LastYear, decision: Decision, is_fixed: bool, known: float | Array
    ) -> None:
        f, catch = self._forecast.trial(decision, as_decided=True)
        directed = f[self._structure.is_directed]
        last.f = known * (
            directed[0] if self._is_one_f or len(directed) == 1 else self._structure.stated_f(f)
        )
        if not is_fixed:
            is_catch = decision.limit is not None and not decision.sets_f
            last.advice = decision.limit.total if is_catch and decision.limit else catch.sum(axis=0)
