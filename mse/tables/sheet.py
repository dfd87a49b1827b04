"""A table whose columns can be asked for by name, as numbers or as text."""

import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.common.ranges import LARGEST
from mse.tables.grid import Grid, Row, header_key, read_grid
from mse.tables.numbers import MISSING, marks_shown, readings
from operating_models.vectors.packs import Array

# What R, pandas and spreadsheets write where there is no value.
NO_VALUE = re.compile(r"NA|(?i:nan|n/a|#n/a|null)|#[A-Z/0]+[!?]")
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u3000", " ") | {chr(0xFF10 + n): str(n) for n in range(10)}
)


def read_sheet(content: bytes, name: str, wanted: Sequence[str]) -> "Sheet":
    """The table in a CSV, TSV or workbook file, which should have the `wanted` columns."""
    grid = read_grid(content, name, wanted)
    if not grid.rows:
        raise InputError(f"{name}: there are no values below the header. Add them.")
    width = len(grid.header.cells)
    for row in grid.rows:
        if len(row.cells) > width:
            raise Place(name, f"line {row.line}").error(
                f"this row has {len(row.cells)} cells, and the header has {width}. Name every "
                "column, and put quotation marks around any value that holds the delimiter."
            )
    _refuse_totals(name, grid)
    return Sheet(name, grid)


def _refuse_totals(name: str, grid: Grid) -> None:
    """A row of totals would pass for data if nothing read the column that labels it."""
    for index in range(len(grid.header.cells)):
        cells = [_cell(row, index) for row in grid.rows]
        if any(cells):
            *above, last = (cell.casefold() for cell in cells)
            if above and re.fullmatch(r"(grand )?totals?:?|sum:?", last) and last not in above:
                raise Place(name, f"line {grid.rows[-1].line}").error(
                    f"the last row starts with {quoted(cells[-1])}. Remove it if it is a total, or "
                    "else rename it."
                )
            has_gaps = last in MISSING and last in above
            if above and readings(cells[0]) and not (has_gaps or readings(last.removesuffix("+"))):
                raise Place(name, f"line {grid.rows[-1].line}").error(
                    f"the last row starts with {quoted(cells[-1])}, and the first with a number. "
                    "Remove it if it is a total or a note, or else give the number."
                )
            return


class Sheet:
    def __init__(self, name: str, grid: Grid) -> None:
        self.name, self.columns, self._grid = name, grid.header.cells, grid

    def __len__(self) -> int:
        return len(self._grid.rows)

    def __contains__(self, column: str) -> bool:
        return header_key(column) in map(header_key, self.columns)

    def rows(self, chosen: Sequence[int] | Array) -> "Sheet":
        """The same table with these rows, in this order."""
        part = Sheet(self.name, self._grid._replace(rows=[self._grid.rows[i] for i in chosen]))
        part._marks = self._marks
        return part

    def grouped(self, column: str) -> dict[str, "Sheet"]:
        """The rows of each fleet, area or stock. Without such a column, there is one: "all"."""
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.texts(column) if column in self else ["all"] * len(self)):
            rows.setdefault(name, []).append(row)
        return {name: self.rows(own) for name, own in rows.items()}

    def has_values(self, index: int) -> bool:
        return any(_cell(row, index) for row in self._grid.rows)

    def place(self, row: int, column: str = "") -> Place:
        line = f"line {self._grid.rows[row].line}"
        return Place(self.name, f"{line}, column {quoted(column)}" if column else line)

    def cells(self, column: str) -> list[str]:
        found = [i for i, name in enumerate(self.columns) if header_key(name) == header_key(column)]
        header = Place(self.name, f"line {self._grid.header.line}")
        if not found:
            known = [name for name in self.columns if name]
            raise header.error(f"there is no column {quoted(column)}. {suggestion(column, known)}")
        if len(found) > 1:
            raise header.error(f"two columns are named {quoted(column)}. Rename or remove one.")
        return [_cell(row, found[0]) for row in self._grid.rows]

    def texts(self, column: str) -> list[str]:
        """A column of names. Those that look the same are the same, however they were typed."""
        cells, names = self.cells(column), dict[str, str]()
        for row, cell in enumerate(cells):
            if cell in names:
                continue
            names[cell] = name = unicodedata.normalize("NFC", cell).translate(_PLAIN)
            if not name or not name.isprintable():
                raise self.place(row, column).error(f"{quoted(cell)} is not a name. Give one.")
            if NO_VALUE.fullmatch(name):
                raise self.place(row, column).error(
                    f"{quoted(cell)} marks a missing value. Give the name, or spell it out."
                )
        return [names[cell] for cell in cells]

    def names(self, column: str) -> list[str]:
        """A column of text in which nothing repeats."""
        first: dict[str, int] = {}
        for row, name in enumerate(self.texts(column)):
            if first.setdefault(name, row) != row:
                raise self.place(row, column).error(
                    f"{quoted(name)} is also on {self.place(first[name]).inside}. Keep one row."
                )
        return list(first)

    def numbers(
        self, column: str, low: float = 0.0, high: float = LARGEST, *, gaps: bool = False
    ) -> Array:
        """A column of numbers from `low` to `high`. With `gaps`, missing values are NaN."""
        return self._numbers(column, self.cells(column), low, high, gaps)

    def integers(
        self, column: str, low: int = 0, high: int = 1_000_000, *, gaps: bool = False
    ) -> Array:
        """A column of years or ages. A plus group's "14+" is 14. With `gaps` they are floats."""
        cells = [cell.removesuffix("+").rstrip() for cell in self.cells(column)]
        values = self._numbers(column, cells, low, high, gaps)
        for row in np.flatnonzero(values % 1 > 0).tolist():
            raise self.place(row, column).error(f"{values[row]:g} is not a whole number. Give one.")
        return values if gaps else values.astype(np.int64)

    def in_order_of(self, column: str, *, consecutive: bool = True, of: str = "") -> "Sheet":
        """The table sorted by year or age, which must not repeat, nor by default skip."""
        values = self.integers(column)
        order = np.argsort(values, kind="stable")
        for before, row in itertools.pairwise(order):
            if values[row] == values[before]:
                raise self.place(row, column).error(
                    f"{values[row]}{of} is also on {self.place(before).inside}. Keep one row."
                )
            if consecutive and values[row] > values[before] + 1:
                raise self.place(row, column).error(
                    f"there is a gap from {values[before]} to {values[row]}{of}. "
                    f"Add a row for {column} {values[before] + 1}."
                )
        return self.rows(order)

    @cached_property
    def _marks(self) -> set[str]:
        return marks_shown(cell for row in self._grid.rows for cell in row.cells)

    def _numbers(self, column: str, cells: list[str], low: float, high: float, gaps: bool) -> Array:
        known: dict[str, float] = {}
        marks = marks_shown(cells)
        for row, cell in enumerate(cells):
            if cell in known:
                continue
            place = self.place(row, column)
            if cell.casefold() in MISSING:
                if not gaps:
                    raise place.error("the value is missing. Give a number.")
                known[cell] = math.nan
                continue
            known[cell] = value = self._number(cell, marks, place)
            if not low <= value <= high:
                span = f"at least {low:g}" if value < low else f"at most {high:g}"
                raise place.error(f"{value:g} is not allowed. Give a number of {span}.")
        return np.array([known[cell] for cell in cells])

    def _number(self, cell: str, column_marks: set[str], place: Place) -> float:
        values = readings(cell)
        if not values:
            raise place.error(
                f"{quoted(cell)} is not a number. Give one, or remove the row if it is a note."
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        marks = column_marks or self._marks
        if len(marks) == 1:
            return values[next(iter(marks))]
        if not marks and "," not in cell and self._grid.decimal:
            return values[self._grid.decimal]
        small, large = sorted(values.values())
        raise place.error(
            f"{quoted(cell)} could be {small:g} or {large:.0f}, and the other values do not show "
            f"which. Write {large:.0f} with no thousands separator, or {cell}0 for the decimal."
        )


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""
