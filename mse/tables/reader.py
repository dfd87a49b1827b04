"""Opening the tables of one command or scenario, and saying what was not read as it stood."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.tables.decoding import as_utf8, read_bytes
from mse.tables.delimited import read_delimited
from mse.tables.frames import frame_bytes
from mse.tables.grid import Grid, header_key
from mse.tables.names import Spellings
from mse.tables.sheet import Sheet
from mse.tables.summaries import find_summaries, refuse_last_row
from mse.tables.table import Table
from mse.tables.turning import upright
from mse.tables.workbook import file_and_sheet, is_workbook, read_workbook
from operating_models.vectors.packs import Array

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = Union[str, PathLike[str], "pd.DataFrame", "pd.Series"]


class Reader:
    _hint = ""  # follows a message about a column that is missing or unused

    def __init__(self) -> None:
        self._picked: dict[str, list[str]] = {}
        self._tables: list[Table] = []
        self._notes: list[str] = []
        self.spellings = Spellings()

    def open(
        self,
        source: TableSource,
        wanted: Sequence[str],
        label: str,
        *,
        also: Mapping[str, str] | None = None,
        totals_in: str | None = None,
    ) -> Sheet:
        """A file or a data frame, which should have the `wanted` columns.

        `also` has other headings under which a column is known. Summaries are left out, but for
        rows named Total in the column `totals_in`.
        """
        if isinstance(source, str | PathLike):
            file, sheet = file_and_sheet(str(source))
            content = read_bytes(Path(file))
        elif hasattr(source, "to_csv"):
            file, sheet, content = f"the {label} table", None, frame_bytes(source, wanted)
        else:
            raise InputError(
                f"the {label} table: this is of the type {type(source).__name__}. Give a path, or "
                "a pandas data frame or series."
            )
        return self.read(content, file, wanted, sheet, also=also, totals_in=totals_in)

    def read(
        self,
        content: bytes,
        name: str,
        wanted: Sequence[str],
        sheet: str | None = None,
        *,
        also: Mapping[str, str] | None = None,
        totals_in: str | None = None,
    ) -> Sheet:
        name, grid = self._grid(content, name, sheet, wanted)
        keys = {header_key(heading) for heading in grid.headings}
        known_as = {
            column: [heading]
            for heading, column in (also or {}).items()
            if heading in keys and column not in keys
        }
        table = Table(name, grid, known_as | self._picked, self._hint)
        self._tables.append(table)
        rows = self._chosen_rows(table)
        kept = table.find(totals_in)[0] if totals_in and table.has(totals_in) else None
        summaries = find_summaries(name, grid, rows, kept)
        table.notes += summaries.notes
        if summaries.rows:
            rows = np.setdiff1d(
                np.arange(len(grid.lines)) if rows is None else rows, summaries.rows
            )
            if not rows.size:
                raise Place(name).error("every row is a total or a mean. Give the data themselves.")
        refuse_last_row(name, grid, rows)
        return Sheet(table, self.spellings, rows)

    def _grid(
        self, content: bytes, name: str, sheet: str | None, wanted: Sequence[str]
    ) -> tuple[str, Grid]:
        columns = [header_key(column) for column in wanted]
        headings = [*wanted, *(own for key in columns for own in self._picked.get(key, ()))]
        keys = {header_key(part) for own in headings for part in (own, *own.split(" + "))}
        if is_workbook(content):
            name, grid = read_workbook(content, name, sheet, keys)
        elif sheet is not None:
            raise InputError(f"{name}: this is not a workbook. Remove {quoted(':' + sheet)}.")
        else:
            grid = read_delimited(as_utf8(content, name, self._notes), name, keys)
        return name, upright(grid, columns)

    def _chosen_rows(self, table: Table) -> Array | None:
        """None stands for all of them."""
        return None

    def finish(self, spare: Iterable[str] = ()) -> list[str]:
        """Check what could not be checked until all was read, and return the warnings.

        The `spare` columns are known to go unused.
        """
        found, excused = list(self._notes), {header_key(column) for column in spare}
        used: dict[str, set[str]] = {}  # One file may have been opened for several purposes.
        for table in self._tables:
            headings = (table.grid.headings[number] for number in table.used)
            used.setdefault(table.name, set(excused)).update(map(header_key, headings))
        for table in self._tables:
            table.check()
            found += table.notes
            found += filter(None, [table.unused(used[table.name])])
        return list(dict.fromkeys(found))
