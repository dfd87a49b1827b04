"""Values by year and age, from a long table or a wide one."""

import re

import numpy as np
import pandas as pd

from mse.common.errors import Place, quoted
from mse.tables.sheet import NO_VALUE, Sheet

_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d{1,3})(?:\.0)?\s*\+?", re.IGNORECASE)
_MOST_YEARS, _MOST_AGES = 500, 200


def _refuse_lost_ages(sheet: Sheet, wide: dict[str, int]) -> None:
    """A column whose age cannot be read would otherwise be left out without a word."""
    for number, name in enumerate(sheet.columns, 1):
        is_like_an_age = re.search(r"\d|\+|^plus|^inf$", name, re.I) or NO_VALUE.fullmatch(name)
        is_unnamed = not name and number > 1 and sheet.has_values(number - 1)
        if name not in wide and (is_like_an_age or is_unnamed):
            raise Place(sheet.name, f"column {number}").error(
                f"its heading {quoted(name)} is not an age. Give one, as 7 or 7+, or remove the "
                "column."
            )


def read_year_by_age(sheet: Sheet, value: str) -> pd.DataFrame:
    """Every year and age from the first to the last, with NaN where the table has none.

    A long table has the columns year, age and `value`. A wide one has a column for each age.
    """
    wide = {name: int(match[1]) for name in sheet.columns if (match := _AGE.fullmatch(name))}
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
