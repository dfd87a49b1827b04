"""Stacking the outcomes of trials into labelled tables."""

from collections.abc import Iterable, Sequence

import numpy as np

from mse.results.results import Column, Table, texts
from mse.simulation.statistics.performance import Outcome
from mse.simulation.statistics.retrospective import PEELS
from mse.simulation.trial import Conditions
from operating_models.vectors.packs import Array

# The dimensions of each table, after case and policy.
_DIMENSIONS = {
    "summary": (),
    "by_window": ("window",),
    "errors": ("window",),
    "by_threshold": ("threshold",),
    "by_fleet": ("fleet",),
    "by_year": ("year",),
    "by_fleet_and_year": ("fleet", "year"),
    "by_area": ("area",),
    "by_area_and_year": ("area", "year"),
    "trajectories_by_area": ("area", "year", "replicate"),
    "by_replicate": ("window", "replicate"),
    "estimates": ("year",),
    "estimate_accuracy": (),
    "estimate_accuracy_by_year": ("year",),
    "estimate_revisions": ("years_later",),
    "estimate_peels": ("peel", "year", "replicate"),
    "failures": ("replicate",),
    "kobe": ("replicate",),
    "trajectories": ("year", "replicate"),
    "trajectories_by_fleet": ("fleet", "year", "replicate"),
}
_FRACTIONS = {"cv", "risk", "aav", "at", "quota", "failed", "oscillating", "missed", "closed"}
_FRACTIONS |= {"kobe", "ratio", "estimate", "rebuilt", "overfishing"}
_FRACTIONS |= {"bias", "error", "shortcut", "rho", "revision"}


def unit_of(column: str, biomass_unit: str) -> str:
    words = set(column.split("_"))
    if column in ("year_rebuilt", "first_year"):
        return "year"
    if column == "shortcut_lag":
        return "years"
    if words & _FRACTIONS:
        return "1"
    if words & {"yield", "biomass", "catch", "landings", "discards", "ofl", "abc"}:
        return biomass_unit
    return "1/year" if "f" in words else ""


def tabulate(
    outcomes: Iterable[Outcome],
    conditions: Conditions,
    unit: str,
    cases: Sequence[str],
    policies: Sequence[str],
    of_policies: dict[str, Array],
) -> dict[str, Table]:
    """Stack outcomes that come case by case, and within a case policy by policy.

    `of_policies` holds further columns that tell the policies apart, such as a curve's values.
    """
    structure, run = conditions.stock.structure, conditions.run
    known = {"fleet": texts(structure.fleets), "area": texts(structure.areas)}
    known["window"] = texts(window.name for window in conditions.periods)
    known["year"] = run.first_year + np.arange(run.years)
    known["peel"] = np.arange(PEELS + 1)
    tables: dict[str, Table] = {}
    places = np.ndindex(len(cases), len(policies))
    for outcome, place in zip(outcomes, places, strict=True):
        for name, columns in outcome.tables.items():
            if name not in tables:
                shape = next(iter(columns.values())).shape
                labels = {"case": texts(cases), "policy": texts(policies)}
                for dimension, size in zip(_DIMENSIONS[name], shape, strict=True):
                    labels[dimension] = known.get(dimension, np.arange(1, size + 1))
                extra = {key: Column(("policy",), values) for key, values in of_policies.items()}
                tables[name] = Table(labels, extra)
            table = tables[name]
            for key, values in columns.items():
                if key not in table.columns:  # Cases may differ in what they record.
                    is_users = key.removesuffix("_se") in conditions.statistics
                    empty = np.full((len(cases), len(policies), *values.shape), np.nan)
                    own_unit = "" if is_users else unit_of(key, unit)
                    table.columns[key] = Column(tuple(table.labels), empty, own_unit)
                table[key][place] = values
    for table in tables.values():
        _land_the_rest(table)
    return tables


def _land_the_rest(table: Table) -> None:
    """A case without discards lands all its yield."""
    for prefix in ("", "mean_"):
        if {f"{prefix}landings", f"{prefix}discards", f"{prefix}yield"} <= table.columns.keys():
            lacking = np.isnan(table[f"{prefix}landings"])
            np.copyto(table[f"{prefix}landings"], table[f"{prefix}yield"], where=lacking)
            table[f"{prefix}discards"][lacking] = 0.0
