"""`mse estimate cohort`."""

import numpy as np
import pandas as pd

from mse.analyses.catch_age_gaps import of_assumed_recruits
from mse.common.errors import InputError, Place
from mse.estimators.cohort import cohort_analysis
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where
from mse.tables.year_by_age import read_fleets


def estimate_cohort(
    catch: TableSource,
    *,
    m: float,
    terminal_f: float,
    plus_group: bool = False,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """Numbers and F by year and age, worked back from the catch in numbers.

    `terminal_f` applies to the last year and the oldest age. Several fleets are added together.
    """
    if not (0 <= m <= 5 and 0 < terminal_f <= 10):
        raise InputError("Give --m from 0 to 5, and --terminal-f above 0 and at most 10.")
    reserve(out, "cohort")
    reader = PickingReader(columns, where)
    sheet = reader.open(catch, ["year", "age", "numbers"], "catch")
    table, *others = read_fleets(sheet, "numbers").values()
    table = sum(others, table)
    for row, column in np.argwhere(table.isna()):
        raise Place(sheet.name).error(
            f"there is no catch for year {table.index[row]} at age {table.columns[column]}. Give "
            "one, which may be 0, or use mse estimate catch-age, which allows gaps."
        )
    if min(table.shape) < 2 or not table.any(axis=None):
        raise Place(sheet.name).error(
            "no cohort can be followed. Give catches of two years and ages, or more."
        )
    notes = reader.finish()
    ages = np.ones(table.shape[1])
    found = cohort_analysis(table.to_numpy()[None], m * ages, terminal_f * ages, plus_group)
    if restarted := int(found.restarted.sum()):
        notes.append(
            f"Catches that leave no survivors to work back from: {restarted}. They take the "
            "terminal F."
        )
    notes += of_assumed_recruits(table.index[found.is_assumed[0]])
    if empty := int((found.numbers == 0).sum()):
        notes.append(
            f"Cells of year classes that are never caught, even at an age that is well caught: "
            f"{empty}. They show 0."
        )
    if never := [str(age) for age in table if not table[age].any()]:
        notes.append(f"Nothing is ever caught at age {', '.join(never)}.")
    index = pd.MultiIndex.from_product([table.index, table.columns], names=["year", "age"])
    summary = pd.DataFrame(
        {"numbers": found.numbers.ravel(), "f": found.f.ravel()}, index
    ).reset_index()
    return written(Estimated({"summary": summary}, notes), out, "cohort")
