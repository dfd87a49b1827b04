"""Values at age: a number, a list, a column's name or a curve.

Each may be uncertain or by year, and may differ by sex, group and season.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, Place, quoted
from mse.common.ranges import LARGEST, NonNegative, Positive
from mse.scenario.areas import in_area_order
from mse.scenario.by_year import YearTables, is_by_year
from mse.scenario.in_memory import check_index
from mse.scenario.seasons import Parts
from mse.scenario.uncertainty import Draws, is_uncertain
from mse.scenario.validation import Settings, choose, shown, validate
from mse.tables import Sheet
from operating_models.ages import selectivity
from operating_models.ages.growth import von_bertalanffy
from operating_models.ages.schedules import stacked
from operating_models.ages.yearly import Value, derived, sources
from operating_models.vectors.packs import Array

Real: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]

SEXES = ("female", "male")
HIGHEST_RATE = 1000.0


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


_SPLITS = ("by_season", "by_group")


def is_one_value(given: Any) -> bool:
    """Whether it is a value at age, and not a table of them by some other name."""
    forms = {*SEXES, *_SPLITS, "curve", "by_year"}
    return not isinstance(given, Mapping) or is_uncertain(given) or not forms.isdisjoint(given)


@dataclass(frozen=True)
class AtAge:
    """A kind of fish is a group and a sex, and a class is an age and a kind."""

    ages: Array
    sexes: int
    groups: Parts
    seasons: Parts
    sheet: Sheet | None
    draws: Draws
    tables: YearTables

    @property
    def kinds(self) -> int:
        return len(self.groups.shares) * self.sexes

    def by_season(self, given: Any, place: Place, high: float = LARGEST) -> Value:
        """From 0 to `high`, by season and class, and first by replicate if uncertain."""
        seasons = range(len(self.seasons.shares))
        return self._joined([self.of_each_kind(given, place, own) for own in seasons], high)

    def read(self, given: Any, place: Place, high: float = LARGEST) -> Array:
        """Likewise, by class alone, for what is the same at all times."""
        values = self._joined([self.of_each_kind(given, place)], high)
        if sources(values):
            raise place.error("it cannot change by year. Give values that hold in every year.")
        return np.asarray(values[..., 0, :])

    def shared_out(self, given: Any, place: Place, shares: Array) -> Array:
        """By area and class. What stands for several areas or kinds is split by their `shares`."""
        places = np.array([where.inside for _, where in self.of_each_kind(given, place)])
        is_together = places[:, None] == places
        shares = np.where(shares.sum(axis=0) @ is_together > 0, shares, 1.0)  # Migrants have none.
        split = shares / (shares.sum(axis=0) @ is_together)
        return self.read(given, place)[..., None, :] * np.tile(split, len(self.ages))

    def of_each_kind(
        self, given: Any, place: Place, season: int | None = None
    ) -> list[tuple[Any, Place]]:
        """The part of a setting that holds for each kind of fish, with its place."""
        kinds = itertools.product(range(len(self.groups.shares)), range(self.sexes))
        return [self._part(given, place, season, group, sex) for group, sex in kinds]

    def _part(
        self, given: Any, place: Place, season: int | None, group: int, sex: int
    ) -> tuple[Any, Place]:
        splits = {"season": (self.seasons.names, season), "group": (self.groups.names, group)}
        has_sex = self.sexes == 2
        while isinstance(given, Mapping):
            if what := next((key[3:] for key in _SPLITS if key in given), None):
                names, number = splits.pop(what, ((), None))
                given, place = _chosen(given, what, names, number, place)
            elif any(own in given for own in SEXES):
                if not has_sex:
                    raise place.error(
                        "it is given by sex, and the stock has one. Add sexes = 2 to [stock]."
                        if self.sexes == 1
                        else "it is already given by sex. Give one value."
                    )
                given = getattr(validate(_BySex, given, place), SEXES[sex])
                place, has_sex = place.then(SEXES[sex]), False
            else:
                break
        return given, place

    def _joined(self, by_season: list[list[tuple[Any, Place]]], high: float) -> Value:
        """A part that holds for several seasons or kinds is read once, and so drawn once."""
        parts = {place.inside: (own, place) for kinds in by_season for own, place in kinds}
        numbers = {name: number for number, name in enumerate(parts)}
        which = np.array([[numbers[place.inside] for _, place in kinds] for kinds in by_season])
        values = [self._by_age(own, place, high) for own, place in parts.values()]
        return derived(partial(_by_season_and_class, which), *values)

    def _by_age(self, given: Any, place: Place, high: float) -> Value:
        if is_uncertain(given):
            return self.draws.values(given, place, (0.0, high), self._certain, self.ages)
        if is_by_year(given):
            return self.tables.read(given, place, high, self._fixed)
        if not isinstance(given, Mapping):
            return self._fixed(given, place, high)
        schema, curve = choose(_CURVES, given, "curve", place)
        table = self.draws.settle(schema, given, place, "curve")
        values = curve(self.ages, **{key: np.asarray(value)[..., None] for key, value in table})
        if values.max() > high:
            raise place.error(f"the curve reaches {values.max():g}. Give one of at most {high:g}.")
        return values

    def _certain(self, given: Any, place: Place) -> Value:
        return (
            self._by_age(given, place, LARGEST) if is_by_year(given) else self._fixed(given, place)
        )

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
        if self.sheet is None:
            raise place.error(
                f"{shown(name)} would be a column, but there is no table. "
                "Add at_age to [stock], or give numbers."
            )
        try:
            return self.sheet.numbers(name, 0.0, high)
        except InputError as error:
            raise InputError(f"{error} ({place.file} uses it for {place.inside}.)") from None


def _chosen(
    given: Mapping[str, Any], what: str, names: tuple[str, ...], number: int | None, place: Place
) -> tuple[Any, Place]:
    """One part of a setting that is by season or by group."""
    if number is None:
        raise place.error(f"it cannot differ by {what} here. Give one value.")
    if not names:
        raise place.error(f"the stock has no {what}s. Add {what}s to [stock], or give one value.")
    for key in given.keys() - {f"by_{what}"}:
        raise place.error(
            f"{quoted(key)} stands beside by_{what}. Move it into each {what}'s value."
        )
    parts = in_area_order(given[f"by_{what}"], names, place.then(f"by_{what}"), what)
    return parts[number], place.then(f"by_{what} {quoted(names[number])}")


def _by_season_and_class(which: Array, *parts: Array) -> Array:
    """`which` has the number of the part for each season and kind. The parts are by age."""
    if which.size == 1:
        return parts[0][..., None, :]
    by_age = stacked(parts, -2)[..., which, :].swapaxes(-2, -1)
    return by_age.reshape(*by_age.shape[:-2], -1)
