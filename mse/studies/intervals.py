"""How far Monte Carlo error could move a statistic that is weighted over the cases.

Cases meet the same draws, so their errors go together. They are weighted and added as they are,
not in squares. That is exact for cases that move as one, and too large for any others.
"""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mse.results.results import Table
from mse.simulation.statistics.precision import BY_YEAR, ERRORS, FEW, INDEPENDENT, unseen
from mse.simulation.trial import Window
from mse.studies.decision_table import by_case, over_cases, weighted_statistic, year_of_even_odds
from operating_models.vectors.packs import Array

REACH = 2  # standard errors, within which a margin is too close to call


class Interval(NamedTuple):
    """By policy: a value, and the ends of two standard errors below and above it."""

    value: Array
    low: Array
    high: Array


def interval_of(
    tables: dict[str, Table],
    name: str,
    is_share: bool,
    weights: Array,
    periods: Sequence[Window],
    window: int,
) -> Interval:
    if ERRORS not in tables or not (name in BY_YEAR or f"{name}_se" in tables[ERRORS].columns):
        raise ValueError(f"{name} has no errors. Simulate in conditions that are measuring it.")
    value = weighted_statistic(tables, name, weights, periods)[:, window]
    years, counts = periods[window].years, tables[ERRORS][INDEPENDENT][..., window]
    if name == "risk_worst_year":
        return Interval(value, *_of_worst_year(*yearly_share(tables, "risk", weights, years)))
    if name == "year_rebuilt":
        chances, errors = yearly_share(tables, "rebuilt", weights, years)
        labels = tables["by_year"]["year"]
        ends = (year_of_even_odds(chances + side * REACH * errors, labels) for side in (1, -1))
        early, late = (np.nan_to_num(end, nan=labels[-1] + 1) for end in ends)
        known = np.where(np.isnan(errors[:, 0]), np.nan, 1.0)
        return Interval(value, known * early, known * late)
    if name == "rebuilt":
        error = yearly_share(tables, "rebuilt", weights, years[-1:])[1][:, 0]
    else:
        errors = tables[ERRORS][f"{name}_se"][..., window]
        if is_share:
            errors = _allowing_for_unseen(by_case(tables, name)[..., window], errors, counts)
        error = over_cases(weights, errors)
    return Interval(value, value - REACH * error, value + REACH * error)


def yearly_share(
    tables: dict[str, Table], name: str, weights: Array, years: range
) -> Sequence[Array]:
    """A weighted share of replicates and its binomial error, by policy and year."""
    counted = weights > 0
    shares = tables["by_year"][name][counted, :, years.start : years.stop]
    counts = tables[ERRORS][INDEPENDENT][counted, :, :1]
    errors = np.sqrt(shares * (1 - shares) / np.where(counts > 1, counts - 1, np.nan))
    errors = _allowing_for_unseen(shares, errors, counts)
    return over_cases(weights[counted], shares), over_cases(weights[counted], errors)


def _allowing_for_unseen(shares: Array, errors: Array, counts: Array) -> Array:
    """An event that few replicates show, or none, may be commoner than it seems."""
    rare, finite = np.minimum(shares, 1 - shares), np.where(np.isinf(counts), 0.0, counts)
    # In effect, (Σx)² / Σx² of the replicates show it.
    is_few = finite * rare**2 <= FEW * (rare**2 + (finite - 1) * errors**2)
    is_few |= errors < 1e-12  # They all show the same, as when a fixed year decides it.
    return np.where(is_few, np.hypot(errors, unseen(counts)), errors)


def _of_worst_year(risks: Array, errors: Array) -> tuple[Array, Array]:
    """The highest of many like estimates lies above the truth, so the low end reaches further.

    Its chance of error is shared among the years that might be the worst (Bonferroni).
    """
    could_be = (risks > 0) & (risks + 2 * REACH * errors >= risks.max(axis=1, keepdims=True))
    rivals, normal = np.maximum(could_be.sum(axis=1), 1), NormalDist()
    reach = np.array([[-normal.inv_cdf(normal.cdf(-REACH) / count)] for count in rivals])
    return (risks - reach * errors).max(axis=1), (risks + REACH * errors).max(axis=1)
