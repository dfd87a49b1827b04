"""The [stock] and [[fleet]] tables of an age-structured model."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.errors import Place
from mse.scenario.at_age import AtAge
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.files import Files
from mse.scenario.recruitment import Context, read_recruitment
from mse.scenario.schema import Name, StockTable, Top
from mse.scenario.validation import Settings, validate
from mse.trial import Run
from operating_models.age_structured import AgeStructured
from operating_models.interface import Structure

_MOST_AGES = 500
_HIGHEST_RATE = 1000.0


class _Stock(StockTable):
    at_age: str | None = None
    ages: list[Annotated[int, Field(ge=0, le=1000)]] | None = None
    natural_mortality: Any
    weight: Any
    maturity: Any
    female_fraction: Any = 1.0
    initial_numbers: Any = None
    keep_initial_recruits: bool = False
    recruitment: Any


class _Fleet(Settings):
    name: Name
    selectivity: Any
    availability: Any = 1.0
    weight: Any = None


def read_age_stock(top: Top, run: Run, files: Files, root: Place) -> AgeStructured:
    place = root.then("[stock]")
    table = validate(_Stock, top.stock, place)
    at_age = _ages(table, files, place)
    weight = at_age.read(table.weight, place.then("weight"))
    maturity = at_age.read(table.maturity, place.then("maturity"), 1.0)
    female = at_age.read(table.female_fraction, place.then("female_fraction"), 1.0)
    mortality = at_age.read(table.natural_mortality, place.then("natural_mortality"), _HIGHEST_RATE)

    if not top.fleet:
        raise root.error("there is no fleet. Add a [[fleet]] with a name and a selectivity.")
    names, vulnerability, fleet_weight = [], [], []
    for number, entry in enumerate(top.fleet, 1):
        where = entry_place(root, "fleet", number, entry)
        fleet = validate(_Fleet, entry, where)
        names.append(fleet.name)
        vulnerability.append(
            at_age.read(fleet.selectivity, where.then("selectivity"), _HIGHEST_RATE)
            * at_age.read(fleet.availability, where.then("availability"), 1.0)
        )
        own = fleet.weight is not None
        fleet_weight.append(at_age.read(fleet.weight, where.then("weight")) if own else weight)
    refuse_repeats(names, "fleet", root)

    context = Context(place.then("recruitment"), files, run.burn_in + run.years)
    initial = None
    if table.initial_numbers is not None:
        initial = at_age.read(table.initial_numbers, place.then("initial_numbers"))[None]
    elif mortality[-1] == 0:
        raise place.then("natural_mortality").error(
            "it is 0 in the plus group, so there is no unfished equilibrium to start from. "
            "Raise it, or give initial_numbers."
        )
    return AgeStructured(
        structure=Structure(("all",), tuple(names), (0,) * len(names), table.max_f),
        ages=at_age.ages,
        natural_mortality=mortality,
        weight=weight,
        spawning_weight=weight * maturity * female * (at_age.ages > 0),
        vulnerability=np.array(vulnerability),
        fleet_weight=np.array(fleet_weight),
        recruitment=read_recruitment(table.recruitment, context),
        initial_numbers=initial,
        keep_initial_recruits=table.keep_initial_recruits,
    )


def _ages(table: _Stock, files: Files, place: Place) -> AtAge:
    if table.at_age is not None and table.ages is None:
        place = place.then("at_age")
        sheet = files.sheet(table.at_age, ["age"], place).in_order_of("age")
        at_age = AtAge(sheet.integers("age"), sheet)
    elif table.ages is not None and table.at_age is None:
        place = place.then("ages")
        if len(table.ages) != 2:
            raise place.error("give the first age and the last, such as [1, 15].")
        at_age = AtAge(np.arange(table.ages[0], table.ages[1] + 1), None)
    else:
        raise place.error('give either at_age = "FILE", or ages = [first, last].')
    if not 2 <= len(at_age.ages) <= _MOST_AGES:
        raise place.error(f"there are {len(at_age.ages)} ages. Give from 2 to {_MOST_AGES}.")
    return at_age
