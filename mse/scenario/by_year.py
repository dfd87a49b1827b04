"""Values at age that are given by year, with a rule for the future."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.deferred import pd
from mse.common.errors import Place, listed, quoted
from mse.scenario.files import Files
from mse.scenario.in_memory import Indexed
from mse.scenario.validation import Settings, validate
from mse.tables import Sheet
from mse.tables.grid import age_in
from mse.tables.year_by_age import read_year_by_age
from operating_models.ages.yearly import DrawnAgain, InSequence, Value, Yearly
from operating_models.vectors.packs import Array

Span: TypeAlias = Annotated[list[int], Field(min_length=2, max_length=2)]  # the first and the last

_YEARS_IN_A_MEAN = 3
_KEYS_OF_FUTURES = {
    "years": ("mean", "resample"),
    "drawn_with": ("resample",),
    "known": ("sequence",),
}


class _ByYear(Settings):
    by_year: Any
    future: Literal["mean", "resample", "sequence"]
    column: str | None = None
    years: Span | None = None
    reference_years: Span | None = None
    drawn_with: str = ""
    known: bool = False


def is_by_year(given: Any) -> bool:
    return isinstance(given, Mapping) and "by_year" in given


class YearTables:
    """Reads the tables by year of one stock."""

    def __init__(self, ages: Array, start: int, reference_years: Span | None, files: Files) -> None:
        """`start` is the first year that is simulated."""
        self._ages, self._start, self._files = ages, start, files
        self._reference_years = reference_years
        self._drawn: dict[str, tuple[list[int], Place]] = {}
        self.has_used_reference_years = False

    def read(self, given: Any, place: Place, high: float, row: Callable[..., Array]) -> Value:
        """`row` reads the values of one year that stand in the scenario itself."""
        table = validate(_ByYear, given, place)
        for key, futures in _KEYS_OF_FUTURES.items():
            if key in table.model_fields_set and table.future not in futures:
                raise place.then(key).error(
                    f"it does nothing with future = {quoted(table.future)}. Remove it."
                )
        if isinstance(table.by_year, str):
            values = self._of_file(table.by_year, table.column, high, place)
        elif table.column is not None:
            raise place.then("column").error("by_year names no file. Remove it.")
        else:
            values = self._of_scenario(table.by_year, high, row, place.then("by_year"))
        return self._with_future(table, _Years(values.dropna(how="all"), place))

    def _with_future(self, table: _ByYear, values: _Years) -> Value:
        every = values.years
        if table.future == "sequence":
            years = list(range(self._start, max(every[-1], self._start) + 1))
            rows = values.rows(years, f". A sequence starts with the run, in {self._start}")
            usual = rows[0]
        else:
            years = every if table.future == "resample" else every[-_YEARS_IN_A_MEAN:]
            years = values.span(table.years, "years") if table.years else years
            rows = values.rows(years, ", or choose other years")
            usual = rows.mean(axis=0)
        reference, own = usual, tuple[Array, ...]()
        if span := table.reference_years or self._reference_years:
            self.has_used_reference_years |= table.reference_years is None
            chosen = values.span(span, "reference_years")
            own = tuple(values.rows(chosen, ", or choose other reference_years"))
            reference = np.mean(own, axis=0)
        if table.future == "mean":
            return Yearly(usual, reference, (), True, reference_rows=own) if own else usual
        past = values.whole_before(self._start)
        if table.future == "sequence":
            return InSequence(usual, reference, past, table.known, tuple(rows), reference_rows=own)
        self._refuse_other_years(table.drawn_with, years, values.place)
        process = f"years {table.drawn_with}"
        return DrawnAgain(usual, reference, past, False, rows, process, reference_rows=own)

    def _refuse_other_years(self, name: str, years: list[int], place: Place) -> None:
        others, where = self._drawn.setdefault(name, (years, place))
        if others != years:
            raise place.error(
                f"it is drawn from {len(years)} years, {years[0]} to {years[-1]}, and "
                f"{where.inside} from {len(others)}, {others[0]} to {others[-1]}. Tables that are "
                "drawn together need the same years. Give them those, or give one a drawn_with."
            )

    def _of_file(self, name: str, column: str | None, high: float, place: Place) -> pd.DataFrame:
        sheet = self._files.sheet(name, ["year", "age", column or "value"], place.then("by_year"))
        is_wide = "age" not in sheet and any(age_in(own) is not None for own in sheet.columns)
        if "age" not in sheet and (not is_wide or (column and column in sheet)):
            sheet = sheet.in_order_of("year", consecutive=False)
            values = sheet.numbers(column or _only_column(sheet, place), 0.0, high, gaps=True)
            return pd.DataFrame(dict.fromkeys(self._ages, values), sheet.integers("year"))
        if is_wide and column is not None:
            raise place.then("column").error(f"{sheet.name} has a column for each age. Remove it.")
        found = read_year_by_age(
            sheet, column or ("value" if is_wide else _only_column(sheet, place))
        )
        if found.columns.tolist() != self._ages.tolist():
            raise place.error(
                f"the ages of {sheet.name} are {found.columns[0]} to {found.columns[-1]}, and the "
                f"stock's are {self._ages[0]} to {self._ages[-1]}. Give the stock's ages."
            )
        for row, age in np.argwhere(found.to_numpy() > high)[:1]:
            raise place.error(
                f"{sheet.name} has {found.iat[row, age]:g} for age {self._ages[age]} in "
                f"{found.index[row]}. Give a number of at most {high:g}."
            )
        return found

    def _of_scenario(
        self, given: Any, high: float, row: Callable[..., Array], place: Place
    ) -> pd.DataFrame:
        if isinstance(given, Indexed):
            given = dict(zip(map(str, given.labels), given, strict=True))
        if not (isinstance(given, Mapping) and given):
            raise place.error("give a file, or a table of years, as { 2025 = 0.2, 2026 = 0.25 }.")
        rows = {}
        for year, values in given.items():
            if not year.removeprefix("-").isdecimal() or len(year) > 8 or int(year) in rows:
                raise place.error(f"{quoted(year)} is not a year of its own. Give one, as 2025.")
            rows[int(year)] = row(values, place.then(year), high)
            if rows[int(year)].ndim > 1:
                raise place.then(year).error(
                    "it cannot be uncertain here. Make the whole table a distribution's mean."
                )
        return pd.DataFrame(rows, self._ages).T.sort_index()


class PastTables(YearTables):
    """Reads each table as the sequence of some past years. The nearest year fills a gap."""

    def __init__(self, ages: Array, years: range, files: Files) -> None:
        super().__init__(ages, years.start, None, files)
        self._years = years
        self.has_read = False

    def _with_future(self, table: _ByYear, values: _Years) -> Value:
        self.has_read, rows = True, tuple(values.nearest(self._years))
        return InSequence(rows[-1], rows[-1], (), True, rows)


def _only_column(sheet: Sheet, place: Place) -> str:
    others = [own for own in sheet.columns if own and own.casefold() not in ("year", "age")]
    if len(others) != 1:
        raise place.error(f'the key "column" is missing. Name one of {listed(others)}.')
    return others[0]


class _Years:
    """A table by year and age, in which only the years that are used must be whole."""

    def __init__(self, values: pd.DataFrame, place: Place) -> None:
        if values.empty:
            raise place.error("its table has no values. Give some.")
        self._values, self.place, self.years = values, place, values.index.tolist()

    def span(self, given: Span, key: str) -> list[int]:
        if not self.years[0] <= given[0] <= given[1] <= self.years[-1]:
            raise self.place.error(
                f"its table runs from {self.years[0]} to {self.years[-1]}, and {key} from "
                f"{given[0]} to {given[1]}. Give years within the table, the earlier first."
            )
        return list(range(given[0], given[1] + 1))

    def rows(self, years: list[int], otherwise: str) -> Array:
        found = self._values.reindex(years)
        for row, age in np.argwhere(found.isna().to_numpy())[:1]:
            what = f"age {found.columns[age]} in " if years[row] in self.years else ""
            raise self.place.error(
                f"its table has no value for {what}{years[row]}. Give one{otherwise}."
            )
        return np.asarray(found.to_numpy(float))

    def nearest(self, years: range) -> Array:
        by_age = (own.dropna() for _, own in self._values.items())
        return np.column_stack([own.reindex(years, method="nearest") for own in by_age])

    def whole_before(self, year: int) -> tuple[Array, ...]:
        return tuple(self._values.loc[: year - 1].dropna().to_numpy(float))
