"""The catches from before a run, and those of its first years that are already known."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import ByName, NonNegative
from mse.scenario.files import Files
from mse.scenario.policies import by_name
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from mse.tables.series import read_catches, split_by
from operating_models.interface import Structure


class _History(Settings):
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    file: str | None = None
    stock: str | None = None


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
    named = [by_name("catch", catch, structure, place) for catch in given]
    return tuple(validate(_Known, {"catches": named}, place).catches)


def read_catch_history(given: Any, run: Run, files: Files, place: Place) -> tuple[float, ...]:
    """Catches by year, up to the year before the first that is simulated."""
    if given is None:
        return ()
    table = validate(_History, {"file": given} if isinstance(given, str) else given, place)
    if table.values is not None and table.file is None:
        catches = np.array(table.values)
    elif table.values is None and table.file is not None:
        sheet = files.sheet(table.file, ["year", "catch"], place)
        stocks = split_by(sheet, "stock", "catch", table.stock or "the stock")
        name = table.stock or (next(iter(stocks)) if len(stocks) == 1 else "")
        if name not in stocks:
            raise place.then("stock").error(
                f"{sheet.name} has no stock {quoted(name)}. {suggestion(name, stocks)}"
            )
        years, catches = read_catches(*stocks[name], name)
        if years[-1] + 1 != run.first_year - run.burn_in:
            raise place.error(
                f"it ends in {years[-1]}, and the simulation starts in "
                f"{run.first_year - run.burn_in}. Set first_year = {years[-1] + 1 + run.burn_in} "
                "in [run], or give the catches up to the start."
            )
    else:
        raise place.error("give either values or a file.")
    if not catches.any():
        raise place.error("every catch is 0. Give the catches.")
    return tuple(catches.tolist())
