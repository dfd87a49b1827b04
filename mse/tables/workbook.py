"""Tables in workbooks, and which sheet holds the one that is wanted."""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mse.common.errors import InputError, listed, quoted, suggestion
from mse.tables.grid import Grid, Header, Rows, build_grid, content_of, named_in, split_header
from mse.tables.headings import GROUPS, is_measure
from mse.tables.numbers import is_ambiguous
from mse.tables.xlsx import Faults, faults_of

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WITH_SHEET = re.compile(r"(.*\.(?:xls[xmb]?|ods)):(.+)", re.IGNORECASE | re.DOTALL)


def is_workbook(content: bytes) -> bool:
    return content.startswith(_MARKS)


def file_and_sheet(name: str) -> tuple[str, str | None]:
    """The parts of a name such as cod.xlsx:Catch."""
    found = _WITH_SHEET.fullmatch(name)
    return (found[1], found[2]) if found else (name, None)


def read_workbook(content: bytes, name: str, sheet: str | None, keys: set[str]) -> tuple[str, Grid]:
    """The name to call the table by, and the table. Without `sheet`, only one may suit."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        faults = faults_of(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
        names = [own.name for own in sheets if own.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [_named(sheet, [own.name for own in sheets], name)]
        tables = {}
        for own in names:
            parts = _parts(book.get_sheet_by_name(own), faults(own) if faults else {})
            if found := split_header(parts, keys):
                tables[own] = found
        chosen = _chosen({own: header for own, (header, _) in tables.items()}, keys, name)
        label = f"{name}:{quoted(chosen)[1:-1]}" if len(sheets) > 1 else name
        return label, replace(build_grid(label, *tables[chosen]), hides_errors=faults is None)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage shows as many kinds of error.
        raise InputError(
            f"{name}: the workbook cannot be read ({error}). Save it again as .xlsx or CSV."
        ) from error


def _named(wanted: str, sheets: Sequence[str], name: str) -> str:
    for sheet in sheets:
        if sheet.strip().casefold() == wanted.strip().casefold():
            return sheet
    raise InputError(f"{name}: there is no sheet {quoted(wanted)}. {suggestion(wanted, sheets)}")


def _chosen(headers: dict[str, Header], keys: set[str], name: str) -> str:
    if not headers:
        raise InputError(f"{name}: no visible sheet has values. Give a header row, and values.")
    named = {sheet: named_in(header.cells, keys) for sheet, header in headers.items()}
    most = max(map(len, named.values()))
    suited = [
        sheet
        for sheet, own in named.items()
        if len(own) == most or _is_other_layout(headers[sheet], own, keys)
    ]
    if len(suited) > 1:
        raise InputError(
            f"{name}: the sheets {listed(suited)} could each be the table. Name one after a "
            f"colon, as in {quoted(f'{name}:{suited[-1]}')}."
        )
    return suited[0]


def _is_other_layout(header: Header, named: set[str], keys: set[str]) -> bool:
    """A table by year may have fewer of the names: if it is wide, or of a single stock."""
    if "year" not in named or not keys & GROUPS:
        return False
    has_values = bool(named - GROUPS - {"year"})
    is_wide = not named & GROUPS and not any(map(is_measure, header.cells))
    return has_values or is_wide or not any(cell.casefold() == "year" for cell in header.cells)


def _parts(sheet: Any, faults: Faults) -> Iterator[Rows]:
    if sheet.start is None and not faults:
        return
    _, left = sheet.start or (0, 0)
    # Calamine gives every row from the sheet's first, but no column before the first with a value.
    rows = enumerate(sheet.iter_rows() if sheet.start else ())
    width = max([left + sheet.width, *(column + 1 for own in faults.values() for column in own)])
    first = min([left, *(column for own in faults.values() for column in own)])
    while some := list(itertools.islice(rows, 2000)):
        part = Rows([], [])
        for row, values in some:
            cells = [""] * left + [_text(value) for value in values]
            cells += [""] * (width - len(cells))
            for column, fault in faults.get(row, {}).items():
                cells[column] = fault
            part.cells.append(cells[first:])
        yield content_of(part._replace(lines=[row + 1 for row, _ in some]))


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value).replace("\0", "")
    text = f"{value:.0f}" if value.is_integer() else repr(value)
    if is_ambiguous(text):  # With a fourth decimal, 1.234 cannot be taken for 1,234.
        return text.replace("e", "0e") if "e" in text else f"{text}0"
    return text
