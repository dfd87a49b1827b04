"""Reading the tables of a catch-age analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, listed, suggestion
from mse.common.formats import spans
from mse.scenario.migration import migration_of
from mse.tables import Reader, Sheet, TableSource
from mse.tables.year_by_age import read_fleets, read_year_by_age
from operating_models.vectors.packs import Array


@dataclass
class Frame:
    """The years, ages and areas of an analysis, to which every table is fitted."""

    years: range
    ages: range
    areas: list[str]
    has_plus_group: bool

    def at_age(self, table: pd.DataFrame) -> Array:
        """Older ages go into a plus group. A cell that is missing stays so."""
        if self.has_plus_group and (older := [age for age in table if age >= self.ages[-1]]):
            table = table.copy()
            table[self.ages[-1]] = table[older].sum(axis=1, skipna=False)
        return np.asarray(table.reindex(index=self.years, columns=self.ages), float)

    def by_year(self, sheet: Sheet, column: str) -> Array:
        sheet = sheet.in_order_of("year", consecutive=False)
        values = pd.Series(sheet.numbers(column, gaps=True), sheet.integers("year")).reindex(
            self.years
        )
        if not (values > 0).any():
            raise Place(sheet.name).error(
                f"it has no {column} from {self.years[0]} to {self.years[-1]}. Give some."
            )
        return np.asarray(values, float)

    def by_area(self, sheet: Sheet) -> dict[int, Sheet]:
        groups = sheet.grouped("area")
        for name in groups:
            if name not in self.areas and (len(self.areas) > 1 or len(groups) > 1):
                raise Place(sheet.name).error(
                    f"give each row an area of the catch. {suggestion(name, self.areas)}"
                )
        return {
            self.areas.index(name) if name in self.areas else 0: own for name, own in groups.items()
        }


@dataclass
class Catches:
    frame: Frame
    fleets: dict[str, tuple[int, Array]]  # each one's area, and its numbers by year and age
    place: Place
    most_fleets: int  # in one area of the table, before any are combined


def read_catches(
    reader: Reader,
    source: TableSource,
    ages: tuple[int, int] | None,
    has_plus_group: bool,
    combine: bool,
) -> Catches:
    sheet = reader.open(source, ["year", "age", "numbers"], "catch")
    by_area, place = sheet.grouped("area"), Place(sheet.name)
    tables: dict[str, tuple[int, pd.DataFrame]] = {}
    for number, (area, rows) in enumerate(by_area.items()):
        own = read_fleets(rows, "numbers")
        if combine or "fleet" not in sheet:
            own = {area: _added(list(own.values()), sheet)}
        for name, table in own.items():
            tables[name if name == area or len(by_area) == 1 else f"{name} in {area}"] = (
                number,
                table,
            )
    years, found = (
        sorted({x for _, own in tables.values() for x in getattr(own, axis)})
        for axis in ("index", "columns")
    )
    first_age, last_age = ages or (found[0], found[-1])
    if not found[0] <= first_age < last_age <= found[-1]:
        raise InputError(
            f"--ages: give two ages from {found[0]} to {found[-1]}, the younger first."
        )
    frame = Frame(
        range(years[0], years[-1] + 1),
        range(first_age, last_age + 1),
        list(by_area),
        has_plus_group,
    )
    fleets = {name: (area, frame.at_age(table)) for name, (area, table) in tables.items()}
    return Catches(frame, fleets, place, max(len(own.grouped("fleet")) for own in by_area.values()))


def _added(fleets: list[pd.DataFrame], sheet: Sheet) -> pd.DataFrame:
    """The fleets' catches together. Where one is missing, so is their sum."""
    total = sum(fleets[1:], fleets[0])
    has_some = pd.concat(fleets).groupby(level=0).count().reindex_like(total) > 0
    if years := spans(total.index[(has_some & total.isna()).any(axis=1)]):
        sheet.note(
            f"in {years}, some ages have a catch of one fleet and none of another, so their sum "
            "is taken as missing. Give 0 where a fleet caught none."
        )
    return total


def read_effort(reader: Reader, source: TableSource, catches: Catches) -> dict[str, Array]:
    """By the names of the fleets that have it."""
    sheet, found = reader.open(source, ["year", "effort"], "effort"), {}
    for area, rows in catches.frame.by_area(sheet).items():
        here = [name for name, (home, _) in catches.fleets.items() if home == area]
        for name, own in rows.grouped("fleet").items():
            matches = [
                fleet for fleet in here if fleet in (name, f"{name} in {catches.frame.areas[area]}")
            ]
            if len(matches := matches if "fleet" in sheet else here) != 1:
                raise Place(sheet.name).error(f"give each row a fleet, of {listed(here)}.")
            found[matches[0]] = catches.frame.by_year(own, "effort")
    return found


def read_biology(
    reader: Reader, source: TableSource | None, m: float | None, ages: range
) -> pd.DataFrame:
    """Natural mortality and weight by age, and maturity if it is given."""
    table = pd.DataFrame({"age": ages, "weight": 1.0})
    if source is not None:
        sheet = reader.open(source, ["age", "weight"], "at-age").in_order_of("age")
        known = sheet.integers("age").tolist()
        for age in set(ages) - set(known):
            raise Place(sheet.name).error(
                f"it has no age {age}. Give ages {ages[0]} to {ages[-1]}."
            )
        sheet = sheet.rows([known.index(age) for age in ages])
        for column, high in {"weight": 1e30, "maturity": 1.0, "natural_mortality": 5.0}.items():
            if column == "weight" or column in sheet:
                table[column] = sheet.numbers(column, 1e-30 if column == "weight" else 0.0, high)
    if m is not None:
        table["natural_mortality"] = m
    if "natural_mortality" not in table or not table["natural_mortality"].between(0, 5).all():
        raise InputError(
            "Give --m from 0 to 5, or a column natural_mortality in the --at-age table."
        )
    return table


def read_weights(reader: Reader, source: TableSource | None, frame: Frame, usual: Array) -> Array:
    """By year and age. Where a table of them has none, the usual weight stands."""
    if source is None:
        return usual
    sheet = reader.open(source, ["year", "age", "weight"], "weights")
    given = np.asarray(
        read_year_by_age(sheet, "weight").reindex(index=frame.years, columns=frame.ages)
    )
    if np.isnan(given).all() or not 0.2 < np.nanmedian(given / usual) < 5:
        raise Place(sheet.name).error(
            "give weights for the years of the catch, in the unit of --at-age."
        )
    return np.where(np.isnan(given), usual, given)


def read_migration(reader: Reader, source: TableSource | None, frame: Frame) -> Array:
    if source is None:
        return np.tile(np.eye(len(frame.areas)), (len(frame.ages), 1, 1))
    return migration_of(
        reader.open(source, ["from_area", "rate"], "migration"),
        tuple(frame.areas),
        np.array(frame.ages),
    )
