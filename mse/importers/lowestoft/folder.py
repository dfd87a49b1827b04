"""One stock's Lowestoft files, taken together: the years that they cover, and their values."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analyses.state_space.inputs import checked_closures, youngest_age
from mse.common.errors import Place, listed, quoted
from mse.common.formats import spans
from mse.importers.by_age.tables import refuse_size
from mse.importers.lowestoft.files import open_end, read_surveys, read_table
from mse.importers.lowestoft.names import NAMES, NUMBERS, Paths, find_files
from operating_models.vectors.packs import Array

ASSESSMENT = ("stock numbers", "fishing mortality")
WEIGHTS = ("catch weights", "landings weights")
BEFORE_SPAWNING = ("F before spawning", "M before spawning")
_NEEDED = (NUMBERS, WEIGHTS, ("natural mortality",), ("maturity",))
_CLOSED = 0.05  # the share of the last fished year's F, below which an assessment shows a closure


class StockFiles:
    def __init__(
        self, folder: Path, average_years: int, refit: bool = False, closed: Sequence[int] = ()
    ) -> None:
        """A `refit` passes over any assessment's files. `closed` are years known to be unfished."""
        self.place, self.read = Place(str(folder)), cache(read_table)
        self.paths, self.fleets, self._others = find_files(folder)
        for kind in ASSESSMENT if refit else ():
            self._others += [self.paths.pop(kind).name] if kind in self.paths else []
        for kinds in _NEEDED:
            of_fleets = [not own.keys().isdisjoint(kinds) for own in self.fleets.values()]
            if self.paths.keys().isdisjoint(kinds) and not (of_fleets and all(of_fleets)):
                names = NAMES[kinds[0]]
                raise self.place.error(
                    f"there is no file of {kinds[0]}. Add one, as {names[0]}.dat or {names[1]}.txt."
                )
        self.is_assessed = all(kind in self.paths for kind in ASSESSMENT)
        self.surveys = read_surveys(self.paths["surveys"]) if "surveys" in self.paths else []
        self.has_total = not self.paths.keys().isdisjoint(NUMBERS)
        parts = [self.paths] if self.has_total else list(self.fleets.values())
        caught = _summed([self._caught(own) for own in parts])
        self._last_listed, fished = caught.index[-1], caught.index[(caught > 0).any(axis=1)]
        self._closed = self._closed_years(caught, fished[-1]) if len(fished) else []
        self.closed = sorted({*self._closed, *checked_closures(caught, closed)})
        self.catch = caught.loc[: max([*fished, *self.closed], default=-np.inf)].copy()
        self.catch.loc[self.closed] = 0.0
        if (
            len(self.catch) < max(average_years, 2)
            or self.catch.shape[1] < 2
            or self.catch.columns[0] < 0
        ):
            raise self.where("catch numbers").error(
                "it needs two ages or more, and at least the years to average. Add them, or give "
                "fewer --average-years."
            )
        self.added_ages = 0 if self.is_assessed else self._add_surveyed_ages()
        self.ages, self.recent = self.catch.columns, self.catch.index[-average_years:]
        self.fished = caught.loc[: fished[-1]].index[-average_years:]  # before any last closure
        self.years = range(self.catch.index[0], self.recent[-1] + 2)  # with the run's first

    def _add_surveyed_ages(self) -> int:
        kinds = self.paths.keys() & {"natural mortality", "maturity", "stock weights"}
        if len(kinds) < 3:
            return 0
        known = max(self.read(self.paths[kind]).columns[0] for kind in kinds)
        first, last = self.catch.columns[[0, -1]]
        youngest = youngest_age(self.catch, (own.table for own in self.surveys), known)
        self.catch = self.catch.reindex(columns=range(youngest, last + 1), fill_value=0.0)
        return int(first - youngest)

    def _caught(self, paths: Paths) -> pd.DataFrame:
        if "catch numbers" in paths:
            return self.read(paths["catch numbers"])
        landings = self.read(paths["landings numbers"])
        if "discard numbers" not in paths:
            return landings
        return landings + self.read(paths["discard numbers"]).reindex_like(landings).fillna(0)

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
            self.read(self.paths[kind]).reindex([last_fished, year]) for kind in ASSESSMENT
        )
        before, now = fishing.max(axis=1)
        return bool((numbers.loc[year] > 0).any() and now <= _CLOSED * before)

    def doubts(self) -> list[str]:
        """What was read in a way that the user may not have meant."""
        used = [item for own in (self.paths, *self.fleets.values()) for item in own.items()]
        read = ", ".join(f"{quoted(path.name)} as {kind}" for kind, path in used)
        notes = [f"The files read are {read}."]
        notes += [f"These files are not used: {listed(self._others)}."] * bool(self._others)
        notes += [
            f"There is no file of {kind}, so that share is 0."
            for kind in BEFORE_SPAWNING
            if kind not in self.paths
        ]
        if "stock weights" not in self.paths:
            notes.append("There are no stock weights, so the catch's are used.")
        if self._closed:
            notes.append(
                f"There is no catch in {spans(self._closed)}, so the fishery is taken as closed "
                "then. If those years are only not yet over, remove them from the catch numbers."
            )
        if self._last_listed > self.recent[-1]:
            notes.append(f"The years after {self.recent[-1]} have no catch, and are left out.")
        for kind, path in used:
            if last := open_end(path):
                notes.append(
                    f"{quoted(path.name)} stops at {quoted(last)} with no line end. Check that it "
                    "is not cut short."
                )
            if kind == "surveys":
                continue
            if gaps := int(self.read(path).loc[: self.years[-1]].isna().to_numpy().sum()):
                notes.append(
                    f"{gaps} of the {kind} in {quoted(path.name)} are negative or empty, and count "
                    "as missing."
                )
            if "numbers" not in kind and self.read(path).columns[-1] > self.ages[-1]:
                notes.append(
                    f"{quoted(path.name)} has older ages than the catch. The plus group takes its "
                    f"value at age {self.ages[-1]}."
                )
        return notes

    def where(self, kind: str) -> Place:
        return Place(str(self.paths[kind])) if kind in self.paths else self.place

    def values(self, kind: str, paths: Paths | None = None) -> pd.DataFrame:
        """Over the stock's years and ages, with gaps. Older fish go into the plus group."""
        table = self.read((paths or self.paths)[kind]).copy()
        if table.columns[-1] > self.ages[-1] and "numbers" in kind:
            table[self.ages[-1]] = table.loc[:, self.ages[-1] :].sum(axis=1, skipna=False)
        return table.reindex(index=self.years, columns=self.ages)

    def table(self, kind: str, years: pd.Index, high: float = np.inf) -> Array:
        """Those years must have no gap."""
        table = self.values(kind).loc[years]
        for row, column in np.argwhere(~(table <= high)):
            wanted = f"of at most {high:g}" if table.iloc[row, column] > high else "there"
            raise self.where(kind).error(
                f"it has no {kind} for {years[row]} at age {self.ages[column]}. Give a value "
                f"{wanted}."
            )
        return np.asarray(table, float)


def _summed(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """An age that a fleet does not list is one that it does not catch. A year is a gap."""
    years, ages = (
        range(min(own.axes[n][0] for own in tables), max(own.axes[n][-1] for own in tables) + 1)
        for n in (0, 1)
    )
    refuse_size(len(tables), max(len(years), 2), max(len(ages), 2))
    return sum(own.reindex(columns=ages, fill_value=0.0).reindex(years) for own in tables)
