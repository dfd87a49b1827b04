"""The means and spreads over a block's replicates, for all its policies at once."""

from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.simulation.trial import Conditions
from operating_models.vectors.packs import Array


class Spread(NamedTuple):
    """Of one policy."""

    means: dict[str, Array]  # by row and window
    squares: dict[str, Array]  # likewise: the squared deviations from the mean, added up
    kept: dict[str, Array]  # by window and replicate, for the run's first replicates


def spreads(
    values: dict[str, Array], by_year: dict[str, Array], conditions: Conditions, replicates: range
) -> list[Spread]:
    """`values` are by row, window, policy and replicate, and `by_year` by row, policy and year."""
    values = values | {f"{k}_ever": (values[k] > 0).astype(float) for k in ("below", "area_below")}
    means, squares = {}, {}
    for name, rows in values.items():
        # Replicates that are all alike have no spread at all about the first.
        shifted = np.subtract(rows, rows[..., :1], order="C")
        mean = shifted.sum(axis=-1) / len(replicates)
        shifted -= mean[..., None]
        means[name], squares[name] = mean + rows[..., 0], np.square(shifted, shifted).sum(axis=-1)
    within_years = np.split(by_year["squares"], [1, 2])
    for name, own in zip(("yield", "spawning_biomass", "fleet_yield"), within_years, strict=True):
        pooled = _pooled_variance(by_year[name], own, conditions, len(replicates))
        means[f"{name}_variance"] = pooled - squares[name] / len(replicates)  # within replicates
    room = max(conditions.run.keep_replicates - replicates.start, 0)
    first = {k: values[k][0, ..., :room] for k in ("yield", "spawning_biomass", "below", "change")}
    kept = {
        "mean_yield": first["yield"].copy(),
        "mean_spawning_biomass": first["spawning_biomass"].copy(),
        "risk": first["below"].copy(),
        "aav": average_variation(first["change"], first["yield"]),
    }
    return [
        Spread(
            {name: own[..., policy] for name, own in means.items()},
            {name: own[..., policy] for name, own in squares.items()},
            {name: own[:, policy] for name, own in kept.items()},
        )
        for policy in range(by_year["yield"].shape[1])
    ]


def _pooled_variance(sums: Array, squares: Array, conditions: Conditions, count: int) -> Array:
    """Over replicates and years, by row, window and policy. A steady series has none at all."""
    by_window = []
    for _, years in conditions.periods:
        means = sums[..., years.start : years.stop] / count
        within = squares[..., years.start : years.stop].mean(axis=-1) / count
        by_window.append(within + (means - means[..., :1]).var(axis=-1))
    return np.stack(by_window, axis=1)


def average_variation(change: Array, catch: Array) -> Array:
    """The mean change over the mean catch. It is missing where no year has one before it."""
    return np.where(np.isnan(change), np.nan, ratio(change, catch))
