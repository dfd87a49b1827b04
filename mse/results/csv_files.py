"""Writing tables as CSV."""

from pathlib import Path

import pandas as pd

from mse.results.output import Folder, replacing


def _as_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.rename(columns=_as_text)
    for name, column in safe.items():
        if not pd.api.types.is_numeric_dtype(column):
            safe[name] = column.map(_as_text)
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def write_tables(out: Folder | None, command: str, tables: dict[str, pd.DataFrame]) -> None:
    """Write each table as NAME.csv, if there is a folder for them."""
    if out is not None:
        with replacing(out, command) as staging:
            for name, frame in tables.items():
                write_csv(frame, staging / f"{name}.csv")
