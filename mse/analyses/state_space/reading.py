"""Reading a stock's tidy tables, and the settings of its fit."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from mse.analyses.catch_age_data import read_catches
from mse.analyses.state_space.fitting import Settings
from mse.analyses.state_space.inputs import BIOMASS, IndexTable, Inputs, years_of, youngest_age
from mse.common.errors import InputError, Place, listed, quoted
from mse.common.ranges import LARGEST
from mse.estimators.state_space.configuration import Configuration
from mse.scenario.toml_file import parse
from mse.scenario.validation import validate
from mse.tables import Reader, Sheet, TableSource, read_bytes
from mse.tables.grid import age_in
from mse.tables.names import NO_VALUE
from mse.tables.year_by_age import read_year_by_age

_HIGHEST = {
    "weight": LARGEST,
    "maturity": 1.0,
    "natural_mortality": 5.0,
    "catch_weight": LARGEST,
    "f_before_spawning": 1.0,
    "m_before_spawning": 1.0,
}


def read_settings(
    given: str | PathLike[str] | Mapping[str, Any] | None, f_ages: tuple[int, int] | None
) -> Settings:
    """A file may have the keys by themselves, or in a table [state_space], as a scenario has."""
    place, table = Place("The configuration"), given or {}
    if isinstance(table, str | PathLike):
        place, table = Place(str(table)), parse(read_bytes(Path(table)), str(table))
        if not table:
            raise place.error("it has no keys. Give some, or leave the configuration out.")
        if "state_space" in table:
            place, table = place.then("[state_space]"), table["state_space"]
    return Settings(validate(Configuration, table, place), place, f_ages)


def read_tables(
    reader: Reader,
    catch: TableSource,
    surveys: Sequence[TableSource],
    at_age: TableSource,
    weights: TableSource | None,
    m: float | None,
    ages: tuple[int, int] | None,
    has_plus_group: bool,
    notes: list[str],
) -> Inputs:
    catches = read_catches(reader, catch, ages, has_plus_group, True)
    if len(catches.fleets) > 1:
        raise catches.place.error(
            f"it has the areas {listed(catches.fleets)}, and the model has one. Add them up, or "
            "choose one with --where."
        )
    notes += ["The fleets' catches are added up."] * (catches.most_fleets > 1)
    ((_, values),) = catches.fleets.values()
    numbers = pd.DataFrame(values, catches.frame.years, catches.frame.ages)
    if not (values > 0).any():
        raise catches.place.error("it has no catch above 0. Give the numbers caught.")
    found = [own for source in surveys for own in _indices(reader, source)]
    indices = [own._replace(number=number) for number, own in enumerate(found, 1)]
    for own in indices if ages and has_plus_group else ():
        if own.table.columns[-1] == numbers.columns[-1] and not own.has_plus_group:
            notes.append(
                f"The survey {quoted(own.name)} ends at age {numbers.columns[-1]}, so that age is "
                "fitted to the whole plus group. If it counts no older fish, leave it out."
            )
    biology = _biology(reader, at_age, m, years_of(numbers, indices), catches.frame.ages)
    known = catches.frame.ages[0] if ages else biology["weight"].columns[0]
    youngest = youngest_age(numbers, (own.table for own in indices), known)
    if weights is not None:
        biology["weight"] = _weights(reader, weights, biology["weight"])
    return Inputs(
        catches.place,
        numbers.reindex(columns=range(youngest, numbers.columns[-1] + 1), fill_value=0.0),
        biology.pop("catch_weight", biology["weight"]),
        indices,
        biology,
        has_plus_group,
        added_ages=numbers.columns[0] - youngest,
    )


def _indices(reader: Reader, source: TableSource) -> Iterator[IndexTable]:
    """A table is of one index, named for its file, unless it has a column `survey`."""
    sheet = reader.open(source, ["year", "age", "numbers"], "survey")
    usual = PurePath(source).stem if isinstance(source, str | PathLike) else "survey"
    for name, rows in sheet.grouped("survey").items():
        name = name if "survey" in sheet else usual
        column = next((own for own in ("biomass", "value", "numbers") if own in sheet), None)
        if column and not _has_ages(rows):
            rows.pass_over("time")
            rows = rows.in_order_of("year", consecutive=False)
            years = rows.integers("year")
            table = pd.DataFrame({BIOMASS: rows.numbers(column, gaps=True)}, years)
            rows.note(f"{quoted(name)} is taken as an index of the biomass at spawning time.")
            yield IndexTable(name, 0.0, table.reindex(range(years[0], years[-1] + 1)))
        else:
            table = read_year_by_age(rows, "numbers")
            yield IndexTable(name, _time(rows, name), table, 0, _has_plus_group(rows, table))


def _has_ages(rows: Sheet) -> bool:
    if "age" in rows:
        return any(cell.strip() and not NO_VALUE.fullmatch(cell) for cell in rows.cells("age"))
    return any(age_in(name) is not None for name in rows.columns)


def _has_plus_group(rows: Sheet, table: pd.DataFrame) -> bool:
    """Whether its last age is written as in 7+."""
    labels = rows.cells("age") if "age" in rows else rows.columns
    return any("+" in own and age_in(own.strip()) == table.columns[-1] for own in labels)


def _time(rows: Sheet, name: str) -> float:
    if "time" not in rows:
        rows.note(
            f"there is no column time, so {quoted(name)} is taken at the start of the year. Add "
            "one, with the share of the year that has passed."
        )
        return 0.0
    times = rows.numbers("time", 0.0, 1.0)
    for row in np.flatnonzero(times != times[0]).tolist():
        raise rows.place(row, "time").error(
            f"{quoted(name)} has the times {times[0]:g} and {times[row]:g}. Give it one."
        )
    return float(times[0])


def _biology(
    reader: Reader, source: TableSource, m: float | None, years: range, ages: range
) -> dict[str, pd.DataFrame]:
    sheet, found = reader.open(source, ["age", "weight", "maturity"], "at-age"), {}
    if "year" not in sheet:
        sheet = sheet.in_order_of("age")
    for key, high in _HIGHEST.items():
        if key not in sheet and key not in ("weight", "maturity"):
            continue
        values = sheet.numbers(key, 0.0, high, gaps="year" in sheet)
        if "year" in sheet:
            found[key] = read_year_by_age(sheet, key)
        else:
            found[key] = pd.DataFrame([values] * len(years), years, sheet.integers("age"))
    like = found["weight"]
    for age in sorted(set(ages) - set(like.columns)):
        raise Place(sheet.name).error(f"it has no age {age}. Give ages {ages[0]} to {ages[-1]}.")
    if (m is None) != ("natural_mortality" in found) or not 0 <= (m or 0) <= 5:
        raise InputError(
            "Give either --m from 0 to 5, or a column natural_mortality in the --at-age table."
        )
    if len(lacking := {"f_before_spawning", "m_before_spawning"} - found.keys()) == 1:
        sheet.note(f"there is no column {lacking.pop()}, so that share is 0.")
    usual = {"natural_mortality": m, "f_before_spawning": 0.0, "m_before_spawning": 0.0}
    return {key: pd.DataFrame(own, years, like.columns) for key, own in usual.items()} | found


def _weights(reader: Reader, source: TableSource, usual: pd.DataFrame) -> pd.DataFrame:
    """The usual weight stands before an age's first value. Later gaps are left to be filled."""
    sheet = reader.open(source, ["year", "age", "weight"], "weights")
    given = read_year_by_age(sheet, "weight").reindex_like(usual)
    if not 0.2 < (given / usual).median().median() < 5:
        raise Place(sheet.name).error(
            "give weights for the years of the catch, in the unit of --at-age."
        )
    is_early = given.ffill().isna()
    if count := int(is_early.to_numpy().sum()):
        sheet.note(f"it lacks some early years or some ages, so {count} weights are of --at-age.")
    return given.mask(is_early, usual)
