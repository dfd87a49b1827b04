"""The areas of a stock, and settings that are given for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mse.common.errors import Place, listed, quoted, suggestion
from mse.common.ranges import NonNegative
from mse.scenario.in_memory import by_names
from mse.scenario.validation import Settings, validate
from mse.tables.names import matched
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

MOST_AREAS = 100
ROUNDING = 0.001 + 1e-9  # how far shares may miss 1 and still be rescaled


class _Numbers(Settings):
    values: list[NonNegative]


def read_areas(given: list[str] | None, place: Place) -> tuple[str, ...]:
    if given is None:
        return ("all",)
    if not 1 <= len(given) <= MOST_AREAS:
        raise place.error(f"there are {len(given)} areas. Give from 1 to {MOST_AREAS}.")
    for area in given:
        if given.count(area) > 1:
            raise place.error(f"{quoted(area)} is a duplicate. Give each area its own name.")
    return tuple(given)


def refuse_confusable_names(structure: Structure, place: Place) -> None:
    """A catch is given by the names of areas or of fleets, so a shared name must mean one thing."""
    for number, (fleet, home) in enumerate(
        zip(structure.fleets, structure.fleet_area, strict=True)
    ):
        alone = structure.fleet_area.count(home) == 1
        if fleet in structure.areas and not (structure.areas[home] == fleet and alone):
            raise place.then(f"[[fleet]] {number + 1} name").error(
                f"{quoted(fleet)} is also an area, and this is not its only fleet. Rename it."
            )


def respelled(given: Mapping[str, Any], known: Sequence[str], place: Place) -> dict[str, Any]:
    """A table by name, with each name in the letter case of the area or fleet that it means."""
    found = {matched(name, known): value for name, value in given.items()}
    if len(found) < len(given):
        raise place.error(f"it names one thing twice among {listed(given)}. Keep one.")
    return found


def in_area_order(
    given: Any, areas: tuple[str, ...], place: Place, what: str = "area"
) -> list[Any]:
    """A value for each area, season or group, from a list or from a table by name."""
    given = by_names(given, areas)
    if isinstance(given, Mapping):
        given = respelled(given, areas, place)
        for name in given:
            if name not in areas:
                one = "an area" if what == "area" else f"a {what}"
                raise place.error(f"{quoted(name)} is not {one}. {suggestion(name, areas)}")
        given = [given[area] for area in areas if area in given]
    if not isinstance(given, list) or len(given) != len(areas):
        raise place.error(f"give one value for each {what}: {listed(areas)}.")
    return given


def numbers_by_area(
    given: Any, areas: tuple[str, ...], shares: Array | None, place: Place
) -> Array:
    """Amounts by area. With `shares`, one number may stand for the whole stock."""
    if shares is not None and not isinstance(given, list | Mapping):
        return shares * validate(_Numbers, {"values": [given]}, place).values[0]
    return np.array(
        validate(_Numbers, {"values": in_area_order(given, areas, place)}, place).values
    )


def read_shares(
    given: Any, areas: tuple[str, ...], place: Place, what: str = "area"
) -> Array | None:
    if given is None:
        return np.ones(1) if len(areas) == 1 else None
    shares = numbers_by_area(in_area_order(given, areas, place, what), areas, None, place)
    if abs(shares.sum() - 1) > ROUNDING:
        raise place.error(f"they sum to {shares.sum():g}. Make them sum to 1.")
    return shares / shares.sum()
