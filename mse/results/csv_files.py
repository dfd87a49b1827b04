"""Writing tables as CSV."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import TypeAdapter

from mse.results.output import Folder, replacing
from mse.results.results import Table
from operating_models.vectors.packs import Array

if TYPE_CHECKING:
    import pandas as pd

_NEEDS_QUOTES = re.compile('[,"\r\n]')
_FLOATS = TypeAdapter(list[float])
_ROWS_AT_ONCE = 10_000  # Text takes ten times the memory of the numbers.


def write_csv(table: Table | pd.DataFrame, path: Path) -> None:
    """As pandas would write it, in a fraction of the time and without importing pandas."""
    if isinstance(table, Table):
        columns = list(table.rows().items())
    else:
        columns = [(name, own.to_numpy(object, na_value=None)) for name, own in table.items()]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_line(_cell(name) for name, _ in columns))
        for start in range(0, len(columns[0][1]) if columns else 0, _ROWS_AT_ONCE):
            cells = [_cells(values[start : start + _ROWS_AT_ONCE]) for _, values in columns]
            file.writelines(map(_line, zip(*cells, strict=True)))


def _line(cells: Iterable[str]) -> str:
    return (",".join(cells) or '""') + "\n"  # Readers would skip an empty line.


def _cells(values: Array) -> list[str]:
    if values.dtype != float:
        return list(map(_cell, values.tolist()))
    # Pydantic finds the same digits as Python, ten times as fast. It spells exponents otherwise.
    cells = _FLOATS.dump_json(values.tolist()).decode()[1:-1].split(",")
    is_plain = (values == 0) | ((np.abs(values) >= 1e-4) & (np.abs(values) < 1e15))
    for row in np.flatnonzero(~is_plain):
        cells[row] = _cell(float(values[row]))
    return cells


def _cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None or value != value:  # NaN is unlike itself.
        return ""
    text = str(value)
    if isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_tables(out: Folder | None, command: str, tables: dict[str, pd.DataFrame]) -> None:
    """Write each table as NAME.csv, if there is a folder for them."""
    if out is not None:
        with replacing(out, command) as staging:
            for name, frame in tables.items():
                write_csv(frame, staging / f"{name}.csv")
