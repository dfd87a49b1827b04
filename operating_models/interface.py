"""What every operating model takes from the loop and gives back to it.

The last axis of every array is the lane. A block of replicates is laid out once for each policy,
side by side, so lane = policy × replicates + replicate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from operating_models.vectors.packs import WIDTH, Array, zeros

Level: TypeAlias = Literal["stock", "area", "fleet"]

LEAST_SCALE = 1e-100  # stands for a stock of no size, where its size divides


@dataclass(frozen=True)
class Structure:
    """The areas and fleets of a stock. Each fleet fishes in one area.

    A fleet's `f` multiplies its vulnerability. Under a mean F, the fleets of an area that share
    one `f` have that mean F together, and each has its own `f_shares` of it. Shares that
    are stated do the same for the sum of the multipliers of the fleets' selectivities.
    """

    areas: tuple[str, ...]
    fleets: tuple[str, ...]
    fleet_area: tuple[int, ...]
    max_f: float
    f_shares: tuple[float, ...] = ()
    bycatch: tuple[tuple[int, float], ...] = ()  # the fleets that keep their own f, each with that
    has_discards: bool = False

    @cached_property
    def is_directed(self) -> Array:
        """By fleet: whether it is after this stock, and so fishes as it is told."""
        return ~np.isin(np.arange(len(self.fleets)), [fleet for fleet, _ in self.bycatch])

    @cached_property
    def directed(self) -> tuple[str, ...]:
        return tuple(name for name, own in zip(self.fleets, self.is_directed, strict=True) if own)

    def keep_bycatch(self, f: Array) -> None:
        """Put the bycatch fleets' own f in an array by fleet."""
        for fleet, own in self.bycatch:
            f[fleet] = own

    def stated_f(self, f: Array) -> Array:
        """An `f` by fleet, as users give and read it: under a mean F, each fleet's own."""
        return (f.T * self.f_shares).T if self.f_shares else f

    @cached_property
    def _groups(self) -> dict[Level, list[int]]:
        fleets = range(len(self.fleets))
        return {"stock": [0] * len(fleets), "area": list(self.fleet_area), "fleet": list(fleets)}

    def groups(self, level: Level) -> Array:
        """For each fleet, which of a level's limits it fishes under."""
        return np.array(self._groups[level])

    def size(self, level: Level) -> int:
        """How many limits a level has."""
        return 1 if level == "stock" else len(self.areas if level == "area" else self.fleets)

    def total(self, by_fleet: Array, level: Level) -> Array:
        """Sum an array over its first axis, the fleets, into a level's groups."""
        groups, size = self._groups[level], self.size(level)
        if len(groups) == size == len(by_fleet) and groups == self._groups["fleet"]:
            return np.array(by_fleet, float)
        totals = np.zeros((size, *by_fleet.shape[1:]))
        for group, values in zip(groups, by_fleet, strict=True):
            totals[group] += values
        return totals

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each quantity lies in `State.table`."""
        areas, fleets = len(self.areas), len(self.fleets)
        sizes = {
            "spawning_biomass": areas,
            "biomass": areas,
            "exploitable_biomass": fleets,
            "catch": fleets,
            "f": fleets,
            "recruits": areas,
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}

    @cached_property
    def biomass_areas(self) -> list[int]:
        """The area of each row of biomass. Those rows come first in `State.table`."""
        areas = list(range(len(self.areas)))
        return [*areas, *areas, *self.fleet_area]


class State:
    """The latest true values, by area or fleet and lane, as rows of one table."""

    def __init__(self, structure: Structure, lanes: int) -> None:
        self._structure, rows = structure, structure.rows
        self.table = zeros(max(row.stop for row in rows.values()), lanes)
        self.spawning_biomass = self.table[rows["spawning_biomass"]]
        self.biomass = self.table[rows["biomass"]]
        self.exploitable_biomass = self.table[rows["exploitable_biomass"]]
        self.catch = self.table[rows["catch"]]
        self.landings = zeros(*self.catch.shape) if structure.has_discards else self.catch
        self.unfished: Array | None = (
            None  # by area: the spawning biomass, had it never been fished
        )
        self.f = self.table[rows["f"]]
        self.recruits = self.table[rows["recruits"]]
        self.biomasses = self.table[: len(structure.biomass_areas)]

    def copy(self, lanes: slice, scale: Array) -> "State":
        """Some lanes, with their biomasses times a `scale` by area and lane."""
        copied = State(self._structure, lanes.stop - lanes.start)
        copied.table[:] = self.table[:, lanes]
        copied.biomasses *= scale[self._structure.biomass_areas]
        return copied


def whole_packs(lanes: slice, scale: float | Array, areas: int) -> tuple[slice, Array]:
    """Lanes and their scale by area, filled up to a whole number of packs."""
    count = lanes.stop - lanes.start
    filled = np.ones((areas, count + -count % WIDTH))
    filled[:, :count] = scale
    return slice(lanes.start, lanes.start + filled.shape[1]), filled


class Orders:
    """What the fleets try to do: fish at `f`, but take no more than the limits.

    An infinite `f` fishes for the limit, as a quota does. Where `f` would take less than a floor,
    the floor becomes a quota. A lane has its limits and floors at one level. It may also have
    caps at a finer level, which hold some fleets back while the others make up the limit.
    All three count the dead catch, or in some lanes the landings.
    """

    def __init__(self, structure: Structure, lanes: int) -> None:
        self._structure = structure
        self.f = zeros(len(structure.fleets), lanes)
        self.limits: dict[Level, Array] = {}
        self.floors: dict[Level, Array] = {}
        self.caps: dict[Level, Array] = {}
        self.of_landings = np.zeros(lanes, bool)

    def at(self, arrays: dict[Level, Array], level: Level) -> Array:
        """The limits, floors or caps of one level, by group and lane. At first none binds."""
        if level not in arrays:
            arrays[level] = zeros(self._structure.size(level), self.f.shape[1])
            arrays[level][:] = 0.0 if arrays is self.floors else np.inf
        return arrays[level]


class Block(Protocol):
    """The replicates that step together, and their random draws: one array a year."""

    processes: set[str]  # those that make the replicates differ

    @property
    def replicates(self) -> range:
        """The replicates simulated, a whole number of packs."""

    @property
    def policies(self) -> int: ...

    @property
    def lanes(self) -> int: ...

    def bits(self, process: str) -> Iterator[Array]:
        """Uniform 32-bit integers, by replicate."""

    def normals(self, process: str, rows: int) -> Iterator[Array]:
        """Standard normal deviates, by row and replicate."""


def by_lane(values: float | Array, block: Block) -> Array:
    """Values with a last axis of replicates, or of one for all, laid out for each policy."""
    shape = (*np.shape(values)[:-1], len(block.replicates))
    lanes = zeros(*shape[:-1], block.lanes)
    lanes[:] = np.tile(np.broadcast_to(values, shape), block.policies)
    return lanes


class Population(Protocol):
    """A block of replicates of a stock, part-way through a run."""

    state: State

    def begin_year(self, year: int) -> None:
        """Recruit, migrate and measure. The first simulated year is 0."""

    def copy(self, lanes: slice, scale: float | Array) -> "Population":
        """Some policies' lanes as they are now, as a stock that is `scale` times as large.

        `scale` may be by area and lane. Chance plays no part in the copy: it steps on with
        mean recruitment and recent biology, and knows nothing of the draws to come.
        """

    def at_age(self, lanes: slice) -> "AtAge":
        """A copy of some lanes as they are now. A model without ages has one class."""

    def last_seasons(self, lanes: slice) -> "list[AtAge]":
        """Each of last year's as it began, once `at_age` has been asked. Without seasons, none."""

    def trial(self, orders: Orders) -> "Fished":
        """What the orders would come to. No fish die."""

    def fish(self, orders: Orders) -> None:
        """Fish and die."""


class Stock(Protocol):
    """A stock whose parameters may differ from replicate to replicate."""

    @property
    def structure(self) -> Structure: ...

    @property
    def cells(self) -> int:
        """How many numbers make up one replicate, as a measure of the work."""

    def parameters(self, block: Block) -> "Model":
        """The model of a block's replicates. A stock with fixed parameters is its own."""

    def at_equilibrium(self) -> "Stock | None":
        """The same stock started from its unfished equilibrium, if it has one, and no bycatch."""


class Model(Stock, Protocol):
    """An operating model, with parameters that are fixed or by replicate of one block.

    For reference points it has either `steady(f)` and `per_recruit(f)`, or `known_points`. One
    that can oscillate unfished also has `oscillating`, which says so by replicate.
    """

    def start(self, block: Block) -> Population: ...

    def unfished_by_area(self, block: Block) -> Array:
        """Spawning biomass without fishing, by area and lane, or NaN if it never settles."""

    def at_equilibrium(self) -> "Model | None": ...


class AtAge(NamedTuple):
    """Each array ends in the class and the replicate, of which it may have one for all."""

    numbers: Array  # by area
    weight: Array
    natural_mortality: Array
    vulnerability: Array  # by fleet
    vulnerable_weight: Array  # by fleet
    exploitable_weight: Array  # by fleet: the same, with no fish counted twice


class Fished(NamedTuple):
    """Each is by fleet and lane. The catch is what the lane's limits count."""

    f: Array
    catch: Array


class Steady(NamedTuple):
    """What a stock settles to under steady fishing."""

    spawning_biomass: Array
    biomass: Array
    catch: Array
