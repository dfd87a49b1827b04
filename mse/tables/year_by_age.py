"""Values by year and age, from a long table or a wide one."""

import re

import numpy as np
import pandas as pd

from mse.errors import Place, quoted
from mse.tables.sheet import Sheet

_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d{1,3})(?:\.0)?\s*\+?", re.IGNORECASE)
_MOST_YEARS, _MOST_AGES = 500, 200


def read_year_by_age(sheet: Sheet, value: str) -> pd.DataFrame:
    """Every year and age from the first to the last, with NaN where the table has none.

    A long table has the columns year, age and `value`. A wide one has a column for each age.
    """
    wide = {name: int(match[1]) for name in sheet.columns if (match := _AGE.fullmatch(name))}
    if "age" in sheet or not wide:
        cells = [(sheet.integers("age", high=_MOST_AGES), sheet.numbers(value, gaps=True))]
    else:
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
