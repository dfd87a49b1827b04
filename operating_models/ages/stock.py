"""The parameters of the age-structured operating model, and its equilibria."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from operating_models.ages import yearly
from operating_models.ages.calendar import Calendar
from operating_models.ages.life import Life, in_lanes, make_life
from operating_models.ages.lives import Changing, Constant, Lives
from operating_models.ages.per_recruit import SteadyYear, with_recruits
from operating_models.ages.population import AgePopulation
from operating_models.ages.recruits import Recruits
from operating_models.ages.schedules import Scheduler, Schedules
from operating_models.interface import Block, State, Steady, Structure
from operating_models.recruitment.models import IncidentalLoss, Recruitment
from operating_models.vectors.packs import Array

_LEAST_PLUS_GROUP_MORTALITY = 1e-6


@dataclass(frozen=True)
class AgeStructured:
    """An array that differs by replicate has an extra axis of them in front."""

    structure: Structure
    ages: Array
    calendar: Calendar
    scheduler: Scheduler
    biology: yearly.Value  # It gives a `Biology`.
    fleets: tuple[yearly.Value, ...]  # Each gives a `Fleet`.
    recruitment: Recruitment
    incidental: IncidentalLoss | None = None
    initial_numbers: Array | None = None  # by area and class; None is the unfished equilibrium
    keep_initial_recruits: bool = False
    past_spawning_biomass: tuple[float | Array, ...] = ()  # before the run, oldest first
    process_error: Array | None = None  # by class: the log standard deviation of survival
    recent_years: int = 3  # how many the managers take the mean of
    yields_landings: bool = False  # whether reference points are of the landings

    @property
    def cells(self) -> int:
        classes = len(self.ages) * self.calendar.kinds * self.calendar.seasons
        tables = len(self.structure.fleets) + 1 if self.changes_yearly else 0
        return classes * (len(self.structure.areas) + 2 * tables)

    @property
    def changes_yearly(self) -> bool:
        return bool(yearly.sources(self.schedules))

    @property
    def is_elaborate(self) -> bool:
        """Whether it has values that cannot be foreseen, seasons, or over two kinds of fish."""
        is_drawn = any(not own.is_known for own in yearly.sources(self.schedules))
        return is_drawn or self.calendar.seasons > 1 or self.calendar.kinds > 2

    @cached_property
    def schedules(self) -> yearly.Value:
        return yearly.derived(self.scheduler, self.biology, *self.fleets)

    @property
    def f_weights(self) -> Array | None:
        return self.scheduler.f_weights

    @cached_property
    def usual(self) -> Schedules:
        """They define the unfished stock."""
        return yearly.usual(self.schedules)

    @cached_property
    def _reference(self) -> Schedules:
        return yearly.evaluated(self.schedules, lambda source: source.reference)

    @property
    def recruit_shares(self) -> Array:
        """By area and kind."""
        return self.recruitment.shares[..., None] * self.calendar.settling.sum(axis=0)

    def steady_year(self, f: Array, schedules: Schedules | None = None) -> SteadyYear:
        """`f` is by fleet."""
        return SteadyYear(self.structure, self.calendar, schedules or self.usual, f)

    @cached_property
    def _closed_year(self) -> SteadyYear:
        return self.steady_year(np.zeros(len(self.structure.fleets)))

    def reference_year(self, f: Array) -> SteadyYear:
        """That of the reference points, with every directed fleet at the same `f`."""
        by_fleet = np.multiply.outer(f, np.ones(len(self.structure.fleets)))
        self.structure.keep_bycatch(by_fleet.T)
        return self.steady_year(by_fleet, self._reference)

    def per_recruit(self, f: Array) -> Steady:
        """With every directed fleet at the same `f`."""
        year = self.reference_year(f)
        seasons = year.seasons(year.steady_numbers(self.recruit_shares))
        return Steady(
            year.spawning_biomass(seasons).sum(axis=-1),
            year.biomass(seasons),
            year.catch(seasons, self.yields_landings),
        )

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning biomass per recruit without fishing."""
        if not self._has_equilibrium:
            return np.array(np.nan)
        numbers = self._closed_year.steady_numbers(self.recruit_shares)
        return np.asarray(self._unfished_spawning(numbers).sum(axis=-1))

    def steady(self, f: Array) -> Steady:
        """With every directed fleet at the same `f`, mean recruitment and no incidental loss."""
        each = self.per_recruit(f)
        model = getattr(self.recruitment, "reference", None) or self.recruitment
        recruits = model.steady(each.spawning_biomass, self.unfished_per_recruit)
        return Steady(*(recruits * value for value in each))

    def unfished_numbers(self) -> Array:
        per_recruit = self._closed_year.steady_numbers(self.recruit_shares)
        virgin = self.unfished_per_recruit
        return per_recruit * np.asarray(self.recruitment.steady(virgin, virgin))[..., None, None]

    def _unfished_spawning(self, numbers: Array) -> Array:
        """By area, in a year without fishing that starts with these numbers."""
        return self._closed_year.spawning_biomass(self._closed_year.seasons(numbers))

    def parameters(self, block: Block) -> "AgeStructured":
        return self

    @cached_property
    def _has_equilibrium(self) -> bool:
        """A plus group that never dies would grow without end."""
        least = min(
            own.natural_mortality.sum(axis=-2)[..., -self.calendar.kinds :].min()
            for own in (self.usual, self._reference)
        )
        return not self.calendar.plus_group or bool(least >= _LEAST_PLUS_GROUP_MORTALITY)

    def at_equilibrium(self) -> "AgeStructured | None":
        if not self._has_equilibrium:
            return None
        idle = tuple((fleet, 0.0) for fleet, _ in self.structure.bycatch)
        return replace(
            self,
            structure=replace(self.structure, bycatch=idle),
            initial_numbers=None,
            keep_initial_recruits=False,
            incidental=None,
            past_spawning_biomass=(),
        )

    def for_reference_points(self) -> "AgeStructured":
        """The stock that a simulation of its reference points runs on."""
        others = {own: own.for_reference_points() for own in yearly.sources(self.schedules)}
        return replace(
            self,
            biology=yearly.with_sources(self.biology, others),
            fleets=tuple(yearly.with_sources(fleet, others) for fleet in self.fleets),
            recruitment=getattr(self.recruitment, "reference", None) or self.recruitment,
        )

    def never_fished(self, recruits: Array, spawning_biomass: Array) -> "AgeStructured":
        """This unfished stock, once it has been through some past years without fishing.

        Each year's recruits are multiplied by the mean that the unfished parents would give, over
        the mean at the `spawning_biomass` of the real ones. A year with NaN has mean recruits.
        """
        model, virgin, numbers = (
            self.recruitment,
            self.unfished_per_recruit,
            self.unfished_numbers(),
        )
        delay = self.calendar.delay(int(self.ages[0]))
        spawnings = [self._unfished_spawning(numbers).sum(axis=-1)] * max(delay, 1)
        parents = np.concatenate([np.full(delay, np.nan), spawning_biomass])
        for entered, real in zip(recruits, parents, strict=False):
            unfished = spawnings[-delay] if delay else self._unfished_spawning(numbers).sum(axis=-1)
            mean = model.mean(unfished, virgin)
            fished = mean if np.isnan(real) else model.mean(np.array(real), virgin)
            deviation = np.where((fished > 0) & (entered >= 0), entered / (fished + 1e-300), 1.0)
            entering = np.asarray(mean * deviation)[..., None, None] * self.recruit_shares
            numbers = with_recruits(numbers, entering)
            spawnings.append(self._unfished_spawning(numbers).sum(axis=-1))
            numbers = self._closed_year.next_year(numbers)
        past = tuple(spawnings[-max(delay, 1) :])
        return replace(self, initial_numbers=numbers, past_spawning_biomass=past)

    def start(self, block: Block) -> AgePopulation:
        laid_out = partial(in_lanes, replicates=len(block.replicates), policies=block.policies)
        initial = self.unfished_numbers() if self.initial_numbers is None else self.initial_numbers
        first = laid_out(self._unfished_spawning(initial), 1)
        total, state = first.sum(axis=0), State(self.structure, block.lanes)
        # The spawnings before the run are the first year's, unless they are given.
        delay = max(int(self.ages[0]), 1)
        past = [laid_out(np.asarray(own), 0) for own in self.past_spawning_biomass]
        past = past or [total] * delay
        shares = np.divide(first, total, out=np.full_like(first, 1 / len(first)), where=total > 0)
        state.spawning_biomass[:] = shares * past[-1]
        return AgePopulation(
            self.structure,
            self.calendar,
            self._lives(block),
            laid_out(initial, 2),
            self._recruits(block, deque(past, maxlen=delay)),
            state,
            self.keep_initial_recruits,
            self._survival(block),
        )

    def unfished_by_area(self, block: Block) -> Array:
        if not self._has_equilibrium:
            return np.full((len(self.structure.areas), block.lanes), np.nan)
        by_area = self._unfished_spawning(self.unfished_numbers())
        return in_lanes(by_area, 1, len(block.replicates), block.policies)

    def _lives(self, block: Block) -> Lives:
        def lay_out(schedules: Schedules, policies: int) -> Life:
            replicates = len(block.replicates)
            return make_life(self.structure, self.calendar, schedules, replicates, policies)

        if self.changes_yearly:
            return Changing(self.schedules, self.recent_years, lay_out, block)
        return Constant(lay_out(self.usual, block.policies), partial(lay_out, self.usual))

    def _survival(self, block: Block) -> Iterator[Array] | None:
        """Lognormal factors with mean 1. The spare age takes those of the last."""
        if self.process_error is None or not self.process_error.any():
            return None
        kinds, count = self.calendar.kinds, len(block.replicates)
        classes = np.r_[kinds : len(self.ages) * kinds, -kinds:0]
        sigma = self.process_error[..., classes]
        return (
            in_lanes(
                np.exp(sigma * own[classes // kinds].T - sigma**2 / 2), 1, count, block.policies
            )
            for own in block.normals("survival", len(self.ages))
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
            model.follows_spawning and not self.calendar.delay(int(self.ages[0])),
            self.incidental,
        )
