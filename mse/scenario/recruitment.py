"""The recruitment table of an age-structured stock."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import Correlation, Fraction, NonNegative, Positive, Sigma
from mse.management.history import History
from mse.scenario.areas import ROUNDING, in_area_order
from mse.scenario.files import Files
from mse.scenario.in_memory import Indexed, check_index
from mse.scenario.uncertainty import Draws
from mse.scenario.validation import Settings, choose, validate
from mse.tables import Sheet
from operating_models.recruitment.models import Failing, Recruitment, Resampled, Sequence
from operating_models.recruitment.regimes import Chain, Cycle, Regimes
from operating_models.recruitment.stock_recruit import BevertonHolt, HockeyStick, Lognormal, Ricker
from operating_models.vectors.packs import Array


class Context(NamedTuple):
    place: Place
    files: Files
    draws: Draws
    years: int  # simulated, burn-in included
    areas: tuple[str, ...]
    shares: Array | None  # of the recruits, by area
    history: History
    first_age: int

    def split(self, recruits: Array) -> Array:
        """The whole stock's recruits, with a first axis of areas."""
        if self.shares is None:
            raise self.place.error(
                "the recruits must be split among the areas. Add recruitment_shares to [stock]."
            )
        return np.multiply.outer(self.shares, recruits)


class _Series(Settings):
    model: str
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    file: str | None = None
    column: str = "recruits"
    columns: list[str] | dict[str, str] | None = None


class _Resample(_Series):
    block_years: Annotated[int, Field(ge=1)] = 1
    fails_below: Positive | None = None
    when_failed: Fraction | Literal["proportional"] = 0.0


class _Sequence(_Series):
    repeat: bool = False


class _Deviations(Settings):
    model: str
    sigma: Sigma = 0.0
    autocorrelation: Correlation = 0.0


class _Lognormal(_Deviations):
    mean: Positive


class _BevertonHolt(_Deviations):
    r0: Positive
    steepness: Annotated[float, Field(gt=0.2, le=1)]


class _Ricker(_Deviations):
    r0: Positive
    steepness: Annotated[float, Field(gt=0.2, le=20)]


class _HockeyStick(_Deviations):
    r0: Positive
    steepness: Annotated[float, Field(gt=0.2, le=1)] | None = None
    breakpoint: Positive | None = None


class _Regimes(Settings):
    model: str
    regimes: Annotated[dict[str, Any], Field(min_length=1)]
    sequence: Annotated[list[str], Field(min_length=1)] | None = None
    switch: dict[str, dict[str, Fraction]] | None = None
    first: str | None = None


def _in_year_order(sheet: Sheet, consecutive: bool) -> Sheet:
    for column in ("year", "year_class"):
        if column in sheet:
            return sheet.in_order_of(column, consecutive=consecutive)
    return sheet


def _refuse_gaps(values: Any, place: Place) -> None:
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


def _resample(given: Any, context: Context) -> Recruitment:
    table = validate(_Resample, given, context.place)
    if table.block_years > 1:
        _refuse_gaps(given.get("values"), context.place)
    values = _series(table, context, table.block_years > 1)
    if table.block_years > values.shape[1]:
        raise context.place.then("block_years").error(
            f"there are only {values.shape[1]} years to draw from. Give at most that."
        )
    resampled = Resampled(values, table.block_years)
    if table.fails_below is not None:
        left = None if table.when_failed == "proportional" else table.when_failed
        return Failing(resampled, table.fails_below, left)
    if "when_failed" in table.model_fields_set:
        raise context.place.error("when_failed needs fails_below. Add it.")
    return resampled


def _sequence(given: Any, context: Context) -> Recruitment:
    table = validate(_Sequence, given, context.place)
    _refuse_gaps(given.get("values"), context.place)
    values = _series(table, context, True)
    if 1 < values.shape[1] < context.years and not table.repeat:
        raise context.place.error(
            f"the sequence has {values.shape[1]} values, and the run has {context.years} years "
            "with its burn-in. Give a value for each year, or add repeat = true."
        )
    return Sequence(values)


def _curve(kind: type[Lognormal], schema: type[_Deviations], given: Any, context: Context) -> Any:
    settings = dict(context.draws.settle(schema, given, context.place))
    del settings["model"]
    if "mean" in settings:
        settings["r0"] = settings.pop("mean")
    if kind is HockeyStick and (settings["steepness"] is None) == (settings["breakpoint"] is None):
        raise context.place.error("give either steepness or breakpoint.")
    return kind(shares=context.split(np.ones(())), **settings)


def _regimes(given: Any, context: Context) -> Recruitment:
    place = context.place
    table, models = validate(_Regimes, given, place), []
    for name, own in table.regimes.items():
        where = place.then(f"regimes {quoted(name)}")
        models.append(read_recruitment(own, context._replace(place=where)))
        if isinstance(models[-1], Failing | Regimes):
            raise where.error("a regime cannot fail or hold regimes. Give it a plain model.")
    names = list(table.regimes)

    def number(name: str, key: str) -> int:
        if name not in names:
            raise place.then(key).error(
                f"{quoted(name)} is not a regime. {suggestion(name, names)}"
            )
        return names.index(name)

    if table.sequence is not None and table.switch is None and table.first is None:
        return Regimes(tuple(models), Cycle(tuple(number(n, "sequence") for n in table.sequence)))
    if table.sequence is not None or table.switch is None:
        raise place.error("give either a sequence of regimes, or switch with an optional first.")
    chances = np.zeros((len(names), len(names)))
    for origin, row in table.switch.items():
        for destination, chance in row.items():
            chances[number(origin, "switch"), number(destination, "switch")] = chance
        total = sum(row.values())
        if total > 1 + ROUNDING or (origin in row and total < 1 - ROUNDING):
            raise place.then("switch").error(
                f"the chances from {quoted(origin)} sum to {total:g}. Give at most 1 for the other "
                "regimes, and leave out that of staying."
            )
    chances += np.diag(np.maximum(1 - chances.sum(axis=1), 0.0))
    first = None if table.first is None else number(table.first, "first")
    return Regimes(tuple(models), Chain(chances / chances.sum(axis=1, keepdims=True), first))


_MODELS: dict[str, Callable[[Any, Context], Recruitment]] = {
    "resample": _resample,
    "sequence": _sequence,
    "lognormal": partial(_curve, Lognormal, _Lognormal),
    "beverton_holt": partial(_curve, BevertonHolt, _BevertonHolt),
    "ricker": partial(_curve, Ricker, _Ricker),
    "hockey_stick": partial(_curve, HockeyStick, _HockeyStick),
    "regimes": _regimes,
}


def read_recruitment(given: Any, context: Context) -> Recruitment:
    return choose(_MODELS, given, "model", context.place)(given, context)
