"""The one reader behind every table that mse takes."""

from mse.tables.decoding import decode, read_bytes
from mse.tables.picking import Columns, PickingReader, Where
from mse.tables.reader import Reader, TableSource
from mse.tables.sheet import Sheet

__all__ = [
    "Columns",
    "PickingReader",
    "Reader",
    "Sheet",
    "TableSource",
    "Where",
    "decode",
    "read_bytes",
]
