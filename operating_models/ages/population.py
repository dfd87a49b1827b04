"""An age-structured stock, stepped through the years."""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from operating_models.equilibria.age_structure import migrated
from operating_models.fishery.fishery import Fishery, make_gear
from operating_models.fishery.limits import Gear
from operating_models.interface import AtAge, Block, Forecast, Orders, State, by_lane
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.packs import WIDTH, Array, At, Pack, adjacent, filled, zeros

if TYPE_CHECKING:
    from operating_models.ages.stock import AgeStructured


def _laid_out(values: Array, axes: int, block: Block) -> Array:
    """An array of so many axes, after any of replicates, with a last axis of lanes instead."""
    return by_lane(np.moveaxis(values, 0, -1) if values.ndim > axes else values[..., None], block)


class AgePopulation:
    def __init__(self, stock: "AgeStructured", block: Block) -> None:
        structure, areas, sexes = stock.structure, len(stock.structure.areas), len(stock.sex_shares)
        self._stock, self.state = stock, State(structure, block.lanes)
        weights = np.stack(np.broadcast_arrays(stock.spawning_weight, stock.weight), axis=-2)
        tables = [(stock.natural_mortality, 1), (stock.vulnerability, 2), (stock.fleet_weight, 2)]
        tables.append((weights, 2))
        # All go by lane if any does, so that kernels are compiled in two forms and not sixteen.
        varies = any(values.ndim > axes for values, axes in tables)
        *deaths, self._weights = (
            _laid_out(values, axes, block) if varies else np.array(values, float, order="C")
            for values, axes in tables
        )
        self.gear = make_gear(structure, *deaths)
        self._fishery = Fishery(structure, self.gear, self.state)
        moving = np.flatnonzero((stock.migration != np.eye(areas)).any(axis=(1, 2)))
        self._migration = (moving, np.array(stock.migration, order="C"), zeros(areas, WIDTH))

        self.numbers = zeros(areas, (len(stock.ages) + 1) * sexes, block.lanes)  # with a spare age
        initial = stock.initial_numbers
        initial = stock.unfished_numbers() if initial is None else initial
        self.numbers[:, :-sexes] = _laid_out(initial, 2, block)
        self.unfished_spawning_biomass = np.full((areas, block.lanes), np.nan)
        if stock.at_equilibrium():
            self.unfished_spawning_biomass = self._unfished_spawning(
                stock.unfished_numbers(), block
            )

        self._recruit = stock.recruitment.start(block, stock.unfished_per_recruit)
        self._by_policy = (block.policies, len(block.replicates))
        self._recruits = self.state.recruits.reshape(areas, *self._by_policy)
        self._at_start = self.state.spawning_biomass
        if stock.spawning_time:
            self._at_start = zeros(areas, block.lanes)
        self._recall_spawning(self._unfished_spawning(initial, block))

    def _unfished_spawning(self, numbers: Array, block: Block) -> Array:
        """By area and lane, in a year without fishing that starts with these numbers."""
        stock, closed = self._stock, np.zeros(len(self._stock.structure.fleets))
        return _laid_out(stock.spawning(migrated(numbers, stock.migration), closed), 1, block)

    def _recall_spawning(self, first: Array) -> None:
        """Fill in the spawnings before the run, which are the first year's unless given."""
        total, given = first.sum(axis=0), self._stock.past_spawning_biomass
        delay = max(int(self._stock.ages[0]), 1)
        past = [np.full_like(total, value) for value in given] or [total] * delay
        self._spawnings = deque(past, maxlen=delay)
        shares = np.divide(first, total, out=np.full_like(first, 1 / len(first)), where=total > 0)
        self.state.spawning_biomass[:] = shares * past[-1]

    def _parents(self) -> Array:
        """The spawning biomass that this year's recruits come from."""
        stock, parents = self._stock, self._spawnings[0]
        if stock.recruitment.follows_spawning and not stock.ages[0] and not stock.spawning_time:
            _spawners_to_come(self.numbers, self._weights, parents)
        return parents.reshape(self._by_policy)

    def begin_year(self, year: int) -> None:
        stock, state = self._stock, self.state
        self._recruits[:] = self._recruit(self._parents())
        if (loss := stock.incidental) and year >= loss.delay:
            state.recruits[:] = loss.remaining(state.recruits)
        shares = stock.sex_shares
        if year == 0 and stock.keep_initial_recruits:
            kept = self.numbers[:, : len(shares)]
            state.recruits[:] = kept.sum(axis=1)
            shares = shares[:0]  # The kernel then leaves the first age as it is.
        _begin_year(
            self.numbers,
            state.recruits,
            shares,
            *self._migration,
            self._weights,
            self.gear,
            self._at_start,
            state.biomass,
            state.exploitable_biomass,
        )

    def forecast(self, lanes: slice, factors: float | Array) -> Forecast:
        return self._fishery.forecast(self.numbers, lanes, factors)

    def at_age(self, lanes: slice) -> AtAge:
        return self._fishery.at_age(self.numbers, self._weights[1], lanes)

    def fish(self, orders: Orders) -> None:
        state, time = self.state, self._stock.spawning_time
        self._fishery.settle(self.numbers, orders)
        if time:
            _spawn(self.numbers, self._weights, self.gear, state.f, time, state.spawning_biomass)
        if self._stock.recruitment.follows_spawning:
            self._spawnings.append(state.spawning_biomass.sum(axis=0))
        self._fishery.take(self.numbers, self.numbers)


@kernel
def _begin_year(
    numbers: Array,
    recruits: Array,
    sex_shares: Array,
    moving_ages: Array,
    migration: Array,
    before: Array,
    weights: Array,
    gear: Gear,
    spawning_biomass: Array,
    biomass: Array,
    exploitable: Array,
) -> None:
    areas, classes, lanes = len(numbers), weights.shape[1], numbers.shape[2]
    sexes = numbers.shape[1] - classes
    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        for area in range(areas):
            for sex in range(len(sex_shares)):
                numbers[area, sex, at] = recruits[area, at] * sex_shares[sex, at]
            for spare in range(classes, classes + sexes):  # the plus group's survivors
                numbers[area, spare - sexes, at] += numbers[area, spare, at]
        for age in moving_ages:
            for cell in range(age * sexes, (age + 1) * sexes):
                _migrate(numbers, cell, migration[age], before, at)
        for area in range(areas):
            spawning_biomass[area, at], biomass[area, at] = _weigh(numbers, area, weights, 0, 1, at)
            end = gear.first_fleet[area + 1]
            for place in range(gear.first_fleet[area], end, 2):
                one, other = gear.fleets[place], gear.fleets[min(place + 1, end - 1)]
                exploitable[one, at], exploitable[other, at] = _weigh(
                    numbers, area, gear.vulnerable_weight, one, other, at
                )


@inline
def _migrate(numbers: Array, cell: int, rates: Array, before: Array, at: At) -> None:
    here = adjacent(0)
    for origin in range(len(numbers)):
        before[origin, here] = numbers[origin, cell, at]
    for destination in range(len(numbers)):
        arriving = filled(0.0)
        for origin in range(len(numbers)):
            arriving += before[origin, here] * rates[origin, destination, at]
        numbers[destination, cell, at] = arriving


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


@kernel
def _spawners_to_come(numbers: Array, weights: Array, total: Array) -> None:
    """The year's spawning biomass, before recruits of age 0 and the spare age are put in place."""
    classes = weights.shape[1]
    sexes = numbers.shape[1] - classes
    for start in range(0, len(total), WIDTH):
        at, spawners = adjacent(start), filled(0.0)
        for area in range(len(numbers)):
            for cell in range(sexes, classes + sexes):
                weight = weights[0, cell if cell < classes else cell - sexes, at]
                spawners += numbers[area, cell, at] * weight
        total[at] = spawners


@kernel
def _spawn(numbers: Array, weights: Array, gear: Gear, f: Array, time: float, out: Array) -> None:
    """Spawning biomass by area, after that share of the year's mortality."""
    for start in range(0, f.shape[1], WIDTH):
        at = adjacent(start)
        for area in range(len(numbers)):
            spawners = filled(0.0)
            for cell in range(weights.shape[1]):
                z = gear.natural_mortality[cell, at]
                for fleet in gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]:
                    z += f[fleet, at] * gear.vulnerability[fleet, cell, at]
                spawners += numbers[area, cell, at] * decay(z * time)[1] * weights[0, cell, at]
            out[area, at] = spawners
