"""Lognormal recruitment about curves that are fitted to the history."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import Correlation, Fraction, Sigma
from mse.estimators.stock_recruit import Fits, Pairs, fit, winners
from mse.scenario.recruitment.context import Context
from mse.scenario.recruitment.curves import Clip
from mse.scenario.validation import Settings
from operating_models.recruitment.lognormal import Lognormal
from operating_models.recruitment.models import Recruitment
from operating_models.recruitment.regimes import plain_models
from operating_models.recruitment.stock_recruit import (
    Absolute,
    AbsoluteBevertonHolt,
    AbsoluteHockeyStick,
    AbsoluteRicker,
    OneOf,
)
from operating_models.vectors.packs import Array

_KINDS: dict[str, type[Absolute]] = {
    "beverton_holt": AbsoluteBevertonHolt,
    "ricker": AbsoluteRicker,
    "segmented": AbsoluteHockeyStick,
    "hockey_stick": AbsoluteHockeyStick,
}
FEWEST_PAIRS, FEWEST_NEIGHBOURS = 6, 5


class _Fitted(Settings):
    model: str
    curves: list[str] = Field(default=["beverton_holt", "ricker", "segmented"], min_length=1)
    years: list[int] | None = None
    resample: bool = False
    sigma: Sigma | None = None
    autocorrelation: Correlation | None = None
    curve_is: Literal["mean", "median"] = "median"
    clip: Clip | None = None


class _Level(Settings):
    value: Fraction


class FittedCurve(NamedTuple):
    """One curve's fit to the real pairs, whatever sigma or autocorrelation the scenario sets."""

    name: str
    a: float
    b: float
    sigma: float
    autocorrelation: float
    share: float  # of the replicates, that follow a curve of this kind
    straight_share: float  # that do so with its bend as far out as it may be

    @property
    def is_segmented(self) -> bool:
        return _KINDS[self.name] is AbsoluteHockeyStick

    def median(self, spawning_biomass: Array) -> Array:
        return _KINDS[self.name](self.a, self.b).at(spawning_biomass)


class StockRecruitFit(NamedTuple):
    """Shares are of the replicates of the block that it was read for."""

    pairs: Pairs
    curves: tuple[FittedCurve, ...]
    is_resampled: bool
    flat_share: float  # whose curve does not fall with the stock


@dataclass(frozen=True, kw_only=True)
class _FittedLognormal(Lognormal):
    fit: StockRecruitFit


def fits_of(recruitment: Recruitment) -> list[StockRecruitFit]:
    """The fit behind a stock's recruitment if it has one, or that of each fitted regime."""
    return [own.fit for own in plain_models(recruitment) if isinstance(own, _FittedLognormal)]


def read_fitted(given: Any, context: Context) -> Recruitment:
    place = context.place
    table = context.draws.settle(_Fitted, given, place)
    if table.curve_is == "mean":
        raise place.then("curve_is").error(
            "a curve that is fitted to log recruits is a median. Remove the key."
        )
    kinds, pairs = _kinds(table.curves, place.then("curves")), _pairs(table, context)
    real = [fit(kind, pairs) for kind in kinds]
    best = int(winners(real)[0])
    if real[best].is_straight[0] and kinds[best] is not AbsoluteHockeyStick:
        raise place.then("curves").error(
            f"recruits rise almost in proportion to spawning biomass, so the history shows no bend "
            f'for {quoted(table.curves[best])}. Use curves = ["segmented"], or give a curve.'
        )
    samples = _resamples(len(pairs.years), context) if table.resample else None
    fits = real if samples is None else [fit(kind, pairs, samples) for kind in kinds]
    chosen = winners(fits)
    curves = tuple(
        _described(name, real[number], fits[number], chosen == number)
        for number, name in enumerate(table.curves)
    )
    flat = np.choose(chosen, [np.equal(own.curve.b, 0) for own in fits]).mean()

    def setting(key: str) -> Any:
        if (own := getattr(table, key)) is not None:
            return own
        fitted = np.choose(chosen, [getattr(own, key) for own in fits])
        return fitted if table.resample else fitted.item()

    single = kinds[best](curves[best].a, curves[best].b)
    return _FittedLognormal(
        curve=OneOf(tuple(own.curve for own in fits), chosen) if table.resample else single,
        shares=context.split(np.ones(())),
        sigma=setting("sigma"),
        autocorrelation=setting("autocorrelation"),
        curve_is="median",
        clip=table.clip,
        fit=StockRecruitFit(pairs, curves, table.resample, float(flat)),
    )


def _described(name: str, real: Fits, used: Fits, wins: Array) -> FittedCurve:
    values = (real.curve.a, real.curve.b, real.sigma, real.autocorrelation)
    a, b, sigma, autocorrelation = (np.asarray(own).item() for own in values)
    straight = float(np.mean(wins & used.is_straight))
    return FittedCurve(name, a, b, sigma, autocorrelation, float(wins.mean()), straight)


def _kinds(names: list[str], place: Place) -> list[type[Absolute]]:
    kinds = []
    for name in names:
        if name not in _KINDS:
            raise place.error(f"{quoted(name)} cannot be fitted. {suggestion(name, _KINDS)}")
        if _KINDS[name] in kinds:
            raise place.error(f"{quoted(name)} repeats an earlier curve. Remove it.")
        kinds.append(_KINDS[name])
    return kinds


def _pairs(table: _Fitted, context: Context) -> Pairs:
    """The recruits that enter in a year come from the spawning of `first_age` years before."""
    place, lag = context.place, context.first_age
    recruits = context.past("recruits")[lag:]
    spawning = context.past("spawning_biomass")[: len(recruits)]
    known = np.flatnonzero(~np.isnan(spawning + recruits))
    years = context.history.first_year + known
    if known.size:
        known = known[context.among(years, table.years, "pairs, by year of spawning,")]
    pairs = Pairs(context.history.first_year + known, spawning[known], recruits[known])
    if len(known) < FEWEST_PAIRS:
        raise place.error(
            f"a fit needs {FEWEST_PAIRS} pairs of a spawning biomass and its recruits at age "
            f"{lag}, and there are {len(known)}. Give more years, or give a curve."
        )
    for year in pairs.years[pairs.recruits <= 0]:
        raise place.error(
            f"the history has recruits of 0 in {year + lag}, which has no logarithm to fit. "
            "Leave that cell empty, or give years = [first, last] without it."
        )
    if not np.ptp(pairs.spawning_biomass):
        raise place.error(
            "the history's spawning biomass never changes, so it shows no curve. Give a curve, or "
            'use model = "resample".'
        )
    if table.autocorrelation is None and len(pairs.neighbours) < FEWEST_NEIGHBOURS:
        raise place.error(
            f"only {len(pairs.neighbours)} pairs are followed by one of the next year, which is "
            "too few to show an autocorrelation. Give autocorrelation, which may be 0."
        )
    return pairs


def _resamples(count: int, context: Context) -> Array:
    """For each replicate, the positions of `count` pairs that are drawn with replacement."""
    uniform = {"distribution": "uniform", "low": 0, "high": 1}
    levels = [
        context.draws.settle(_Level, {"value": uniform}, context.place.then(f"pair {n}")).value
        for n in range(count)
    ]
    return np.minimum((np.transpose(levels) * count).astype(np.intp, order="C"), count - 1)
