"""The age-structured operating model."""

from dataclasses import dataclass, replace

import numpy as np

from operating_models.compiling import inline, kernel
from operating_models.equilibrium import migrated, steady_numbers
from operating_models.fishery import Fishery, make_gear
from operating_models.interface import Block, Orders, State, Structure
from operating_models.limits import Gear
from operating_models.packs import WIDTH, Array, At, Pack, adjacent, filled, zeros
from operating_models.recruitment import IncidentalLoss, Recruitment

LEAST_PLUS_GROUP_MORTALITY = 1e-6


@dataclass(frozen=True)
class AgeStructured:
    """A stock in age classes, the last of them a plus group. Arrays are by age."""

    structure: Structure
    ages: Array
    natural_mortality: Array
    weight: Array
    spawning_weight: Array  # weight × maturity × female fraction
    vulnerability: Array  # selectivity × availability, by fleet and age
    fleet_weight: Array  # by fleet and age
    recruitment: Recruitment
    migration: Array  # by age, origin and destination
    incidental: IncidentalLoss | None = None
    initial_numbers: Array | None = None  # by area and age; None is the unfished equilibrium
    keep_initial_recruits: bool = False

    @property
    def cells(self) -> int:
        return len(self.structure.areas) * len(self.ages)

    def unfished_numbers(self) -> Array:
        mortality = self.mortality(np.zeros(len(self.structure.fleets)))
        return steady_numbers(self.recruitment.unfished, mortality, self.migration)

    def mortality(self, f: Array) -> Array:
        """Z by area and age, for each fleet's `f`."""
        return self.natural_mortality + self.structure.total(
            f[:, None] * self.vulnerability, "area"
        )

    def at_equilibrium(self) -> "AgeStructured | None":
        if (
            self.natural_mortality[-1] < LEAST_PLUS_GROUP_MORTALITY
        ):  # The plus group would grow without end.
            return None
        return replace(self, initial_numbers=None, keep_initial_recruits=False, incidental=None)

    def start(self, block: Block) -> "AgeStructuredPopulation":
        return AgeStructuredPopulation(self, block)


class AgeStructuredPopulation:
    def __init__(self, stock: AgeStructured, block: Block) -> None:
        structure, areas = stock.structure, len(stock.structure.areas)
        self._stock = stock
        self.state = State(structure, block.lanes)
        self._gear = make_gear(
            structure, stock.natural_mortality, stock.vulnerability, stock.fleet_weight
        )
        self._fishery = Fishery(structure, self._gear, self.state)
        self._weights = np.array([stock.spawning_weight, stock.weight], dtype=float)
        moving = np.flatnonzero((stock.migration != np.eye(areas)).any(axis=(1, 2)))
        self._migration = (moving, np.array(stock.migration, order="C"), zeros(areas, WIDTH))
        self._recruitments = stock.recruitment.years(block)
        self._recruits = self.state.recruits.reshape(areas, block.policies, -1)
        self.numbers = zeros(areas, len(stock.ages) + 1, block.lanes)  # with a spare age
        initial = stock.initial_numbers
        initial = stock.unfished_numbers() if initial is None else initial
        self.numbers[:, :-1] = initial[..., None]
        self.unfished_spawning_biomass = np.full((areas, block.lanes), np.nan)
        if stock.at_equilibrium():
            unfished = migrated(stock.unfished_numbers(), stock.migration) @ stock.spawning_weight
            self.unfished_spawning_biomass[:] = unfished[:, None]

    def begin_year(self, year: int) -> None:
        state = self.state
        self._recruits[:] = next(self._recruitments)[:, None]
        if (loss := self._stock.incidental) and year >= loss.delay:
            state.recruits[:] = loss.remaining(state.recruits)
        if year == 0 and self._stock.keep_initial_recruits:
            state.recruits[:] = self.numbers[:, 0]
        _begin_year(
            self.numbers,
            state.recruits,
            *self._migration,
            self._weights,
            self._gear,
            state.spawning_biomass,
            state.biomass,
            state.exploitable_biomass,
        )

    def fish(self, orders: Orders) -> None:
        self._fishery.settle(self.numbers, orders)
        self._fishery.take(self.numbers, self.numbers)


@kernel
def _begin_year(
    numbers: Array,
    recruits: Array,
    moving_ages: Array,
    migration: Array,
    before: Array,
    weights: Array,
    gear: Gear,
    spawning_biomass: Array,
    biomass: Array,
    exploitable: Array,
) -> None:
    areas, ages, lanes = len(numbers), weights.shape[1], numbers.shape[2]
    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        for area in range(areas):
            numbers[area, 0, at] = recruits[area, at]
            numbers[area, ages - 1, at] += numbers[area, ages, at]  # the plus group's survivors
        for age in moving_ages:
            _migrate(numbers, age, migration, before, at)
        for area in range(areas):
            spawning_biomass[area, at], biomass[area, at] = _weigh(numbers, area, weights, 0, 1, at)
            end = gear.first_fleet[area + 1]
            for place in range(gear.first_fleet[area], end, 2):
                one, other = gear.fleets[place], gear.fleets[min(place + 1, end - 1)]
                exploitable[one, at], exploitable[other, at] = _weigh(
                    numbers, area, gear.vulnerable_weight, one, other, at
                )


@inline
def _migrate(numbers: Array, age: int, migration: Array, before: Array, at: At) -> None:
    here = adjacent(0)
    for origin in range(len(numbers)):
        before[origin, here] = numbers[origin, age, at]
    for destination in range(len(numbers)):
        arriving = filled(0.0)
        for origin in range(len(numbers)):
            arriving += before[origin, here] * migration[age, origin, destination, at]
        numbers[destination, age, at] = arriving


@inline
def _weigh(
    numbers: Array, area: int, weights: Array, one: int, other: int, at: At
) -> tuple[Pack, Pack]:
    """Σ numbers × weight for two rows of weights, which takes no longer than for one."""
    first, second = filled(0.0), filled(0.0)
    for cell in range(weights.shape[1]):
        fish = numbers[area, cell, at]
        first += fish * weights[one, cell, at]
        second += fish * weights[other, cell, at]
    return first, second
