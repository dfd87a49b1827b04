"""Values by year and age, from a long table or a wide one."""

from __future__ import annotations

import difflib
import re

import numpy as np

from mse.common.deferred import pd
from mse.common.errors import Place, quoted
from mse.tables.grid import age_in
from mse.tables.headings import is_summary
from mse.tables.names import NO_VALUE
from mse.tables.sheet import Sheet

_MOST_YEARS, _MOST_AGES = 500, 200


def _refuse_lost_ages(sheet: Sheet, wide: dict[str, int]) -> None:
    """A column whose age cannot be read would otherwise be left out without a word."""
    for name in sheet.columns:
        is_like_an_age = re.search(r"\d|\+|^plus|^inf$", name, re.I) or NO_VALUE.fullmatch(name)
        if name not in wide and (is_like_an_age or not name) and not is_summary(name):
            raise Place(sheet.name).error(
                f"the heading {quoted(name)} is not an age. Give one, as 7 or 7+, or remove the "
                "column."
            )


def read_year_by_age(sheet: Sheet, value: str) -> pd.DataFrame:
    """Every year and age from the first to the last, with NaN where the table has none.

    A long table has the columns year, age and `value`. A wide one has a column for each age.
    """
    wide = {name: age for name in sheet.columns if (age := age_in(name)) is not None}
    if "age" in sheet or not wide:
        cells = [(sheet.integers("age", high=_MOST_AGES), sheet.numbers(value, gaps=True))]
    else:
        _refuse_lost_ages(sheet, wide)
        cells = [
            (np.full(len(sheet), age), sheet.numbers(name, gaps=True)) for name, age in wide.items()
        ]
    years, found = sheet.integers("year"), dict[tuple[int, int], tuple[int, float]]()
    for ages, values in cells:
        for row, (year, age, number) in enumerate(zip(years, ages, values, strict=True)):
            if (year, age) in found:
                raise sheet.place(row).error(
                    f"year {year} and age {age} are also on "
                    f"{sheet.place(found[year, age][0]).inside}. Keep one."
                )
            found[year, age] = row, number
    table = pd.Series({key: number for key, (_, number) in found.items()}).unstack()
    if np.ptp(years) >= _MOST_YEARS or table.isna().all(axis=None):
        raise Place(sheet.name).error(
            f"give some values of {quoted(value)}, over at most {_MOST_YEARS} years."
        )
    return table.reindex(
        index=range(years.min(), years.max() + 1), columns=range(min(table), max(table) + 1)
    )


def read_fleets(sheet: Sheet, value: str) -> dict[str, pd.DataFrame]:
    """Each fleet's values by year and age. No fleet may be a slip of the pen, or a sum."""
    rows = sheet.grouped("fleet")
    tables = {name: read_year_by_age(own, value) for name, own in rows.items()}
    usual = max(rows, key=lambda name: len(rows[name]))
    for name, own in rows.items():
        is_alike = difflib.SequenceMatcher(None, name, usual).ratio() >= 0.5
        if len(own) == 1 and len(rows[usual]) >= 10 and (is_alike or tables[name].size == 1):
            raise own.place(0, "fleet").error(
                f"{quoted(name)} has only this row, and {quoted(usual)} has {len(rows[usual])}. "
                "Correct the name, or give the fleet's other rows."
            )
    every = pd.concat(tables.values()).groupby(level=0).sum()
    for name, table in tables.items() if len(tables) > 2 else ():
        own = table.reindex_like(every).fillna(0)
        if every.any(axis=None) and np.allclose(
            2 * own, every, rtol=0.01, atol=1e-3 * every.max(axis=None)
        ):
            raise (
                rows[name]
                .place(0, "fleet")
                .error(f"{quoted(name)} is the sum of the other fleets. Remove its rows.")
            )
    return tables
