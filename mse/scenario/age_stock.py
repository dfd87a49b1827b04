"""The [stock] and [[fleet]] tables of an age-structured model."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import NonNegative, OpenFraction, Years
from mse.scenario.areas import (
    in_area_order,
    numbers_by_area,
    read_areas,
    read_shares,
    refuse_confusable_names,
)
from mse.scenario.at_age import AtAge, is_by_sex, stacked
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.files import Files
from mse.scenario.history import read_history
from mse.scenario.migration import read_migration
from mse.scenario.recruitment import Context, read_recruitment
from mse.scenario.schema import Name, StockTable, Top
from mse.scenario.uncertainty import Draws, is_uncertain
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from mse.tables.names import matched
from operating_models.ages.stock import LEAST_PLUS_GROUP_MORTALITY, AgeStructured, counted_shares
from operating_models.interface import Structure
from operating_models.recruitment.models import IncidentalLoss
from operating_models.vectors.packs import Array

_MOST_AGES = 500
_HIGHEST_RATE = 1000.0


class _Stock(StockTable):
    at_age: str | None = None
    ages: list[Annotated[int, Field(ge=0, le=1000)]] | None = None
    natural_mortality: Any
    weight: Any
    maturity: Any
    fecundity: Any = None
    sexes: Annotated[int, Field(ge=1, le=2)] = 1
    female_fraction: Any = None
    spawning_time: Annotated[float, Field(ge=0, lt=1)] = 0.0
    past_spawning_biomass: Annotated[list[NonNegative], Field(min_length=1)] | None = None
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


class _Females(Settings):
    share: OpenFraction


class _Incidental(Settings):
    catch: Any
    historical_catch: Any
    factor: NonNegative = 1.58
    delay: Years = 0


def read_age_stock(top: Top, run: Run, files: Files, root: Place, draws: Draws) -> AgeStructured:
    place = root.then("[stock]")
    table = validate(_Stock, top.stock, place)
    at_age, areas = _ages(table, files, draws, place), read_areas(table.areas, place.then("areas"))
    weight = at_age.read(table.weight, place.then("weight"))
    maturity = at_age.read(table.maturity, place.then("maturity"), 1.0)
    eggs = (
        weight if table.fecundity is None else at_age.read(table.fecundity, place.then("fecundity"))
    )
    female, sex_shares = _females(table, at_age, place.then("female_fraction"))
    mortality = at_age.read(table.natural_mortality, place.then("natural_mortality"), _HIGHEST_RATE)
    never_ends = mortality[..., -table.sexes :].min() < LEAST_PLUS_GROUP_MORTALITY
    if table.initial_numbers is None and never_ends:
        raise place.then("natural_mortality").error(
            "it is 0 in the plus group, so there is no unfished equilibrium to start from. "
            "Raise it, or give initial_numbers."
        )

    if not top.fleet:
        raise root.error("there is no fleet. Add a [[fleet]] with a name and a selectivity.")
    names, homes, selectivity, vulnerability, fleet_weight = zip(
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
    years = run.burn_in + run.years
    history = read_history(top.history, run, at_age.ages, True, files, root)
    context = Context(
        place.then("recruitment"), files, draws, years, areas, shares, history, int(at_age.ages[0])
    )
    recruitment = read_recruitment(table.recruitment, context)
    shares = recruitment.shares if shares is None else shares
    recruit_weights = np.atleast_1d(weight[..., : table.sexes] @ sex_shares)
    if table.incidental is not None and np.ptp(recruit_weights):
        raise place.then("incidental").error(
            "it needs one weight of a recruit. Fix that of the first age."
        )
    stock = AgeStructured(
        structure=structure,
        ages=at_age.ages,
        natural_mortality=mortality,
        weight=weight,
        spawning_weight=eggs * maturity * female * np.repeat(at_age.ages > 0, table.sexes),
        vulnerability=stacked(vulnerability, -2),
        fleet_weight=stacked(fleet_weight, -2),
        counted_share=counted_shares(
            structure, stacked(selectivity, -2), stacked(vulnerability, -2)
        ),
        recruitment=recruitment,
        migration=read_migration(
            table.migration, areas, at_age.ages, files, place.then("migration")
        ),
        incidental=_incidental(
            table.incidental, areas, shares, recruit_weights[0], place.then("incidental")
        ),
        initial_numbers=_initial_numbers(table, at_age, areas, shares, sex_shares, place),
        keep_initial_recruits=table.keep_initial_recruits,
        sex_shares=sex_shares,
        spawning_time=table.spawning_time,
        past_spawning_biomass=tuple(
            table.past_spawning_biomass or history.last("spawning_biomass", max(at_age.ages[0], 1))
        ),
    )
    _check_spawning(stock, place)
    return stock


def read_ages(top: Top, files: Files, root: Place, draws: Draws) -> AtAge:
    """What reads values at age, for the other tables of a scenario."""
    place = root.then("[stock]")
    return _ages(validate(_Stock, top.stock, place), files, draws, place)


def _females(table: _Stock, at_age: AtAge, place: Place) -> tuple[Array, Array]:
    """The share of each class that is female, and of the recruits that is of each sex."""
    given = table.female_fraction
    if table.sexes == 1:
        return at_age.read(1.0 if given is None else given, place, 1.0), np.ones(1)
    if not isinstance(given, float | int | None):
        raise place.error("with two sexes, it is the share of recruits. Give one number.")
    share = validate(_Females, {"share": 0.5 if given is None else given}, place).share
    return np.tile([1.0, 0.0], len(at_age.ages)), np.array([share, 1 - share])


def _check_spawning(stock: AgeStructured, place: Place) -> None:
    given, delay = len(stock.past_spawning_biomass), max(stock.ages[0], 1)
    if given and given != delay:
        raise place.then("past_spawning_biomass").error(
            f"it has {given} values. Give {delay}: the years before the run, oldest first."
        )
    if not stock.recruitment.follows_spawning:
        return
    virgin = stock.unfished_per_recruit
    if not np.all(virgin > 0):
        raise place.then("recruitment").error(
            "it needs an unfished spawning biomass, and there is none. Give some age above 0 a "
            "maturity and a weight, and the plus group a natural mortality."
        )
    steady = stock.recruitment.steady(virgin, virgin)
    if np.any(steady <= 0) or np.any(steady * virgin < getattr(stock.recruitment, "below", 0)):
        raise place.then("recruitment").error(
            "it fails even without fishing. Lower the biomass at which it does."
        )


def _fleet(
    entry: Any, at_age: AtAge, areas: tuple[str, ...], weight: Array, place: Place
) -> tuple[str, int, Array, Array, Array]:
    """A fleet's name, area, selectivity, vulnerability and weight."""
    fleet = validate(_Fleet, entry, place)
    if fleet.area is None and len(areas) > 1:
        raise place.error(f'the key "area" is missing. Add it. {suggestion("", areas)}')
    fleet.area = fleet.area and matched(fleet.area, areas)
    if fleet.area is not None and fleet.area not in areas:
        raise place.then("area").error(
            f"{quoted(fleet.area)} is not an area of [stock]. {suggestion(fleet.area, areas)}"
        )
    selectivity = at_age.read(fleet.selectivity, place.then("selectivity"), _HIGHEST_RATE)
    availability = at_age.read(fleet.availability, place.then("availability"), 1.0)
    if fleet.weight is not None:
        weight = at_age.read(fleet.weight, place.then("weight"))
    home = areas.index(fleet.area or areas[0])
    return fleet.name, home, selectivity, selectivity * availability, weight


def _initial_numbers(
    table: _Stock,
    at_age: AtAge,
    areas: tuple[str, ...],
    shares: Array,
    sex_shares: Array,
    place: Place,
) -> Array | None:
    """What is not given by area or by sex is split as the recruits are."""
    given, place = table.initial_numbers, place.then("initial_numbers")

    def read(own: Any, where: Place) -> Array:
        split = 1.0 if is_by_sex(own) else np.tile(sex_shares, len(at_age.ages))
        return at_age.read(own, where) * split

    if given is None:
        return None
    is_named = isinstance(given, dict) and not (
        "curve" in given or is_uncertain(given) or is_by_sex(given)
    )
    if not is_named and not (isinstance(given, list) and given and isinstance(given[0], list)):
        return shares[:, None] * read(given, place)[..., None, :]
    by_area = zip(areas, in_area_order(given, areas, place), strict=True)
    return stacked([read(own, place.then(quoted(area))) for area, own in by_area], -2)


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


def _ages(table: _Stock, files: Files, draws: Draws, place: Place) -> AtAge:
    if table.at_age is not None and table.ages is None:
        place = place.then("at_age")
        sheet = files.sheet(table.at_age, ["age"], place).in_order_of("age")
        at_age = AtAge(sheet.integers("age"), table.sexes, sheet, draws)
    elif table.ages is not None and table.at_age is None:
        place = place.then("ages")
        if len(table.ages) != 2:
            raise place.error("give the first age and the last, such as [1, 15].")
        at_age = AtAge(np.arange(table.ages[0], table.ages[1] + 1), table.sexes, None, draws)
    else:
        raise place.error('give either at_age = "FILE", or ages = [first, last].')
    if not 2 <= len(at_age.ages) <= _MOST_AGES:
        raise place.error(f"there are {len(at_age.ages)} ages. Give from 2 to {_MOST_AGES}.")
    return at_age
