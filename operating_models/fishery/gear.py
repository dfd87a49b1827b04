"""The rates at which fish die and are caught, laid out for the kernels."""

from typing import NamedTuple

import numpy as np

from operating_models.interface import Structure
from operating_models.vectors.packs import WIDTH, Array, empty


class Gear(NamedTuple):
    """How fish die. Arrays may have a last axis of lanes."""

    natural_mortality: Array  # by class, which is sex and age
    vulnerability: Array  # selectivity × availability, by fleet and class
    vulnerable_weight: Array  # vulnerability × the fleet's weight
    fleets: Array  # the fleets, in order of area
    first_fleet: Array  # where each area's fleets begin in that list, and where the last end
    most_caught: float  # a bound on the catch over F × the exploitable biomass
    flat_from: int  # the first of the last classes, which all die at the same rates
    room: Array  # a pack for each class, for the catch equation to work in


def make_gear(
    structure: Structure,
    natural_mortality: Array,
    vulnerability: Array,
    vulnerable_weight: Array,
    least_counted_share: float = 1.0,
) -> Gear:
    area = np.array(structure.fleet_area)
    fleets = np.argsort(area, kind="stable")
    return Gear(
        np.ascontiguousarray(natural_mortality, float),
        np.ascontiguousarray(vulnerability, float),
        np.ascontiguousarray(vulnerable_weight, float),
        fleets,
        np.searchsorted(area[fleets], np.arange(len(structure.areas) + 1)),
        1.0 / (1.0 + float(np.min(natural_mortality)) / 2.0) / max(least_counted_share, 1e-100),
        _flat_from(natural_mortality, vulnerability),
        empty(len(natural_mortality), WIDTH),
    )


def _flat_from(natural_mortality: Array, vulnerability: Array) -> int:
    if natural_mortality.ndim > 1:  # A lane's result must not depend on the rates of the others.
        return len(natural_mortality) - 1
    rates = np.vstack([natural_mortality, vulnerability])
    return int(np.flatnonzero((rates != rates[:, -1:]).any(axis=0)).max(initial=-1)) + 1
