"""The results of a study, as labelled arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mse.common.deferred import pd
from mse.common.errors import quoted, table_named
from operating_models.vectors.packs import Array


class Column(NamedTuple):
    dimensions: tuple[str, ...]  # in the order of the table's own
    values: Array
    unit: str = ""


@dataclass
class Table:
    """Arrays that share labelled dimensions."""

    labels: dict[str, Array]
    columns: dict[str, Column] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.labels[name] if name in self.labels else self.columns[name].values

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows())

    def rows(self) -> dict[str, Array]:
        """The labels and the columns, with one row for each combination of labels."""
        sizes = {dimension: len(labels) for dimension, labels in self.labels.items()}

        def spread(dimensions: tuple[str, ...], values: Array) -> Array:
            shape = [size if name in dimensions else 1 for name, size in sizes.items()]
            return np.broadcast_to(values.reshape(shape), tuple(sizes.values())).ravel()

        labels = {name: spread((name,), own) for name, own in self.labels.items()}
        return labels | {name: spread(c.dimensions, c.values) for name, c in self.columns.items()}


def texts(values: Iterable[str]) -> Array:
    return np.array(list(values), dtype=object)


class Results:
    """Tables, and what they came from. Users get the subclass in `studies/results.py`."""

    def __init__(
        self, tables: dict[str, Table], about: dict[str, Any], files: dict[str, bytes]
    ) -> None:
        self._tables, self._about, self._files = tables, about, files

    @property
    def names(self) -> list[str]:
        """The names of the tables."""
        return list(self._tables)

    def table(self, name: str) -> pd.DataFrame:
        """A table in long form, with a column for each of its dimensions."""
        return table_named(self._tables, name).frame()

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each case and policy."""
        return self.table("summary")

    @property
    def by_year(self) -> pd.DataFrame:
        """One row for each case, policy and year."""
        return self.table("by_year")

    @property
    def about(self) -> dict[str, Any]:
        """The title, unit, seed, versions and inputs."""
        return dict(self._about)

    @property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the numbers."""
        return list(self._about["warnings"])

    def __repr__(self) -> str:
        return f"<Results of {quoted(self._about['title'])}: {', '.join(self._tables)}>"


def tables_of(results: Results) -> dict[str, Table]:
    """The labelled arrays behind the data frames, for the other parts of mse."""
    return results._tables  # noqa: SLF001


def files_of(results: Results) -> dict[str, bytes]:
    """The input files that were stored with the results, by name."""
    return results._files  # noqa: SLF001


def weighted(results: Results, table: str, column: str) -> Array:
    """A column's mean over the cases, by their weights."""
    tables = tables_of(results)
    return np.tensordot(tables["cases"]["weight"], tables[table][column], 1)
