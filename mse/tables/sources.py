"""Tables that are named on the command line, or passed from Python."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from mse.common.errors import Place, quoted, suggestion
from mse.tables.decoding import read_bytes
from mse.tables.sheet import Sheet, read_sheet

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = Union[str, PathLike[str], "pd.DataFrame"]


def frame_bytes(frame: "pd.DataFrame") -> bytes:
    """A data frame as a CSV file, with its index if that has a name."""
    return str(frame.to_csv(index=any(frame.index.names))).encode()


def open_sheet(
    source: TableSource,
    wanted: Sequence[str],
    label: str,
    where: Mapping[str, object] | None = None,
) -> Sheet:
    """A file or data frame as a sheet. `where` keeps the rows that match in the columns it has."""
    if isinstance(source, str | PathLike):
        sheet = read_sheet(read_bytes(Path(source)), str(source), wanted)
    else:
        sheet = read_sheet(frame_bytes(source), f"the {label} table", wanted)
    for column, value in (where or {}).items():
        if column in sheet:
            cells = sheet.cells(column)
            if str(value) not in cells:
                raise Place(sheet.name, f"column {quoted(column)}").error(
                    f"no row has {quoted(value)}. {suggestion(value, cells)}"
                )
            sheet = sheet.rows([row for row, cell in enumerate(cells) if cell == str(value)])
    return sheet
