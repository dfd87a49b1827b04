"""The [stock] table of an age-structured model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.common.errors import Place, quoted
from mse.common.ranges import NonNegative, OpenFraction, Years
from mse.common.streams import Block
from mse.scenario.age_table import AgeTable, read_ages
from mse.scenario.areas import in_area_order, numbers_by_area, read_areas, read_shares
from mse.scenario.at_age import HIGHEST_RATE, AtAge, is_one_value
from mse.scenario.files import Files
from mse.scenario.fleets import read_fleets, with_f_shares
from mse.scenario.history import read_history
from mse.scenario.migration import read_migration
from mse.scenario.recruitment import Context, read_recruitment, refuse_unsustainable
from mse.scenario.schema import Top
from mse.scenario.seasons import Spawning, read_spawning
from mse.scenario.uncertainty import Draws
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from operating_models.ages import yearly
from operating_models.ages.calendar import Calendar
from operating_models.ages.schedules import Biology, Scheduler, stacked
from operating_models.ages.stock import AgeStructured
from operating_models.recruitment.models import IncidentalLoss
from operating_models.vectors.packs import Array

_HIGHEST_SIGMA = 3.0


class _Females(Settings):
    share: OpenFraction


class _Incidental(Settings):
    catch: Any
    historical_catch: Any
    factor: NonNegative = 1.58
    delay: Years = 0


def read_age_stock(top: Top, run: Run, files: Files, root: Place, draws: Draws) -> AgeStructured:
    place = root.then("[stock]")
    table = validate(AgeTable, top.stock, place)
    at_age, areas = read_ages(top, files, root, draws), read_areas(table.areas, place.then("areas"))
    spawning, weight, biology = read_biology(table, at_age, place)
    kind_shares = np.outer(at_age.groups.shares, _sex_shares(table, place)).ravel()

    fleets = read_fleets(top.fleet, at_age, areas, weight, table.max_f, root)
    scheduler = Scheduler(
        fleets.structure,
        at_age.seasons.shares,
        fleets.season_shares,
        spawning.season,
        np.repeat(at_age.ages > 0, at_age.kinds),
        _f_weights(table, at_age, kind_shares, place.then("f_ages")),
    )
    f_by_area = _f_by_area(table, areas, place.then("f_by_area"))
    if table.f_ages:
        if fleets.structure.f_shares:
            raise place.then("f_ages").error(
                "they and the fleets' f_share both say what an F is. Remove one or the other."
            )
        typical = fleets
        if draws.have_been_used:  # All blocks must share the mean F out alike.
            first = Draws(Block(run.seed, range(1000), 1), table.draws, files, root)
            by_first = read_ages(top, files, root, first)
            typical = read_fleets(
                top.fleet, by_first, areas, yearly.usual(weight), table.max_f, root
            )
        scheduler = with_f_shares(scheduler, typical, f_by_area)

    shares, kinds_by_area = _recruit_shares(table, at_age, areas, kind_shares, place)
    calendar = Calendar(
        _settles(table, at_age, place.then("settlement_season"))[:, None] * kinds_by_area,
        read_migration(table.migration, areas, at_age, files, place.then("migration")),
        spawning.season,
        spawning.is_at_once,
        table.plus_group,
    )
    history = read_history(top.history, run, at_age.ages, table.plus_group, files, root)
    years, delay = run.burn_in + run.years, calendar.delay(int(at_age.ages[0]))
    context = Context(place.then("recruitment"), files, draws, years, areas, shares, history, delay)
    recruitment = read_recruitment(table.recruitment, context)
    shares = recruitment.shares if shares is None else shares
    recruit_weights = yearly.usual(weight)[..., 0, : at_age.kinds] @ kind_shares
    stock = AgeStructured(
        structure=scheduler.structure,
        ages=at_age.ages,
        calendar=calendar,
        scheduler=scheduler,
        biology=biology,
        fleets=tuple(fleets.values),
        recruitment=recruitment,
        incidental=_incidental(
            table.incidental, areas, shares, recruit_weights, place.then("incidental")
        ),
        initial_numbers=_initial_numbers(table, at_age, areas, shares, kinds_by_area, place),
        keep_initial_recruits=table.keep_initial_recruits,
        past_spawning_biomass=tuple(
            table.past_spawning_biomass or history.last("spawning_biomass", max(delay, 1))
        ),
        process_error=None
        if table.process_error is None
        else at_age.read(table.process_error, place.then("process_error"), _HIGHEST_SIGMA),
        recent_years=table.recent_years,
        yields_landings=table.reference_yield == "landings",
    )
    _refuse_idle_keys(table, stock, at_age, place)
    _check_spawning(stock, place)
    return stock


def read_biology(
    table: AgeTable, at_age: AtAge, place: Place
) -> tuple[Spawning, yearly.Value, yearly.Value]:
    """When the fish spawn, their weight, and all their biology."""
    spawning = read_spawning(table.spawning_time, table.spawning_season, at_age.seasons, place)
    weight = at_age.by_season(table.weight, place.then("weight"))
    return spawning, weight, _biology(table, at_age, weight, spawning, place)


def _biology(
    table: AgeTable, at_age: AtAge, weight: yearly.Value, spawning: Spawning, place: Place
) -> yearly.Value:
    fecundity = weight
    if table.fecundity is not None and table.spawning_weight is not None:
        raise place.error("spawning_weight and fecundity are two names for one thing. Keep one.")
    for key in ("fecundity", "spawning_weight"):
        if getattr(table, key) is not None:
            fecundity = at_age.by_season(getattr(table, key), place.then(key))
    female = {"female": 1, "male": 0} if table.sexes == 2 else table.female_fraction
    return yearly.derived(
        Biology,
        at_age.by_season(table.natural_mortality, place.then("natural_mortality"), HIGHEST_RATE),
        weight,
        fecundity,
        at_age.by_season(table.maturity, place.then("maturity"), 1.0),
        at_age.by_season(1 if female is None else female, place.then("female_fraction"), 1.0),
        at_age.by_season(spawning.f, place.then("spawning_time f"), 1.0),
        at_age.by_season(spawning.m, place.then("spawning_time m"), 1.0),
    )


def _sex_shares(table: AgeTable, place: Place) -> Array:
    """Of the recruits."""
    given, place = table.female_fraction, place.then("female_fraction")
    if table.sexes == 1:
        return np.ones(1)
    if not isinstance(given, float | int | None):
        raise place.error("with two sexes, it is the share of recruits. Give one number.")
    share = validate(_Females, {"share": 0.5 if given is None else given}, place).share
    return np.array([share, 1 - share])


def _f_weights(table: AgeTable, at_age: AtAge, kind_shares: Array, place: Place) -> Array | None:
    if table.f_ages is None:
        return None
    (first, last), ages = table.f_ages, at_age.ages
    if not ages[0] <= first <= last <= ages[-1]:
        raise place.error(
            f"they run from {first} to {last}, and the stock's ages from {ages[0]} to {ages[-1]}. "
            "Give ages within those, the younger first."
        )
    return np.outer((first <= ages) & (ages <= last), kind_shares).ravel() / (last - first + 1)


def _f_by_area(table: AgeTable, areas: tuple[str, ...], place: Place) -> Array:
    if table.f_by_area is None:
        return np.ones(len(areas))
    if table.f_ages is None or len(areas) == 1:
        raise place.error("it needs f_ages and several areas. Add them, or remove it.")
    factors = numbers_by_area(table.f_by_area, areas, None, place)
    if not factors.all():
        raise place.error("one of them is 0. Give a number above 0, or remove that area's fleets.")
    return factors


def _recruit_shares(
    table: AgeTable, at_age: AtAge, areas: tuple[str, ...], kind_shares: Array, place: Place
) -> tuple[Array | None, Array]:
    """Of the areas, if they are given, and of the kinds within each area."""
    place, by_area = place.then("recruitment_shares"), np.tile(kind_shares, (len(areas), 1))
    if not (isinstance(given := table.recruitment_shares, Mapping) and "by_group" in given):
        return read_shares(given, areas, place), by_area
    by_kind = [read_shares(own, areas, where) for own, where in at_age.of_each_kind(given, place)]
    joint = np.array(by_kind).T.copy() * kind_shares
    shares = joint.sum(axis=1, keepdims=True)
    return shares[:, 0], np.divide(joint, shares, out=by_area, where=shares > 0)


def _settles(table: AgeTable, at_age: AtAge, place: Place) -> Array:
    """By season and kind: 1 in the season in which its recruits settle."""
    seasons = at_age.seasons
    numbers = [
        0 if own is None else seasons.number(own, "season", where)
        for own, where in at_age.of_each_kind(table.settlement_season, place)
    ]
    return np.ascontiguousarray(np.eye(len(seasons.shares))[:, numbers])


def _refuse_idle_keys(table: AgeTable, stock: AgeStructured, at_age: AtAge, place: Place) -> None:
    if table.reference_years and not at_age.tables.has_used_reference_years:
        raise place.then("reference_years").error("no table by year goes by them. Remove it.")
    is_known = all(source.is_known for source in yearly.sources(stock.schedules))
    if "recent_years" in table.model_fields_set and is_known:
        raise place.then("recent_years").error(
            "no value changes in a way that the managers do not know. Remove it."
        )


def _check_spawning(stock: AgeStructured, place: Place) -> None:
    if stock.initial_numbers is None and stock.at_equilibrium() is None:
        raise place.then("natural_mortality").error(
            "it is 0 in the plus group, so there is no unfished equilibrium to start from. "
            "Raise it, or give initial_numbers."
        )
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
    refuse_unsustainable(stock.recruitment, virgin, place.then("recruitment"))


def _initial_numbers(
    table: AgeTable,
    at_age: AtAge,
    areas: tuple[str, ...],
    shares: Array,
    kinds_by_area: Array,
    place: Place,
) -> Array | None:
    """What is not given by area, group or sex is split as the recruits are."""
    given, place = table.initial_numbers, place.then("initial_numbers")
    if given is None:
        return None
    is_listed = isinstance(given, list) and given and isinstance(given[0], list)
    if not is_listed and is_one_value(given):
        return at_age.shared_out(given, place, shares[:, None] * kinds_by_area)
    by_area = zip(areas, in_area_order(given, areas, place), kinds_by_area, strict=True)
    rows = [at_age.shared_out(own, place.then(quoted(area)), k[None]) for area, own, k in by_area]
    return stacked([own[..., 0, :] for own in rows], -2)


def _incidental(
    given: Any, areas: tuple[str, ...], shares: Array, recruit_weights: Array, place: Place
) -> IncidentalLoss | None:
    if given is None:
        return None
    if np.ptp(recruit_weights):
        raise place.error("it needs one weight of a recruit. Fix that of the first age.")
    if isinstance(given, dict) and set(given) <= {"catch", "factor", "delay"}:
        raise place.error(
            "add historical_catch: the incidental catch that the recruitment is already net of, "
            "which may be 0."
        )
    table, recruit_weight = validate(_Incidental, given, place), recruit_weights.max()
    if recruit_weight == 0:
        raise place.error("the first age weighs nothing, so no loss follows. Give it a weight.")

    def loss(key: str) -> Array:
        catch = numbers_by_area(getattr(table, key), areas, shares, place.then(key))
        return catch * table.factor / recruit_weight

    return IncidentalLoss(loss("catch"), loss("historical_catch"), table.delay)
