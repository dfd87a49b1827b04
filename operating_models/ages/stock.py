"""The parameters of the age-structured operating model, and its equilibria."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from operating_models.ages.population import AgePopulation
from operating_models.equilibria.age_structure import migrated, steady_numbers
from operating_models.interface import Block, Steady, Structure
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
        return AgePopulation(self, block)
