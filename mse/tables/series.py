"""Yearly series for several areas or stocks, from a long table or a wide one."""

from typing import NamedTuple

import numpy as np

from mse.common.errors import Place, quoted
from mse.tables.grid import header_key
from mse.tables.headings import is_limit, is_measure, is_remark, is_summary
from mse.tables.sheet import Sheet
from operating_models.vectors.packs import Array


class Series(NamedTuple):
    years: Array
    values: Array


def split_by(
    sheet: Sheet, group: str, value: str, whole: str, *, with_total: bool = False
) -> dict[str, tuple[Sheet, str]]:
    """For each area or stock, its rows and the column that holds its values.

    A long table has the columns `group` and `value`. A wide one has neither, but a column for each.
    With only `value`, the one series is named `whole`. Summaries are left out, but for a column
    named Total if that is asked for.
    """
    if group in sheet:
        sheet.require(value)
        return {name: (own, value) for name, own in sheet.grouped(group).items()}
    others = [name for name in sheet.columns if name and header_key(name) != "year"]
    if value in sheet or not others:
        return {whole: (sheet, value)}
    others = [name for name in others if not is_remark(name) and not is_limit(name)] or others
    for name in filter(is_measure, others):
        raise Place(sheet.name).error(
            f"there is no column {quoted(value)}, and {quoted(name)} does not look like a name of "
            f"one {group}. Name the column of values {quoted(value)}. "
            f"{sheet.how_to_pick(value)}".strip()
        )
    summaries = [
        name
        for name in others
        if is_summary(name) and not (with_total and header_key(name) == "total")
    ]
    if len(summaries) < len(others):
        others = [name for name in others if name not in summaries]
    return {sheet.spellings.of(name): (sheet, name) for name in others}


def read_series(sheet: Sheet, column: str, name: str) -> Series:
    """Values for consecutive years. Empty years may come before the first and after the last."""
    sheet = sheet.in_order_of("year", consecutive=False, of=f" for {quoted(name)}")
    given = np.flatnonzero(~np.isnan(sheet.numbers(column, gaps=True)))
    if not given.size:
        raise Place(sheet.name).error(f"there is no value for {quoted(name)}. Add its values.")
    sheet = sheet.rows(np.arange(given[0], given[-1] + 1)).in_order_of(
        "year", of=f" for {quoted(name)}"
    )
    years, values = sheet.integers("year"), sheet.numbers(column, gaps=True)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        raise sheet.place(row, column).error(
            f"year {years[row]} is missing for {quoted(name)}. Give a number, which may be 0."
        )
    return Series(years, values)


def read_catches(sheet: Sheet, column: str, name: str) -> Series:
    """Likewise, with a catch of 0 in the empty years before the fishery began."""
    years, catches = read_series(sheet, column, name)
    empty = int(years[0] - sheet.integers("year").min())
    return Series(np.arange(years[0] - empty, years[-1] + 1), np.pad(catches, (empty, 0)))
