"""Reading a logbook, and the tables that go with it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.common.errors import Place, quoted, suggestion
from mse.estimators.cpue import implied_habitat
from mse.tables import Reader, Sheet, TableSource
from mse.tables.grid import header_key
from mse.tables.names import name_key
from mse.tables.series import read_series, split_by
from operating_models.vectors.packs import Array

_USUAL = ("area", "season", "gear", "vessel")
_MOST_LEVELS = 1000


def read_logbook(
    reader: Reader,
    source: TableSource,
    factors: Sequence[str] | None,
    corrections: TableSource | None,
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The records that have effort, the names of their factors, and warnings."""
    sheet, notes = reader.open(source, ["year", "catch", "effort"], "logbook"), []
    names = (
        [name for name in _USUAL if name in sheet]
        if factors is None
        else list(map(header_key, factors))
    )
    names = [name for name in dict.fromkeys(names) if name != "year"]
    if {"catch", "effort"} & set(names):
        raise Place(sheet.name).error("catch and effort make the response. Name other factors.")
    book = pd.DataFrame({"year": sheet.integers("year"), "area": "all", "season": "all"})
    for name in {*names, *(name for name in _USUAL[:2] if name in sheet)}:
        book[name] = sheet.texts(name)
        _check_levels(sheet, name, book[name])
    book["catch"], book["effort"] = (sheet.numbers(name, gaps=True) for name in ("catch", "effort"))
    if corrections is not None:
        book["effort"] /= _corrections(sheet, reader.open(corrections, ["factor"], "corrections"))
    usable = (book["effort"] > 0) & book["catch"].notna()
    if not usable.all():
        notes.append(
            f"Records with no effort or a missing catch are left out: {(~usable).sum():,}."
        )
    book = book[usable].reset_index(drop=True)
    if len(book) < 3 or not book["catch"].any():
        raise Place(sheet.name).error("there are too few records with catch and effort. Add more.")
    for year, catch in book.groupby("year")["catch"].sum().items():
        if not catch:
            raise Place(sheet.name).error(
                f"nothing was caught in {year}, so it has no index. Remove it."
            )
    return book, ["year", *names], notes


def _check_levels(sheet: Sheet, name: str, column: pd.Series) -> None:
    levels = pd.Series(column.unique())
    if len(levels) > _MOST_LEVELS:
        raise Place(sheet.name).error(
            f"{quoted(name)} has {len(levels):,} levels. Group them into at most {_MOST_LEVELS:,}."
        )


def _corrections(logbook: Sheet, table: Sheet) -> Array:
    """What each record's CPUE is multiplied by. An empty cell matches every record."""
    years, factors = logbook.integers("year"), np.ones(len(logbook))
    ends = [
        np.nan_to_num(table.integers(name, gaps=True), nan=end)
        if name in table
        else np.full(len(table), end)
        for name, end in (("first_year", 0), ("last_year", 1e6))
    ]
    keys = [
        c for c in table.columns if c and header_key(c) not in ("factor", "first_year", "last_year")
    ]
    cells = {key: np.array(list(map(name_key, logbook.cells(key)))) for key in keys}
    for row, factor in enumerate(table.numbers("factor", 1e-6, 1e6)):
        chosen = (ends[0][row] <= years) & (years <= ends[1][row])
        for key in keys:
            if wanted := table.cells(key)[row]:
                chosen &= cells[key] == name_key(wanted)
        if not chosen.any():
            raise table.place(row).error(
                f"no record of {logbook.name} matches. Correct it or remove it."
            )
        factors[chosen] *= factor
    return factors


def read_habitat(reader: Reader, source: TableSource, cpue: pd.DataFrame) -> Array:
    """For the areas of a table of CPUE by area and year: as given, or as biomass implies it."""
    sheet = reader.open(source, ["area"], "habitat")
    if "habitat" in sheet or "biomass" not in sheet:
        table = pd.DataFrame({0: sheet.numbers("habitat")}, index=sheet.names("area"))
    else:
        series = {
            n: read_series(*own, n) for n, own in split_by(sheet, "area", "biomass", "").items()
        }
        table = pd.DataFrame(
            {name: pd.Series(own.values, own.years) for name, own in series.items()}
        ).T
    for area in cpue.index.difference(table.index):
        raise Place(sheet.name).error(
            f"it has no area {quoted(area)}. {suggestion(area, table.index)}"
        )
    for area in table.index.difference(cpue.index):
        raise Place(sheet.name).error(
            f"the logbook has no record of area {quoted(area)}. Remove it here."
        )
    table = table.loc[cpue.index]
    if "habitat" in sheet:
        habitat = table[0].to_numpy()
    else:
        years = [
            y for y in table.dropna(axis=1) if y in cpue and (cpue[y] > 0).all() and table[y].any()
        ]
        if not years:
            raise Place(sheet.name).error(
                "no year has both biomass and catch in every area. Add one."
            )
        habitat = implied_habitat(table[years].to_numpy(), cpue[years].to_numpy())
    if not habitat.any():
        raise Place(sheet.name).error("there is no habitat. Give some area more than 0.")
    return np.asarray(habitat / habitat.sum())
