"""One stock's Lowestoft files, taken together: the years that they cover, and their values."""

from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.errors import Place, quoted
from mse.common.formats import spans
from mse.importers.lowestoft_files import NAMES, find_files, open_end, read_table
from operating_models.vectors.packs import Array

ASSESSMENT = ("stock numbers", "fishing mortality")
_NEEDED = ("catch numbers", "catch weights", "natural mortality", "maturity")
_CLOSED = 0.05  # the share of the last fished year's F, below which an assessment shows a closure


class StockFiles:
    def __init__(self, folder: Path, average_years: int) -> None:
        self.place, (self.paths, self.others) = Place(str(folder)), find_files(folder)
        for kind in _NEEDED:
            if kind not in self.paths:
                raise self.place.error(
                    f"there is no file of {kind}. Add one, as {NAMES[kind][0]}.dat or "
                    f"{NAMES[kind][1]}.txt."
                )
        self.is_assessed = all(kind in self.paths for kind in ASSESSMENT)
        listed = read_table(self.paths["catch numbers"])
        self._last_listed, fished = listed.index[-1], listed.index[(listed > 0).any(axis=1)]
        self._closed = self._closed_years(listed, fished[-1]) if len(fished) else []
        self.catch = listed.loc[: max([*fished, *self._closed], default=-np.inf)].copy()
        self.catch.loc[self._closed] = 0.0
        if (
            len(self.catch) < max(average_years, 2)
            or self.catch.shape[1] < 2
            or self.catch.columns[0] < 0
        ):
            raise self.where("catch numbers").error(
                "it needs two ages or more, and at least the years to average. Add them, or give "
                "fewer --average-years."
            )
        self.ages, self.recent = self.catch.columns, self.catch.index[-average_years:]
        self.fished = listed.loc[: fished[-1]].index[-average_years:]  # before any last closure

    def _closed_years(self, catch: pd.DataFrame, last_fished: int) -> list[int]:
        """The years after the last catch that were closed, as opposed to not yet over.

        An assessment shows a closure by its F. Without one, two years of zeros do.
        """
        closed = []
        for year in catch.index[catch.index > last_fished]:
            if not ((catch.loc[year] == 0).any() and self._may_be_closed(year, last_fished)):
                break
            closed.append(year)
        return closed if self.is_assessed or len(closed) > 1 else []

    def _may_be_closed(self, year: int, last_fished: int) -> bool:
        if not self.is_assessed:
            return True
        numbers, fishing = (
            read_table(self.paths[kind]).reindex([last_fished, year]) for kind in ASSESSMENT
        )
        before, now = fishing.max(axis=1)
        return bool((numbers.loc[year] > 0).any() and now <= _CLOSED * before)

    def doubts(self) -> list[str]:
        """What was read in a way that the user may not have meant."""
        read = ", ".join(f"{quoted(path.name)} as {kind}" for kind, path in self.paths.items())
        notes = [f"The files read are {read}."]
        if self._closed:
            notes.append(
                f"There is no catch in {spans(self._closed)}, so the fishery is taken as closed "
                "then. If those years are only not yet over, remove them from the catch numbers."
            )
        if self._last_listed > self.recent[-1]:
            notes.append(f"The years after {self.recent[-1]} have no catch, and are left out.")
        if gaps := int(self.catch.isna().to_numpy().sum()):
            notes.append(
                f"{gaps} of the catch numbers are negative or empty, and count as missing."
            )
        for kind, path in self.paths.items():
            if last := open_end(path):
                notes.append(
                    f"{quoted(path.name)} stops at {quoted(last)} with no line end. Check that it "
                    "is not cut short."
                )
            if kind not in ("surveys", "stock numbers") and (
                read_table(path).columns[-1] > self.ages[-1]
            ):
                notes.append(
                    f"{quoted(path.name)} has older ages than the catch. The plus group takes its "
                    f"value at age {self.ages[-1]}."
                )
        return notes

    def where(self, kind: str) -> Place:
        return Place(str(self.paths[kind]))

    def table(self, kind: str, years: pd.Index, high: float = np.inf) -> Array:
        table = read_table(self.paths[kind])
        if table.columns[-1] > self.ages[-1] and kind == "stock numbers":
            table[self.ages[-1]] = table.loc[:, self.ages[-1] :].sum(axis=1, skipna=False)
        table = table.reindex(index=years, columns=self.ages)
        for row, column in np.argwhere(~(table <= high)):
            wanted = f"of at most {high:g}" if table.iloc[row, column] > high else "there"
            raise self.where(kind).error(
                f"it has no {kind} for {years[row]} at age {self.ages[column]}. Give a value "
                f"{wanted}."
            )
        return np.asarray(table, float)

    def mean(self, kind: str, high: float = np.inf) -> Array:
        """By age, and 0 if there is no such file. A weight of 0 means an age not seen."""
        if kind not in self.paths:
            return np.zeros(len(self.ages))
        values = self.table(kind, self.fished if kind == "catch weights" else self.recent, high)
        counts = np.maximum((values > 0).sum(axis=0), 1) if "weights" in kind else len(values)
        return np.asarray(values.sum(axis=0) / counts)
