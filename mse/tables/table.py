"""One table of one file, with a record of how its columns have been read."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from mse.common.errors import InputError, Place, listed, quoted, suggestion
from mse.tables.column import Column
from mse.tables.grid import Grid, header_key
from mse.tables.headings import is_remark, is_row_index
from mse.tables.marks import Mark, decimal_mark
from mse.tables.numbers import holds_numbers, is_ambiguous, readings


class Table:
    def __init__(
        self, name: str, grid: Grid, picked: Mapping[str, Sequence[str]], hint: str
    ) -> None:
        """`picked` has the headings that stand for some names. `hint` says how to pick them."""
        self.name, self.grid, self._hint = name, grid, hint
        self._by_key: dict[str, list[int]] = {}
        for number, heading in enumerate(grid.headings):
            self._by_key.setdefault(header_key(heading), []).append(number)
        self._asked = picked
        self.picked = {key: own for key, own in picked.items() if all(map(self._parts, own))}
        self.used: set[int] = set()
        self.keys_read: set[str] = set()
        self.notes: list[str] = []
        self._numeric: set[int] = set()  # the columns that were read as numbers
        self._marks: dict[int, Mark | None] = {}  # as each ambiguous column was taken

    def has(self, column: str) -> bool:
        return header_key(column) in self.picked or bool(self._parts(column))

    def find(self, column: str) -> list[int]:
        """The columns that a name stands for. There are several if it is a sum, such as "A + B"."""
        key, header = header_key(column), Place(self.name, f"line {self.grid.header.line}")
        parts = [part for own in self.picked.get(key, [column]) for part in self._parts(own)]
        if not parts:
            raise self._not_found(column, header)
        for part in parts:
            if len(self._by_key[part]) > 1:
                raise header.error(f"two columns are named {quoted(column)}. Rename or remove one.")
        if len(set(parts)) < len(parts):
            raise header.error(f"the sum for {quoted(column)} has a column twice. Name each once.")
        return [self._by_key[part][0] for part in parts]

    def how_to_pick(self, column: str) -> str:
        if header_key(column) in self._asked.keys() - self.picked.keys():
            return f"You have picked the column {quoted(self._absent(column))}, which it lacks."
        return self._hint.replace("NAME", column)

    def use(self, column: str) -> list[int]:
        found = self.find(column)
        self.used.update(found)
        self.keys_read.add(header_key(column))
        return found

    def _parts(self, name: str) -> list[str]:
        """Headings may hold a plus sign themselves."""
        for parts in ([name], name.split(" + "), name.split("+")):
            keys = [header_key(part) for part in parts]
            if all(key and key in self._by_key for key in keys):
                return keys
        return []

    def _absent(self, column: str) -> str:
        """The first of the headings that a name stands for that the table lacks."""
        asked = self._asked.get(header_key(column), [column])
        parts = [part.strip() for own in asked for part in re.split(r" \+ |(?<=\D)\+(?=.)", own)]
        return next((part for part in parts if not self._parts(part)), column)

    def _not_found(self, column: str, header: Place) -> InputError:
        known, absent = [heading for heading in self.grid.headings if heading], self._absent(column)
        hint = "" if header_key(column) in self._asked else self.how_to_pick(column)
        return header.error(
            f"there is no column {quoted(absent)}. {suggestion(absent, known)} {hint}".strip()
        )

    @cached_property
    def row_indices(self) -> set[int]:
        """The leading columns that only number the rows."""
        found: set[int] = set()
        for number, heading in enumerate(self.grid.headings[:-1]):
            if not is_row_index(heading, self.grid.columns[number]):
                break
            found.add(number)
        return found

    def mark(self, number: int) -> str | None:
        """The decimal mark for a column's ambiguous values, or None if nothing shows it.

        Only columns that are used may show it. Which those are is known when all have been read,
        so any column may stand in until `check` is called.
        """
        self._numeric.add(number)
        if not any(map(is_ambiguous, self.grid.columns[number].shapes)):
            return "."
        if number not in self._marks:
            found = self._mark_by(number, self._numeric)
            if found is None or found.is_guess:
                numeric = [n for n, own in enumerate(self.grid.columns) if holds_numbers(own)]
                by_all = self._mark_by(number, numeric)
                found = by_all or found
            self._marks[number] = found
        mark = self._marks[number]
        return mark and mark.sign

    def _mark_by(self, number: int, others: "set[int] | list[int]") -> Mark | None:
        columns = self.grid.columns
        return decimal_mark(columns[number], (columns[n] for n in others), self.grid.delimiter)

    def ambiguity(self, row: int, number: int) -> InputError:
        cell = self.grid.columns[number].cell(row)
        small, large = sorted(readings(cell).values(), key=abs)
        return Place(self.name, self.grid.where(row, number)).error(
            f"{quoted(cell)} could be {small:g} or {large:.0f}, and the other values do not show "
            f"which. Write {large:.0f} with no thousands separator, or {cell}0 for the decimal."
        )

    def check(self) -> None:
        """Once all is read, refuse what only an unused column made sense of."""
        for number, taken in self._marks.items():
            mark, column = self._mark_by(number, self._numeric), self.grid.columns[number]
            if taken is not None and (mark is None or mark.sign != taken.sign):
                raise self.ambiguity(_first_ambiguous(column), number)
            if mark is not None and mark.is_guess:
                row = _first_ambiguous(column)
                self.notes.append(
                    f"{self.name}: {self.grid.where(row, number)}: the point in "
                    f"{quoted(column.cell(row))} is taken as a decimal point. If it sets the "
                    "thousands apart, save the table without such separators."
                )
        if self.grid.delimiter == ",":
            for number in self._numeric:
                self._refuse_split_numbers(number)

    def _refuse_split_numbers(self, number: int) -> None:
        """Without quotation marks, 1,234 is two cells, of which one may land in a spare column."""
        grid, after = self.grid, number + 1
        if after in self.used or after == len(grid.columns):
            return
        left, right = grid.columns[number], grid.columns[after]
        is_for_words = is_remark(grid.headings[after]) or not grid.headings[after]
        tails = r"\d+(\.\d+)?" if is_for_words and grid.is_ragged else r"\d{3}(\.\d+)?"
        numbers = [shape for shape in right.shapes if readings(shape)]
        if not (grid.is_ragged or is_for_words) or not numbers:
            return
        if not all(re.fullmatch(tails, shape) for shape in numbers):
            return
        pairs = enumerate(zip(left.cells(), right.cells(), strict=True))
        pairs_of_numbers = [(row, head, tail) for row, (head, tail) in pairs if readings(tail)]
        if all(re.fullmatch(r"-?\d{1,3}", head) for _, head, _ in pairs_of_numbers):
            row, head, tail = pairs_of_numbers[0]
            raise Place(self.name, grid.where(row, number)).error(
                f"{quoted(f'{head},{tail}')} looks like one number that its comma has split in "
                f"two. Write numbers without commas, or remove the column "
                f"{quoted(grid.headings[after])}."
            )

    def unused(self, excused: set[str]) -> str | None:
        """A warning that names the columns of numbers that were not read, but for some keys."""
        grid = self.grid
        names = [
            heading or "(no heading)"
            for number, heading in enumerate(grid.headings)
            if number not in self.used | self.row_indices
            and header_key(heading) not in excused
            and holds_numbers(grid.columns[number])
        ]
        if not names:
            return None
        names = list(dict.fromkeys(names))
        these = "this column of numbers is" if len(names) == 1 else "these columns of numbers are"
        return f"{self.name}: {these} not used: {listed(names)}."


def _first_ambiguous(column: Column) -> int:
    cells = (cell for block in column.blocks() for cell in block)
    return next(row for row, cell in enumerate(cells) if is_ambiguous(cell))
