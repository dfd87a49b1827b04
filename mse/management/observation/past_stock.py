"""The stock of the years before a run, as its history and its first simulated year imply it.

Those years are negative: -1 is the last before the start.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.history import History
from mse.management.observation.data import Biology
from mse.management.observation.indices import Index
from operating_models.interface import AtAge, Orders, Population, State, Structure
from operating_models.vectors.packs import Array

_NEWTON_STEPS = 12


class Sizes(NamedTuple):
    """Of the whole stock in its first year, with the replicate last. Each is a history's series."""

    numbers_at_age: Array
    biomass: Array
    spawning_biomass: Array


@dataclass(frozen=True, eq=False)
class Past:
    """A history, with what it takes to picture the stock that it describes."""

    history: History
    biology: Biology | None = None
    # Where replicates differ, the history describes the median one, and the others in proportion.
    typical: Sizes | None = None
    last_f: float = np.nan  # the F for all directed fleets that comes to the history's last


class PastStock:
    """What a history does not say is as in the first simulated year, with mean recruitment."""

    def __init__(self, past: Past, structure: Structure, stock: Population, lanes: slice) -> None:
        """`stock` has yet to begin its first year."""
        self.history, self.structure, self._past = past.history, structure, past
        self.count = lanes.stop - lanes.start
        self._lanes = slice(0, self.count)
        self.first = stock.copy(lanes, 1.0)
        self.first.begin_year(0)
        self._fish = self.first.at_age(self._lanes)
        self._ages = 1 if past.biology is None else len(past.biology.ages)

    def by_age(self, by_class: Array) -> Array:
        """Sum an array by area, class and replicate over the classes of each age."""
        return by_class.reshape(len(by_class), self._ages, -1, self.count).sum(axis=2)

    @cached_property
    def _fished(self) -> State:
        """The first year, had it given the last catch of the history."""
        stock = self.first.copy(self._lanes, 1.0)
        orders = Orders(self.structure, stock.state.f.shape[1])
        orders.f[:] = np.inf
        orders.at(orders.limits, "stock")[:] = np.nan_to_num(self.history.at("catch", -1))
        stock.fish(orders)
        return stock.state

    @property
    def _spawners(self) -> Array:
        """By area, in the first year. Spawning may follow some fishing, taken to be as before."""
        return self._fished.spawning_biomass[:, self._lanes]

    def indexed(self, index: Index) -> Array:
        """What an index measures in the first year, by its own ages and replicate."""
        if not index.ages:
            return self.sizes.spawning_biomass[None]
        f = self._fished.f[:, self._lanes]
        return index.numbers(self.structure, self._ages, self._fish, f, index.time)

    @cached_property
    def sizes(self) -> Sizes:
        numbers, biomass = self.by_age(self._fish.numbers), self.first.state.biomass[:, self._lanes]
        return Sizes(numbers.sum(axis=0), biomass.sum(axis=0), self._spawners.sum(axis=0))

    def is_assessed(self, year: int) -> bool:
        return any(self.history.has(name, year) for name in Sizes._fields)

    def _relative(self, name: str, year: int) -> Array:
        """An assessed biomass, over that of the first year."""
        return ratio(self.history.at(name, year), getattr(self._past.typical or self.sizes, name))

    def fish(self, year: int) -> AtAge:
        """At the start of a year. One that is not assessed is like the first.

        The weights are the first year's. A stated biomass holds that year's own, so numbers at age
        are scaled to it.
        """
        fish = self._fish
        if self.history.has("numbers_at_age", year):
            numbers = self._spread(self.history.at("numbers_at_age", year))
            if self.history.has("biomass", year):
                stated = self.sizes.biomass * self._relative("biomass", year)
                numbers = numbers * ratio(stated, (numbers * fish.weight).sum(axis=(0, 1)))
            return fish._replace(numbers=numbers)
        for name in ("biomass", "spawning_biomass"):
            if self.history.has(name, year):
                return fish._replace(numbers=fish.numbers * self._relative(name, year))
        return fish

    def _spread(self, at_age: Array) -> Array:
        """Numbers at age, by area, class and replicate."""
        numbers, size = self._fish.numbers, np.ones(1)
        if (typical := self._past.typical) is not None and self._past.biology is not None:
            weight = self._past.biology.weight
            size = ratio(weight @ self.sizes.numbers_at_age, weight @ typical.numbers_at_age)
        shares = shares_of_each_age(numbers.reshape(len(numbers), self._ages, -1, self.count))
        return np.asarray(shares * at_age[:, None, None] * size).reshape(numbers.shape)

    def _spawning_biomass(self, year: int) -> Array:
        if self.history.has("spawning_biomass", year):
            return np.asarray(self._spawners * self._relative("spawning_biomass", year))
        biology = self._past.biology
        weight = np.ones(1) if biology is None else biology.spawning_weight
        then, first = (weight @ self.by_age(own.numbers) for own in (self.fish(year), self._fish))
        return np.asarray(self._spawners * ratio(then, first))

    def biomasses(self, year: int) -> Array:
        """As `State.biomasses` would have been at the start of a year."""
        fish, biology = self.fish(year), self._past.biology
        biomass = (fish.numbers * fish.weight).sum(axis=1)
        if self.history.has("biomass", year):
            biomass = ratio(biomass, biomass.sum(axis=0)) * self.sizes.biomass
            biomass *= self._relative("biomass", year)
        exploitable = fish.exploitable_weight * fish.numbers[list(self.structure.fleet_area)]
        # A stock that spawns later in the year shows last year's spawning biomass until then.
        is_late = biology is not None and bool(biology.spawning_time) and self.is_assessed(year - 1)
        return np.vstack([self._spawning_biomass(year - is_late), biomass, exploitable.sum(axis=1)])

    @cached_property
    def catch_shares(self) -> Array:
        """By fleet and replicate, if all that are after this stock fish equally hard."""
        fish = self._fish
        reach = (fish.vulnerable_weight * fish.numbers[list(self.structure.fleet_area)]).sum(axis=1)
        f, last = np.ones_like(reach), np.nan_to_num(self.history.at("catch", -1))
        if self.structure.bycatch:  # The others' F is then about the last catch over their reach.
            f *= ratio(last, reach[self.structure.is_directed].sum(axis=0))
            self.structure.keep_bycatch(f)
        return shares_of(f * reach)

    def catch(self, year: int) -> Array:
        """By fleet and replicate, or NaN if it is not known."""
        return np.asarray(self.history.at("catch", year) * self.catch_shares)

    def landings(self, year: int) -> Array:
        """Each fleet lands as much of its catch as in the first year, but for a stated total."""
        if not self.structure.has_discards:
            return self.catch(year)
        landed = ratio(self._fished.landings, self._fished.catch)[:, self._lanes] * self.catch(year)
        if not self.history.has("landings", year):
            return np.asarray(landed)
        return np.asarray(self.history.at("landings", year) * shares_of(landed))

    def taken_since(self, year: int) -> Array:
        """From a year up to the start, by area and replicate, or NaN if not all is known."""
        taken = sum(self.history.at("catch", own) for own in range(year, 0))
        return self.structure.total(taken * self.catch_shares, "area")

    def mean_numbers(self, year: int) -> Array:
        """Over a year, at the F that takes its catch, or without a catch at the assessed F."""
        fish, structure = self.fish(year), self.structure
        exposed = structure.total(fish.vulnerability, "area")
        weight = structure.total(fish.vulnerable_weight, "area") * fish.numbers

        def alive(f: Array) -> tuple[Array, Array]:
            """The share that is alive on average, and its slope in F."""
            z = np.maximum(f * exposed + fish.natural_mortality, 1e-9)
            share = -np.expm1(-z) / z
            return share, exposed * (np.exp(-z) - share) / z

        if not self.history.has("catch", year):
            return np.asarray(fish.numbers * alive(np.nan_to_num(self.history.at("f", year)))[0])
        f = np.zeros(self.count)
        for _ in range(_NEWTON_STEPS):  # The catch is concave in F, so they close in from below.
            mean, slope = ((weight * own).sum(axis=(0, 1)) for own in alive(f))
            step = ratio(self.history.at("catch", year) - f * mean, mean + f * slope)
            f = np.clip(f + step, 0.0, structure.max_f)
        return np.asarray(fish.numbers * alive(f)[0])

    def state(self, year: int) -> State:
        state = State(self.structure, self.first.state.f.shape[1])
        state.biomasses[:, self._lanes] = self.biomasses(year)
        return state


def shares_of(amounts: Array) -> Array:
    """Along the first axis. They are equal where there is nothing to share."""
    total = amounts.sum(axis=0)
    return np.where(total > 0, ratio(amounts, total), 1 / len(amounts))


def shares_of_each_age(fish: Array) -> Array:
    """Of an array by area, age, group and replicate. An age without any is shared as all are."""
    usual = fish.sum(axis=1, keepdims=True) + 1e-300
    fish = np.where(fish.any(axis=(0, 2), keepdims=True), fish, usual)
    return np.asarray(fish / fish.sum(axis=(0, 2), keepdims=True))
