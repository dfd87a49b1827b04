"""Comparing policies across cases, and with each other."""

from collections.abc import Sequence

import numpy as np

from mse.results.results import Column, Table, texts
from mse.simulation.trial import Window
from operating_models.vectors.packs import Array

WEIGHTED, WORST = "(weighted)", "(worst)"
RISKS = ("risk", "risk_ever", "risk_worst_year")

_LOWER_IS_WORSE = ("mean_yield", "mean_spawning_biomass", "rebuilt")
_HIGHER_IS_WORSE = (*RISKS, "aav", "closed")


def decision_table(tables: dict[str, Table], weights: Array, windows: Sequence[Window]) -> Table:
    """Each case's statistics by window, and then their weighted mean and the worst of each.

    A case of weight 0 still counts toward the worst.
    """
    source = tables["by_window"]
    table = Table(source.labels | {"case": texts([*source["case"], WEIGHTED, WORST])})
    for name in (*_LOWER_IS_WORSE, *_HIGHER_IS_WORSE):
        if name not in source.columns:
            continue
        values = source[name]
        mean = weighted_statistic(tables, name, weights, windows)
        worst = values.min(axis=0) if name in _LOWER_IS_WORSE else values.max(axis=0)
        table.columns[name] = source.columns[name]._replace(values=np.array([*values, mean, worst]))
    return table


def over_cases(weights: Array, by_case: Array) -> Array:
    """The weighted mean. A case of weight 0 has no part in it, even if its value is missing."""
    return np.tensordot(weights[weights > 0], by_case[weights > 0], 1)


def by_case(tables: dict[str, Table], name: str) -> Array:
    """A statistic by case, policy and window. Some have only the window of all years."""
    if name in tables["by_window"].columns:
        return tables["by_window"][name]
    return tables["summary"][name][..., None]


def weighted_statistic(
    tables: dict[str, Table], name: str, weights: Array, windows: Sequence[Window]
) -> Array:
    """By policy and window. Those that pick a year do so from the weighted yearly chances."""
    by_year = tables["by_year"]
    if name == "risk_worst_year":  # The cases' worst years need not be the same one.
        yearly = over_cases(weights, by_year["risk"])
        return np.array([yearly[:, span].max(axis=1) for _, span in windows]).T
    if name == "year_rebuilt":
        return year_of_even_odds(over_cases(weights, by_year["rebuilt"]), by_year["year"])[:, None]
    return over_cases(weights, by_case(tables, name))


def year_of_even_odds(chances: Array, years: Array) -> Array:
    """The first year in which a chance is a half, along the last axis, or NaN if none is."""
    is_even = chances >= 0.5 - 1e-12
    return np.where(is_even.any(axis=-1), years[is_even.argmax(axis=-1)], np.nan)


def differences(tables: dict[str, Table], weights: Array, replicates: int) -> Table:
    """Each policy's statistics less each other's, with errors from the paired replicates.

    The spread comes from the replicates that are kept, and is scaled to all of them.
    """
    kept, means = tables["by_replicate"], tables["by_window"]
    cases = [*kept["case"], WEIGHTED] if len(weights) > 1 else list(kept["case"])
    labels = {"case": texts(cases), "policy": kept["policy"], "versus": kept["policy"]}
    table = Table(labels | {"window": kept["window"]})

    def with_weighted(values: Array) -> Array:
        return np.array([*values, np.tensordot(weights, values, 1)][: len(cases)])

    is_exact = replicates == 1 and not np.isnan(means["risk_se"]).any()
    for name in ("mean_yield", "mean_spawning_biomass", "risk"):
        stem, unit = name.removeprefix("mean_"), means.columns[name].unit
        mean = with_weighted(means[name])
        variance = np.array([_paired_variance(case) for case in with_weighted(kept[name])])
        errors = np.sqrt(variance / replicates)
        if replicates > len(kept["replicate"]):  # A rare difference may not show in those kept.
            own = with_weighted(means[f"{stem}_se"])
            unseen = (errors == 0) & (mean[:, :, None] != mean[:, None])
            errors = np.where(unseen, np.hypot(own[:, :, None], own[:, None]), errors)
        for key, values in {
            f"{stem}_difference": mean[:, :, None] - mean[:, None],
            f"{stem}_difference_se": np.where(is_exact, 0.0, errors),
        }.items():
            table.columns[key] = Column(tuple(table.labels), values, unit)
    return table


def _paired_variance(values: Array) -> Array:
    """From values by policy, window and replicate, to two policies and a window."""
    if values.shape[-1] < 2:
        return np.full((len(values), *values.shape[:2]), np.nan)
    centred = (values - values[0]).swapaxes(
        0, 1
    )  # What all policies share would only add rounding.
    centred = centred - centred.mean(axis=-1, keepdims=True)
    products = centred @ centred.mT / (values.shape[-1] - 1)
    own = products.diagonal(axis1=1, axis2=2)
    return np.moveaxis(np.maximum(own[:, None] + own[:, :, None] - 2 * products, 0.0), 0, -1)
