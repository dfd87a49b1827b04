"""One year's schedules, laid out for the kernels."""

from typing import NamedTuple

import numpy as np

from operating_models.ages.calendar import Calendar
from operating_models.ages.schedules import AXES, Schedules
from operating_models.fishery.gear import Gear, make_gear
from operating_models.interface import Structure
from operating_models.vectors.packs import Array, empty


class Life(NamedTuple):
    """Either all of its values end in an axis of lanes, or none does.

    That way the kernels are compiled in two forms and not in dozens.
    """

    gears: list[Gear]  # by season
    landing_gears: list[Gear]  # the same with the weight that is landed, if any is discarded
    spawning_gear: Gear | None  # the part of the spawning season's mortality that comes first
    weights: Array  # the spawning weight and the weight, by class
    exploitable_weight: Array  # by fleet and class
    counted_share: Array  # by fleet


def make_life(
    structure: Structure, calendar: Calendar, schedules: Schedules, replicates: int, policies: int
) -> Life:
    own, season = schedules, calendar.spawning_season
    varies = any(values.ndim > axes for values, axes in zip(own, AXES, strict=True))

    def laid_out(values: Array, axes: int) -> Array:
        if not varies:
            return np.array(values, float, order="C")
        return in_lanes(values, axes, replicates, policies)

    mortality, vulnerability = laid_out(own.natural_mortality, 2), laid_out(own.vulnerability, 3)
    least_counted = float(own.counted_share.min())

    def gears(weight: Array) -> list[Gear]:
        by_season = zip(mortality, vulnerability, laid_out(weight, 3), strict=True)
        return [make_gear(structure, *tables, least_counted) for tables in by_season]

    caught = own.vulnerability * own.fleet_weight
    catching, spawning = gears(caught), None
    if not calendar.spawns_first:
        natural = own.natural_mortality[..., season, :] * own.m_before_spawning
        fishing = own.vulnerability[..., season, :, :] * own.f_before_spawning[..., None, :]
        spawning = catching[season]._replace(
            natural_mortality=laid_out(natural, 1), vulnerability=laid_out(fishing, 2)
        )
    weights = np.stack(np.broadcast_arrays(own.spawning_weight, own.weight), axis=-2)
    return Life(
        catching,
        gears(own.vulnerability * own.landed_weight) if structure.has_discards else [],
        spawning,
        laid_out(weights, 2),
        laid_out(caught.sum(axis=-3) * own.counted_share[..., None], 2),
        laid_out(own.counted_share, 1),
    )


def in_lanes(values: Array, axes: int, replicates: int, policies: int) -> Array:
    """An array of so many axes, after any of replicates, with a last axis of lanes instead."""
    last = values.transpose(*range(1, values.ndim), 0) if values.ndim > axes else values[..., None]
    lanes = empty(*last.shape[:-1], policies, replicates)
    lanes[...] = (last if policies == 1 else np.ascontiguousarray(last))[..., None, :]
    return lanes.reshape(*last.shape[:-1], -1)
