"""The recruitment table of an age-structured stock."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from mse.errors import Place
from mse.ranges import NonNegative
from mse.scenario.files import Files
from mse.scenario.validation import Settings, choose, validate
from mse.tables import Sheet
from operating_models.packs import Array
from operating_models.recruitment import Recruitment, Resampled, Sequence


class Context(NamedTuple):
    place: Place
    files: Files
    years: int  # simulated, burn-in included


class _Series(Settings):
    model: str
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    file: str | None = None
    column: str = "recruits"


class _Sequence(_Series):
    repeat: bool = False


def _in_year_order(sheet: Sheet, consecutive: bool) -> Sheet:
    for column in ("year", "year_class"):
        if column in sheet:
            return sheet.in_order_of(column, consecutive=consecutive)
    return sheet


def _series(table: _Series, context: Context, consecutive: bool) -> Array:
    """Recruits by area and year."""
    if table.values is not None and table.file is None:
        return np.array([table.values], dtype=float)
    if table.values is not None or table.file is None:
        raise context.place.error("give either values, or a file and its column.")
    sheet = context.files.sheet(table.file, [table.column], context.place.then("file"))
    return _in_year_order(sheet, consecutive).numbers(table.column)[None]


def _resample(given: Any, context: Context) -> Recruitment:
    return Resampled(_series(validate(_Series, given, context.place), context, False))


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
