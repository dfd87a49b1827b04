"""Weights from lengths, by each year's own length-weight curve (Dorn and Methot 1990)."""

import numpy as np
import pandas as pd

from mse.analyses.growth_fit import Fit, fit_weight
from mse.common.errors import InputError, Place
from operating_models.vectors.packs import Array

WIDEST_MARGIN = 0.1  # of a weight's 95% interval, as a share of that weight


def yearly_curves(
    fish: pd.DataFrame, cells: pd.DataFrame, ratios: Array, place: Place
) -> pd.DataFrame:
    """For each year of `cells`, the terms of mean weight = spread × a × (mean length)^b.

    A year whose own fish do not determine the weights at its lengths takes the curve of all years.
    Weight is convex in length, so fish weigh more on average than a fish of their mean length. With
    r the `ratios` of single fish's lengths to their growth curve, spread = mean(r^b) / mean(r)^b.
    """
    weighed = fish.dropna(subset="weight")
    pooled, rows = _fit(weighed, place), []
    for year, own in cells.groupby("year"):
        lengths = own["length"].to_numpy()
        try:
            fit = _fit(weighed[weighed["year"] == year], place)
        except (InputError, np.linalg.LinAlgError):
            fit = pooled
        if not _margin(fit, lengths) <= WIDEST_MARGIN:
            fit = pooled
        a, b = fit.values
        spread = np.mean(ratios**b) / np.mean(ratios) ** b
        source = "all years" if fit is pooled else "own year"
        rows.append((year, source, a, b, spread, _margin(fit, lengths)))
    return pd.DataFrame(rows, columns=["year", "source", "a", "b", "spread", "margin"])


def weights_of(cells: pd.DataFrame, curves: pd.DataFrame) -> Array:
    terms = curves.set_index("year").loc[cells["year"]]
    factor = (terms["spread"] * terms["a"]).to_numpy()
    return np.asarray(factor * cells["length"].to_numpy() ** terms["b"].to_numpy())


def _fit(fish: pd.DataFrame, place: Place) -> Fit:
    return fit_weight(fish["length"].to_numpy(), fish["weight"].to_numpy(), place)


def _margin(fit: Fit, lengths: Array) -> float:
    """The widest relative margin at these lengths, from log weight = log a + b log length."""
    slopes = np.array([np.full(len(lengths), 1 / fit.values[0]), np.log(lengths)])
    return float(fit.margin(fit.error_of(slopes)).max())
