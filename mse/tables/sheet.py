"""Rows of a table, whose columns can be asked for by name, as numbers or as text."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.common.ranges import LARGEST
from mse.tables.grid import header_key
from mse.tables.names import NO_VALUE, Spellings, plain
from mse.tables.numbers import holds_numbers, is_ambiguous, is_missing, is_plain, readings
from mse.tables.table import Table
from mse.tables.xlsx import NOT_CALCULATED
from operating_models.vectors.packs import Array


class Sheet:
    def __init__(self, table: Table, spellings: Spellings, rows: Array | None = None) -> None:
        """Without `rows`, it has all of the table's."""
        self.name, self.spellings = table.name, spellings
        self._table, self._grid, self._rows = table, table.grid, rows

    def __len__(self) -> int:
        return len(self._grid.lines if self._rows is None else self._rows)

    def __contains__(self, column: str) -> bool:
        return self._table.has(column)

    @property
    def columns(self) -> list[str]:
        """The headings, but for those of row numbers, with the names that any were picked for."""
        table = self._table
        hidden = table.row_indices | {number for key in table.picked for number in table.find(key)}
        own = [
            heading
            for number, heading in enumerate(self._grid.headings)
            if number not in hidden and header_key(heading) not in table.picked
        ]
        return [*table.picked, *own]

    def how_to_pick(self, column: str) -> str:
        """A sentence for a message, or nothing where columns cannot be picked."""
        return self._table.how_to_pick(column)

    def is_picked(self, column: str) -> bool:
        """Whether the user has said which of the table's columns this is."""
        return header_key(column) in self._table.picked

    def holds_numbers(self, column: str) -> bool:
        return holds_numbers(self._grid.columns[self._table.find(column)[0]])

    def require(self, column: str) -> None:
        self._table.find(column)

    def pass_over(self, *columns: str) -> None:
        """Say that any of these columns that it has are left unread on purpose."""
        for column in columns:
            if column in self:
                self._table.use(column)

    def note(self, message: str) -> None:
        self._table.notes.append(f"{self.name}: {message}")

    def rows(self, chosen: Sequence[int] | Array) -> "Sheet":
        """The same table with these rows, in this order."""
        chosen = np.asarray(chosen, np.int64)
        return Sheet(
            self._table, self.spellings, chosen if self._rows is None else self._rows[chosen]
        )

    def grouped(self, column: str) -> dict[str, "Sheet"]:
        """The rows of each fleet, area or stock. Without such a column, there is one: "all"."""
        if column not in self:
            return {"all": self}
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.texts(column)):
            rows.setdefault(name, []).append(row)
        return {name: self.rows(own) for name, own in rows.items()}

    def place(self, row: int, column: str = "") -> Place:
        return self._place(row, self._table.find(column)[0] if column else None)

    def cells(self, column: str) -> list[str]:
        number, *others = self._table.use(column)
        if others:
            raise Place(self.name).error(f"{quoted(column)} cannot be a sum. Name one column.")
        known: dict[str, str] = {}  # Cells that repeat then share their memory.
        return [known.setdefault(cell, cell) for cell in self._cells(number)]

    def texts(self, column: str) -> list[str]:
        """A column of names. Those that differ only in letter case, or in typing, are one."""
        cells, names = self.cells(column), dict[str, str]()
        for row, cell in enumerate(cells):
            if cell in names:
                continue
            name = plain(cell)
            if not name or not name.isprintable():
                raise self._error(row, column, f"{quoted(cell)} is not a name. Give one.")
            if NO_VALUE.fullmatch(name):
                raise self.place(row, column).error(
                    f"{quoted(cell)} marks a missing value. Give the name, or spell it out."
                )
            names[cell] = self.spellings.of(name)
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
        return self._checked(column, "", low, high, gaps)

    def integers(
        self, column: str, low: int = 0, high: int = 1_000_000, *, gaps: bool = False
    ) -> Array:
        """A column of years or ages. A plus group's "14+" is 14. With `gaps` they are floats."""
        values = self._checked(column, "+", low, high, gaps)
        for row in np.flatnonzero(values % 1 > 0)[:1].tolist():
            raise self.place(row, column).error(f"{values[row]:g} is not a whole number. Give one.")
        return values if gaps else values.astype(np.int64)

    def in_order_of(self, column: str, *, consecutive: bool = True, of: str = "") -> "Sheet":
        """The table sorted by year or age, which must not repeat, nor by default skip."""
        values = self.integers(column)
        order = np.argsort(values, kind="stable")
        steps = np.diff(values[order])
        for at in np.flatnonzero(steps != 1 if consecutive else steps == 0)[:1].tolist():
            before, row = order[at : at + 2]
            if values[row] == values[before]:
                raise self.place(row, column).error(
                    f"{values[row]}{of} is also on {self.place(before).inside}. Keep one row."
                )
            raise self.place(row, column).error(
                f"there is a gap from {values[before]} to {values[row]}{of}. "
                f"Add a row for {column} {values[before] + 1}."
            )
        return self.rows(order)

    def refuse_note(self, row: int) -> None:
        """Refuse a row that has words and no number, where other rows have numbers."""
        columns = [
            own for n, own in enumerate(self._grid.columns) if n not in self._table.row_indices
        ]
        cells = [column.cell(self._row(row)) for column in columns]
        words = [cell for cell in cells if cell]
        is_fault = any(NO_VALUE.fullmatch(cell) or cell == NOT_CALCULATED for cell in cells)
        if words and not is_fault and len(cells) > 1 and not any(map(readings, words)):
            raise self.place(row).error(
                f"this row has no numbers, and looks like units or a note: {quoted(words[0])}. "
                'Remove it, or start it with "# ".'
            )

    def _row(self, row: int) -> int:
        return int(row if self._rows is None else self._rows[row])

    def _place(self, row: int, number: int | None) -> Place:
        return Place(self.name, self._grid.where(self._row(row), number))

    def _error(self, row: int, column: str | int, message: str) -> InputError:
        self.refuse_note(row)
        place = self.place(row, column) if isinstance(column, str) else self._place(row, column)
        return place.error(message)

    def _cells(self, number: int) -> Iterator[str]:
        return itertools.chain.from_iterable(self._grid.columns[number].blocks(self._rows))

    def _checked(self, column: str, suffix: str, low: float, high: float, gaps: bool) -> Array:
        numbers = self._table.use(column)
        parts = [self._values(number, suffix) for number in numbers]
        # A sum may be missing only where all its parts are.
        is_gap = np.all(np.isnan(parts), axis=0) if gaps else False
        for number, part in zip(numbers, parts, strict=True):
            for row in np.flatnonzero(np.isnan(part) & ~np.asarray(is_gap))[:1].tolist():
                mend = "a number" if len(parts) == 1 else "a number, which may be 0"
                raise self._error(row, number, f"the value is missing. Give {mend}.")
            if gaps and self._grid.hides_errors and "" in self._grid.columns[number].shapes:
                self.note(
                    "in this kind of workbook, a cell with an error looks empty, and is taken as "
                    "missing. Check the empty cells, or save it as .xlsx."
                )
        values = sum(parts[1:], parts[0])
        for row in np.flatnonzero((values < low) | (values > high))[:1].tolist():
            span = f"at least {low:g}" if values[row] < low else f"at most {high:g}"
            raise self.place(row, column).error(
                f"{values[row]:g} is not allowed. Give a number of {span}."
            )
        return values

    def _values(self, number: int, suffix: str) -> Array:
        """With NaN where one is missing."""
        column, mark = self._grid.columns[number], self._table.mark(number)
        are_plain = mark == "." and all(map(is_plain, column.shapes))
        values, start = np.empty(len(self)), 0
        for cells in column.blocks(self._rows):
            if are_plain:
                values[start : start + len(cells)] = list(map(float, cells))
            else:
                known: dict[str, float] = {}
                for row, cell in enumerate(cells, start):
                    if cell not in known:
                        known[cell] = self._value(
                            cell.removesuffix(suffix).rstrip(), mark, row, number
                        )
                    values[row] = known[cell]
            start += len(cells)
        return values

    def _value(self, cell: str, mark: str | None, row: int, number: int) -> float:
        if is_missing(cell):
            return math.nan
        if not (values := readings(cell)):
            raise self._error(row, number, _not_a_number(cell))
        if not is_ambiguous(cell):
            return next(iter(values.values()))
        if mark is None:
            raise self._table.ambiguity(self._row(row), number)
        return values[mark]


def _not_a_number(cell: str) -> str:
    if cell == NOT_CALCULATED:
        return "its formula has no value yet. Open the workbook in a spreadsheet, and save it."
    if cell.startswith("#"):
        return f"{quoted(cell)} is an error, and not a number. Correct the formula that gave it."
    if cell.endswith("%") and (share := readings(cell[:-1].strip())):
        return f"{quoted(cell)} is not a number. Write {next(iter(share.values())) / 100:g}."
    return f"{quoted(cell)} is not a number. Give one, or remove the row if it is a note."
