"""The rule that needs no assessment, only an index of the stock."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.ranges import NonNegative, Positive
from mse.management.advice import Advice
from mse.management.observation.estimate import Estimate

Span: TypeAlias = Annotated[int, Field(ge=1, le=100)]


@dataclass(frozen=True)
class Index:
    """The last limit, times the index's mean of the `recent` years over that of the `earlier` ones.

    `catch` holds until there are enough years. With a `target`, the limit is instead `catch` times
    the recent mean over the target. Either ratio is raised to the power `gain`.
    """

    catch: NonNegative
    index: Literal["exploitable_biomass", "spawning_biomass", "biomass"] = "exploitable_biomass"
    recent: Span = 2
    earlier: Span = 3
    target: Positive | None = None
    gain: Annotated[float, Field(ge=0, le=10)] = 1.0

    @property
    def memory(self) -> int:
        return self.recent + self.earlier

    def advise(self, seen: Estimate) -> Advice:
        series = seen.series(self.index)
        recent = series[-self.recent :].mean(axis=0)
        if self.target is not None:
            return Advice(max_catch=self.catch * (recent / self.target) ** self.gain)
        if len(series) < self.memory:
            return Advice(max_catch=self.catch)
        earlier, last = series[: self.earlier].mean(axis=0), seen.last_limit
        ratio = np.divide(recent, earlier, out=np.ones_like(recent), where=earlier > 0)
        return Advice(max_catch=(self.catch if last is None else last) * ratio**self.gain)
