"""A stock's past: its catches, its data, and what its assessment made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from operating_models.vectors.packs import Array

ASSESSED = ("spawning_biomass", "biomass", "f", "recruits")
BY_YEAR = ("catch", "landings", *ASSESSED, "survey", "cpue")
AT_AGE = ("catch_at_age", "survey_at_age", "numbers_at_age")
INDEX = "index "  # It begins the name of a named index's series, which has all ages or one column.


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

    def at(self, name: str, year: int) -> Array:
        """The value or values of a year, of which -1 is the last before the start."""
        if name not in self.series or not -self.length <= year < 0:
            return np.array(np.nan)
        return np.asarray(self.series[name][self.length + year])

    def has(self, name: str, year: int) -> bool:
        """Whether such a year has every value."""
        return not np.isnan(self.at(name, year)).any()

    def years_with(self, name: str) -> list[int]:
        """The years before the start that have some value, of which -1 is the last."""
        has_some = ~np.isnan(self.past(name)).reshape(self.length, -1).all(axis=1)
        return [int(row) - self.length for row in np.flatnonzero(has_some)]

    @property
    def indices(self) -> list[str]:
        return [name.removeprefix(INDEX) for name in self.series if name.startswith(INDEX)]

    def series_of_index(self, name: str) -> Array:
        """It may have the first simulated year, whose value may have been real by its start."""
        return self.series.get(INDEX + name, np.empty((0, 1)))[: self.length + 1]

    def years_of_index(self, name: str) -> list[int]:
        rows = np.flatnonzero((self.series_of_index(name) > 0).any(axis=1))
        return [int(row) - self.length for row in rows]

    def index(self, name: str, year: int) -> Array | None:
        series = self.series_of_index(name)
        return series[self.length + year] if 0 <= self.length + year < len(series) else None

    def span(self, name: str) -> int:
        """How many years before the start a series begins."""
        return -min(self.years_with(name), default=0)

    def last(self, name: str, years: int) -> tuple[float, ...]:
        """The values of so many years before the start, or none if any is missing."""
        if not 0 < years <= self.unbroken(name):
            return ()
        return tuple(self.past(name)[-years:].tolist())

    def unbroken(self, name: str) -> int:
        """For how many years before the start a series has every value."""
        if not self:
            return 0
        has_gap = np.isnan(self.past(name)[::-1]).reshape(self.length, -1).any(axis=1)
        return int(np.cumprod(~has_gap).sum())

    def with_catches(self, catches: tuple[float, ...]) -> "History":
        """They end in the year before the start, and may begin before this history does."""
        earlier = max(len(catches) - self.length, 0)
        series = {
            name: np.concatenate([np.full((earlier, *own.shape[1:]), np.nan), own])
            for name, own in self.series.items()
        }
        series["catch"] = np.full(max(map(len, series.values())), np.nan)
        series["catch"][: earlier + self.length][-len(catches) :] = catches
        return History(self.first_year - earlier, self.start, series)

    @property
    def catches(self) -> tuple[float, ...]:
        return self.last("catch", self.unbroken("catch"))
