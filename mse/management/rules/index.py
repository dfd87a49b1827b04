"""The rule that needs no assessment, only an index of the stock."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.arithmetic import ratio
from mse.common.ranges import NonNegative, Positive
from mse.management.advice import Advice
from mse.management.estimate import Estimate
from mse.management.rules.traits import BuiltIn

Span: TypeAlias = Annotated[int, Field(ge=1, le=100)]


@dataclass(frozen=True)
class Index(BuiltIn):
    """The last limit, times the mean of the `recent` values of an index over that of the `earlier`.

    `catch` holds until there are enough values. With a `target`, the limit is instead `catch` times
    the recent mean over the target. Either ratio is raised to the power `gain`.
    """

    catch: NonNegative
    index: Literal["exploitable_biomass", "spawning_biomass", "biomass"] = "exploitable_biomass"
    recent: Span = 2
    earlier: Span = 3
    target: Positive | None = None
    gain: Annotated[float, Field(ge=0, le=10)] = 1.0
    array_settings: ClassVar = ("catch", "target")
    needs_last_limit: ClassVar[bool] = True

    @property
    def memory(self) -> int:
        return self.recent + self.earlier

    @property
    def warnings(self) -> list[str]:
        is_idle = self.target is not None and self.earlier != Index.earlier
        return ["has a target to compare with, so its earlier does nothing. Remove one."] * is_idle

    def advise(self, seen: Estimate) -> Advice:
        series = seen.series("index" if self.index == "exploitable_biomass" else self.index)
        recent = series[-self.recent :]
        if self.target is not None:
            # Failed fits leave some replicates with fewer values, and with NaN before those.
            mean = ratio(np.nansum(recent, axis=0), (~np.isnan(recent)).sum(axis=0))
            return Advice(max_catch=self.catch * (mean / self.target) ** self.gain)
        if len(series) < self.memory:
            return Advice(max_catch=self.catch)
        earlier, last = series[: self.earlier].mean(axis=0), seen.last_limit
        trend = np.where(earlier > 0, ratio(recent.mean(axis=0), earlier), 1.0)
        limit = (self.catch if last is None else last) * trend**self.gain
        return Advice(max_catch=np.where(np.isnan(earlier), self.catch, limit))
