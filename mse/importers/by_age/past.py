"""The history that follows from an assessment's tables."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.common.errors import listed, quoted
from mse.common.formats import spans
from mse.importers.by_age.tables import Ages, ByAge, Survey, Table
from operating_models.vectors.packs import Array

_FEWEST_SURVEYS = 3


def weighed(numbers: Array, weight: Table) -> Array:
    """No fish need no weight."""
    return np.where(numbers == 0, 0.0, numbers * weight)


class Past:
    """Each series is the median of any draws, over all of the source's years."""

    def __init__(self, source: ByAge) -> None:
        self._source, self._numbers, self._f = source, source.full(source.numbers), source.f

    def _total(self, values: Array) -> Array:
        return self._source.series(values.sum(axis=-1))

    @cached_property
    def spawning_biomass(self) -> Array:
        """Σ N × maturity × weight × exp(−the F and M before spawning)."""
        source = self._source
        before = weighed(source.full(source.f_before_spawning), self._f) + weighed(
            source.full(source.m_before_spawning), source.natural_mortality
        )
        weight = source.weight if source.spawning_weight is None else source.spawning_weight
        return self._total(weighed(self._numbers * source.maturity * np.exp(-before), weight))

    @cached_property
    def fitted_numbers(self) -> Array:
        """Baranov's catch."""
        z = np.maximum(self._f + self._source.natural_mortality, 1e-12)
        return np.asarray(self._numbers * self._f / z * -np.expm1(-z))

    def _in_weight(self, numbers: Array) -> tuple[Array, Array]:
        """The catch and the landings. The fleets share the fish as they share the F."""
        source = self._source
        landings: Any = 0.0
        discards: Any = 0.0
        for fleet in source.fleets:
            share = np.where(self._f == 0, 1 / len(source.fleets), fleet.f / self._f)
            own = numbers if len(source.fleets) == 1 else weighed(numbers, share)
            landed = weighed(own, fleet.landed)
            weight = fleet.weight if fleet.discard_weight is None else fleet.discard_weight
            landings = landings + weighed(landed, fleet.weight)
            discards = discards + weighed(own - landed, weight)
        return self._total(landings + discards), self._total(landings)

    @cached_property
    def fitted_catch(self) -> Array:
        return self._in_weight(self.fitted_numbers)[0]

    @cached_property
    def _observed(self) -> tuple[Array, Array]:
        """The fitted catch stands in for any age that a year's data lack."""
        seen = self._source.full(self._source.catch_numbers)
        is_gap = np.isnan(seen) & ~np.isnan(seen).all(axis=-1, keepdims=True)
        return self._in_weight(np.where(is_gap, np.nan_to_num(self.fitted_numbers), seen))

    @cached_property
    def observed_catch(self) -> Array:
        own = self._source.series(self._source.catch)
        return np.where(np.isnan(own), self._observed[0], own)

    def mean_f(self, ages: Ages) -> Array:
        return self._source.series(self._source.mean_over(self._f, ages))

    def history(self, f_ages: Ages) -> pd.DataFrame:
        source = self._source
        stated, is_unseen = source.series(source.spawning_biomass), np.isnan(self.observed_catch)
        table = pd.DataFrame(
            {
                "year": source.years,
                "catch": np.where(is_unseen, self.fitted_catch, self.observed_catch),
                "spawning_biomass": np.where(np.isnan(stated), self.spawning_biomass, stated),
                "f": self.mean_f(f_ages),
                "recruits": source.series(self._numbers[..., 0]),
                "biomass": self._total(weighed(self._numbers, source.weight)),
            },
            source.years,
        )
        catch, landings = np.where(
            np.isnan(self._observed[0]), self._in_weight(self.fitted_numbers), self._observed
        )
        if (landings < catch)[: source.last + 1].any():
            table["landings"] = weighed(table["catch"].to_numpy(), landings / catch)
        # A zero stands for a gap, and has no logarithm to fit.
        sizes = ["spawning_biomass", "recruits", "biomass"]
        table[sizes] = table[sizes].where(table[sizes] > 0)
        table.loc[source.assumed_recruits, "recruits"] = np.nan
        table = table.loc[: source.last_year + source.estimates_next_year].copy()
        catches = table.columns.intersection(["catch", "landings"])
        table.loc[source.last_year + 1 :, [*catches, "f"]] = np.nan
        is_assessed = ~np.isnan(self._numbers[0, : len(table)]).all(axis=1)
        if years := spans(table.index[is_assessed & table["spawning_biomass"].isna()]):
            source.notes.append(
                f"The history has no spawning biomass in {years}, where a table has a gap or zeros."
            )
        gaps = table.index[table["catch"].isna() & (table.index <= source.last_year)]
        if len(gaps) and table["catch"].loc[: gaps[-1]].notna().any():
            source.notes.append(f"{gaps[-1]} has no catch, so the earlier catches are left out.")
            table.loc[: gaps[-1], catches] = np.nan
        if years := spans(table.index[is_unseen[: len(table)] & table["catch"].notna()]):
            source.notes.append(f"The catch of {years} is what the numbers and F give.")
        return table.dropna(how="all", subset=table.columns[1:]).reset_index(drop=True)

    def at_age(self, history: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Only years in which every age has a value, and some age has fish.

        A state-space fit can do with the catch of some ages, and must have the data that it had.
        """
        source = self._source
        years = {
            "catch_at_age": history["year"][history["catch"] > 0],
            "numbers_at_age": history["year"][history["year"] <= source.last_year],
        }
        tables = {"catch_at_age": source.catch_numbers, "numbers_at_age": source.numbers}
        found = {
            key: _whole_years(self._frame(table).loc[years[key]]) for key, table in tables.items()
        }
        if source.state_space:
            caught = self._frame(source.catch_numbers).loc[years["catch_at_age"]]
            found["catch_at_age"] = caught[(caught > 0).any(axis=1)]
        return {key: own.reset_index(names="year") for key, own in found.items() if len(own)}

    def _frame(self, table: Table) -> pd.DataFrame:
        source = self._source
        return pd.DataFrame(np.median(source.full(table), axis=0), source.years, source.ages)

    def survey(self) -> tuple[pd.DataFrame, pd.Series, Array] | None:
        """A history has one survey: that with most values in the last ten years, then in all.

        These are its numbers at age, its biomass, and its selectivity. That is the geometric mean
        of its numbers over the stock's at the start of the year, scaled to a peak of 1.
        """
        source, best = self._source, None
        numbers, weight = self._frame(source.numbers), self._frame(source.weight)
        for survey in source.surveys:
            seen = self._at_stock_ages(survey)
            seen = seen[weight.loc[seen.index].notna().all(axis=1)]
            logs = np.log((seen / numbers).where((seen > 0) & (numbers > 0)))
            rank = (logs.loc[source.last_year - 9 :].count().sum(), (seen > 0).sum().sum())
            is_usable = len(logs.dropna(how="all")) >= _FEWEST_SURVEYS
            if is_usable and (best is None or rank > best[0]):
                best = (rank, survey, seen, np.exp(logs.mean()).fillna(0).to_numpy())
        others = [own.name for own in source.surveys if best is None or own is not best[1]]
        if others and not source.state_space:
            source.notes.append(f"These surveys are left out of the history: {listed(others)}.")
        if best is None:
            return None
        _, survey, seen, catchability = best
        source.notes.append(
            f"The column survey of the history is {quoted(survey.name)}, weighed with the stock's "
            "weights. It counts as taken at the start of the year, with a selectivity that allows "
            "for its real timing. Give it a cv in [observation] before a survey estimate uses it."
        )
        biomass = (seen * weight.loc[seen.index]).sum(axis=1)
        seen, biomass = seen[biomass > 0], biomass[biomass > 0]
        return seen.reset_index(names="year"), biomass, ratio(catchability, catchability.max())

    def _at_stock_ages(self, survey: Survey) -> pd.DataFrame:
        source, oldest = self._source, self._source.ages[-1]
        table = survey.table.reindex(source.years[: source.last + 1])
        found = table.reindex(columns=source.ages, fill_value=0.0)
        found[oldest] = table.loc[:, oldest:].sum(axis=1, skipna=False)
        return _whole_years(found)


def _whole_years(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.notna().all(axis=1) & (table > 0).any(axis=1)]
