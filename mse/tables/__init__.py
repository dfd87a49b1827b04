"""The one reader behind every table that mse takes."""

from mse.tables.decoding import decode, read_bytes
from mse.tables.sheet import Sheet, read_sheet
from mse.tables.sources import TableSource, open_sheet

__all__ = ["Sheet", "TableSource", "decode", "open_sheet", "read_bytes", "read_sheet"]
