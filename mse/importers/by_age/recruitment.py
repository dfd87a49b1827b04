"""Recruitment that falls when the stock does: by the source's curve, or by one that is fitted."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.common.errors import InputError
from mse.estimators.stock_recruit import Pairs, fit
from mse.importers.by_age.tables import ByAge
from mse.scenario.recruitment.fitted import FEWEST_NEIGHBOURS, FEWEST_PAIRS
from operating_models.recruitment.stock_recruit import AbsoluteHockeyStick


class Recruits(NamedTuple):
    settings: dict[str, Any]
    breakpoint: float  # the spawning biomass below which a segmented curve has them fall


def recruits_of(source: ByAge, history: pd.DataFrame, delay: int) -> Recruits:
    """`delay` is the years from spawning to recruits."""
    past = history.set_index("year").reindex(source.years[: source.last + 1])
    both = pd.concat([past["spawning_biomass"], past["recruits"].shift(-delay)], axis=1).dropna()
    if both.empty:
        raise InputError(
            "no year has both a spawning biomass and the recruits that came of it, so nothing "
            "shows its recruitment. Give more years, and check the maturity."
        )
    pairs = Pairs(both.index.to_numpy(), *both.to_numpy().T)
    can_be_fitted = (
        len(both) >= FEWEST_PAIRS
        and len(pairs.neighbours) >= FEWEST_NEIGHBOURS
        and np.ptp(pairs.spawning_biomass) > 1e-8 * pairs.spawning_biomass.max()
    )
    bend = float(pairs.spawning_biomass.min())
    if can_be_fitted:
        bend = float(np.ravel(fit(AbsoluteHockeyStick, pairs).curve.b)[0])
    if settings := source.recruitment:
        source.notes.append(
            "Recruits vary about the source's own curve, which is their median. The uncertainty "
            "of its parameters is left out."
        )
        bend = settings["b"] if settings["model"] == "segmented" else bend
        if delay > source.ages[0]:
            source.notes.append(
                "Recruits of age 0 enter before the year's spawning, so they come from that of "
                "the year before. The source pairs them with that of their own year."
            )
    elif can_be_fitted:
        settings = {"model": "fitted", "curves": ["segmented"]}
        source.notes.append(
            "The assessment has no curve in which recruits fall with the stock, so a segmented one "
            f"is fitted to the {len(both)} pairs of the history. It bends at a spawning biomass of "
            f"{bend:.6g}. Try other curves, and resample = true for their uncertainty."
        )
    else:
        logs = np.log(pairs.recruits)
        settings = {"model": "segmented", "a": float(np.exp(logs.mean())) / bend, "b": bend}
        settings |= {"sigma": float(logs.std()), "curve_is": "median"}
        source.notes.append(
            "The history is too short or too flat to fit a curve to. Recruits vary about their "
            f"geometric mean, and fall below the lowest spawning biomass, {bend:.6g}."
        )
    return Recruits(settings, bend)


def median_curve(model: str, sigma: float, **parameters: float) -> dict[str, Any]:
    """A source's curve, which has been fitted to the logarithms of the recruits."""
    numbers = {key: float(value) for key, value in {**parameters, "sigma": sigma}.items()}
    if not all(np.isfinite(list(numbers.values()))):
        raise InputError("its stock-recruit curve has no finite parameters. Check the fit.")
    return {"model": model, **numbers, "curve_is": "median"}


def steady(recruits: float) -> dict[str, Any]:
    """What a reference point per recruit is scaled by."""
    return {"model": "lognormal", "mean": float(recruits)}
