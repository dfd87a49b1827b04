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

_POOLED = 200_000  # replicate-years behind a window's quantiles, at most


@dataclass
class Outcome:
    """A trial's statistics, by table and then by column."""

    tables: Tables


class _Moments:
    """The mean and spread over replicates, merged block by block (Chan, Golub and LeVeque)."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(1), np.zeros(1)

    def add(self, values: Array) -> None:
        count, total = values.shape[-1], self.count + values.shape[-1]
        shifted = values - values[..., :1]
        mean = shifted.mean(axis=-1)
        step = mean + values[..., 0] - self.mean
        squares = ((shifted - mean[..., None]) ** 2).sum(axis=-1)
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
    """A trial's records, merged in the order of their replicates. Means are by row and window."""

    def __init__(self, records: Iterable[Record], keep_replicates: int) -> None:
        self.moments: dict[str, _Moments] = {}
        self.totals: dict[str, Array] = {}  # by row and year
        self.is_random, self.count = False, 0
        replicates, samples, last_years, trajectories, failures = [], [], [], [], []
        for record in records:
            values = _per_replicate(record)
            for name, rows in values.items():
                self.moments.setdefault(name, _Moments()).add(rows)
            for name, rows in record.by_year.items():
                self.totals[name] = self.totals.get(name, 0.0) + rows
            self.is_random |= record.is_random
            kept = {
                "mean_yield": values["yield"][0],
                "mean_spawning_biomass": values["spawning_biomass"][0],
                "risk": values["below"][0],
                "aav": _ratio(values["change"][0], values["yield"][0]),
            }
            room = max(keep_replicates - self.count, 0)
            replicates.append({name: rows[:, :room].copy() for name, rows in kept.items()})
            failures.append(record.first_failure[:room].copy())
            samples.append(record.sample)
            last_years.append(record.last_year)
            trajectories.append(record.trajectories)
            self.count = self.moments["yield"].count
        self.first_failure = np.concatenate(failures)
        self.by_year = {name: rows / self.count for name, rows in self.totals.items()}
        self.replicates, self.sample = _joined(replicates), _joined(samples)
        self.last_year, self.trajectories = _joined(last_years), _joined(trajectories)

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


def _whole_run(columns: dict[str, Array]) -> dict[str, Array]:
    return {name: values[..., 0] for name, values in columns.items()}


def summarise(world: World, records: Iterable[Record]) -> Outcome:
    tally = _Tally(records, world.run.keep_replicates)
    by_window = _by_window(tally, [slice(y.start, y.stop) for _, y in world.periods])
    summary = _whole_run(by_window) | {
        name: tally.mean(name)[0, 0]
        for name in ("estimate_failed", "oscillating", "known_catch_missed")
    }
    summary |= _accuracy(tally.totals.get("estimates", np.zeros((3, 1))).sum(axis=1), 0.0)
    if world.rebuilding_target:
        even = np.flatnonzero(tally.by_year["rebuilt"][0] >= 0.5)
        summary["year_rebuilt"] = np.array(world.run.first_year + even[0] if even.size else np.nan)
    by_fleet = {
        "mean_yield": tally.mean("fleet_yield"),
        "yield_se": tally.standard_error("fleet_yield"),
        "yield_cv": tally.cv("fleet_yield"),
    }
    tables = {
        "summary": summary,
        "by_window": by_window,
        "by_threshold": _whole_run(
            {"risk": tally.mean("below"), "risk_se": tally.standard_error("below")}
        ),
        "by_fleet": _whole_run(by_fleet) | {"mean_f": tally.by_year["fleet_f"].mean(axis=1)},
        "by_year": _by_year(tally),
        "by_fleet_and_year": {
            "mean_yield": tally.by_year["fleet_yield"],
            "mean_f": tally.by_year["fleet_f"],
        },
    }
    structure = world.stock.structure
    if world.run.keep_replicates:
        tables["by_replicate"] = tally.replicates
    if "estimates" in tally.totals:
        tables["estimates"] = _accuracy(tally.totals["estimates"], np.nan)
    if not np.isnan(tally.first_failure).all():
        tables["failures"] = {"first_year": tally.first_failure}
    if world.kobe and world.run.sampled:
        tables["kobe"] = tally.last_year
    if len(structure.areas) > 1:
        tables |= _by_area(tally, structure, world.stock.at_equilibrium() is not None)
    if world.run.keep_trajectories:
        tables |= _trajectories(tally.trajectories, structure)
    return Outcome(tables)


def _accuracy(sums: Array, without: float) -> dict[str, Array]:
    """From the count, sum and squares of log(estimate / truth). With no count, it is `without`."""
    mean, square = (np.where(sums[0] > 0, _ratio(own, sums[0]), without) for own in sums[1:])
    return {"estimate_bias": np.expm1(mean), "estimate_error": np.sqrt(square)}


def _by_window(tally: _Tally, spans: list[slice]) -> dict[str, Array]:
    # The risks are quotients of whole counts, so that rounding cannot upset their order.
    below = [tally.totals["below"][0, span] for span in spans]
    columns = {
        "mean_yield": tally.mean("yield")[0],
        "yield_se": tally.standard_error("yield")[0],
        "yield_cv": tally.cv("yield")[0],
        "mean_spawning_biomass": tally.mean("spawning_biomass")[0],
        "spawning_biomass_se": tally.standard_error("spawning_biomass")[0],
        "spawning_biomass_cv": tally.cv("spawning_biomass")[0],
        "mean_biomass": np.array([tally.by_year["biomass"][0, span].mean() for span in spans]),
        "risk": np.array([counts.sum() / (len(counts) * tally.count) for counts in below]),
        "risk_se": tally.standard_error("below")[0],
        "risk_ever": np.round(tally.mean("below_ever")[0] * tally.count) / tally.count,
        "risk_worst_year": np.array([counts.max() / tally.count for counts in below]),
        "aav": _ratio(tally.mean("change"), tally.mean("yield"))[0],
    }
    for name in ("at_max_catch", "at_max_f", "quota_not_reached", "closed"):
        columns[name] = tally.mean(name)[0]
    if (sample := tally.sample["yield"]).size:
        enough = [sample[span, : max(_POOLED // (span.stop - span.start), 1)] for span in spans]
        pooled = [quantiles(values.ravel(), "yield_") for values in enough]
        columns |= {name: np.array([each[name] for each in pooled]) for name in pooled[0]}
    if len(kobe := tally.mean("kobe")):
        overfished, overfishing, both = kobe
        shares = (1 - overfished - overfishing + both, overfished - both, overfishing - both, both)
        names = ("healthy", "overfished", "overfishing", "both")
        columns |= {f"kobe_{n}": np.round(s, 14) + 0.0 for n, s in zip(names, shares, strict=True)}
    if "rebuilt" in tally.by_year:
        columns["rebuilt"] = tally.by_year["rebuilt"][0, [span.stop - 1 for span in spans]]
    return columns


def _by_year(tally: _Tally) -> dict[str, Array]:
    columns = {
        "mean_yield": tally.by_year["yield"][0],
        "mean_spawning_biomass": tally.by_year["spawning_biomass"][0],
        "mean_biomass": tally.by_year["biomass"][0],
        "risk": tally.by_year["below"][0],
    }
    if "rebuilt" in tally.by_year:
        columns["rebuilt"] = tally.by_year["rebuilt"][0]
    for name, sample in tally.sample.items():
        if sample.size:
            columns |= quantiles(sample, f"{name}_")
    return columns


def _by_area(tally: _Tally, structure: Structure, has_thresholds: bool) -> Tables:
    known = 1.0 if has_thresholds else np.nan
    return {
        "by_area": _whole_run(
            {
                "mean_yield": structure.total(tally.mean("fleet_yield"), "area"),
                "mean_spawning_biomass": tally.mean("area_spawning_biomass"),
                "risk": known * tally.mean("area_below"),
                "risk_se": known * tally.standard_error("area_below"),
                "risk_ever": known * tally.mean("area_below_ever"),
            }
        ),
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
