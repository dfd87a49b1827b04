"""What is wrong or doubtful in a recruitment, once the stock's biology is known."""

from collections.abc import Iterator

import numpy as np

from mse.common.errors import Place, quoted
from mse.common.formats import amount, percentage, spans
from mse.estimators.stock_recruit import FURTHEST_BEND
from mse.scenario.recruitment.fitted import StockRecruitFit, fits_of
from operating_models.recruitment.lognormal import Lognormal
from operating_models.recruitment.models import Failing, Recruitment
from operating_models.recruitment.regimes import plain_models
from operating_models.recruitment.stock_recruit import Absolute, Survival
from operating_models.vectors.packs import Array

_FEW_PAIRS = 15
_NOTABLE_SHARE = 0.05  # of the replicates
# No stock has stayed this far below what its recruits would give unfished.
_MOST_DEPLETED = 200.0


def refuse_unsustainable(recruitment: Recruitment, virgin: Array, place: Place) -> None:
    """`virgin` is the spawning biomass per recruit without fishing, and is above 0."""
    curves = [own.curve for own in plain_models(recruitment) if isinstance(own, Lognormal)]
    young = [np.min(curve.anchor(virgin)) for curve in curves if isinstance(curve, Survival)]
    if young and min(young) <= 1:
        raise place.error(
            f"a recruit leaves {min(young):.3g} young without fishing, and the survival curve "
            "needs more than 1. Give [stock] a fecundity that counts them in the recruits' unit."
        )
    steady = recruitment.steady(virgin, virgin)
    least = recruitment.below if isinstance(recruitment, Failing) else 0.0
    fails = np.asarray((steady <= 0) | (steady * virgin < least))
    if not fails.any():
        return
    mend = "Lower the biomass at which it does."
    if any(getattr(curve, "s0", None) is not None for curve in curves):
        mend = "Check that s0 is in the unit of the stock's spawning biomass."
    elif fits_of(recruitment):
        mend = (
            "Check that the history's recruits times the stock's weights are in the unit of its "
            "spawning biomass. Otherwise fit other years or curves, or give a curve."
        )
    elif any(isinstance(curve, Absolute) for curve in curves):
        mend = (
            f"A recruit leaves a spawning biomass of {np.median(virgin):.3g}, so the curve's slope "
            f"at the origin must be above {1 / np.median(virgin):.3g}. Check the units of a and b."
        )
    some = "" if fails.all() else f", in {fails.sum():,} of {fails.size:,} replicates"
    raise place.error(f"it fails even without fishing{some}. {mend}")


def recruitment_warnings(recruitment: Recruitment, virgin: Array) -> Iterator[str]:
    for fit in fits_of(recruitment):
        first, last = fit.pairs.years[[0, -1]]
        for phrase in _of_fit(fit, float(np.median(virgin))):
            yield f"The stock-recruit fit to the spawnings of {first} to {last} {phrase}"


def _of_fit(fit: StockRecruitFit, virgin: float) -> Iterator[str]:
    years, spawning, recruits = fit.pairs
    if len(years) < _FEW_PAIRS:
        mend = "" if fit.is_resampled else " Add resample = true to carry some of that doubt."
        yield f"rests on only {len(years)} pairs, so its curve and its sigma are uncertain.{mend}"
    if missing := set(range(years[0], years[-1])) - set(years.tolist()):
        yield (
            f"has no pair for {spans(missing)}. Only consecutive years count towards its "
            "autocorrelation."
        )

    def how_often(share: float) -> str:
        return f" in {percentage(share)}% of replicates" if fit.is_resampled else ""

    for curve in fit.curves:
        if curve.straight_share > _NOTABLE_SHARE * curve.is_segmented:
            times = "" if curve.is_segmented else f"{FURTHEST_BEND:g} times "
            yield (
                f"finds no bend for {quoted(curve.name)}{how_often(curve.straight_share)}, and "
                f"puts it at {times}the largest spawning biomass. Unfished biomass and MSY rest on "
                "that, so try another curve as a case."
            )
    if fit.flat_share >= _NOTABLE_SHARE:
        yield (
            f"is flat{how_often(fit.flat_share)}, so recruitment never falls, however small the "
            'stock. Add "segmented" to its curves.'
        )
    if (unfished := virgin * np.median(recruits)) > _MOST_DEPLETED * spawning.max():
        yield (
            f"has recruits that would leave a spawning biomass of {amount(unfished)} without "
            f"fishing, and the history's largest is {amount(spawning.max())}. Check their units."
        )
