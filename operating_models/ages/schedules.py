"""From the values that a scenario states to the rates at which fish die and are caught.

A class is an age, a group and a sex, with the sex changing fastest. An array that differs by
replicate has an axis of them in front of those that are named.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from operating_models.interface import Structure
from operating_models.vectors.packs import Array


class Biology(NamedTuple):
    """Each is by season and class."""

    natural_mortality: Array  # a yearly rate
    weight: Array
    fecundity: Array
    maturity: Array
    female_fraction: Array
    f_before_spawning: Array  # as shares of the spawning season's mortality
    m_before_spawning: Array


class Fleet(NamedTuple):
    """Each is by season and class."""

    selectivity: Array
    availability: Array
    weight: Array
    retained: Array
    discard_weight: Array
    discard_mortality: Array

    @property
    def dying(self) -> Array:
        """The share of the fish caught that die."""
        return self.retained + (1 - self.retained) * self.discard_mortality


class Schedules(NamedTuple):
    natural_mortality: Array  # by season and class, over the length of that season
    weight: Array  # by class, at the start of the year
    spawning_weight: Array  # by class: fecundity × maturity × female fraction
    f_before_spawning: Array  # by class
    m_before_spawning: Array
    vulnerability: Array  # by season, fleet and class: the F of the fish that die, over f
    fleet_weight: Array  # likewise: what a fish that dies adds to the catch
    landed_weight: Array  # likewise: what it adds to the landings
    counted_share: Array  # by fleet: the share of its vulnerable biomass that is exploitable


AXES = (2, 1, 1, 1, 1, 3, 3, 3, 1)  # of each schedule, without any of replicates


@dataclass(frozen=True)
class Scheduler:
    """What stays the same from year to year, when the schedules do not."""

    structure: Structure
    lengths: Array  # of the seasons
    season_shares: Array  # of the F, by season and fleet
    spawning_season: int
    can_spawn: Array  # by class
    f_weights: Array | None  # by class: the weights of a mean F

    def __call__(self, biology: Biology, *fleets: Fleet) -> Schedules:
        def at_spawning(values: Array) -> Array:
            return values[..., self.spawning_season, :]

        vulnerability = self.vulnerability(fleets)
        if self.f_weights is not None:
            vulnerability = vulnerability * self._scale_of_mean_f(vulnerability)[..., None, :, None]
        elif self.structure.f_shares:
            vulnerability = vulnerability * np.array(self.structure.f_shares)[:, None]
        weights = (_mean_weights(fleet) for fleet in fleets)
        fleet_weight, landed_weight = (stacked(own, -2) for own in zip(*weights, strict=True))
        eggs = biology.fecundity * biology.maturity * biology.female_fraction
        return Schedules(
            biology.natural_mortality * self.lengths[:, None],
            biology.weight[..., 0, :],
            at_spawning(eggs) * self.can_spawn,
            at_spawning(biology.f_before_spawning),
            at_spawning(biology.m_before_spawning),
            vulnerability,
            fleet_weight,
            landed_weight,
            self._counted_shares(fleets, vulnerability.sum(axis=-3)),
        )

    def vulnerability(self, fleets: Sequence[Fleet]) -> Array:
        """On the scale of the stated selectivities."""
        by_fleet = [own.selectivity * own.availability * own.dying for own in fleets]
        return stacked(by_fleet, -2) * self.season_shares[..., None]

    def _scale_of_mean_f(self, vulnerability: Array) -> Array:
        """By fleet, what gives each its share of the mean F.

        A fleet that takes nothing at those ages goes with the others of its area.
        """
        structure, stated = self.structure, vulnerability.sum(axis=-3) @ self.f_weights
        shares, area = np.array(structure.f_shares), np.array(structure.fleet_area)
        alongside = (area[:, None] == area) & structure.is_directed[:, None]
        is_own = (stated > 0) & (shares > 0)
        together = stated @ alongside
        scale = np.divide(1.0, together, out=np.zeros_like(together), where=together > 0)
        return np.divide(shares, stated, out=scale, where=is_own)

    def _counted_shares(self, fleets: Sequence[Fleet], vulnerability: Array) -> Array:
        """Where an area's fleets expose some age more than once, all are cut so that none is.

        A selectivity that is scaled to above 1 sets the unit. Under a mean F, the scale of
        selectivity means nothing, and the most exposed age counts once.
        """
        structure, shares = self.structure, np.zeros(vulnerability.shape[:-1])
        for area in set(structure.fleet_area):
            here = (np.array(structure.fleet_area) == area) & structure.is_directed
            exposed = _highest(vulnerability[..., here, :].sum(axis=-2))
            if self.f_weights is None:
                peaks = stacked([_highest(own.selectivity).max(axis=-1) for own in fleets], -1)
                once = peaks[..., here].max(axis=-1, initial=1.0)
                share = np.where(exposed > once * (1 + 1e-9), once / np.maximum(exposed, once), 1.0)
            else:
                share = 1 / np.where(exposed > 0, exposed, 1.0)
            shares[..., here] = share[..., None]
        return shares


def _highest(values: Array) -> Array:
    """Along the last axis. NumPy is several times quicker when that is not a short, inner one."""
    return np.asarray(values.T.copy().max(axis=0).T)


def _mean_weights(fleet: Fleet) -> tuple[Array, Array]:
    """The catch and the landings, for each fish that dies."""
    landed_share = np.where(fleet.dying > 0, fleet.retained / np.maximum(fleet.dying, 1e-300), 1.0)
    landed = landed_share * fleet.weight
    return landed + (1 - landed_share) * fleet.discard_weight, landed


def stacked(parts: Sequence[Array], axis: int) -> Array:
    """As np.stack, where only some parts may have an axis of replicates in front."""
    if len(parts) == 1:
        return np.expand_dims(parts[0], axis)
    return np.stack(np.broadcast_arrays(*parts), axis=axis)
