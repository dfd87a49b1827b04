"""Depletion-corrected average catch (MacCall 2009; Dick and MacCall 2010, equation 1)."""

from mse.estimators.priors import Draws
from operating_models.vectors.packs import Array


def windfall_years(draws: Draws) -> Array:
    """How many years of sustainable yield the fall in biomass was worth. Growth is negative."""
    return draws.delta / (draws.bmsy_over_k * draws.fmsy)


TOO_MUCH_GROWTH = (
    "the stock grew by more than its whole sustainable yield over the period, so DCAC has no "
    "value. Check delta, natural_mortality and the years."
)


def dcac(total_catch: float | Array, years: int, windfall: float | Array) -> float | Array:
    return total_catch / (years + windfall)
