"""A table as headings and columns, and finding its header among a file's first rows."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.tables.column import Column, packed
from mse.tables.numbers import readings
from operating_models.vectors.packs import Array

MOST_TITLE_ROWS = 50
_MOST_COLUMNS = 20_000
_MOST_CELLS = 100_000_000
_YEAR = re.compile(r"(?:year|yr|y|x)?[ _.]*((?:1[6-9]|2[01])\d\d)(?:\.0)?", re.IGNORECASE)
_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d{1,3})(?:\.0)?\s*[+.]?", re.IGNORECASE)


class Rows(NamedTuple):
    """Some of a file's rows, as they were split."""

    lines: Sequence[int]
    cells: list[list[str]]


class Header(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    header: Header
    columns: list[Column]
    lines: Array  # of each row
    delimiter: str = ""
    is_ragged: bool = False  # whether some rows were written with more cells than others
    hides_errors: bool = False  # whether an error cell would look empty
    # A table that lay on its side has the heading that each row was under, and may have the line
    # that each column was on.
    across: Column | None = None
    column_lines: Sequence[int] = ()

    @property
    def headings(self) -> list[str]:
        return self.header.cells

    def where(self, row: int, column: int | None = None) -> str:
        """A row or a cell, as it stands in the file."""
        line = self.lines[row]
        if self.across is None:
            heading = None if column is None else self.headings[column]
        else:
            heading = self.across.cell(row)
            if self.column_lines and column is not None:
                line = self.column_lines[column]
        return f"line {line}" + (f", column {quoted(heading)}" if heading else "")

    def with_columns(self, headings: Sequence[str], columns: list[Column]) -> "Grid":
        return replace(self, header=Header(self.header.line, list(headings)), columns=columns)


@functools.lru_cache(1000)
def header_key(text: str) -> str:
    """A column's name, without regard to letter case or spaces. Fmsy/M is fmsy_over_m."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold().replace("/", " over "))


def year_in(heading: str) -> int | None:
    found = _YEAR.fullmatch(heading)
    return int(found[1]) if found else None


def has_years_across(cells: Sequence[str]) -> bool:
    """Whether a row is a run of years, after any labels."""
    years = [year for cell in cells if (year := year_in(cell))]
    if len(years) < 2 or any(readings(cell) and not year_in(cell) for cell in cells):
        return False
    steps = np.abs(np.diff(years))
    return bool(np.median(steps) <= 5 and (len(years) > 2 or not readings(cells[0])))


def age_in(heading: str) -> int | None:
    found = _AGE.fullmatch(heading)
    return int(found[1]) if found else None


def has_ages_across(cells: Sequence[str]) -> bool:
    """Whether a row is a run of ages, after one label, which may be empty."""
    ages = [age_in(cell) for cell in cells[1:] if cell]
    if len(ages) < 3 or ages[0] is None or readings(cells[0]):
        return False
    return ages == list(range(ages[0], ages[0] + len(ages)))


def _cleaned(cell: str) -> str:
    return cell.strip().strip("\u200b\ufeff")


def _has_content(cells: list[str], is_spaced: bool) -> bool:
    """Whether it is neither empty nor a comment. A lone # may head a column of row numbers."""
    first = _cleaned(cells[0]) if cells else ""
    if first == "#" and not is_spaced:
        return any(map(_cleaned, cells[1:]))
    return not re.match(r"#(\s|#|$)", first) and any(map(_cleaned, cells))


def content_of(rows: Rows, is_spaced: bool = False) -> Rows:
    doubtful = [
        number
        for number, cells in enumerate(rows.cells)
        if not (cells and cells[0][:1].isalnum()) and not _has_content(cells, is_spaced)
    ]
    if not doubtful:
        return rows
    kept = np.delete(np.arange(len(rows.cells)), doubtful).tolist()
    return Rows([rows.lines[row] for row in kept], [rows.cells[row] for row in kept])


def named_in(cells: Sequence[str], keys: set[str]) -> set[str]:
    """The keys that a header has."""
    across = {"year" * has_years_across(cells), "age" * _are_wanted_ages(cells, keys)}
    return keys & ({header_key(cell) for cell in cells} | across)


def _are_wanted_ages(cells: Sequence[str], keys: set[str]) -> bool:
    return "age" in keys and "year" not in keys and has_ages_across(cells)


def find_header(first: Rows, keys: set[str]) -> int:
    """The row that has most of the wanted names, of those that may lie under a title."""

    def fitness(row: int) -> tuple[int, bool, bool]:
        cells = [_cleaned(cell) for cell in first.cells[row]]
        if has_years_across(cells):
            return len(named_in(cells, keys | {"year"})), True, True
        has_words = any(cell and not readings(cell) for cell in cells)
        has_words = has_words or _are_wanted_ages(cells, keys)
        return len(named_in(cells, keys)), has_words, sum(map(bool, cells)) > 1

    return max(range(min(len(first.cells), MOST_TITLE_ROWS)), key=fitness)


def split_header(parts: Iterator[Rows], keys: set[str]) -> tuple[Header, Iterator[Rows]] | None:
    """A file's header, and the rows below it. None if it has no content."""
    first = Rows([], [])
    while len(first.cells) < MOST_TITLE_ROWS and (part := next(parts, None)):
        first = Rows([*first.lines, *part.lines], first.cells + part.cells)
    if not first.cells:
        return None
    row = find_header(first, keys)
    header = Header(first.lines[row], [_cleaned(cell) for cell in first.cells[row]])
    return header, itertools.chain([Rows(first.lines[row + 1 :], first.cells[row + 1 :])], parts)


def build_grid(name: str, header: Header, parts: Iterable[Rows], delimiter: str = "") -> Grid:
    width, widths = len(header.cells), set[int]()
    if width > _MOST_COLUMNS:
        raise Place(name, f"line {header.line}").error(
            f"there are {width:,} columns. Give at most {_MOST_COLUMNS:,}."
        )
    columns, lines = [bytearray() for _ in range(width)], bytearray()
    for part in (part for part in parts if part.cells):
        lines += np.asarray(part.lines, np.uint32).tobytes()
        if len(lines) // 4 * width > _MOST_CELLS:
            raise InputError(
                f"{name}: the table has over {_MOST_CELLS:,} cells, the most that mse reads. "
                "Remove the rows and columns that are not needed."
            )
        widths.update(map(len, part.cells))
        if max(widths) > width:
            _refuse_long_rows(name, part, width)
        by_column = itertools.zip_longest(*part.cells, fillvalue="")
        padded = itertools.chain(by_column, itertools.repeat([""] * len(part.cells)))
        for data, cells in zip(columns, padded, strict=False):
            own = packed(map(str.strip, cells))
            data += own if own.isascii() else packed(map(_cleaned, cells))
    if not lines:
        raise InputError(f"{name}: there are no values below the header. Add them.")
    is_ragged = len(widths | {width}) > 1
    grid = Grid(
        header, list(map(Column, columns)), np.frombuffer(lines, np.uint32), delimiter, is_ragged
    )
    kept = [n for n, own in enumerate(grid.columns) if header.cells[n] or not own.is_empty]
    return grid.with_columns([header.cells[n] for n in kept], [grid.columns[n] for n in kept])


def _refuse_long_rows(name: str, rows: Rows, width: int) -> None:
    for line, cells in zip(*rows, strict=True):
        if any(map(_cleaned, cells[width:])):
            count = max(number for number, cell in enumerate(cells, 1) if _cleaned(cell))
            raise Place(name, f"line {line}").error(
                f"this row has {count} cells, and the header has {width}. Name every "
                "column, and put quotation marks around any value that holds the delimiter."
            )
