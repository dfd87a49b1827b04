"""The [stock] and [[fleet]] tables of an age-structured model."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.errors import Place, quoted, suggestion
from mse.ranges import NonNegative, Years
from mse.scenario.areas import (
    in_area_order,
    numbers_by_area,
    read_areas,
    read_shares,
    refuse_confusable_names,
)
from mse.scenario.at_age import AtAge
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.files import Files
from mse.scenario.migration import read_migration
from mse.scenario.recruitment import Context, read_recruitment
from mse.scenario.schema import Name, StockTable, Top
from mse.scenario.validation import Settings, validate
from mse.trial import Run
from operating_models.age_structured import LEAST_PLUS_GROUP_MORTALITY, AgeStructured
from operating_models.interface import Structure
from operating_models.packs import Array
from operating_models.recruitment import IncidentalLoss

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
    areas: list[Name] | None = None
    migration: str | None = None
    recruitment_shares: Any = None
    incidental: Any = None


class _Fleet(Settings):
    name: Name
    area: str | None = None
    selectivity: Any
    availability: Any = 1.0
    weight: Any = None


class _Incidental(Settings):
    catch: Any
    historical_catch: Any
    factor: NonNegative = 1.58
    delay: Years = 0


def read_age_stock(top: Top, run: Run, files: Files, root: Place) -> AgeStructured:
    place = root.then("[stock]")
    table = validate(_Stock, top.stock, place)
    at_age, areas = _ages(table, files, place), read_areas(table.areas, place.then("areas"))
    weight = at_age.read(table.weight, place.then("weight"))
    maturity = at_age.read(table.maturity, place.then("maturity"), 1.0)
    female = at_age.read(table.female_fraction, place.then("female_fraction"), 1.0)
    mortality = at_age.read(table.natural_mortality, place.then("natural_mortality"), _HIGHEST_RATE)
    if table.initial_numbers is None and mortality[-1] < LEAST_PLUS_GROUP_MORTALITY:
        raise place.then("natural_mortality").error(
            "it is 0 in the plus group, so there is no unfished equilibrium to start from. "
            "Raise it, or give initial_numbers."
        )

    if not top.fleet:
        raise root.error("there is no fleet. Add a [[fleet]] with a name and a selectivity.")
    names, homes, vulnerability, fleet_weight = zip(
        *(
            _fleet(entry, at_age, areas, weight, entry_place(root, "fleet", number, entry))
            for number, entry in enumerate(top.fleet, 1)
        ),
        strict=True,
    )
    refuse_repeats(list(names), "fleet", root)
    structure = Structure(areas, names, homes, table.max_f)
    refuse_confusable_names(structure, root)

    shares = read_shares(table.recruitment_shares, areas, place.then("recruitment_shares"))
    context = Context(place.then("recruitment"), files, run.burn_in + run.years, areas, shares)
    recruitment = read_recruitment(table.recruitment, context)
    if shares is None:
        mean = recruitment.unfished
        shares = mean / mean.sum() if mean.any() else np.full(len(areas), 1 / len(areas))
    return AgeStructured(
        structure=structure,
        ages=at_age.ages,
        natural_mortality=mortality,
        weight=weight,
        spawning_weight=weight * maturity * female * (at_age.ages > 0),
        vulnerability=np.array(vulnerability),
        fleet_weight=np.array(fleet_weight),
        recruitment=recruitment,
        migration=read_migration(
            table.migration, areas, at_age.ages, files, place.then("migration")
        ),
        incidental=_incidental(
            table.incidental, areas, shares, weight[0], place.then("incidental")
        ),
        initial_numbers=_initial_numbers(table, at_age, areas, shares, place),
        keep_initial_recruits=table.keep_initial_recruits,
    )


def _fleet(
    entry: Any, at_age: AtAge, areas: tuple[str, ...], weight: Array, place: Place
) -> tuple[str, int, Array, Array]:
    """A fleet's name, area, vulnerability and weight."""
    fleet = validate(_Fleet, entry, place)
    if fleet.area is None and len(areas) > 1:
        raise place.error(f'the key "area" is missing. Add it. {suggestion("", areas)}')
    if fleet.area is not None and fleet.area not in areas:
        raise place.then("area").error(
            f"{quoted(fleet.area)} is not an area of [stock]. {suggestion(fleet.area, areas)}"
        )
    selectivity = at_age.read(fleet.selectivity, place.then("selectivity"), _HIGHEST_RATE)
    availability = at_age.read(fleet.availability, place.then("availability"), 1.0)
    if fleet.weight is not None:
        weight = at_age.read(fleet.weight, place.then("weight"))
    return fleet.name, areas.index(fleet.area or areas[0]), selectivity * availability, weight


def _initial_numbers(
    table: _Stock, at_age: AtAge, areas: tuple[str, ...], shares: Array, place: Place
) -> Array | None:
    given, place = table.initial_numbers, place.then("initial_numbers")
    if given is None:
        return None
    if isinstance(given, dict) and "curve" not in given:
        return np.array([at_age.read(own, place) for own in in_area_order(given, areas, place)])
    return np.multiply.outer(shares, at_age.read(given, place))


def _incidental(
    given: Any, areas: tuple[str, ...], shares: Array, recruit_weight: float, place: Place
) -> IncidentalLoss | None:
    if given is None:
        return None
    if isinstance(given, dict) and set(given) <= {"catch", "factor", "delay"}:
        raise place.error(
            "add historical_catch: the incidental catch that the recruitment is already net of, "
            "which may be 0."
        )
    table = validate(_Incidental, given, place)
    if recruit_weight == 0:
        raise place.error("the first age weighs nothing, so no loss follows. Give it a weight.")

    def loss(key: str) -> Array:
        catch = numbers_by_area(getattr(table, key), areas, shares, place.then(key))
        return catch * table.factor / recruit_weight

    return IncidentalLoss(loss("catch"), loss("historical_catch"), table.delay)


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
