"""The [history] table."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.common.deferred import pd
from mse.common.errors import Place, listed, quoted, suggestion
from mse.management.history import AT_AGE, BY_YEAR, INDEX, History
from mse.scenario.files import Files
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from mse.tables import Sheet
from mse.tables.grid import age_in
from mse.tables.year_by_age import read_fleets, read_year_by_age
from operating_models.vectors.packs import Array

_MOST_YEARS = 1000
_NEVER_ZERO = ("spawning_biomass", "biomass", "survey", "cpue")  # A zero there stands for a gap.


class _History(Settings):
    file: str | None = None
    columns: dict[str, str] | None = None
    catch_at_age: str | None = None
    survey_at_age: str | None = None
    numbers_at_age: str | None = None
    indices: dict[str, str] | None = None


def read_history(
    given: Any, run: Run, ages: Array | None, has_plus_group: bool, files: Files, root: Place
) -> History:
    """`ages` is None for a stock without them."""
    place, start = root.then("[history]"), run.first_year - run.burn_in
    if given is None:
        return History(start, start)
    table = validate(_History, {"file": given} if isinstance(given, str) else given, place)
    found: dict[str, Any] = {}
    if table.file is not None:
        sheet = files.sheet(table.file, ["year"], place.then("file"))
        found |= _by_year(sheet, table.columns or {}, start, place)
    elif table.columns:
        raise place.then("columns").error("they are of no file. Add the key file.")
    for key in AT_AGE:
        if (name := getattr(table, key)) is None:
            continue
        if ages is None:
            raise place.then(key).error("the stock has no ages. Remove it.")
        sheet = files.sheet(name, ["year", "age", "numbers"], place.then(key))
        found[key] = _at_age(sheet, ages, has_plus_group, start, is_whole=key == "numbers_at_age")
    for label, name in (table.indices or {}).items():
        where = place.then(f"indices {quoted(label)}")
        if ages is None:
            raise where.error('the stock has no ages. Give the index as the column "survey".')
        found[INDEX + label] = _index(
            files.sheet(name, ["year", "age", "numbers", "value"], where), ages, start
        )
    if not found:
        raise place.error("it names no table. Add the key file.")
    first = min(own.index[0] for own in found.values())
    last = max(start - 1, *(own.index[-1] for own in found.values()))
    if not start - _MOST_YEARS <= first < start:
        raise _misplaced(first, last, run, place)
    years = range(first, last + 1)
    history = History(first, start, {k: own.reindex(years).to_numpy() for k, own in found.items()})
    if "catch" in found and not history.catches:
        raise _misplaced(first, found["catch"].last_valid_index(), run, place)
    if "survey_at_age" in history and "survey" not in history:
        raise place.then("survey_at_age").error('the file has no column "survey". Add it.')
    if "catch_at_age" in history and "catch" not in history:
        raise place.then("catch_at_age").error('the file has no column "catch". Add it.')
    _refuse_empty_years(history, place)
    return history


def _refuse_empty_years(history: History, place: Place) -> None:
    """Zeros that stand for a year without data would be taken for a year without fish."""
    for key in AT_AGE:
        for year in history.years_with(key):
            was_closed = key == "catch_at_age" and history.at("catch", year) == 0
            is_empty = not np.nansum(history.at(key, year))
            if is_empty and not was_closed:
                raise place.then(key).error(
                    f"every value of {history.start + year} is 0. Remove a year without data."
                )
            if was_closed and not is_empty:
                raise place.then(key).error(
                    f"it has fish in {history.start + year}, when the catch is 0. Correct one."
                )


def _misplaced(first: int, last: int, run: Run, place: Place) -> Exception:
    return place.error(
        f"it runs from {first} to {last}, and the simulation starts in "
        f"{run.first_year - run.burn_in}. Set first_year = {last + 1 + run.burn_in} in [run], or "
        "give the years up to the start."
    )


def _by_year(
    sheet: Sheet, headings: dict[str, str], start: int, place: Place
) -> dict[str, pd.Series]:
    for name, heading in headings.items():
        if name not in BY_YEAR:
            raise place.then("columns").error(
                f"a history has no {quoted(name)}. {suggestion(name, BY_YEAR)}"
            )
        sheet.require(heading)
    sheet = sheet.in_order_of("year", consecutive=False)
    columns = {name: own for name in BY_YEAR if (own := headings.get(name, name)) in sheet}
    years = sheet.integers("year")
    found = {k: pd.Series(sheet.numbers(own, gaps=True), years) for k, own in columns.items()}
    found = {name: own for name, own in found.items() if own.notna().any()}
    if not found:
        raise Place(sheet.name).error(f"it has no values. Give some of {listed(BY_YEAR)}.")
    for name in (name for name in _NEVER_ZERO if name in found):
        for row in np.flatnonzero(found[name] == 0).tolist():
            raise sheet.place(row, columns[name]).error(
                "it is 0. Leave the cell empty if there is no value, or give one above 0."
            )
    if years[0] < start:
        _refuse_late_data(sheet, found, columns, start)
    if "catch" in found:
        _check_catches(sheet, found, columns)
    elif "landings" in found:
        raise Place(sheet.name).error(
            "it has landings and no catch. Add it, or if nothing is discarded, give columns = "
            '{ catch = "landings" }.'
        )
    return found


def _refuse_late_data(
    sheet: Sheet, found: dict[str, pd.Series], columns: dict[str, str], start: int
) -> None:
    for name in ("catch", "survey", "cpue"):
        own = found.get(name, pd.Series([], dtype=float))
        late = np.flatnonzero(own.notna() & (own.index >= start))
        if late.size and name == "catch":
            raise sheet.place(late[0], columns[name]).error(
                f"{own.index[late[0]]} is simulated, since the run starts in {start}. Move this "
                "catch to known_catches in [stock], or start the run later."
            )
        if late.size:
            sheet.note(f"its {name} from {start} on is not used, since those years are simulated.")


def _check_catches(sheet: Sheet, found: dict[str, pd.Series], columns: dict[str, str]) -> None:
    catch = found["catch"]
    years = range(catch.first_valid_index(), catch.last_valid_index() + 1)
    for year in catch.reindex(years).pipe(lambda own: own.index[own.isna()]):
        raise Place(sheet.name).error(f"it has no catch for {year}. Give one, which may be 0.")
    if not catch.any():
        raise Place(sheet.name).error("every catch is 0. Give the catches.")
    for row in np.flatnonzero(found.get("landings", 0) > 1.001 * catch).tolist():
        raise sheet.place(row, columns["landings"]).error(
            "it is more than the catch, which is the landings and the dead discards together. "
            "Correct one."
        )


def _at_age(
    sheet: Sheet, ages: Array, has_plus_group: bool, start: int, is_whole: bool
) -> pd.DataFrame:
    """The fleets together. A year that only some of them have is a gap."""
    fleets = [
        _at_stock_ages(own, sheet, ages, has_plus_group, is_whole)
        for own in read_fleets(sheet, "numbers").values()
    ]
    table = sum(fleets[1:], fleets[0])
    partial = {year for own in fleets for year in own.dropna(how="all").index}
    if partial := partial - set(table.dropna(how="all").index):
        sheet.note(
            f"some fleet has no values in {min(partial)}, so that year and any like it are gaps. "
            "Give zeros for a fleet that did not fish."
        )
    if table.index[-1] >= start and not is_whole:
        sheet.note(f"its years from {start} on are not used, since they are simulated.")
    return table


def _index(sheet: Sheet, ages: Array, start: int) -> pd.DataFrame:
    """Over all the stock's ages, or in one column if it is of a biomass. A zero is a gap."""
    if "age" in sheet or any(age_in(own) is not None for own in sheet.columns):
        table = read_year_by_age(sheet, "value" if "value" in sheet else "numbers")
        if min(table) < ages[0] or max(table) > ages[-1]:
            raise Place(sheet.name).error(
                f"its ages are {min(table)} to {max(table)}, and the stock's are {ages[0]} to "
                f"{ages[-1]}. Remove the others, or add them into the last."
            )
        table = table.reindex(columns=ages)
    else:
        sheet = sheet.in_order_of("year", consecutive=False)
        table = pd.DataFrame(sheet.numbers("value", gaps=True), sheet.integers("year"))
    if zeros := int((table == 0).to_numpy().sum()):
        sheet.note(f"{zeros} of its values are 0, and count as missing.")
    table = table.where(table > 0).dropna(how="all")
    if table.empty or table.index[0] > start:
        raise Place(sheet.name).error(f"it has no value above 0 up to {start}. Give some.")
    if table.index[-1] > start:
        sheet.note(f"its years after {start} are not used, since they are simulated.")
    return table.loc[:start]


def _at_stock_ages(
    table: pd.DataFrame, sheet: Sheet, ages: Array, has_plus_group: bool, is_whole: bool
) -> pd.DataFrame:
    """A young age that data lack was not seen. An assessment's numbers must be `is_whole`."""
    found, stated = f"{min(table)} to {max(table)}", f"{ages[0]} to {ages[-1]}"
    is_beyond = min(table) < ages[0] or (max(table) > ages[-1] and not has_plus_group)
    is_short = max(table) < ages[-1] or (is_whole and min(table) > ages[0])
    if is_beyond or is_short:
        raise Place(sheet.name).error(
            f"its ages are {found}, and the stock's are {stated}. Give the stock's ages."
        )
    is_gap = table.isna().all(axis=1)
    oldest = table.loc[:, ages[-1] :].sum(axis=1, skipna=False)
    table = table.reindex(columns=ages, fill_value=0.0)
    table[ages[-1]] = oldest
    table[is_gap] = np.nan
    return table
