"""Values at age: a number, a list, a column's name or a curve."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mse.errors import InputError, Place
from mse.ranges import LARGEST
from mse.scenario.validation import Settings, choose, shown, validate
from mse.tables import Sheet
from operating_models import selectivity
from operating_models.packs import Array


class _Logistic(Settings):
    inflection: float
    slope: float


class _DoubleLogistic(_Logistic):
    falling_inflection: float
    falling_slope: float


_CURVES: dict[str, tuple[type[Settings], Callable[..., Array]]] = {
    "logistic": (_Logistic, selectivity.logistic),
    "double_logistic": (_DoubleLogistic, selectivity.double_logistic),
}


class AtAge:
    def __init__(self, ages: Array, sheet: Sheet | None) -> None:
        self.ages, self._sheet = ages, sheet

    def read(self, given: Any, place: Place, high: float = LARGEST) -> Array:
        """The values at each age, which must lie from 0 to `high`."""
        if isinstance(given, str):
            return self._column(given, place, high)
        if isinstance(given, Mapping):
            schema, curve = choose(_CURVES, given, "curve", place)
            given = curve(self.ages, **dict(validate(schema, given, place, ("curve",)))).tolist()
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
