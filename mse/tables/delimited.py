"""Tables in text, with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from mse.common.errors import InputError, Place
from mse.tables.grid import Grid, Header, Rows, build_grid, content_of, named_in, split_header

_ONE_COLUMN = "\x1f"
_LONGEST_LINE = 1_000_000
_PART = 50_000  # cells that are split at a time


def read_delimited(text: bytes, name: str, keys: set[str]) -> Grid:
    """`text` is UTF-8. The wanted `keys` show where its header is, and its delimiter."""
    for start in range(0, len(text) - _LONGEST_LINE, _LONGEST_LINE):
        if all(text.find(end, start, start + _LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
            raise InputError(f"{name}: a line has over a million characters. Is this a table?")
    delimiter = _delimiter(text, name, keys)
    found = split_header(_parts(text, delimiter, name), keys)
    if found is None:
        raise InputError(f"{name}: the file is empty. Give a header row, and values below it.")
    header, parts = found
    first = next(parts)
    if _has_row_names(text, delimiter, header, first):
        header = Header(header.line, ["", *header.cells])
    return build_grid(name, header, itertools.chain([first], parts), delimiter)


def _delimiter(text: bytes, name: str, keys: set[str]) -> str:
    marked = [delimiter for delimiter in ",;\t|" if delimiter.encode() in text[:20_000]]
    fitness, errors = {}, []
    for delimiter in [*(marked or [" "]), _ONE_COLUMN]:
        try:
            found = split_header(_parts(text, delimiter, name), keys)
        except InputError as error:
            errors.append(error)
            continue
        if found is not None:
            header, first = found[0], next(found[1])
            width = len(header.cells)
            fits = not any("".join(cells[width:]).strip() for cells in first.cells)
            fitness[delimiter] = len(named_in(header.cells, keys)), width > 1, fits
    best = max(fitness, key=fitness.__getitem__, default=_ONE_COLUMN)
    named, is_split, _ = fitness.get(best, (0, False, False))
    if errors and not (named or is_split):
        raise errors[0]
    return best if is_split else _ONE_COLUMN


def _has_row_names(text: bytes, delimiter: str, header: Header, first: Rows) -> bool:
    """R's write.table quotes them, and gives them no heading."""
    is_longer = {len(cells) for cells in first.cells} == {len(header.cells) + 1}
    quoted_first = rb'[\r\n]"[^"\r\n]+"' + re.escape(delimiter.encode())
    has_last = all(cells[-1].strip() for cells in first.cells)
    return is_longer and has_last and text[:1] == b'"' and bool(re.search(quoted_first, text))


def _parts(text: bytes, delimiter: str, name: str) -> Iterator[Rows]:
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8")
    reader, count = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 20
    while True:
        before = reader.line_num
        try:
            rows = list(itertools.islice(reader, count))
        except csv.Error as error:
            raise InputError(
                f"{name}: line {reader.line_num}: {error}. Look for a quotation mark left open."
            ) from error
        if not rows:
            return
        part = Rows(range(before + 1, reader.line_num + 1), rows)
        if len(part.lines) != len(rows):
            part = Rows(list(_first_lines(rows, before + 1, delimiter, name)), rows)
        yield content_of(part, delimiter in (" ", _ONE_COLUMN))
        count = min(2 * count, 5000, _PART // max(1, *map(len, rows)) + 1)


def _first_lines(rows: list[list[str]], line: int, delimiter: str, name: str) -> Iterator[int]:
    """Where cells run over several lines. A stray quotation mark would swallow whole rows."""
    for cells in rows:
        yield line
        for cell in cells:
            for inner in cell.split("\n")[1:]:
                if inner.count(delimiter) >= len(cells) - 1 and re.search(r"\d", inner):
                    raise Place(name, f"line {line}").error(
                        "a quotation mark is left open, and takes in the next rows. Close it."
                    )
        line += 1 + sum(cell.count("\n") for cell in cells)
