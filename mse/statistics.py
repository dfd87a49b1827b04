"""From the records of a trial's blocks to its statistics."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mse.quantiles import quantiles
from mse.recording import Record
from mse.trial import World
from operating_models.interface import Structure
from operating_models.packs import Array

Tables: TypeAlias = dict[str, dict[str, Array]]


@dataclass
class Outcome:
    """A trial's statistics, by table and then by column."""

    tables: Tables
    sample: dict[str, Array]  # yield and spawning biomass, by year and replicate


class _Moments:
    """The mean and spread over replicates, merged block by block (Chan, Golub and LeVeque)."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(1), np.zeros(1)

    def add(self, values: Array) -> None:
        count, total = values.shape[-1], self.count + values.shape[-1]
        shifted = values - values[:, :1]
        mean = shifted.mean(axis=-1)
        step = mean + values[:, 0] - self.mean
        squares = ((shifted - mean[:, None]) ** 2).sum(axis=-1)
        self._squares = self._squares + squares + step**2 * (self.count * count / total)
        self.mean = self.mean + step * (count / total)
        self.count = total

    @property
    def variance(self) -> Array:
        return self._squares / self.count


def _ratio(top: Array, bottom: Array) -> Array:
    """A ratio that is zero where nothing was there to vary."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)


def _per_replicate(record: Record) -> dict[str, Array]:
    values = dict(record.by_replicate)
    squares = np.split(values.pop("squares"), [1, 2])
    for (name, first), square in zip(record.first_year.items(), squares, strict=True):
        variance = square - (values[name] - first) ** 2
        values[f"{name}_variance"] = np.maximum(variance, 0.0)
    for name in ("below", "area_below"):
        values[f"{name}_ever"] = (values[name] > 0).astype(float)
    return values


class _Tally:
    """A trial's records, merged in the order of their replicates."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.moments: dict[str, _Moments] = {}
        self.by_year: dict[str, Array] = {}
        self.is_random = False
        replicates, samples, trajectories = [], [], []
        for record in records:
            values = _per_replicate(record)
            for name, rows in values.items():
                self.moments.setdefault(name, _Moments()).add(rows)
            for name, rows in record.by_year.items():
                self.by_year[name] = self.by_year.get(name, 0.0) + rows
            self.is_random |= record.is_random
            replicates.append(
                {
                    "mean_yield": values["yield"][0].copy(),
                    "mean_spawning_biomass": values["spawning_biomass"][0].copy(),
                    "risk": values["below"][0].copy(),
                    "aav": _ratio(values["change"][0], values["yield"][0]),
                }
            )
            samples.append(record.sample)
            trajectories.append(record.trajectories)
        count = self.moments["yield"].count
        self.by_year = {name: rows / count for name, rows in self.by_year.items()}
        self.replicates, self.sample = _joined(replicates), _joined(samples)
        self.trajectories = _joined(trajectories)

    def mean(self, name: str) -> Array:
        return self.moments[name].mean

    def standard_error(self, name: str) -> Array:
        """From the spread between replicates, since years are not independent."""
        moments = self.moments[name]
        if moments.count == 1:
            return np.full_like(moments.mean, np.nan if self.is_random else 0.0)
        return np.sqrt(moments.variance / (moments.count - 1))

    def cv(self, name: str) -> Array:
        """Pooled over replicates and years."""
        variance = self.mean(f"{name}_variance") + self.moments[name].variance
        return _ratio(np.sqrt(variance), self.mean(name))


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def summarise(world: World, records: Iterable[Record]) -> Outcome:
    tally = _Tally(records)
    tables = {
        "summary": {name: rows[0] for name, rows in _summary(tally).items()},
        "by_threshold": {"risk": tally.mean("below"), "risk_se": tally.standard_error("below")},
        "by_fleet": {
            "mean_yield": tally.mean("fleet_yield"),
            "yield_se": tally.standard_error("fleet_yield"),
            "yield_cv": tally.cv("fleet_yield"),
            "mean_f": tally.by_year["fleet_f"].mean(axis=1),
        },
        "by_year": _by_year(tally),
        "by_fleet_and_year": {
            "mean_yield": tally.by_year["fleet_yield"],
            "mean_f": tally.by_year["fleet_f"],
        },
        "by_replicate": tally.replicates,
    }
    structure = world.stock.structure
    if len(structure.areas) > 1:
        tables |= _by_area(tally, structure, world.stock.at_equilibrium() is not None)
    if world.run.keep_trajectories:
        tables |= _trajectories(tally.trajectories, structure)
    return Outcome(tables, tally.sample)


def _summary(tally: _Tally) -> dict[str, Array]:
    return {
        "mean_yield": tally.mean("yield"),
        "yield_se": tally.standard_error("yield"),
        "yield_cv": tally.cv("yield"),
        "mean_spawning_biomass": tally.mean("spawning_biomass"),
        "spawning_biomass_se": tally.standard_error("spawning_biomass"),
        "spawning_biomass_cv": tally.cv("spawning_biomass"),
        "mean_biomass": tally.by_year["biomass"].mean(axis=1),
        "risk": tally.mean("below"),
        "risk_se": tally.standard_error("below"),
        "risk_ever": tally.mean("below_ever"),
        "risk_worst_year": tally.by_year["below"].max(axis=1),
        "aav": _ratio(tally.mean("change"), tally.mean("yield")),
        "at_max_catch": tally.mean("at_max_catch"),
        "at_max_f": tally.mean("at_max_f"),
        "quota_not_reached": tally.mean("quota_not_reached"),
        "estimate_failed": tally.mean("estimate_failed"),
        "oscillating": tally.mean("oscillating"),
    }


def _by_year(tally: _Tally) -> dict[str, Array]:
    columns = {
        "mean_yield": tally.by_year["yield"][0],
        "mean_spawning_biomass": tally.by_year["spawning_biomass"][0],
        "mean_biomass": tally.by_year["biomass"][0],
        "risk": tally.by_year["below"][0],
    }
    for name, sample in tally.sample.items():
        if sample.size:
            columns |= quantiles(sample, f"{name}_")
    return columns


def _by_area(tally: _Tally, structure: Structure, has_thresholds: bool) -> Tables:
    known = 1.0 if has_thresholds else np.nan
    return {
        "by_area": {
            "mean_yield": structure.total(tally.mean("fleet_yield"), "area"),
            "mean_spawning_biomass": tally.mean("area_spawning_biomass"),
            "risk": known * tally.mean("area_below"),
            "risk_se": known * tally.standard_error("area_below"),
            "risk_ever": known * tally.mean("area_below_ever"),
        },
        "by_area_and_year": {
            "mean_yield": structure.total(tally.by_year["fleet_yield"], "area"),
            "mean_spawning_biomass": tally.by_year["area_spawning_biomass"],
            "risk": known * tally.by_year["area_below"],
        },
    }


def _trajectories(kept: dict[str, Array], structure: Structure) -> Tables:
    """True, observed, advised and realised values, side by side."""
    by_fleet = {
        "advised_f": kept["advised_f"],
        "f": kept["f"],
        "advised_catch": kept["limit_by_fleet"],
        "yield": kept["catch"],
    }
    by_area = {
        "recruits": kept["recruits"],
        "biomass": kept["biomass"],
        "spawning_biomass": kept["spawning_biomass"],
        "observed_spawning_biomass": kept["observed_spawning_biomass"],
        "exploitable_biomass": structure.total(kept["exploitable_biomass"], "area"),
        "observed_exploitable_biomass": structure.total(kept["observed_exploitable"], "area"),
        "advised_catch": np.minimum(
            kept["limit_by_area"], structure.total(kept["limit_by_fleet"], "area")
        ),
        "yield": structure.total(kept["catch"], "area"),
    }
    whole = {name: values.sum(axis=0) for name, values in by_area.items()}
    whole["advised_catch"] = np.minimum(whole["advised_catch"], kept["limit_by_stock"][0])
    tables = {"trajectories": whole, "trajectories_by_fleet": by_fleet}
    return tables | ({"trajectories_by_area": by_area} if len(structure.areas) > 1 else {})
