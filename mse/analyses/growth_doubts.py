"""Warnings about sizes by year and age that rest on something other than their own fish."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from mse.analyses.growth_weights import WIDEST_MARGIN

_WIDEST_LENGTH_MARGIN = 0.05  # which is about 15% of weight
_LARGEST_DEPARTURE = 0.05  # of a year class's fish from its lengths in the table


def spans(numbers: Iterable[int]) -> str:
    """Such as "1971-1973, 1975"."""
    values = np.unique(list(numbers))
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def of_coverage(aged: pd.DataFrame, cells: pd.DataFrame) -> Iterator[str]:
    outside = cells[cells["source"] == "extended"]
    if len(outside):
        yield (
            f"Some year classes lie outside the strong ones: {spans(outside['year_class'])}. Each "
            "takes the curve of the nearest strong class, so no further change in growth shows "
            f"in {len(outside) / len(cells):.0%} of the sizes by year."
        )
    if unsampled := set(cells["year"]) - set(aged["year"]):
        yield f"No fish was aged in {spans(unsampled)}. The curves fill those years."
    is_beyond = ~cells["age"].between(int(aged["age"].min()), int(aged["age"].max()))
    if is_beyond.any():
        yield (
            f"Some ages lie beyond those sampled: {spans(cells['age'][is_beyond])}. Their sizes "
            "are extrapolated. Check them, and --ages."
        )
    if (aged["age"] % 1 > 0).any():
        yield (
            "Some ages have fractions. A year class is the year less the whole age, and the sizes "
            "by year are those at whole ages, and not at the season of sampling."
        )


def of_lengths(cells: pd.DataFrame, compared: pd.DataFrame, late: list[int]) -> Iterator[str]:
    """`compared` has each fish's `year_class`, and the `ratio` of its length to the curves."""
    if late:
        yield (
            f"Some strong year classes were not sampled young: {spans(late)}. Their length at age "
            "one is the mean of the others', and their standard errors take it as known."
        )
    margins = cells["margin"] / cells["length"]
    if len(loose := cells[~(margins <= _WIDEST_LENGTH_MARGIN)]):
        worst = cells.loc[margins.idxmax()]
        yield (
            f"The data hardly determine {len(loose)} of the {len(cells)} lengths by year, in year "
            f"classes {spans(loose['year_class'])}. The 95% interval is widest at age "
            f"{worst['age']} in {worst['year']}, at ±{margins.max():.0%}. See length_se in "
            "size_at_age.csv, and leave out strong classes that were sampled at few ages."
        )
    ratios = compared.groupby("year_class")["ratio"].agg(["mean", "size"])
    within = compared["ratio"] - compared.groupby("year_class")["ratio"].transform("mean")
    scatter = np.sqrt((within**2).sum() / max(len(compared) - len(ratios), 1))
    departure = (ratios["mean"] - 1).abs()
    is_clear = departure > np.maximum(_LARGEST_DEPARTURE, 3 * scatter / np.sqrt(ratios["size"]))
    if is_clear.any():
        yield (
            f"The fish of year classes {spans(ratios.index[is_clear])} differ in mean length from "
            f"the curves by up to {departure[is_clear].max():.0%}. If ageing error does not "
            "explain that, add such classes to --strong-year-classes."
        )


def of_weights(curves: pd.DataFrame) -> Iterator[str]:
    if len(pooled := curves[curves["source"] == "all years"]):
        yield (
            f"The fish weighed in {spans(pooled['year'])} are too few, or too alike in length, for "
            "a length-weight curve of that year. The curve of all years stands in."
        )
    if not (widest := curves["margin"].max()) <= WIDEST_MARGIN:
        yield (
            "The data hardly determine weight at some lengths, where its 95% interval is "
            f"±{widest:.0%}. Weigh more fish, small and large."
        )
