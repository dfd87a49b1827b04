"""The [[fleet]] tables of an age-structured stock."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import NonNegative, Positive
from mse.scenario.areas import ROUNDING, read_shares, refuse_confusable_names
from mse.scenario.at_age import HIGHEST_RATE, AtAge
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.schema import Name
from mse.scenario.validation import Settings, validate
from mse.tables.names import matched
from operating_models.ages.schedules import Fleet, Scheduler
from operating_models.ages.yearly import Value, derived, usual
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class _Fleet(Settings):
    name: Name
    area: str | None = None
    selectivity: Any
    rescale_selectivity: bool = False
    f_share: Positive | None = None
    availability: Any = 1.0
    weight: Any = None
    retained: Any = None
    discarded: Any = None
    discard_weight: Any = None
    discard_mortality: Any = None
    bycatch_f: NonNegative | None = None
    season_shares: Any = None

    @property
    def discards(self) -> bool:
        return self.retained is not None or self.discarded is not None


class Fleets(NamedTuple):
    structure: Structure
    values: list[Value]  # Each gives a `Fleet`.
    season_shares: Array  # by season and fleet
    places: list[Place]


def read_fleets(
    entries: list[Any],
    at_age: AtAge,
    areas: tuple[str, ...],
    weight: Value,
    max_f: float,
    root: Place,
) -> Fleets:
    """`weight` is the stock's."""
    if not entries:
        raise root.error("there is no fleet. Add a [[fleet]] with a name and a selectivity.")
    places = [entry_place(root, "fleet", number, own) for number, own in enumerate(entries, 1)]
    tables, homes, values, shares, bycatch = [], [], [], [], []
    for number, (entry, place) in enumerate(zip(entries, places, strict=True)):
        tables.append(table := validate(_Fleet, entry, place))
        homes.append(_home(table.area, areas, place))
        values.append(_values(table, at_age, weight, place))
        shares.append(_season_shares(table.season_shares, at_age, place.then("season_shares")))
        if table.bycatch_f is not None:
            if table.bycatch_f >= max_f:
                raise place.then("bycatch_f").error(f"it is not below max_f, {max_f:g}. Lower it.")
            bycatch.append((number, table.bycatch_f))
    if len(bycatch) == len(tables):
        raise root.error("every fleet has a bycatch_f, so no policy can act. Add a fleet without.")
    names = tuple(table.name for table in tables)
    refuse_repeats(list(names), "fleet", root)
    has_discards = any(table.discards for table in tables)
    structure = Structure(areas, names, tuple(homes), max_f, (), tuple(bycatch), has_discards)
    refuse_confusable_names(structure, root)
    structure = replace(structure, f_shares=_stated_shares(tables, structure, places))
    return Fleets(structure, values, np.array(shares).T, places)


def _stated_shares(
    tables: list[_Fleet], structure: Structure, places: list[Place]
) -> tuple[float, ...]:
    """Of each area's F, if they are given. A bycatch fleet has the whole of its own."""
    if all(table.f_share is None for table in tables):
        return ()
    for table, place, is_directed in zip(tables, places, structure.is_directed, strict=True):
        if is_directed and table.f_share is None:
            raise place.error("it has no f_share, and another fleet has. Give each one, or none.")
        if not is_directed and table.f_share is not None:
            raise place.then("f_share").error("this fleet keeps its bycatch_f. Remove it.")
    shares = np.array([table.f_share or 1.0 for table in tables])
    together = structure.total(shares * structure.is_directed, "area")[list(structure.fleet_area)]
    together = np.where(structure.is_directed, together, 1.0)
    for fleet in np.flatnonzero(np.abs(together - 1) > ROUNDING):
        raise (
            places[fleet]
            .then("f_share")
            .error(
                f"the shares of its area's fleets sum to {together[fleet]:g}. Make them sum to 1."
            )
        )
    return tuple((shares / together).tolist())


def _home(area: str | None, areas: tuple[str, ...], place: Place) -> int:
    if area is None and len(areas) > 1:
        raise place.error(f'the key "area" is missing. Add it. {suggestion("", areas)}')
    if (area := areas[0] if area is None else matched(area, areas)) not in areas:
        raise place.then("area").error(
            f"{quoted(area)} is not an area of [stock]. {suggestion(area, areas)}"
        )
    return areas.index(area)


def _values(table: _Fleet, at_age: AtAge, weight: Value, place: Place) -> Value:
    def read(key: str, otherwise: Value = None, **bound: float) -> Value:
        given = getattr(table, key)
        return otherwise if given is None else at_age.by_season(given, place.then(key), **bound)

    for key in ("discard_weight", "discard_mortality"):
        if not table.discards and getattr(table, key) is not None:
            raise place.then(key).error("this fleet discards nothing. Add retained, or remove it.")
    whole = at_age.by_season(1.0, place)
    retained = read("retained", whole, high=1.0)
    if table.discarded is not None:
        if table.retained is not None:
            raise place.error("retained and discarded are two ways to say one thing. Keep one.")
        retained = derived(np.subtract, whole, read("discarded", high=1.0))
    selectivity = at_age.by_season(table.selectivity, place.then("selectivity"), HIGHEST_RATE)
    return derived(
        Fleet,
        derived(_to_peak_of_one, selectivity) if table.rescale_selectivity else selectivity,
        at_age.by_season(table.availability, place.then("availability"), 1.0),
        weight := read("weight", weight),
        retained,
        read("discard_weight", weight),
        read("discard_mortality", whole, high=1.0),
    )


def _to_peak_of_one(selectivity: Array) -> Array:
    """Over seasons and classes. A fleet that selects nothing stays as it is."""
    peak = selectivity.max(axis=(-2, -1), keepdims=True)
    return np.asarray(selectivity / np.where(peak > 0, peak, 1.0))


def _season_shares(given: Any, at_age: AtAge, place: Place) -> Array:
    if given is not None and not at_age.seasons.names:
        raise place.error("the stock has no seasons. Add seasons to [stock], or remove it.")
    shares = None if given is None else read_shares(given, at_age.seasons.names, place, "season")
    return at_age.seasons.shares if shares is None else shares


def with_f_shares(scheduler: Scheduler, fleets: Fleets, f_by_area: Array) -> Scheduler:
    """With each fleet's share of its area's mean F, as the usual selectivities have it."""
    structure, vulnerability = (
        fleets.structure,
        scheduler.vulnerability(list(map(usual, fleets.values))),
    )
    stated = np.atleast_2d(vulnerability.sum(axis=-3) @ scheduler.f_weights).mean(axis=0)
    together = structure.total(stated * structure.is_directed, "area")[list(structure.fleet_area)]
    together = together / f_by_area[list(structure.fleet_area)]
    together = np.where(structure.is_directed, together, stated)
    for fleet in np.flatnonzero(together == 0):
        raise fleets.places[fleet].error(
            "it kills no fish of the f_ages, so it has no mean F. Choose other f_ages in [stock], "
            "or correct its selectivity."
        )
    shares = tuple((stated / together).tolist())
    return replace(scheduler, structure=replace(structure, f_shares=shares))
