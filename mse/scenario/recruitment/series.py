"""Recruitment that rests on a list of recruits: given, in a file, or in the history."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.common.errors import Place
from mse.common.ranges import Fraction, NonNegative, Positive
from mse.scenario.areas import in_area_order
from mse.scenario.in_memory import Indexed, check_index
from mse.scenario.recruitment.context import Context
from mse.scenario.validation import Settings, validate
from mse.tables import Sheet
from operating_models.recruitment.distributions import Empirical, InverseGaussian
from operating_models.recruitment.models import Failing, Recruitment, Resampled, Sequence
from operating_models.vectors.packs import Array

_SOURCES = {"values", "file", "column", "columns"}


class _Series(Settings):
    model: str
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    file: str | None = None
    column: str = "recruits"
    columns: list[str] | dict[str, str] | None = None


class _Sequence(_Series):
    repeat: bool = False


class _Sample(_Series):
    years: list[int] | None = None


class _Fallible(_Sample):
    fails_below: Positive | None = None
    when_failed: Fraction | Literal["proportional"] = 0.0


class _Resample(_Fallible):
    block_years: Annotated[int, Field(ge=1)] = 1


class _InverseGaussian(_Sample):
    mean: Positive | None = None
    cv: Annotated[float, Field(ge=0, le=10)] | None = None


def _in_year_order(sheet: Sheet, consecutive: bool) -> Sheet:
    for column in ("year", "year_class"):
        if column in sheet:
            return sheet.in_order_of(column, consecutive=consecutive)
    return sheet


def refuse_gaps(values: Any, place: Place) -> None:
    if isinstance(values, Indexed):
        check_index(values, range(values.labels[0], values.labels[-1] + 1), "years", place)


def _series(table: _Series, context: Context, consecutive: bool) -> Array:
    """Recruits by area and year."""
    place = context.place
    if table.values is not None and table.model_fields_set.isdisjoint(
        {"file", "column", "columns"}
    ):
        return context.split(np.array(table.values, dtype=float))
    if (
        table.values is not None
        or table.file is None
        or {"column", "columns"} <= table.model_fields_set
    ):
        raise place.error("give either values, or a file with its column or columns.")
    names = [table.column]
    if table.columns is not None:
        names = in_area_order(table.columns, context.areas, place.then("columns"))
        if context.shares is not None and len(names) > 1:
            raise place.error("columns and recruitment_shares both split the recruits. Remove one.")
    sheet = _in_year_order(context.files.sheet(table.file, names, place.then("file")), consecutive)
    values = np.array([sheet.numbers(name) for name in names])
    return context.split(values[0]) if table.columns is None else values


def _has_source(table: _Series) -> bool:
    return any(getattr(table, key) is not None for key in table.model_fields_set & _SOURCES)


def _sample(table: _Sample, context: Context, consecutive: bool = False) -> Array:
    """Recruits by area and year, which are the history's unless others are given."""
    place = context.place
    if _has_source(table):
        if table.years is not None:
            raise place.then("years").error(
                "they pick from the history, and other recruits are given. Remove years, or else "
                "values and file."
            )
        return _series(table, context, consecutive)
    if "recruits" not in context.history:
        raise place.error(
            "give either values, or a file with its column or columns, or a [history] with "
            "recruits."
        )
    recruits = context.past("recruits")
    known = np.flatnonzero(~np.isnan(recruits))
    known = known[context.among(context.history.first_year + known, table.years, "recruits")]
    if consecutive and (gaps := known[:-1][np.diff(known) > 1]).size:
        raise place.then("block_years").error(
            f"the history has no recruits in {context.history.first_year + gaps[0] + 1}, and a "
            "block needs consecutive years. Give years = [first, last] without a gap."
        )
    return context.split(recruits[known])


def read_resample(given: Any, context: Context) -> Recruitment:
    table = validate(_Resample, given, context.place)
    if table.block_years > 1:
        refuse_gaps(given.get("values"), context.place)
    values = _sample(table, context, table.block_years > 1)
    if table.block_years > values.shape[1]:
        raise context.place.then("block_years").error(
            f"there are only {values.shape[1]} years to draw from. Give at most that."
        )
    return _failing(Resampled(values, table.block_years), table, context)


def _failing(healthy: Recruitment, table: _Fallible, context: Context) -> Recruitment:
    if table.fails_below is not None:
        left = None if table.when_failed == "proportional" else table.when_failed
        return Failing(healthy, table.fails_below, left)
    if "when_failed" in table.model_fields_set:
        raise context.place.error("when_failed needs fails_below. Add it.")
    return healthy


def read_sequence(given: Any, context: Context) -> Recruitment:
    table = validate(_Sequence, given, context.place)
    refuse_gaps(given.get("values"), context.place)
    values = _series(table, context, True)
    if 1 < values.shape[1] < context.years and not table.repeat:
        raise context.place.error(
            f"the sequence has {values.shape[1]} values, and the run has {context.years} years "
            "with its burn-in. Give a value for each year, or add repeat = true."
        )
    return Sequence(values)


def _spread(table: _Sample, context: Context) -> Array:
    values = _sample(table, context)
    if values.shape[1] < 2:
        raise context.place.error("one recruitment has no distribution. Give at least two.")
    return values


def read_empirical(given: Any, context: Context) -> Recruitment:
    table = validate(_Fallible, given, context.place)
    return _failing(Empirical(_spread(table, context)), table, context)


def read_inverse_gaussian(given: Any, context: Context) -> Recruitment:
    """From values, cv² is their arithmetic mean over their harmonic mean, less 1."""
    place = context.place
    table = context.draws.settle(_InverseGaussian, given, place)
    if table.mean is not None or table.cv is not None:
        if table.mean is None or table.cv is None or _has_source(table) or table.years is not None:
            raise place.error("give either both mean and cv, or the recruits that they come from.")
        return InverseGaussian(context.split(np.ones(())), table.mean, table.cv)
    values = _spread(table, context)
    totals = values.sum(axis=0)
    if not totals.all():
        raise place.error(
            "a recruitment is 0, which an inverse Gaussian never is. Leave that year out, or give "
            "mean and cv."
        )
    mean = float(totals.mean())
    cv = max(float((mean / totals).mean()) - 1, 0.0) ** 0.5
    return InverseGaussian(values.mean(axis=1) / mean, mean, cv)
