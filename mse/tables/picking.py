"""Reading only the columns and rows that a command's user picks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.tables.grid import header_key
from mse.tables.names import name_key
from mse.tables.reader import Reader
from mse.tables.sheet import Sheet
from mse.tables.table import Table
from operating_models.vectors.packs import Array

Columns: TypeAlias = Mapping[str, str | Sequence[str]] | None
Where: TypeAlias = Mapping[str, object] | None


class PickingReader(Reader):
    """`columns` has the heading, or the headings to add up, that stand for a column's name.

    `where` keeps the rows that match. Each applies to every table that has those headings.
    """

    _hint = 'To pick a column or a sum of them, give --column "NAME=A" or "NAME=A + B".'

    def __init__(self, columns: Columns = None, where: Where = None) -> None:
        super().__init__()
        self._picked = {
            header_key(name): [own] if isinstance(own, str) else [str(part) for part in own]
            for name, own in (columns or {}).items()
        }
        self._where = dict(where or {})

    def _chosen_rows(self, table: Table) -> Array | None:
        rows = None
        for column, value in self._where.items():
            if table.has(column):
                cells = Sheet(table, self.spellings, rows).cells(column)
                same = {cell for cell in set(cells) if name_key(cell) == name_key(str(value))}
                if not same:
                    raise Place(table.name, f"column {quoted(column)}").error(
                        f"no row has {quoted(value)}. {suggestion(value, cells)}"
                    )
                matches = np.flatnonzero([cell in same for cell in cells])
                rows = matches if rows is None else rows[matches]
        return rows

    def finish(self, spare: Iterable[str] = ()) -> list[str]:
        self._refuse_idle_choices()
        return super().finish(spare)

    def _refuse_idle_choices(self) -> None:
        tables = self._tables
        known = [heading for table in tables for heading in table.grid.headings if heading]
        for column in self._where:
            if not any(table.has(column) for table in tables):
                raise InputError(
                    f"--where: no table has {quoted(column)}. {suggestion(column, known)}"
                )
        for key, headings in self._picked.items():
            having = [table for table in tables if key in table.picked]
            if not having:
                asked = " + ".join(headings)
                raise InputError(
                    f"--column: no table has {quoted(asked)}. {suggestion(asked, known)}"
                )
            if not any(key in table.keys_read for table in having):
                read = sorted({own for table in tables for own in table.keys_read})
                raise InputError(
                    f"--column: this command reads no column {quoted(key)}. {suggestion(key, read)}"
                )
