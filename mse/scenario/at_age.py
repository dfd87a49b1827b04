"""Values at age: a number, a list, a column's name or a curve; each by sex, or uncertain."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, Place
from mse.common.ranges import LARGEST, NonNegative, Positive
from mse.scenario.in_memory import check_index
from mse.scenario.uncertainty import Draws, is_uncertain
from mse.scenario.validation import Settings, choose, shown, validate
from mse.tables import Sheet
from operating_models.ages import selectivity
from operating_models.ages.growth import von_bertalanffy
from operating_models.vectors.packs import Array

Real: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]

SEXES = ("female", "male")


class _Logistic(Settings):
    inflection: Real
    slope: Real


class _DoubleLogistic(_Logistic):
    falling_inflection: Real
    falling_slope: Real


class _VonBertalanffy(Settings):
    length_at_age_one: NonNegative
    asymptotic_length: Positive
    k: Annotated[float, Field(gt=0, le=10)]
    a: Positive = 1.0
    b: Annotated[float, Field(gt=0, le=5)] = 1.0


class _BySex(Settings):
    female: Any
    male: Any


_CURVES: dict[str, tuple[type[Settings], Callable[..., Array]]] = {
    "logistic": (_Logistic, selectivity.logistic),
    "double_logistic": (_DoubleLogistic, selectivity.double_logistic),
    "von_bertalanffy": (_VonBertalanffy, von_bertalanffy),
}


def is_by_sex(given: Any) -> bool:
    return isinstance(given, Mapping) and any(sex in given for sex in SEXES)


def stacked(parts: Sequence[Array], axis: int) -> Array:
    """As np.stack, where only some parts may have an axis of replicates in front."""
    return np.stack(np.broadcast_arrays(*parts), axis=axis)


class AtAge:
    def __init__(self, ages: Array, sexes: int, sheet: Sheet | None, draws: Draws) -> None:
        self.ages, self.sexes, self._sheet, self._draws = ages, sexes, sheet, draws

    def read(self, given: Any, place: Place, high: float = LARGEST) -> Array:
        """The values by class, from 0 to `high`, by replicate and class if uncertain."""
        if not is_by_sex(given):
            return np.repeat(self._by_age(given, place, high), self.sexes, axis=-1)
        if self.sexes == 1:
            raise place.error(
                "it is given by sex, and the stock has one. Add sexes = 2 to [stock]."
            )
        table = validate(_BySex, given, place)
        both = stacked([self._by_age(own, place.then(sex), high) for sex, own in table], -1)
        return both.reshape(*both.shape[:-2], -1)

    def _by_age(self, given: Any, place: Place, high: float) -> Array:
        if is_uncertain(given):
            return self._draws.values(given, place, (0.0, high), self._fixed, self.ages)
        if not isinstance(given, Mapping):
            return self._fixed(given, place, high)
        schema, curve = choose(_CURVES, given, "curve", place)
        table = self._draws.settle(schema, given, place, "curve")
        values = curve(self.ages, **{key: np.asarray(value)[..., None] for key, value in table})
        if values.max() > high:
            raise place.error(f"the curve reaches {values.max():g}. Give one of at most {high:g}.")
        return values

    def _fixed(self, given: Any, place: Place, high: float = LARGEST) -> Array:
        if isinstance(given, str):
            return self._column(given, place, high)
        if isinstance(given, Mapping) and "curve" in given:
            return self._by_age(given, place, high)
        check_index(given, self.ages.tolist(), "ages", place)
        if isinstance(given, list) and len(given) != len(self.ages):
            raise place.error(
                f"the list has {len(given)} values. Give {len(self.ages)}, one for each age from "
                f"{self.ages[0]} to {self.ages[-1]}."
            )
        values = given if isinstance(given, list) else [given] * len(self.ages)
        for age, value in zip(self.ages, values, strict=True):
            at = f" at age {age}" if isinstance(given, list) else ""
            if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
                raise place.error(f"{shown(value)}{at} is not a number. Give one.")
            if not 0 <= value <= high:
                span = "at least 0" if value < 0 else f"at most {high:g}"
                raise place.error(f"{shown(value)}{at} is not allowed. Give a number of {span}.")
        return np.array(values, dtype=float)

    def _column(self, name: str, place: Place, high: float) -> Array:
        if self._sheet is None:
            raise place.error(
                f"{shown(name)} would be a column, but there is no table. "
                "Add at_age to [stock], or give numbers."
            )
        try:
            return self._sheet.numbers(name, 0.0, high)
        except InputError as error:
            raise InputError(f"{error} ({place.file} uses it for {place.inside}.)") from None
