"""The values at age that a scenario carries on with: the means of the assessment's last years."""

from typing import Any

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.common.errors import InputError, quoted
from mse.importers.by_age.tables import ByAge, Fleet, Table
from mse.importers.by_age.validation import known
from operating_models.vectors.packs import Array

_CLOSED = 1e-9  # an F below which a year shows no selectivity


class Future:
    """Gives each table its setting. What differs among draws becomes columns of `draws`."""

    def __init__(self, source: ByAge, years: int, reference_years: int = 0) -> None:
        """Any `reference_years` are how many the reference points rest on, in place of `years`."""
        self._reference_years, self.has_reference_years = reference_years, False
        if not 1 <= years <= source.last + 1:
            raise InputError(
                f"it has {source.last + 1} years of catch. Give --average-years from 1 to that."
            )
        self._source, self.draws = source, dict[str, Array]()
        self.recent = list(range(source.last + 1 - years, source.last + 1))
        highest = np.median(source.f, axis=0).max(axis=1)[: source.last + 1]
        if not (fished := np.flatnonzero(highest > _CLOSED)).size:
            raise InputError("its F is 0 in every year, so it shows no selectivity. Check its F.")
        # A fishery that was closed in all of those years shows its ways in the years before.
        end = source.last if fished[-1] in self.recent else int(fished[-1])
        self.fished = list(range(max(end + 1 - years, 0), end + 1))

    def mean_f(self, table: Table, rows: list[int]) -> Array:
        """By age."""
        return np.asarray(np.median(known(self._source, "F", table, rows).mean(axis=1), axis=0))

    def stock(self) -> dict[str, Any]:
        source = self._source
        found = {
            "natural_mortality": self._biology("natural mortality", source.natural_mortality),
            "weight": self._weights("stock weight", source.weight),
            "maturity": self._biology("maturity", source.maturity),
        }
        if source.spawning_weight is not None:
            found["spawning_weight"] = self._weights("spawning weight", source.spawning_weight)
        f = self._biology("share of F before spawning", source.f_before_spawning)
        m = self._biology("share of M before spawning", source.m_before_spawning)
        if not all(isinstance(own, np.ndarray) and not own.any() for own in (f, m)):
            found["spawning_time"] = {"f": f, "m": m}
        return found

    def fleet(self, fleet: Fleet, name: str) -> dict[str, Any]:
        """Selectivity is the F at age itself, since with f_ages its scale does not matter."""
        source, rows, of = self._source, self.fished, f" of {quoted(name)}"
        f, selectivity = source.full(fleet.f), fleet.selectivity
        if selectivity is None:
            selectivity = self._setting(f"F{of}", f, rows)
        shape = np.broadcast_shapes(f.shape, source.full(fleet.landed).shape)
        is_caught = np.broadcast_to(f > 0, shape)
        landed = self._filled(np.where(is_caught, fleet.landed, np.nan), rows, 1.0)
        found = {"name": name, "selectivity": selectivity}
        parts = [("weight", fleet.weight, landed)]
        if (landed[:, rows] < 1 - 1e-9).any():
            found["retained"] = self._setting(f"share landed{of}", np.minimum(landed, 1), rows)
            if fleet.discard_weight is not None:
                parts.append(("discard_weight", fleet.discard_weight, 1 - landed))
        for key, table, share in parts:
            label = f"{key.replace('_', ' ')} in the catch{of}"
            weights = self._filled(np.where(source.full(table) > 0, table, np.nan), rows, 0.0)
            is_lacking = (weights[:, rows] == 0) & (f * share)[:, rows].astype(bool)
            if is_lacking.any():
                ages = ", ".join(str(age) for age in np.array(source.ages)[is_lacking.any((0, 1))])
                source.notes.append(f"No year has a {label} at age {ages}, so it is the stock's.")
                weights = np.where(weights > 0, weights, np.nan_to_num(source.weight))
            found[key] = self._setting(label, weights, rows)
        return found

    def _biology(self, name: str, table: Table) -> Any:
        values = self._source.full(table)
        return self._setting(name, values, self.recent, self._source.estimates_next_year)

    def _weights(self, name: str, table: Table) -> Any:
        """A weight of 0 means that the age was not seen."""
        known(self._source, name, table, self.recent)
        values = self._source.full(table)
        filled = self._filled(np.where(values > 0, values, np.nan), self.recent, 0.0)
        return self._biology(name, np.where(np.isnan(values), np.nan, filled))

    def _filled(self, values: Array, rows: list[int], otherwise: float) -> Array:
        """A gap takes its age's mean in those years, or else in all years, or else `otherwise`."""
        fill = np.full_like(values[:, :1], otherwise)
        for own in (values, values[:, rows]):
            counts = (~np.isnan(own)).sum(axis=1, keepdims=True)
            fill = np.where(counts, ratio(np.nansum(own, axis=1, keepdims=True), counts), fill)
        return np.where(np.isnan(values), fill, values)

    def _setting(self, name: str, values: Array, rows: list[int], has_next: bool = False) -> Any:
        """A table by year stays one, so that the user can choose another future for it."""
        source = self._source
        mean = known(source, name, values, rows).mean(axis=1)
        if np.ptp(mean, axis=0).any():
            return self.by_draw(name, mean)
        table = pd.DataFrame(values[0], source.years, source.ages)
        table = table.loc[: source.last_year + has_next].dropna()
        if np.allclose(table, mean[0], rtol=1e-9, atol=0):
            return values[0, rows[-1]]
        years = [source.years[rows[0]], source.years[rows[-1]]]
        future: dict[str, Any] = {"future": "mean", "years": years}
        if source.last_year + 1 in table.index:
            table.loc[source.last_year + 2] = mean[0]
            future = {"future": "sequence", "known": True, "reference_years": years}
        longer = range(max(years[1] + 1 - self._reference_years, source.years[0]), years[1] + 1)
        if len(longer) > len(rows) and set(longer) <= set(table.index[table.any(axis=1)]):
            future["reference_years"], self.has_reference_years = [longer[0], longer[-1]], True
        return {"by_year": table.reset_index(names="year"), **future}

    def by_draw(self, name: str, values: Array) -> Any:
        """`values` are by draw and age."""
        if not np.ptp(values, axis=0).any():
            return values[0]
        stem = "_".join("".join(c if c.isalnum() else " " for c in name.lower()).split())
        while f"{stem}_{self._source.ages[0]}" in self.draws:
            stem += "_again"
        if not np.ptp(values, axis=1).any():
            self.draws[column := f"{stem}_{self._source.ages[0]}"] = values[:, 0]
            return {"draw": column}
        for age, column in zip(self._source.ages, values.T, strict=True):
            self.draws[f"{stem}_{age}"] = column
        return {"draw": stem + "_{age}"}


def next_numbers(source: ByAge, has_plus_group: bool) -> Array:
    """By draw and age, in the year after the last catch: the source's own, or else the survivors.

    Recruits that the source does not estimate take the geometric mean, until the run draws them.
    """
    numbers = source.full(source.numbers)
    m = known(source, "natural mortality", source.natural_mortality, [source.last])[:, 0]
    found = survivors(numbers[:, source.last], source.f[:, source.last] + m, has_plus_group)
    recruits = numbers[0, : source.last + 1, 0]
    found[:, 0] = np.exp(np.log(recruits[recruits > 0]).mean()) if (recruits > 0).any() else 0
    if source.last_year + 1 in source.years:
        own = numbers[:, source.last + 1].copy()
        own[:, 0] *= source.estimates_next_year
        found = np.where(own > 0, own, found)
    return found


def survivors(numbers: Array, z: Array, has_plus_group: bool) -> Array:
    """A year older, with no recruits."""
    alive = numbers * np.exp(-z)
    found = np.concatenate([np.zeros_like(alive[..., :1]), alive[..., :-1]], axis=-1)
    found[..., -1] += alive[..., -1] * has_plus_group
    return found
