"""The one reader behind every table that mse takes."""

from mse.tables.decoding import decode, read_bytes
from mse.tables.reader import Columns, Reader, TableSource, Where
from mse.tables.sheet import Sheet

__all__ = ["Columns", "Reader", "Sheet", "TableSource", "Where", "decode", "read_bytes"]
