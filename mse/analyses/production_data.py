"""Reading the catches and the indices of a production model, from one table or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.analyses.index_gaps import of_years_outside, of_zeros
from mse.common.errors import Place, listed, quoted
from mse.tables import Reader, Sheet, TableSource
from mse.tables.grid import header_key
from mse.tables.headings import LABELS, is_remark, is_summary
from operating_models.vectors.packs import Array

# A heading with one of these words holds something that goes with an index, and is not one.
_BESIDE_AN_INDEX = {
    *("cv", "se", "sd", "sem", "stderr", "sigma", "var", "variance", "error", "err"),
    *("lower", "upper", "lo", "hi", "low", "high", "lwr", "upr", "lcl", "ucl", "ci"),
    *("log", "ln", "fitted", "predicted", "residual", "unit", "units", "note", "notes"),
    *("catch", "landings", "effort", "records", "tows", "hauls", "stations", "samples", "nobs"),
}
# These say how or when an index was taken. As one word of a heading, they may well name an index.
_CIRCUMSTANCES = LABELS | {"n", "obs", "sets", "trips", "sample_size", "time", "timing", "day"}
_CIRCUMSTANCES |= {"date", "depth", "temperature", "lat", "latitude", "lon", "longitude"}
# In a long table, one of these says which index a row is of.
_NAMING = ("survey", "index", "series", "name", "fleet", "gear", "area")


@dataclass
class CatchAndIndices:
    years: Array  # to the one after the last catch
    catch: Array
    names: list[str]
    indices: Array  # by index and year, and NaN where missing
    place: Place
    warnings: list[str]


def read_catch_and_indices(
    reader: Reader, data: TableSource, others: Sequence[TableSource]
) -> CatchAndIndices:
    """The first table has the catches, and any CPUE or effort. The others have only indices."""
    sheet = reader.open(data, ["year", "catch"], "catch")
    if len(stocks := sheet.grouped("stock")) > 1:
        raise Place(sheet.name).error(
            f"it has the stocks {listed(stocks)}. Pick one with --where stock=NAME."
        )
    sheet = sheet.in_order_of("year")
    catch, notes = _catches(sheet), list[str]()
    years = np.arange(catch.index[0], catch.index[-1] + 2)
    of_cpue = [name for name in sheet.columns if "cpue" in _words(name)]
    tables = [(sheet, sorted(of_cpue, key=lambda name: header_key(name) != "cpue"), "")]
    for number, source in enumerate(others, 1):
        other = reader.open(source, ["year"], f"index {number}")
        if other.name in (own.name for own, *_ in tables):
            raise Place(other.name).error("it is given twice. Give it once.")
        tables += _parts(other)
    found: dict[str, Array] = {}
    for table, columns, group in tables:
        series = _series(table, columns, catch, notes)
        if not series and (table is not sheet or not others):
            raise Place(table.name).error(
                'it has no index. Add a column "cpue" or "effort", or give a table of year and a '
                "column for each index."
            )
        for name, values in series.items():
            if group:
                name = group if len(series) == 1 else f"{group} {name}"
            label = f"{name} of {table.name}" if name in found else name
            found[label] = _within(values, years, quoted(label), notes)
    usable = {name: own for name, own in found.items() if (own > 0).sum() > 1}
    if not usable:
        raise Place(tables[-1][0].name).error(
            f"there are too few values of an index from {years[0]} to {years[-1]}. Give 6 or more."
        )
    if short := [name for name in found if name not in usable]:
        notes.append(f"An index with under two years shows no trend. Left out: {listed(short)}.")
    usable = _distinct(usable, notes)
    notes += reader.finish()
    indices = np.array(list(usable.values()))
    return CatchAndIndices(years, catch.to_numpy(), list(usable), indices, Place(sheet.name), notes)


def _catches(sheet: Sheet) -> pd.Series:
    """By year. Rows after the last catch may still hold an index."""
    given = sheet.numbers("catch", gaps=True)
    if not (given > 0).any():
        raise Place(sheet.name).error("nothing is caught. Give the catches.")
    rows = sheet.rows(np.arange(np.flatnonzero(~np.isnan(given))[-1] + 1))
    return pd.Series(rows.numbers("catch"), rows.integers("year"))


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", header_key(heading)))


def _parts(sheet: Sheet) -> list[tuple[Sheet, list[str], str]]:
    """A further table's rows, their columns of values, and in a long table the index's name."""
    naming = [name for name in _NAMING if name in sheet]
    naming = [name for name in naming if name in LABELS or not sheet.holds_numbers(name)]
    columns = [name for name in _all_but_year(sheet) if header_key(name) not in naming]
    groups = sheet.grouped(naming[0]) if naming else {"": sheet}
    return [
        (
            own.in_order_of("year", consecutive=False, of=f" for {quoted(name)}" * bool(name)),
            columns,
            name,
        )
        for name, own in groups.items()
    ]


def _distinct(indices: dict[str, Array], notes: list[str]) -> dict[str, Array]:
    """A copy of an index would pass for fresh evidence, and shrink the standard errors."""
    kept: dict[str, Array] = {}
    for name, values in indices.items():
        same = [own for own in kept if np.array_equal(kept[own], values, equal_nan=True)]
        if same:
            notes.append(f"The index {quoted(name)} repeats {quoted(same[0])}, so it is left out.")
        else:
            kept[name] = values
    return kept


def _all_but_year(sheet: Sheet) -> list[str]:
    if sheet.is_picked("cpue"):
        return ["cpue"]
    if "standardised" in sheet and "effort_weighted" in sheet:  # the summary of a logbook
        return ["standardised"]
    names = [name for name in sheet.columns if name and header_key(name) not in _CIRCUMSTANCES]
    names = [name for name in names if not is_remark(name)]
    return [name for name in names if not is_summary(name)] or names


def _series(
    sheet: Sheet, columns: list[str], catch: pd.Series, notes: list[str]
) -> dict[str, pd.Series]:
    """Those of the columns that are indices, by year. Without any, catch over effort is one."""
    years = sheet.integers("year")
    found = {
        name: pd.Series(sheet.numbers(name, gaps=True), years)
        for name in columns
        if not _words(name) & _BESIDE_AN_INDEX
    }
    if not found and "effort" in sheet:
        effort = pd.Series(sheet.numbers("effort", gaps=True), years)
        caught = catch.reindex(years)
        if "catch" in sheet:  # A fleet's effort goes with that fleet's catch.
            caught[:] = sheet.numbers("catch", gaps=True)
        notes += of_zeros("The effort", years[(effort == 0) & (caught > 0)])
        found["cpue"] = caught / effort.where(effort > 0)
    return found


def _within(values: pd.Series, years: Array, name: str, notes: list[str]) -> Array:
    """An index in these years, with its zeros as gaps."""
    notes += of_years_outside(f"The index {name}", values.dropna().index, years)
    inside = values.reindex(years).to_numpy()
    notes += of_zeros(f"The index {name}", years[inside == 0])
    return np.where(inside > 0, inside, np.nan)
