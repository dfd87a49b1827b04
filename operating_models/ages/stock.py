"""The parameters of the age-structured operating model, and its equilibria."""

from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from operating_models.ages.life import Life, Schedules, make_life
from operating_models.ages.population import AgePopulation
from operating_models.ages.recruits import Recruits
from operating_models.equilibria.age_structure import migrated, steady_numbers
from operating_models.interface import Block, State, Steady, Structure, by_lane
from operating_models.recruitment.models import IncidentalLoss, Recruitment
from operating_models.vectors.packs import Array

LEAST_PLUS_GROUP_MORTALITY = 1e-6


@dataclass(frozen=True)
class AgeStructured:
    """A stock in classes of age and sex, with sex changing fastest. The last age is a plus group.

    Arrays are by class. One that differs by replicate has an extra axis of them in front.
    """

    structure: Structure
    ages: Array
    natural_mortality: Array
    weight: Array
    spawning_weight: Array  # weight × maturity × female fraction
    vulnerability: Array  # selectivity × availability, by fleet and class
    fleet_weight: Array  # by fleet and class
    counted_share: Array  # by fleet: see `counted_shares`
    recruitment: Recruitment
    migration: Array  # by age, origin and destination
    incidental: IncidentalLoss | None = None
    initial_numbers: Array | None = None  # by area and class; None is the unfished equilibrium
    keep_initial_recruits: bool = False
    sex_shares: Array = field(default_factory=lambda: np.ones(1))  # of the recruits
    spawning_time: float = 0.0  # as a share of the year
    past_spawning_biomass: tuple[float, ...] = ()  # of the years before the run, oldest first

    @property
    def cells(self) -> int:
        return len(self.structure.areas) * len(self.ages) * len(self.sex_shares)

    def mortality(self, f: Array) -> Array:
        """Z by area and class, for an `f` by fleet."""
        homes = np.eye(len(self.structure.areas))[:, self.structure.fleet_area]
        return self.natural_mortality[..., None, :] + homes @ (f[..., None] * self.vulnerability)

    def share_caught(self, f: Array) -> Array:
        """Of the fish in its area, the share that each fleet takes in a year, by class."""
        z = np.maximum(self.mortality(f), 1e-300)[..., self.structure.fleet_area, :]
        return f[..., None] * self.vulnerability * -np.expm1(-z) / z

    def numbers_per_recruit(self, f: Array) -> Array:
        """By area and class, before the year's migration."""
        recruits = self.recruitment.shares[..., None] * self.sex_shares
        return steady_numbers(recruits, self.mortality(f), self.migration)

    def spawning(self, numbers: Array, f: Array) -> Array:
        """Spawning biomass by area, from the numbers after migration."""
        if self.spawning_time:
            numbers = numbers * np.exp(-self.spawning_time * self.mortality(f))
        return (numbers * self.spawning_weight[..., None, :]).sum(axis=-1)

    def per_recruit(self, f: Array) -> Steady:
        """With every fleet at the same `f`."""
        f = np.multiply.outer(f, np.ones(len(self.structure.fleets)))
        numbers = migrated(self.numbers_per_recruit(f), self.migration)
        caught = numbers[..., self.structure.fleet_area, :] * self.share_caught(f)
        return Steady(
            self.spawning(numbers, f).sum(axis=-1),
            (numbers * self.weight[..., None, :]).sum(axis=(-2, -1)),
            (caught * self.fleet_weight).sum(axis=(-2, -1)),
        )

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning biomass per recruit without fishing."""
        if self.at_equilibrium() is None:
            return np.array(np.nan)
        return self.per_recruit(np.zeros(())).spawning_biomass

    def steady(self, f: Array) -> Steady:
        """With every fleet at the same `f`, mean recruitment and no incidental loss."""
        each = self.per_recruit(f)
        recruits = self.recruitment.steady(each.spawning_biomass, self.unfished_per_recruit)
        return Steady(*(recruits * value for value in each))

    def unfished_numbers(self) -> Array:
        per_recruit = self.numbers_per_recruit(np.zeros(len(self.structure.fleets)))
        virgin = self.unfished_per_recruit
        return per_recruit * np.asarray(self.recruitment.steady(virgin, virgin))[..., None, None]

    def parameters(self, block: Block) -> "AgeStructured":
        return self

    def at_equilibrium(self) -> "AgeStructured | None":
        oldest = self.natural_mortality[..., -len(self.sex_shares) :]
        if oldest.min() < LEAST_PLUS_GROUP_MORTALITY:  # The plus group would grow without end.
            return None
        return replace(
            self,
            initial_numbers=None,
            keep_initial_recruits=False,
            incidental=None,
            past_spawning_biomass=(),
        )

    def start(self, block: Block) -> AgePopulation:
        initial = self.unfished_numbers() if self.initial_numbers is None else self.initial_numbers
        first = self._unfished_spawning(initial, block)
        total, state = first.sum(axis=0), State(self.structure, block.lanes)
        # The spawnings before the run are the first year's, unless they are given.
        delay = max(int(self.ages[0]), 1)
        past = [np.full_like(total, own) for own in self.past_spawning_biomass] or [total] * delay
        shares = np.divide(first, total, out=np.full_like(first, 1 / len(first)), where=total > 0)
        state.spawning_biomass[:] = shares * past[-1]
        return AgePopulation(
            self._life(block),
            _laid_out(initial, 2, block),
            self._recruits(block, deque(past, maxlen=delay)),
            state,
            self.keep_initial_recruits,
        )

    def unfished_by_area(self, block: Block) -> Array:
        if self.at_equilibrium() is None:
            return np.full((len(self.structure.areas), block.lanes), np.nan)
        return self._unfished_spawning(self.unfished_numbers(), block)

    def _unfished_spawning(self, numbers: Array, block: Block) -> Array:
        """By area and lane, in a year without fishing that starts with these numbers."""
        closed = np.zeros(len(self.structure.fleets))
        return _laid_out(self.spawning(migrated(numbers, self.migration), closed), 1, block)

    def _life(self, block: Block) -> Life:
        tables = [(own, 1) for own in (self.natural_mortality, self.weight, self.spawning_weight)]
        by_fleet = (self.vulnerability, self.fleet_weight, self.counted_share[..., None])
        tables += [(own, 2) for own in by_fleet]
        varies = any(values.ndim > axes for values, axes in tables)
        schedules = Schedules(
            *(_laid_out(values, axes, block) if varies else values for values, axes in tables)
        )
        return make_life(
            self.structure, schedules, self.sex_shares, self.migration, self.spawning_time
        )

    def _recruits(self, block: Block, spawnings: deque[Array]) -> Recruits:
        model, virgin = self.recruitment, self.unfished_per_recruit
        shares = model.shares[:, None, None]
        return Recruits(
            model.start(block, virgin),
            lambda parents: shares * model.mean(parents, virgin),
            spawnings,
            block.policies,
            model.follows_spawning,
            model.follows_spawning and not self.ages[0] and not self.spawning_time,
            self.incidental,
        )


def counted_shares(structure: Structure, selectivity: Array, vulnerability: Array) -> Array:
    """The share of each fleet's vulnerable biomass that counts as exploitable.

    Where the fleets of an area together expose some age more than once, all their shares are cut
    so that no fish counts twice. A selectivity that is scaled to above 1 sets the unit.
    """
    shares = np.ones(vulnerability.shape[:-1])
    for area in set(structure.fleet_area):
        fleets = np.array(structure.fleet_area) == area
        once = np.maximum(selectivity[..., fleets, :].max(axis=(-2, -1)), 1.0)
        exposed = vulnerability[..., fleets, :].sum(axis=-2).max(axis=-1)
        is_twice = exposed > once * (1 + 1e-9)
        shares[..., fleets] = np.where(is_twice, once / np.maximum(exposed, once), 1.0)[..., None]
    return shares


def _laid_out(values: Array, axes: int, block: Block) -> Array:
    """An array of so many axes, after any of replicates, with a last axis of lanes instead."""
    return by_lane(np.moveaxis(values, 0, -1) if values.ndim > axes else values[..., None], block)
