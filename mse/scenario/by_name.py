"""An F or a catch that is given for each area or fleet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, listed
from mse.management.decision import effort_of, level_of, refuse_bycatch
from mse.scenario.areas import respelled
from mse.scenario.in_memory import by_names
from operating_models.interface import Structure

# The keys that, where they are given by area or by fleet, must be given for each.
COMPLETE = ("catch", "first_catch", "shares")


def by_name(key: str, given: Any, structure: Structure, place: Place) -> Any:
    """Name the values of a list, and check the names of a table, for an F or a catch."""
    areas, fleets = structure.areas, structure.directed
    names = areas if key != "f" and len(areas) > 1 else fleets
    if isinstance(given := by_names(given, names), list):
        if len(given) != len(names):
            raise place.error(
                f"the list has {len(given)} values. Give one each for {listed(names)}."
            )
        given = dict(zip(names, given, strict=True))
    if not isinstance(given, Mapping):
        return given
    given = respelled(given, list(dict.fromkeys((*structure.fleets, *areas))), place)
    try:
        refuse_bycatch(given, structure)
        if key == "f":
            effort_of(dict.fromkeys(given, 0.0), structure)
            return given
        by_area = level_of(given, structure) == "area"
    except InputError as error:
        raise place.error(str(error)) from None
    homes = np.unique(np.array(structure.fleet_area)[structure.is_directed])
    fished = [areas[area] for area in homes] if by_area else fleets
    if key in COMPLETE and (missing := [name for name in fished if name not in given]):
        raise place.error(f"there is no value for {listed(missing)}. Give one, or 0.")
    if key in COMPLETE and (idle := [name for name in given if name not in fished and given[name]]):
        raise place.error(f"no fleet fishes in {listed(idle)}. Add one there, or give 0.")
    return given
