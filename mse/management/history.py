"""A stock's past: its catches, its data, and what its assessment made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from operating_models.vectors.packs import Array

ASSESSED = ("spawning_biomass", "biomass", "f", "recruits")
BY_YEAR = ("catch", "landings", *ASSESSED, "survey", "cpue")
AT_AGE = ("catch_at_age", "survey_at_age", "numbers_at_age")


@dataclass(frozen=True, eq=False)
class History:
    """Each series is by year, and perhaps by age, with NaN where it has no value."""

    first_year: int = 0
    start: int = 0  # the first year that is simulated
    series: Mapping[str, Array] = field(default_factory=dict)  # They may run on past the start.

    def __bool__(self) -> bool:
        return bool(self.series)

    def __contains__(self, name: str) -> bool:
        return name in self.series and not np.isnan(self.past(name)).all()

    @property
    def length(self) -> int:
        """In years before the start."""
        return self.start - self.first_year

    def past(self, name: str) -> Array:
        """A series up to the year before the start."""
        if name not in self.series:
            return np.full(self.length, np.nan)
        return self.series[name][: self.length]

    def unbroken(self, name: str) -> int:
        """For how many years before the start a series has every value."""
        if not self:
            return 0
        has_all = ~np.isnan(self.past(name)).reshape(self.length, -1).any(axis=1)
        return int(np.cumprod(has_all[::-1]).sum())

    @property
    def catches(self) -> tuple[float, ...]:
        return tuple(self.past("catch")[self.length - self.unbroken("catch") :].tolist())
