"""An age-structured stock, stepped through the years."""

from operating_models.ages.life import Life
from operating_models.ages.recruits import Recruits
from operating_models.fishery.fishery import Fishery
from operating_models.fishery.limits import Gear
from operating_models.interface import AtAge, Fished, Orders, State, whole_packs
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.packs import WIDTH, Array, At, Pack, adjacent, filled, zeros


class AgePopulation:
    def __init__(
        self,
        life: Life,
        numbers: Array,
        recruits: Recruits,
        state: State,
        keeps_first_recruits: bool = False,
    ) -> None:
        """`numbers` is by area, class and lane."""
        (areas, classes, lanes), sexes = numbers.shape, len(life.sex_shares)
        self.state, self._life, self._recruits = state, life, recruits
        self._keeps_first_recruits = keeps_first_recruits
        self.numbers = zeros(areas, classes + sexes, lanes)  # with a spare age
        self.numbers[:, :classes] = numbers
        self._fishery = Fishery(life.structure, life.gear, state)
        self._moving = zeros(areas, WIDTH)
        # A stock that spawns later in the year shows last year's spawning biomass until then.
        self._at_start = zeros(areas, lanes) if life.spawning_time else state.spawning_biomass

    def begin_year(self, year: int) -> None:
        life, recruits = self._life, self.state.recruits
        self._recruits.enter(year, self.numbers, life.weights, recruits)
        shares = life.sex_shares
        if year == 0 and self._keeps_first_recruits:
            recruits[:] = self.numbers[:, : len(shares)].sum(axis=1)
            shares = shares[:0]  # The kernel then leaves the first age as it is.
        self._begin(shares, life.moving_ages)

    def measure(self) -> None:
        """Set the state's biomasses from numbers that have already recruited and moved."""
        self._begin(self._life.sex_shares[:0], self._life.moving_ages[:0])

    def _begin(self, sex_shares: Array, moving_ages: Array) -> None:
        life, state = self._life, self.state
        _begin_year(
            self.numbers,
            state.recruits,
            sex_shares,
            moving_ages,
            life.migration,
            self._moving,
            life.weights,
            life.exploitable_weight,
            life.gear.fleets,
            life.gear.first_fleet,
            self._at_start,
            state.biomass,
            state.exploitable_biomass,
        )

    def copy(self, lanes: slice, scale: float | Array) -> "AgePopulation":
        life, state = self._life, self.state
        lanes, scale = whole_packs(lanes, scale, len(self.numbers))
        return AgePopulation(
            life.of(lanes),
            self.numbers[:, : -len(life.sex_shares), lanes] * scale[:, None],
            self._recruits.expected(lanes, scale, state.spawning_biomass[:, lanes]),
            state.copy(lanes, scale),
        )

    def at_age(self, lanes: slice) -> AtAge:
        life = self._life
        return self._fishery.at_age(self.numbers, life.weights[1], life.exploitable_weight, lanes)

    def trial(self, orders: Orders) -> Fished:
        return self._fishery.trial(self.numbers, orders)

    def fish(self, orders: Orders) -> None:
        life, state = self._life, self.state
        self._fishery.settle(self.numbers, orders)
        if time := life.spawning_time:
            _spawn(self.numbers, life.weights, life.gear, state.f, time, state.spawning_biomass)
        self._recruits.remember(state.spawning_biomass)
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
    exploitable_weight: Array,
    fleets: Array,
    first_fleet: Array,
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
            end = first_fleet[area + 1]
            for place in range(first_fleet[area], end, 2):
                one, other = fleets[place], fleets[min(place + 1, end - 1)]
                exploitable[one, at], exploitable[other, at] = _weigh(
                    numbers, area, exploitable_weight, one, other, at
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
