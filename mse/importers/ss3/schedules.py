"""Values at age in the years that a scenario needs, and the settings that hold them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mse.importers.ss3.population import Population
from mse.importers.ss3.report import Table
from operating_models.vectors.packs import Array

SEXES = ("female", "male")
_ROUNDING = 3e-5  # of figures that are printed to six digits, and of their ratios
_DRIFT = 1e-3  # A value that changes by less, as the size of the plus group does, needs no table.


def same(one: Array | float, other: Array | float) -> bool:
    return bool(np.allclose(one, other, rtol=_ROUNDING, atol=1e-12))


class Schedules:
    """A schedule is by era, season, morph and age.

    The eras are the benchmark, and then the years of the forecast. A report without a forecast has
    one such year, which is like its last.
    """

    def __init__(self, population: Population, notes: list[str]) -> None:
        self.population, self.notes = population, notes
        self.years = list(population.forecast) or [population.first]
        self.seasons = [f"season {season}" for season in population.seasons]
        self.areas = [f"area {area}" for area in population.areas]
        self.groups = [self._group_name(group) for group in population.groups]
        self._columns: dict[str, Array] = {}
        self._by_year: list[dict[str, Any]] = []

    def _group_name(self, group: tuple[int, int, int]) -> str:
        differ = np.ptp(self.population.groups, axis=0) > 0
        parts = zip(("pattern", "settlement", "platoon"), group, differ, strict=True)
        return " ".join(f"{word} {number}" for word, number, is_named in parts if is_named)

    def by_era(
        self, table: Table, read: Callable[[Table, int], Array], what: str | None
    ) -> tuple[Array, Array]:
        """What `read` gives for each era, and whether the report has it for that era.

        Versions leave out the years in which nothing changes, or fill them with zeros. The
        forecast then takes the latest year before, and the benchmark takes the forecast's first.
        """
        population, printed = self.population, set(table.integers("yr"))

        def of(year: int) -> Array | None:
            values = read(table.where(yr=year), year) if year in printed else None
            return values if values is not None and values.any() else None

        found = [of(year) for year in (population.benchmark, *self.years)]
        is_own = np.array([own is not None for own in found])
        if not is_own[1]:
            earlier = (of(year) for year in reversed(population.years))
            found[1] = next((own for own in earlier if own is not None), None)
        if found[1] is None:
            raise population.report.damaged(f"{table.section} has no {what or 'weights'}")
        filled = [found[1] if found[0] is None else found[0], found[1]]
        for own in found[2:]:
            filled.append(filled[-1] if own is None else own)
        if what and population.forecast and not is_own[1]:
            self.notes.append(f"The report has no {what} for its forecast, so the last are used.")
        return np.stack(filled), is_own

    def setting(self, values: Array, name: str) -> Any:
        """A schedule as a value at age, split only where it differs."""
        population = self.population
        eras, seasons, morphs, ages = values.shape
        kinds = values.reshape(eras, seasons, morphs // population.sexes, population.sexes, ages)
        splits = [("by_season", self.seasons), ("by_group", self.groups), ("", list(SEXES))]
        return self._split(np.moveaxis(kinds[..., population.youngest :], 0, -2), splits, name)

    def _split(self, values: Array, splits: list[tuple[str, list[str]]], name: str) -> Any:
        if not splits:
            return self._over_years(values, name)
        (key, labels), *rest = splits
        if same(values, values[0]):
            return self._split(values[0], rest, name)
        parts = zip(labels, values, strict=True)
        split = {label: self._split(own, rest, f"{name} {label}") for label, own in parts}
        return {key: split} if key else split

    def _over_years(self, values: Array, name: str) -> Any:
        """From values by era and age."""

        def is_steady(part: Array) -> bool:
            return bool(np.allclose(part, values[1], rtol=_DRIFT, atol=_DRIFT**2 * values.max()))

        if is_steady(values):
            return values[1]
        twins = (key for key, own in self._columns.items() if np.array_equal(own, values))
        column = next(twins, name)
        self._columns[column] = values
        setting: dict[str, Any] = {"by_year": None, "column": column}
        if is_steady(values[1:]):
            setting |= {"future": "mean", "years": [self.years[0]] * 2}
        else:
            setting |= {"future": "sequence", "known": True}
        if not is_steady(values[0]):
            setting["reference_years"] = [self.population.benchmark] * 2
        self._by_year.append(setting)
        return setting

    def of_each_kind(self, values: list[Any]) -> Any:
        """A setting from one value for each morph, always split."""
        sexes = self.population.sexes
        if sexes == 2:
            values = [
                dict(zip(SEXES, own, strict=True))
                for own in zip(values[::2], values[1::2], strict=True)
            ]
        return (
            {"by_group": dict(zip(self.groups, values, strict=True))} if values[1:] else values[0]
        )

    def finish(self) -> None:
        """Give the settings that change their one table."""
        if not self._by_year:
            return
        population = self.population
        ages = range(population.youngest, len(population.ages))
        index = pd.MultiIndex.from_product(
            [[population.benchmark, *self.years], ages], names=["year", "age"]
        )
        table = pd.DataFrame({name: own.ravel() for name, own in self._columns.items()}, index)
        table = table.reset_index()
        table.attrs["name"] = "by_year"
        for setting in self._by_year:
            setting["by_year"] = table
        self.notes.append(
            "Values that change are in by_year.csv. The run takes the forecast's, and keeps those "
            f"of its last year. Reference points take the rows of {population.benchmark}, under "
            "which the report keeps its benchmark's averages."
        )
