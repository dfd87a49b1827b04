"""The estimates and catches that have reached the managers."""

from collections import deque
from dataclasses import replace

import numpy as np

from mse.management.perceived import Perceived
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class Knowledge:
    """Each year's news arrives `lag` years late. Until then, the first year's stands in.

    With a history, the first year may be before the start: that of the first past estimate.

    Only real estimates are kept. A year without one adds nothing to the series, and neither does
    a failed fit in its replicate, where the earlier estimates stay as they were.
    """

    latest: Perceived  # the last good estimate, with the year and catch of the last news

    def __init__(
        self, structure: Structure, lag: int, memory: int, catches: Array | None, past_years: int
    ) -> None:
        """`catches`, if any are kept, has the `past_years` and then room for those of the run."""
        self._structure, self._lag, self._memory = structure, lag, memory
        self.catches, self.past_years = catches, past_years
        self._on_the_way: deque[Perceived] = deque()
        self._first_year: int | None = None
        self._caught: float | Array = 0.0
        self.series: list[Perceived] = []  # oldest first
        self.failed: Array | None = None  # the replicates whose fit failed in the last news
        self.has_gaps = False  # whether any fit has ever failed
        self.arrivals = 0  # how many estimates have arrived, stand-ins included

    def add(self, news: Perceived) -> None:
        if self._first_year is None:
            if news.year < 0 and news.biomasses is None:
                return
            self._first_year = news.year
        if self.catches is not None and news.year > 0:
            self.catches[self.past_years + news.year - 1] = news.catch.sum(axis=0)
        if self._memory > 1 and news.caught is None:
            before = self._caught
            self._caught = before + self._structure.total(news.catch, "area")
            news.caught = np.where(news.dated < news.year, before, self._caught)
        if not self._lag or news.year == self._first_year:
            self._receive(news)
            return
        self._on_the_way.append(news)
        if self.is_standing_in(news.year):
            self.arrivals += 1
        else:
            self._receive(self._on_the_way.popleft())

    def is_standing_in(self, year: int) -> bool:
        return year <= (self._first_year or 0) + self._lag

    def _receive(self, news: Perceived) -> None:
        self.failed = news.failed if news.failed is not None and news.failed.any() else None
        if news.biomasses is None:
            last = self.series[-1] if self.series else news
            self.latest = replace(last, year=news.year, catch=news.catch)
            return
        self.arrivals += 1
        series = [*self.series, news]
        if self.failed is not None:
            self.has_gaps = True
            older = [None, *self.series]
            series = [own.but_for(self.failed, it) for own, it in zip(series, older, strict=True)]
        self.series = series[-self._memory :]
        self.latest = series[-1]

    def lacking(self, estimates: int) -> Array | None:
        """The replicates that failed fits have left without some of the last so many estimates."""
        if not self.has_gaps:
            return None
        lacking = np.isnan(self.series[-estimates:][0].dated)
        return lacking if lacking.any() else None
