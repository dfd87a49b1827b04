"""How the fish of an age-structured stock grow, move, spawn and die, laid out for the kernels."""

from typing import NamedTuple

import numpy as np

from operating_models.fishery.fishery import make_gear
from operating_models.fishery.limits import Gear
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class Schedules(NamedTuple):
    """Values by class. Either all of them end in an axis of lanes, or none does.

    That way the kernels are compiled in two forms and not in dozens.
    """

    natural_mortality: Array
    weight: Array
    spawning_weight: Array
    vulnerability: Array  # by fleet
    fleet_weight: Array  # by fleet
    counted_share: Array  # by fleet: the share of its vulnerable biomass that is exploitable


class Life(NamedTuple):
    structure: Structure
    gear: Gear
    weights: Array  # the spawning weight and the weight, by class
    exploitable_weight: Array  # by fleet and class
    sex_shares: Array  # of the recruits
    migration: Array  # by age, origin and destination
    moving_ages: Array
    spawning_time: float

    def of(self, lanes: slice) -> "Life":
        """The same for some of the lanes alone."""
        gear = self.gear
        if gear.natural_mortality.ndim == 1:
            return self
        return self._replace(
            gear=gear._replace(
                natural_mortality=gear.natural_mortality[..., lanes].copy(),
                vulnerability=gear.vulnerability[..., lanes].copy(),
                vulnerable_weight=gear.vulnerable_weight[..., lanes].copy(),
            ),
            weights=self.weights[..., lanes].copy(),
            exploitable_weight=self.exploitable_weight[..., lanes].copy(),
        )


def make_life(
    structure: Structure,
    schedules: Schedules,
    sex_shares: Array,
    migration: Array,
    spawning_time: float,
) -> Life:
    gear = make_gear(
        structure,
        schedules.natural_mortality,
        schedules.vulnerability,
        schedules.fleet_weight,
        float(schedules.counted_share.min()),
    )
    is_moving = (migration != np.eye(len(structure.areas))).any(axis=(1, 2))
    return Life(
        structure,
        gear,
        np.array([schedules.spawning_weight, schedules.weight], float, order="C"),
        np.array(gear.vulnerable_weight * schedules.counted_share, order="C"),
        sex_shares,
        np.array(migration, order="C"),
        np.flatnonzero(is_moving),
        spawning_time,
    )
