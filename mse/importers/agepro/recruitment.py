"""AGEPRO's recruitment models, as a scenario's.

AGEPRO lists recruits under the year of their spawning, and a scenario under that of their entry,
a year later. The first year's come from the bootstrap, so a list has a stand-in for that year.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mse.common.ranges import LARGEST
from mse.importers.agepro.blocks import Block
from mse.importers.agepro.general import General
from operating_models.vectors.packs import Array

Model: TypeAlias = dict[str, Any]

_NAMES = {
    1: "Markov matrix",
    2: "empirical recruits per spawning biomass",
    3: "empirical recruitment",
    4: "two-stage empirical recruits per spawning biomass",
    5: "Beverton-Holt",
    6: "Ricker",
    7: "Shepherd",
    8: "lognormal",
    9: "time-varying empirical recruitment",
    10: "autocorrelated Beverton-Holt",
    11: "autocorrelated Ricker",
    12: "autocorrelated Shepherd",
    13: "autocorrelated lognormal",
    14: "empirical cumulative distribution",
    15: "two-stage empirical cumulative distribution",
    16: "linear predictor of recruits per spawning biomass",
    17: "loglinear predictor of recruits per spawning biomass",
    18: "linear predictor of recruitment",
    19: "loglinear predictor of recruitment",
    20: "fixed recruitment",
    21: "empirical cumulative distribution with a linear decline to zero",
}
_SUPPORTED = (3, 5, 6, 7, 8, 10, 11, 12, 13, 14, 19, 20, 21)
_WITHOUT_AUTOCORRELATION = {10: 5, 11: 6, 12: 7, 13: 8}
_FOLLOWING_SPAWNING = (5, 6, 7, 10, 11, 12, 21)
_LEAST_DRAW = 0.001  # in the input's unit: AGEPRO draws again below it
_HIGHEST_LOG = 60.0
_ROUNDING = 0.001


class Recruitment(NamedTuple):
    setting: Model
    follows_spawning: bool


def read_recruitment(block: Block, general: General, notes: list[str]) -> Recruitment:
    row = block.row(3, "the factors for recruits and for spawning biomass, and a size limit")
    row_of_numbers = block.row(general.recruitment_models, "the number of each model")
    numbers = [block.whole(own, "a model's number", 1, len(_NAMES)) for own in row_of_numbers]
    for number in numbers:
        if number not in _SUPPORTED:
            raise block.error(
                f"{_named(number)} is not supported. Use one of the models "
                f"{', '.join(map(str, _SUPPORTED))}."
            )
    chances = np.array([_chances(block, len(numbers)) for _ in general.years])
    follows_spawning = any(number in _FOLLOWING_SPAWNING for number in numbers)
    if not row[0] or (follows_spawning and not row[1]):
        raise block.place.error("a factor in its first row is 0. Give one above 0.")
    reader = _Models(block, len(general.years), float(row[0]) / 1000, float(row[1]), notes)
    regimes: dict[str, tuple[Model, Array]] = {}
    for order, (number, own) in enumerate(zip(numbers, chances.T, strict=True), 1):
        name = f"model_{number}" + f"_{order}" * (numbers.count(number) > 1)
        if number == 19:
            for year, model, only in zip(
                general.years, reader.predicted(), np.diag(own), strict=True
            ):
                regimes[f"{name}_spawned_{year}"] = model, only
        else:
            regimes[name] = reader.read(number), own
        model = regimes.get(name, ({},))[0]
        if ("autocorrelation" in model or "fails_below" in model) and 0 < own.mean() < 1:
            raise block.place.error(
                f"{_named(number)} is not supported in a mixture. Give it every year, or none."
            )
    return Recruitment(
        _mixed({k: own for k, own in regimes.items() if own[1].any()}), follows_spawning
    )


def _named(number: int) -> str:
    return f"recruitment model {number} ({_NAMES[number]})"


def _chances(block: Block, count: int) -> Array:
    """AGEPRO does not look at the chances of a lone model."""
    row = block.row(count, "the chance of each model in a year", high=1)
    if count == 1:
        return np.ones(1)
    if abs(row.sum() - 1) > _ROUNDING * (1 + 1e-9):
        raise block.error(f"the chances sum to {row.sum():g}. Make them sum to 1.")
    return row / row.sum()


def _mixed(regimes: dict[str, tuple[Model, Array]]) -> Model:
    if len(regimes) == 1:
        return next(iter(regimes.values()))[0]
    is_steady = not any(np.ptp(own) for _, own in regimes.values())
    return {
        "model": "regimes",
        "regimes": {name: model for name, (model, _) in regimes.items()},
        "chances": {k: own[0] if is_steady else [own[0], *own] for k, (_, own) in regimes.items()},
    }


class _Models(NamedTuple):
    """Reads one model's data after another's."""

    block: Block
    years: int
    thousands: float  # of fish in the input's unit of recruits
    tonnes: float  # in its unit of spawning biomass
    notes: list[str]

    def read(self, number: int) -> Model:
        if number in (3, 14, 20, 21):
            return self._listed(number)
        plain = _WITHOUT_AUTOCORRELATION.get(number, number)
        model = self._lognormal(number) if plain == 8 else self._curve(plain)
        model["curve_is"] = "median"
        if number == plain:
            return model
        phi, last = self.block.row(2, "the autocorrelation and the last residual", -10, 10)
        if not abs(phi) < 1:
            raise self.block.error(f"the autocorrelation is {phi:g}. Give one between -1 and 1.")
        return model | ({"autocorrelation": phi, "first_deviation": last} if phi else {})

    def _listed(self, number: int) -> Model:
        block, what = self.block, "the number of recruitments"
        least = max(self.years - 1, 1) if number == 20 else 1
        count = block.whole(block.row(1, what)[0], what, least, 1_000_000)
        values = block.row(count, "the recruitments") * self.thousands
        name = "resample" if number == 3 or count == 1 else "empirical"
        if number == 20:
            name, values = "sequence", np.r_[values[: self.years].mean(), values[: self.years]]
        model: Model = {"model": name, "file": pd.DataFrame({"recruits": values})}
        if number == 21 and (hinge := block.row(1, "the spawning biomass at the hinge")[0]):
            model |= {"fails_below": hinge * self.tonnes, "when_failed": "proportional"}
        return model

    def _lognormal(self, number: int) -> Model:
        spread = "standard deviation" if number == 8 else "variance"
        what = f"the mean and the {spread} of log recruits"
        mean, given = self.block.row(2, what, -_HIGHEST_LOG, _HIGHEST_LOG)
        if given < 0:
            raise self.block.error(f"the {spread} is {given:g}. Give at least 0.")
        sigma = given if number == 8 else math.sqrt(given)
        self._note_floor(math.exp(mean), sigma)
        return {"model": "lognormal", "mean": math.exp(mean) * self.thousands, "sigma": sigma}

    def _curve(self, number: int) -> Model:
        block, slope = self.block, self.thousands / self.tonnes
        what = f"alpha, beta{', K' * (number == 7)} and the variance of log recruits"
        alpha, beta, *others, variance = map(float, block.row(3 + (number == 7), what))
        block.positive(alpha, "alpha")
        if number == 5:
            model, large = {"model": "beverton_holt", "a": alpha * self.thousands}, alpha
            model["b"] = beta * self.tonnes
        elif number == 6:
            model = {"model": "ricker", "a": alpha * slope, "b": beta / self.tonnes}
            large = alpha / (math.e * block.positive(beta, "beta"))
        else:
            model = {"model": "shepherd", "a": alpha * slope, "b": others[0] * self.tonnes}
            model["power"], large = beta, alpha * others[0] / 2
        self._note_floor(large, math.sqrt(variance))
        return model | {"sigma": math.sqrt(variance)}

    def predicted(self) -> list[Model]:
        """Model 19 has a mean of its own in each year."""
        block = self.block
        row = block.row(3, "the number of predictors, the variance and the intercept", -LARGEST)
        count = block.whole(row[0], "the number of predictors", 1, 100)
        if row[1] < 0:
            raise block.error(f"the variance is {row[1]:g}. Give at least 0.")
        slopes = block.row(count, "the coefficients", -LARGEST)
        values = [block.row(self.years, "a predictor in each year", -LARGEST) for _ in slopes]
        logs, sigma = row[2] + slopes @ np.array(values), math.sqrt(row[1])
        if np.abs(logs).max() > _HIGHEST_LOG:
            raise block.error("the predicted recruits are beyond belief. Check the coefficients.")
        self._note_floor(math.exp(logs.min()), sigma)
        means = np.exp(logs) * self.thousands
        return [{"model": "lognormal", "mean": mean, "sigma": sigma} for mean in means]

    def _note_floor(self, recruits: float, sigma: float) -> None:
        if recruits * math.exp(-3 * sigma) < 10 * _LEAST_DRAW:
            self.notes.append(
                f"AGEPRO draws again when recruits are under {_LEAST_DRAW} in the input's unit, "
                "and mse does not. These recruits come near that, so AGEPRO's may be higher."
            )
