"""The recruitment table of an age-structured stock."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from mse.errors import Place
from mse.ranges import NonNegative
from mse.scenario.areas import in_area_order
from mse.scenario.files import Files
from mse.scenario.validation import Settings, choose, validate
from mse.tables import Sheet
from operating_models.packs import Array
from operating_models.recruitment import Recruitment, Resampled, Sequence


class Context(NamedTuple):
    place: Place
    files: Files
    years: int  # simulated, burn-in included
    areas: tuple[str, ...]
    shares: Array | None  # of the recruits, by area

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


class _Sequence(_Series):
    repeat: bool = False


def _in_year_order(sheet: Sheet, consecutive: bool) -> Sheet:
    for column in ("year", "year_class"):
        if column in sheet:
            return sheet.in_order_of(column, consecutive=consecutive)
    return sheet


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
    values = _series(table, context, table.block_years > 1)
    if table.block_years > values.shape[1]:
        raise context.place.then("block_years").error(
            f"there are only {values.shape[1]} years to draw from. Give at most that."
        )
    return Resampled(values, table.block_years)


def _sequence(given: Any, context: Context) -> Recruitment:
    table = validate(_Sequence, given, context.place)
    values = _series(table, context, True)
    if 1 < values.shape[1] < context.years and not table.repeat:
        raise context.place.error(
            f"the sequence has {values.shape[1]} values, and the run has {context.years} years "
            "with its burn-in. Give a value for each year, or add repeat = true."
        )
    return Sequence(values)


_MODELS: dict[str, Callable[[Any, Context], Recruitment]] = {
    "resample": _resample,
    "sequence": _sequence,
}


def read_recruitment(given: Any, context: Context) -> Recruitment:
    return choose(_MODELS, given, "model", context.place)(given, context)
