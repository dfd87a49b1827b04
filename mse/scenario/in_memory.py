"""Scenarios that are built in Python, from arrays, series and data frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from typing import Any

import numpy as np

from mse.common.deferred import is_pandas, pd
from mse.common.errors import InputError, Place
from mse.scenario.files import Files
from mse.tables.frames import frame_bytes
from mse.tables.grid import age_in

_BY_POSITION = "Give it that index, or pass .to_numpy() to go by position."


class Indexed(list[Any]):
    """The values of a series, in the order of the ages or years that were its index."""

    labels: list[int]


def as_document(value: Any, files: Files, key: str = "table") -> Any:
    """A copy in the types that TOML has. Each data frame becomes one of the scenario's files."""
    if is_pandas(value, "DataFrame"):
        name = f"{key} (data frame {len(files.contents) + 1})"
        files.contents[name] = frame_bytes(value)
        return name
    if isinstance(value, Mapping):
        return {str(name): as_document(part, files, str(name)) for name, part in value.items()}
    if is_pandas(value, "Series"):
        return _by_index(value, as_document(value.tolist(), files, key), key)
    if isinstance(value, np.ndarray | np.generic) or is_pandas(value, "Index"):
        return as_document(value.tolist(), files, key)
    if isinstance(value, list | tuple | range):
        return [as_document(part, files, key) for part in value]
    return fspath(value) if isinstance(value, PathLike) else value


def _by_index(series: pd.Series, values: list[Any], key: str) -> Any:
    """A table by name, or a list by age or year. Pandas' own numbering of rows says nothing."""
    index = series.index
    if not values or (index.name is None and index.equals(pd.RangeIndex(len(index)))):
        return values
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        index = index.year
    if index.nlevels > 1 or not index.is_unique:
        raise InputError(f"{key}: the index of the series must have one label for each value.")
    labels = [_number(label) for label in index]
    if None in labels:
        return dict(zip(map(str, index), values, strict=True))
    pairs = sorted(zip(labels, values, strict=True), key=lambda pair: pair[0] or 0)
    found = Indexed(value for _, value in pairs)
    found.labels = [label or 0 for label, _ in pairs]
    return found


def _number(label: object) -> int | None:
    text = str(label).removesuffix(".0")
    return int(text) if text.removeprefix("-").isdecimal() else age_in(text)


def check_index(given: Any, expected: Sequence[int], what: str, place: Place) -> None:
    """Refuse a series that is not for these ages or years."""
    if isinstance(given, Indexed) and given.labels != list(expected):
        raise place.error(
            f"the index of the series has {len(given)} values from {given.labels[0]} to "
            f"{given.labels[-1]}, and the {what} run from {expected[0]} to {expected[-1]}. "
            f"{_BY_POSITION}"
        )


def by_names(given: Any, names: Sequence[str]) -> Any:
    """Areas or fleets may be named by numbers, or like ages, as 1 and A2 are."""
    if isinstance(given, Indexed) and set(given.labels) == set(map(_number, names)):
        return {name: given[given.labels.index(_number(name) or 0)] for name in names}
    return given
