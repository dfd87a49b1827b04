"""Stacking the outcomes of trials into labelled tables."""

from collections.abc import Iterable, Sequence

import numpy as np

from mse.results.results import Column, Table, texts
from mse.simulation.statistics.performance import Outcome
from mse.simulation.trial import Conditions
from operating_models.vectors.packs import Array

# The dimensions of each table, after case and policy.
_DIMENSIONS = {
    "summary": (),
    "by_window": ("window",),
    "by_threshold": ("threshold",),
    "by_fleet": ("fleet",),
    "by_year": ("year",),
    "by_fleet_and_year": ("fleet", "year"),
    "by_area": ("area",),
    "by_area_and_year": ("area", "year"),
    "trajectories_by_area": ("area", "year", "replicate"),
    "by_replicate": ("window", "replicate"),
    "estimates": ("year",),
    "failures": ("replicate",),
    "kobe": ("replicate",),
    "trajectories": ("year", "replicate"),
    "trajectories_by_fleet": ("fleet", "year", "replicate"),
}
_FRACTIONS = {"cv", "risk", "aav", "at", "quota", "failed", "oscillating", "missed", "closed"}
_FRACTIONS |= {"kobe", "ratio", "estimate", "rebuilt"}


def unit_of(column: str, biomass_unit: str) -> str:
    words = set(column.split("_"))
    if column in ("year_rebuilt", "first_year"):
        return "year"
    if words & _FRACTIONS:
        return "1"
    if words & {"yield", "biomass", "catch"}:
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
                size_of = (len(cases), len(policies), *shape)
                own = {
                    key: Column(
                        tuple(labels),
                        np.full(size_of, np.nan),
                        ""
                        if key.removesuffix("_se") in conditions.statistics
                        else unit_of(key, unit),
                    )
                    for key in columns
                }
                tables[name] = Table(labels, extra | own)
            for key, values in columns.items():
                tables[name][key][place] = values
    return tables
