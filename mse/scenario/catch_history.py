"""The catches from before a run, and those of its first years that are already known."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import ByName, NonNegative
from mse.management.history import History
from mse.scenario.files import Files
from mse.scenario.history import read_history
from mse.scenario.in_memory import check_index
from mse.scenario.policies import by_name
from mse.scenario.schema import Top
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from mse.tables.names import matched
from mse.tables.series import read_catches, split_by
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class _History(Settings):
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    file: str | None = None
    stock: str | None = None
    column: str = "catch"


class _Known(Settings):
    catches: list[ByName]


def read_known_catches(given: Any, run: Run, structure: Structure, place: Place) -> tuple[Any, ...]:
    """A catch for each of the first simulated years."""
    if given is None:
        return ()
    if not isinstance(given, list):
        raise place.error("give a list with a catch for each year, such as [251, 309].")
    if len(given) > run.burn_in + run.years:
        raise place.error(f"there are {len(given)} years, more than the run has. Give fewer.")
    start = run.first_year - run.burn_in
    check_index(given, range(start, start + len(given)), "first years of the run", place)
    named = [by_name("catch", catch, structure, place) for catch in given]
    return tuple(validate(_Known, {"catches": named}, place).catches)


def read_past(
    top: Top, run: Run, ages: Array | None, files: Files, root: Place
) -> tuple[History, tuple[float, ...]]:
    """The history, and the catches before the run. Those may come from it, or go into it."""
    history, place = (
        read_history(top.history, run, ages, top.stock.get("plus_group") is not False, files, root),
        root.then("[stock] catch_history"),
    )
    given = top.stock.get("catch_history")
    if given is not None and "catch" in history:
        raise place.error("[history] has the catches too. Remove catch_history.")
    if catches := _read_catch_history(given, run, files, place):
        return history and history.with_catches(catches), catches
    return history, history.catches


def _read_catch_history(given: Any, run: Run, files: Files, place: Place) -> tuple[float, ...]:
    """Catches by year, up to the year before the first that is simulated."""
    if given is None:
        return ()
    given = {"file": given} if isinstance(given, str) else given
    table, start = validate(_History, given, place), run.first_year - run.burn_in
    if table.values is not None and not (table.file or "column" in given):
        years_before = range(start - len(table.values), start)
        check_index(given["values"], years_before, "years before the run", place)
        catches = np.array(table.values)
    elif table.values is None and table.file is not None:
        sheet = files.sheet(table.file, ["year", "stock", table.column], place)
        if table.column != "catch":
            sheet.require(table.column)
        stocks = split_by(sheet, "stock", table.column, table.stock or "the stock")
        only = next(iter(stocks)) if len(stocks) == 1 else ""
        name = matched(table.stock or only, list(stocks))
        if name not in stocks:
            raise place.then("stock").error(
                f"{sheet.name} has no stock {quoted(name)}. {suggestion(name, stocks)}"
            )
        years, catches = read_catches(*stocks[name], name)
        sheet.pass_over(*(column for _, column in stocks.values()))
        if years[-1] + 1 != start:
            raise place.error(
                f"it ends in {years[-1]}, and the simulation starts in "
                f"{start}. Set first_year = {years[-1] + 1 + run.burn_in} "
                "in [run], or give the catches up to the start."
            )
    else:
        raise place.error("give either values or a file.")
    if not catches.any():
        raise place.error("every catch is 0. Give the catches.")
    return tuple(catches.tolist())
