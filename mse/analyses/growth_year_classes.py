"""Growth curves of the strong year classes, and the lengths between (Dorn and Methot 1990)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.analyses.growth_fit import Fit, fit_growth
from mse.common.errors import InputError, Place
from operating_models.ages.growth import von_bertalanffy


def fit_year_classes(
    fish: pd.DataFrame, strong: Sequence[int], first: float | None, place: Place
) -> tuple[dict[int, Fit], list[int]]:
    """A curve for each strong year class, in order, and the classes whose L1 is borrowed.

    A class that was not sampled young says little about L1. As in the paper, it takes the mean of
    the classes that were. Young is within a year of the youngest fish of any strong class.
    """
    samples = {born: fish[fish["year_class"] == born] for born in strong}
    for born, own in samples.items():
        if own.empty:
            raise place.error(
                f"no aged fish is of year class {born}, which is year less age. The fish are of "
                f"{fish['year_class'].min()} to {fish['year_class'].max()}. "
                "Correct --strong-year-classes."
            )
    youngest = {born: int(own["age"].min()) for born, own in samples.items()}
    late = [
        born for born in strong if first is None and youngest[born] > min(youngest.values()) + 1
    ]
    fits = {born: _fit(samples[born], first, place) for born in strong if born not in late}
    borrowed = float(np.mean([fit.values[0] for fit in fits.values()]))
    fits |= {born: _fit(samples[born], borrowed, place) for born in late}
    return dict(sorted(fits.items())), late


def _fit(fish: pd.DataFrame, first: float | None, place: Place) -> Fit:
    ages, needed = np.unique(fish["age"].astype(int)), 3 if first is None else 2
    if len(ages) < needed or len(fish) <= needed:
        reason = f"A curve needs at least {needed} ages and {needed + 1} rows."
    else:
        try:
            return fit_growth(fish, first, place)
        except (InputError, np.linalg.LinAlgError):
            reason = "Its lengths do not both rise and level off."
    span = f"ages {ages[0]} to {ages[-1]}" if len(ages) > 1 else f"age {ages[0]}"
    raise place.error(
        f"year class {fish['year_class'].iloc[0]}, sampled at {span}, does not determine a growth "
        f"curve. {reason} Leave it out of --strong-year-classes"
        + (", or give --length-at-age-one." if first is None else ".")
    )


def interpolated(fits: dict[int, Fit], cells: pd.DataFrame) -> pd.DataFrame:
    """The length of each `year_class` and `age`, with its standard error and 95% margin.

    For year class c between the strong classes p and q, with w = (c − p) / (q − p),
    L(c, age) = (1 − w) L(p, age) + w L(q, age). Beyond the strong classes, the nearest one's curve
    stands. The curves are fitted to different fish, so their variances add.
    """
    strong, ages = list(fits), cells["age"].to_numpy(float)
    length, variance, squared_margin = np.zeros((3, len(cells)))
    for fit, is_own in zip(fits.values(), np.eye(len(fits)), strict=True):
        share = np.interp(cells["year_class"], strong, is_own)
        first, asymptote, k = fit.values
        young = np.exp(k * (1 - ages))
        slopes = np.array([young, 1 - young, (first - asymptote) * (1 - ages) * young])
        error = share * fit.error_of(slopes)
        curve = von_bertalanffy(ages, first, asymptote, k)
        # A curve that has fallen to 0 gives no length, and must not hide in a mean with another.
        length += np.where((share > 0) & (curve <= 0), np.nan, share * curve)
        variance += error**2
        squared_margin += fit.margin(error) ** 2
    is_inside = cells["year_class"].between(strong[0], strong[-1])
    source = np.select(
        [cells["year_class"].isin(strong), is_inside], ["fitted", "interpolated"], "extended"
    )
    return cells.assign(
        source=source, length=length, length_se=np.sqrt(variance), margin=np.sqrt(squared_margin)
    )
