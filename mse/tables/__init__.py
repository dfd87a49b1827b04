"""The one reader behind every table that mse takes."""

from mse.tables.decoding import decode, read_bytes
from mse.tables.sheet import Sheet, read_sheet

__all__ = ["Sheet", "decode", "read_bytes", "read_sheet"]
