"""An age-structured stock, stepped through the years."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from operating_models.ages import kernels
from operating_models.ages.calendar import Calendar
from operating_models.ages.life import Life
from operating_models.ages.lives import Lives
from operating_models.ages.recruits import Recruits
from operating_models.fishery.fishery import Fishery
from operating_models.fishery.grounds import Grounds, at_age
from operating_models.interface import AtAge, Fished, Orders, State, Structure, whole_packs
from operating_models.vectors.packs import WIDTH, Array, zeros

_UNBOUNDED = 1e100


@dataclass(eq=False)
class AgePopulation:
    structure: Structure
    calendar: Calendar
    lives: Lives
    numbers: Array  # by area, class and lane. It gains a spare age.
    recruits: Recruits
    state: State
    keeps_first_recruits: bool = False
    survival: Iterator[Array] | None = None  # each year's factors on all rows but the first age's
    # These are for a population that is made part-way through a year.
    year: int = 0
    has_recruited: bool = True
    is_measured: bool = True  # whether the state's biomasses are of its own weights
    kept_recruits: Array | None = None  # this year's, by area, kind and lane, if they were given

    def __post_init__(self) -> None:
        given, state, kinds = self.numbers, self.state, self.calendar.kinds
        areas, classes, lanes = given.shape
        self.numbers = zeros(areas, classes + kinds, lanes)
        self.numbers[:, :classes] = given
        exploitable = state.exploitable_biomass
        bounds = exploitable if self.is_measured else np.full_like(exploitable, _UNBOUNDED)
        self._fishery = Fishery(self.structure, classes, bounds)
        self._moving, self._no_settling = zeros(areas, WIDTH), np.empty((areas, 0))
        # A stock that spawns later in the year shows last year's spawning biomass until then.
        is_first = self.calendar.spawns_first
        self._spawners = state.spawning_biomass if is_first else zeros(areas, lanes)
        self._has_events = not is_first or self.calendar.seasons > 1
        self._this_year: Life | None = None
        self._is_watched, self._last_seasons = False, list[tuple[Life, Array]]()

    @property
    def _life(self) -> Life:
        """A copy that is never fished does not lay its year out."""
        if self._this_year is None:
            self._this_year = self.lives.of_year(self.year)
        return self._this_year

    def begin_year(self, year: int) -> None:
        calendar, numbers, recruits = self.calendar, self.numbers, self.recruits
        self.year, self._this_year = year, self.lives.of_year(year)
        if self.survival is not None:
            factors = next(self.survival)
            numbers[:, calendar.kinds :] *= factors if year else 1.0
        recruits.begin_year(year)
        settling, self.has_recruited = calendar.settling[0], not calendar.first_settlement
        self.kept_recruits = None
        if year == 0 and self.keeps_first_recruits:
            self.kept_recruits = numbers[:, : calendar.kinds].copy()
            self.state.recruits[:] = self.kept_recruits.sum(axis=1)
            numbers[:, : calendar.kinds] *= calendar.settling[1:].sum(axis=(0, 1))[:, None] == 0
            settling, self.has_recruited = self._no_settling, True
        elif self.has_recruited:
            parents = zeros(numbers.shape[2]) if recruits.is_of_this_year else None
            if parents is not None:
                kernels.spawners_to_come(numbers, self._life.weights, parents)
            recruits.enter(self.state.recruits, parents)
        self._begin(settling, calendar.moving[0])

    def measure(self) -> None:
        """Set the state's biomasses from numbers that have already recruited and moved."""
        self._begin(self._no_settling, self.calendar.moving[0][:0])

    def _begin(self, settling: Array, moving: Array) -> None:
        life, state = self._life, self.state
        kernels.begin_year(
            self.numbers,
            state.recruits,
            settling,
            moving,
            self.calendar.migration[0],
            self._moving,
            life.weights,
            life.exploitable_weight,
            life.gears[0].fleets,
            life.gears[0].first_fleet,
            self._spawners,
            state.biomass,
            state.exploitable_biomass,
        )

    def _begin_season(self, season: int, numbers: Array, f: Array) -> None:
        """Recruits settle, fish move, and those that will live to spawn are weighed."""
        calendar, entering = self.calendar, self.state.recruits
        if season == calendar.first_settlement and not self.has_recruited:
            if self.recruits.is_of_this_year:
                self._spawn(season, numbers, f)
            parents = self._spawners.sum(axis=0) if self.recruits.is_of_this_year else None
            self.recruits.enter(entering, parents)
        if season and calendar.settling[season].any():
            shares, kept = calendar.settling[season, ..., None], self.kept_recruits
            settling = entering[:, None] * shares if kept is None else kept * shares.any(axis=0)
            numbers[:, : calendar.kinds] += settling
        if season and len(calendar.moving[season]):
            kernels.move(numbers, calendar.moving[season], calendar.migration[season], self._moving)
        self._spawn(season, numbers, f)

    def _spawn(self, season: int, numbers: Array, f: Array) -> None:
        life = self._life
        if season == self.calendar.spawning_season and life.spawning_gear is not None:
            kernels.spawn(numbers, life.weights, life.spawning_gear, f, self._spawners)

    def _watch_season(self, season: int, numbers: Array, f: Array) -> None:
        self._begin_season(season, numbers, f)
        self._last_seasons[season:] = [(self._life, numbers.copy())]

    def _grounds(self) -> Grounds:
        life, events = self._life, self._begin_season if self._has_events else None
        return Grounds(self.numbers, life.gears, life.landing_gears, events)

    def trial(self, orders: Orders) -> Fished:
        return self._fishery.trial(self._grounds(), orders)

    def fish(self, orders: Orders) -> None:
        state, grounds = self.state, self._grounds()
        self._fishery.settle(grounds, orders, state.f)
        if grounds.landing_gears:
            state.landings[:] = grounds.catch(state.f, of_landings=True)
        if self._is_watched:
            grounds = grounds._replace(begin_season=self._watch_season)
        grounds.take(state.f, state.catch, self.numbers)
        if self._spawners is not state.spawning_biomass:
            state.spawning_biomass[:] = self._spawners
        self.recruits.remember(state.spawning_biomass)
        if not self.calendar.plus_group:
            self.numbers[:, -self.calendar.kinds :] = 0.0

    def copy(self, lanes: slice, scale: float | Array) -> "AgePopulation":
        lanes, scale = whole_packs(lanes, scale, len(self.numbers))
        state = self.state.copy(lanes, scale)
        state.recruits *= scale
        kept, spawning = self.kept_recruits, self.state.spawning_biomass[:, lanes]
        policies = math.ceil(self.recruits.policies * scale.shape[1] / self.numbers.shape[2])
        return AgePopulation(
            self.structure,
            self.calendar,
            self.lives.believed(policies),
            self.numbers[:, : -self.calendar.kinds, lanes] * scale[:, None],
            self.recruits.expected(lanes, policies, scale, spawning),
            state,
            year=self.year,
            has_recruited=self.has_recruited,
            is_measured=self.lives.is_constant,
            kept_recruits=None if kept is None else kept[..., lanes] * scale[:, None],
        )

    def at_age(self, lanes: slice) -> AtAge:
        life, self._is_watched = self._life, self.calendar.seasons > 1
        return at_age(self.numbers, life.weights[1], life.gears, life.counted_share, lanes)

    def last_seasons(self, lanes: slice) -> list[AtAge]:
        return [
            at_age(numbers, life.weights[1], [life.gears[season]], life.counted_share, lanes)
            for season, (life, numbers) in enumerate(self._last_seasons)
        ]
