"""From a file's bytes to rows of cells, and finding the header among them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mse.common.errors import InputError, listed
from mse.tables.decoding import decode
from mse.tables.numbers import readings

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_TITLE_ROWS = 50


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    header: Row
    rows: list[Row]
    decimal: str | None  # the decimal mark that this kind of file implies, if any


def header_key(text: str) -> str:
    """A column's name, without regard to letter case or spaces."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def read_grid(content: bytes, name: str, wanted: Sequence[str]) -> Grid:
    """The table in a file. The `wanted` names show where its header is, and its delimiter."""
    keys = {header_key(column) for column in wanted}
    is_workbook = content.startswith(_WORKBOOK_MARKS)
    found = _worksheets(content, name) if is_workbook else _splittings(decode(content, name), name)
    grids = {label: grid for label, rows, mark in found if (grid := _with_header(rows, mark, keys))}
    if not grids:
        raise InputError(f"{name}: the file is empty. Give a header row, and values below it.")
    named = {label: len(keys & _keys(grid.header)) for label, grid in grids.items()}
    best = [label for label in grids if named[label] == max(named.values())]
    if is_workbook and len(best) > 1 and max(named.values()) == len(keys):
        raise InputError(
            f"{name}: the sheets {listed(best)} could each be the table. "
            "Keep one, or save it as a file of its own."
        )
    return max((grids[label] for label in best), key=_tidiness)


def _keys(row: Row) -> set[str]:
    return {header_key(cell) for cell in row.cells}


def _tidiness(grid: Grid) -> tuple[bool, bool]:
    width = len(grid.header.cells)
    return width > 1, all(len(row.cells) <= width for row in grid.rows)


def _with_header(rows: list[Row], decimal: str | None, keys: set[str]) -> Grid | None:
    if not rows:
        return None

    def fitness(index: int) -> tuple[int, bool, int]:
        cells = rows[index].cells
        has_words = any(cell and not readings(cell) for cell in cells)
        return len(keys & _keys(rows[index])), has_words, sum(map(bool, cells)) > 1

    index = max(range(min(len(rows), _MOST_TITLE_ROWS)), key=fitness)
    return Grid(rows[index], rows[index + 1 :], decimal)


def _trimmed(line: int, cells: Sequence[str]) -> Iterator[Row]:
    """The row without stray spaces and empty last cells, unless it is empty or a comment."""
    clean = [cell.strip().strip("\u200b\ufeff") for cell in cells]
    while clean and not clean[-1]:
        clean.pop()
    if clean and not re.match(r"#(\s|#|$)", clean[0]):
        yield Row(line, clean)


def _splittings(text: str, name: str) -> Iterator[tuple[str, list[Row], str | None]]:
    """The text split at each delimiter that it might have."""
    start = text[:20_000]
    marked = [delimiter for delimiter in ",;\t|" if delimiter in start]
    for delimiter in marked or [" "]:
        yield delimiter, _split(text, delimiter, name), None if delimiter == ";" else "."
    yield "one column", _split(text, "\x1f", name), "."


def _split(text: str, delimiter: str, name: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [row for cells in reader for row in _trimmed(reader.line_num, cells)]
    except csv.Error as error:
        raise InputError(
            f"{name}: line {reader.line_num}: {error}. Look for a quotation mark left open."
        ) from error


def _worksheets(content: bytes, name: str) -> list[tuple[str, list[Row], str | None]]:
    from python_calamine import CalamineWorkbook

    def text(value: object) -> str:
        if isinstance(value, float):  # With an exponent, 1.234 cannot be taken for 1,234.
            return f"{value:.0f}" if value.is_integer() else f"{value:.17e}"
        return str(value)

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in book.sheet_names
        }
    except Exception as error:  # Damage shows as many kinds of error.
        raise InputError(
            f"{name}: the workbook cannot be read ({error}). Save it again as .xlsx or CSV."
        ) from error
    return [
        (
            sheet,
            [
                row
                for line, values in enumerate(rows, 1)
                for row in _trimmed(line, [text(value) for value in values])
            ],
            ".",
        )
        for sheet, rows in sheets.items()
    ]
