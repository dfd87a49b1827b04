"""Rows of totals and means, which would pass for data."""

import re
from typing import NamedTuple

import numpy as np

from mse.common.errors import Place, quoted
from mse.tables.column import Column
from mse.tables.grid import Grid, header_key
from mse.tables.headings import (
    LABELS,
    SUMMARY_WORDS,
    is_bare_summary,
    is_remark,
    is_row_index,
    is_summary,
)
from mse.tables.numbers import holds_numbers, is_missing, readings
from operating_models.vectors.packs import Array

_LETTER = re.compile(rb"[a-df-zA-DF-Z]")
_WORD = re.compile(f"{SUMMARY_WORDS}|all|both".encode(), re.IGNORECASE)
# These may head a sum, as All does in a pivot table of pandas, or be a name like any other.
_MAY_SUM = ("all", "both", "combined", "overall")
_MAY_SUM_WORD = re.compile("|".join(_MAY_SUM).encode(), re.IGNORECASE)
_OTHER_SEASONS = {"win", "spr", "aut", "fal", "fall"}  # Beside these, Sum is the summer.


class Summaries(NamedTuple):
    rows: list[int]  # those to leave out
    notes: list[str]


def find_summaries(name: str, grid: Grid, rows: Array | None, totals_in: int | None) -> Summaries:
    """Among those rows, or all. In the column `totals_in`, a row named Total is wanted."""
    found, notes = dict[int, str](), []
    first = int(is_row_index(grid.headings[0], grid.columns[0]))
    for number, heading in enumerate(grid.headings):
        labelled = _labelled(grid, number, rows)
        is_label = number <= first or header_key(heading) in LABELS
        is_label = is_label or (bool(labelled) and holds_numbers(grid.columns[number]))
        for row, label in labelled.items():
            if row in found or (number == totals_in and label.casefold() == "total"):
                continue
            is_first = not any(
                own.cell(row) for own in grid.columns[first : min(number, first + 1)]
            )
            if is_label or is_first:
                found[row] = label
            elif is_bare_summary(label):
                notes.append(_doubt(Place(name, grid.where(row, number)), heading, label))
    for number in range(len(grid.headings)):
        notes += _add_sums(name, grid, number, rows, found)
    if found:
        row = min(found)
        others = f", and so are {len(found) - 1:,} more like it" * (len(found) > 1)
        notes.append(
            f"{name}: {grid.where(row)}: {quoted(found[row])} is a summary and not data, so it "
            f"is left out{others}."
        )
    return Summaries(sorted(found), notes[-2:])


def _labelled(grid: Grid, number: int, rows: Array | None) -> dict[int, str]:
    """The rows in which a column has the label of a summary, unless it has nothing else."""
    column = grid.columns[number]
    if not (_LETTER.search(column.data) and _WORD.search(column.data)):
        return {}
    distinct = {cell for block in column.blocks(rows) for cell in block}
    labels = set(filter(is_summary, distinct))
    if _OTHER_SEASONS & {cell.casefold() for cell in distinct}:
        labels = {label for label in labels if label.casefold() != "sum"}
    if not labels or labels == distinct:
        return {}
    cells = (cell for block in column.blocks(rows) for cell in block)
    places = range(len(column)) if rows is None else rows.tolist()
    return {row: cell for row, cell in zip(places, cells, strict=True) if cell in labels}


def _add_sums(
    name: str, grid: Grid, number: int, rows: Array | None, found: dict[int, str]
) -> list[str]:
    """Add the rows of a label such as All to `found`, if the numbers show that it is a summary."""
    column, notes = grid.columns[number], []
    if not (_LETTER.search(column.data) and _MAY_SUM_WORD.search(column.data)):
        return []
    if is_remark(grid.headings[number]) or not any(
        own.casefold() in _MAY_SUM for own in column.shapes
    ):
        return []
    rows = np.setdiff1d(np.arange(len(column)) if rows is None else rows, list(found))
    words = np.array(
        [
            _MAY_SUM.index(cell) if cell in _MAY_SUM else -1
            for block in column.blocks(rows)
            for cell in map(str.casefold, block)
        ]
    )
    for word in np.unique(words[words >= 0]):
        own, others = rows[words == word], rows[words != word]
        if not others.size:
            continue
        label = column.cell(own[0])
        if header_key(grid.headings[number]) in ("year", "age") or _sum_up(grid, own, others):
            found.update(dict.fromkeys(own.tolist(), label))
        elif _MAY_SUM[word] != "both":
            notes.append(_taken_as_data(Place(name, grid.where(own[0], number)), label))
    return notes


def _sum_up(grid: Grid, own: Array, others: Array) -> bool:
    """Whether some column of values has the same sum in both sets of rows, but for rounding."""
    for heading, column in zip(grid.headings, grid.columns, strict=True):
        if header_key(heading) not in LABELS and holds_numbers(column):
            whole, parts = _sum(column, own), _sum(column, others)
            if len(own) < len(others) and whole > 0 and abs(parts - whole) <= 0.002 * whole:
                return True
    return False


def _sum(column: Column, rows: Array) -> float:
    cells = (cell for block in column.blocks(rows) for cell in block)
    return sum(next(iter(readings(cell).values()), 0.0) for cell in cells)


def _doubt(place: Place, heading: str, label: str) -> str:
    """A note on how a value was found may say "mean". Elsewhere, nobody can tell what is meant."""
    if not is_remark(heading):
        raise place.error(
            f"{quoted(label)} may mark a summary of other rows. Remove the row if it does, or "
            "else reword the cell."
        )
    return _taken_as_data(place, label)


def _taken_as_data(place: Place, label: str) -> str:
    return (
        f"{place.file}: {place.inside}: the row is taken as data, though it says {quoted(label)}. "
        "Remove it if it sums up other rows."
    )


def refuse_last_row(name: str, grid: Grid, rows: Array | None) -> None:
    """A total under another name, or none, would pass for data if nothing read its label."""
    rows = np.array([0, len(grid.lines) - 1]) if rows is None else rows[[0, -1]]
    column = next((column for column in grid.columns if not column.is_empty), None)
    if column is None or rows[0] == rows[1]:
        return
    first, last = (column.cell(row) for row in rows)
    if not readings(first) or readings(last.removesuffix("+").rstrip()):
        return
    if is_missing(last) and sum(block.count(last) for block in column.blocks()) > 1:
        return
    raise Place(name, grid.where(rows[1])).error(
        f"the last row starts with {quoted(last)}, and the first with a number. "
        "Remove it if it is a total or a note, or else give the number."
    )
