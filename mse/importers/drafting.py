"""From an assessed stock to the tables and settings of its scenario."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.importers.assessed import AssessedStock
from mse.importers.options import usual_options, with_assessment
from mse.scenario.writing import Draft
from operating_models.vectors.packs import Array


def draft_of(assessed: AssessedStock) -> Draft:
    tables, points = _Tables(assessed.ages), assessed.points
    stock = tables.placed(assessed.stock, ())
    fleets = [tables.placed(fleet, (fleet["name"],)) for fleet in assessed.fleets]
    others = {}
    if assessed.history is not None:
        others["history"] = {"file": tables.file(assessed.history, "history")}
        others["history"] |= tables.placed(assessed.history_at_age, ())
    if assessed.observation:
        others["observation"] = tables.placed(assessed.observation, ())
    if assessed.state_space:
        others["state_space"] = assessed.state_space
    return Draft(
        assessed.title,
        assessed.first_year,
        stock,
        fleets,
        {"at_age.csv": pd.DataFrame(tables.columns)} | tables.files,
        assessed.recent_f,
        assessed.notes,
        others,
        points.limit,
        usual_options(assessed),
        run=assessed.run,
        risk=assessed.risk,
        own_policies=tables.placed(assessed.own_policies, ()),
        slow_policy=None if assessed.state_space is None else with_assessment(assessed),
    )


class _Tables:
    """Gives arrays and data frames their columns and files. Equal values share one."""

    def __init__(self, ages: Array) -> None:
        self.columns: dict[str, Array] = {"age": ages}
        self.files: dict[str, pd.DataFrame] = {}

    def placed(self, value: Any, path: tuple[str, ...]) -> Any:
        if isinstance(value, Mapping):
            return {
                str(key): self.placed(
                    own, path if str(key).startswith("by_") else (*path, str(key))
                )
                for key, own in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.placed(own, (*path, str(n))) for n, own in enumerate(value, 1)]
        if isinstance(value, pd.DataFrame):
            return self.file(value, value.attrs.get("name", " ".join(path)))
        if isinstance(value, np.ndarray) and value.ndim:
            return float(value[0]) if np.ptp(value) == 0 else self._column(value, " ".join(path))
        return value.item() if isinstance(value, np.ndarray | np.generic) else value

    def _column(self, values: Array, label: str) -> str:
        for name, own in list(self.columns.items())[1:]:
            if np.array_equal(own, values):
                return name
        self.columns[name := _unused(label, self.columns, "")] = values
        return name

    def file(self, table: pd.DataFrame, label: str) -> str:
        for name, own in self.files.items():
            if own is table or own.equals(table):
                return name
        self.files[name := _unused(label, {"at_age.csv": 0, **self.files}, ".csv")] = table
        return name


def _unused(label: str, taken: Mapping[str, Any], ending: str) -> str:
    """A plain name, since a source's own may be anything."""
    stem = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[-80:] or "values"
    names = (stem + f"_{n}" * (n > 1) + ending for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
