"""Scenarios that are built in Python, from arrays and data frames."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from mse.scenario.files import Files
from mse.tables.sources import frame_bytes


def as_document(value: Any, files: Files, key: str = "table") -> Any:
    """A copy in the types that TOML has. Each data frame becomes one of the scenario's files."""
    if isinstance(value, pd.DataFrame):
        name = f"{key} (data frame {len(files.contents) + 1})"
        files.contents[name] = frame_bytes(value)
        return name
    if isinstance(value, Mapping):
        return {str(name): as_document(part, files, str(name)) for name, part in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return as_document(value.tolist(), files, key)
    if isinstance(value, list | tuple | range):
        return [as_document(part, files, key) for part in value]
    return fspath(value) if isinstance(value, PathLike) else value
