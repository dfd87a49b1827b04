"""From the totals of a trial to its statistics."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mse.simulation.statistics import mimicry, retrospective
from mse.simulation.statistics.precision import KOBE, with_errors
from mse.simulation.statistics.spread import average_variation
from mse.simulation.statistics.totals import Totals, side_by_side
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

Tables: TypeAlias = dict[str, dict[str, Array]]

# What only some stocks record, each with its column.
_OF_FLEETS = ("landings", "discards")
_EXTRAS = {name: name for name in _OF_FLEETS} | {"mean_f": "f", "unfished": DYNAMIC}
_REPORTED = ("ofl", "abc")  # These are by year alone, since some years may have none.
_EXACT = dict.fromkeys(("estimate_bias", "estimate_error"), np.array(0.0))

_OF_WHOLE_RUN = ("summary", "by_threshold", "by_fleet", "by_area")
_ALL = (slice(None),)


@dataclass
class Outcome:
    """A trial's statistics, by table and then by column."""

    tables: Tables


def _whole_run(columns: dict[str, Array]) -> dict[str, Array]:
    return {name: values[..., :1] for name, values in columns.items()}


def summarise(conditions: Conditions, by_policy: Sequence[Totals]) -> Iterator[Outcome]:
    """What every policy has is worked out for all at once, since that costs no more than one."""
    shared = _shared(conditions, side_by_side(by_policy))
    for policy, totals in enumerate(by_policy):
        tables = {}
        for name, columns in shared.items():
            own = ..., policy, 0 if name in _OF_WHOLE_RUN else slice(None)
            tables[name] = {key: values[own] for key, values in columns.items()}
        _add_own(tables, conditions, totals)
        yield Outcome(with_errors(tables, conditions, totals) if conditions.errors_of else tables)


def _shared(conditions: Conditions, totals: Totals) -> Tables:
    """The last axis but one is the policy. The last is the window or year, or else is 1 long."""
    structure = conditions.stock.structure
    by_window = _by_window(totals, [slice(y.start, y.stop) for _, y in conditions.periods])
    for name, mean, error in zip(
        conditions.statistics, totals.mean("custom"), totals.standard_error("custom"), strict=True
    ):
        by_window |= {name: mean, f"{name}_se": error}
    of_run = ("estimate_failed", "oscillating", "known_catch_missed")
    by_fleet = {
        "mean_yield": totals.mean("fleet_yield"),
        "yield_se": totals.standard_error("fleet_yield"),
        "yield_cv": totals.cv("fleet_yield"),
    }
    of_fleets = {"mean_f": structure.stated_f(totals.by_year["fleet_f"])}
    of_fleets |= {f"mean_{k}": totals.by_year[k] for k in _OF_FLEETS if k in totals.by_year}
    tables = {
        "summary": _whole_run(by_window) | {name: totals.mean(name)[0] for name in of_run},
        "by_window": by_window,
        "by_threshold": _whole_run(
            {"risk": totals.mean("below"), "risk_se": totals.standard_error("below")}
        ),
        "by_fleet": _whole_run(by_fleet) | {k: _over(own, _ALL) for k, own in of_fleets.items()},
        "by_year": _by_year(totals),
        "by_fleet_and_year": {"mean_yield": totals.by_year["fleet_yield"]} | of_fleets,
    }
    if len(structure.areas) > 1:
        tables |= _by_area(totals, structure, conditions.stock.at_equilibrium() is not None)
    return tables


def _add_own(tables: Tables, conditions: Conditions, totals: Totals) -> None:
    """What only some policies have, and single replicates."""
    parts, sums, run = totals.parts, totals.parts["yearly_sums"], conditions.run
    by_year, summary = tables["by_year"], tables["summary"]
    summary |= _accuracy(sums["estimates"].sum(axis=1)) if "estimates" in sums else _EXACT
    if conditions.rebuilding_target:
        even = np.flatnonzero(by_year["rebuilt"] >= 0.5)
        summary["year_rebuilt"] = np.array(run.first_year + even[0] if even.size else np.nan)
    by_year |= {f"mean_{k}": sums[k][0] / totals.count for k in _REPORTED if k in sums}
    by_year |= parts["year_quantiles"]
    if run.keep_replicates:
        tables["by_replicate"] = parts["replicates"]
    if "estimates" in sums:
        tables["estimates"] = _accuracy(sums["estimates"])
    if "own_errors" in sums:
        tables |= _of_assessments(totals)
    if run.keep_replicates and not np.isnan(parts["failures"]["first_year"]).all():
        tables["failures"] = parts["failures"]
    if conditions.kobe and run.sampled:
        tables["kobe"] = parts["last_year"]
    if run.keep_trajectories:
        tables |= _trajectories(parts["trajectories"], conditions.stock.structure)


def _over(by_year: Array, spans: Sequence[slice]) -> Array:
    """The mean of each span of years."""
    return np.stack([by_year[..., span].mean(axis=-1) for span in spans], axis=-1)


def _accuracy(sums: Array) -> dict[str, Array]:
    return dict(zip(("estimate_bias", "estimate_error"), mimicry.bias_and_error(sums), strict=True))


def _of_assessments(totals: Totals) -> Tables:
    """The estimates as they were made, before any lag or forecast."""
    sums, peels = totals.parts["yearly_sums"], totals.parts["trajectories"].get("peels")
    whole = mimicry.errors_by_quantity(sums["own_errors"].sum(axis=-1)) | mimicry.shortcut(sums)
    tables = {
        "estimate_accuracy": whole,
        "estimate_accuracy_by_year": mimicry.errors_by_quantity(sums["own_errors"]),
    }
    if "rho" in sums and sums["rho"][0]:
        whole |= retrospective.mohns_rho(sums["rho"])
    if "revisions" in sums and sums["revisions"].any():
        tables["estimate_revisions"] = retrospective.revisions(sums["revisions"])
    if peels is not None and not np.isnan(peels).all():
        tables["estimate_peels"] = {"spawning_biomass": peels}
    return tables


def _by_window(totals: Totals, spans: list[slice]) -> dict[str, Array]:
    # The risks are quotients of whole counts, so that rounding cannot upset their order.
    counts = [totals.parts["yearly_sums"]["below"][0, :, span] for span in spans]
    risks = [own.sum(axis=-1) / (own.shape[-1] * totals.count) for own in counts]
    columns = {
        "mean_yield": totals.mean("yield")[0],
        "yield_se": totals.standard_error("yield")[0],
        "yield_cv": totals.cv("yield")[0],
        "mean_spawning_biomass": totals.mean("spawning_biomass")[0],
        "spawning_biomass_se": totals.standard_error("spawning_biomass")[0],
        "spawning_biomass_cv": totals.cv("spawning_biomass")[0],
        "mean_biomass": _over(totals.by_year["biomass"][0], spans),
        "risk": np.stack(risks, axis=-1),
        "risk_se": totals.standard_error("below")[0],
        "risk_ever": np.round(totals.mean("below_ever")[0] * totals.count) / totals.count,
        "risk_worst_year": np.stack([own.max(axis=-1) for own in counts], axis=-1) / totals.count,
        "aav": average_variation(totals.mean("change"), totals.mean("yield"))[0],
    }
    for name in ("at_max_catch", "at_max_f", "quota_not_reached", "closed"):
        columns[name] = totals.mean(name)[0]
    columns |= {name: _over(by_year, spans) for name, by_year in _extras(totals).items()}
    if "closed" in totals.by_year:
        columns["closed"] = _over(totals.by_year["closed"][0], spans)
    columns |= totals.parts["window_quantiles"]
    columns |= _kobe(totals, lambda by_year: _over(by_year, spans))
    if "rebuilt" in totals.by_year:
        columns["rebuilt"] = totals.by_year["rebuilt"][0][:, [span.stop - 1 for span in spans]]
    return columns


def _by_year(totals: Totals) -> dict[str, Array]:
    columns = {
        "mean_yield": totals.by_year["yield"][0],
        "mean_spawning_biomass": totals.by_year["spawning_biomass"][0],
        "mean_biomass": totals.by_year["biomass"][0],
        "risk": totals.by_year["below"][0],
    }
    for name in ("rebuilt", "at_target", "overfishing"):
        if name in totals.by_year:
            columns[name] = totals.by_year[name][0]
    return columns | _extras(totals) | _kobe(totals, lambda by_year: by_year)


def _kobe(totals: Totals, gathered: Callable[[Array], Array]) -> dict[str, Array]:
    """The share in each quadrant, from yearly shares that are `gathered` into periods."""
    if "overfishing" not in totals.by_year:
        return {}
    counted = ("overfished", "overfishing", "both")
    overfished, overfishing, both = (gathered(totals.by_year[k][0]) for k in counted)
    shares = (1 - overfished - overfishing + both, overfished - both, overfishing - both, both)
    return {name: np.round(share, 14) + 0.0 for name, share in zip(KOBE, shares, strict=True)}


def _extras(totals: Totals) -> dict[str, Array]:
    """By year, for the whole stock."""
    found = totals.by_year
    return {f"mean_{name}": found[k].sum(axis=0) for k, name in _EXTRAS.items() if k in found}


def _by_area(totals: Totals, structure: Structure, has_thresholds: bool) -> Tables:
    known = 1.0 if has_thresholds else np.nan
    return {
        "by_area": _whole_run(
            {
                "mean_yield": structure.total(totals.mean("fleet_yield"), "area"),
                "mean_spawning_biomass": totals.mean("area_spawning_biomass"),
                "risk": known * totals.mean("area_below"),
                "risk_se": known * totals.standard_error("area_below"),
                "risk_ever": known * totals.mean("area_below_ever"),
            }
        ),
        "by_area_and_year": {
            "mean_yield": structure.total(totals.by_year["fleet_yield"], "area"),
            "mean_spawning_biomass": totals.by_year["area_spawning_biomass"],
            "risk": known * totals.by_year["area_below"],
        },
    }


def _trajectories(kept: dict[str, Array], structure: Structure) -> Tables:
    """True, observed, advised and realised values, side by side."""
    by_fleet = {
        "advised_f": structure.stated_f(kept["advised_f"]),
        "f": structure.stated_f(kept["f"]),
        "advised_catch": kept["limit_by_fleet"].copy(),
        "yield": kept["catch"],
    }
    by_fleet["advised_catch"][~structure.is_directed] = np.inf  # No limit holds bycatch.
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
    whole |= {name: kept[key].sum(axis=0) for key, name in _EXTRAS.items() if key in kept}
    whole |= {name: kept[name][0] for name in _REPORTED if name in kept}
    by_fleet |= {name: kept[name] for name in _OF_FLEETS if name in kept}
    tables = {"trajectories": whole, "trajectories_by_fleet": by_fleet}
    return tables | ({"trajectories_by_area": by_area} if len(structure.areas) > 1 else {})
