"""The compiled steps of an age-structured year, other than the fishing.

Numbers are by area, class and lane. Between years they have a spare age after the classes.
"""

from operating_models.fishery.limits import Gear
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.packs import WIDTH, Array, At, Pack, adjacent, filled


@kernel
def begin_year(
    numbers: Array,
    recruits: Array,
    settling: Array,
    moving: Array,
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
    """Settle, move and measure. With no kinds `settling`, the first age stays as it is."""
    areas, classes, lanes = len(numbers), weights.shape[1], numbers.shape[2]
    kinds = numbers.shape[1] - classes
    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        for area in range(areas):
            for kind in range(settling.shape[1]):
                numbers[area, kind, at] = recruits[area, at] * settling[area, kind, at]
            for spare in range(classes, classes + kinds):  # the plus group's survivors
                numbers[area, spare - kinds, at] += numbers[area, spare, at]
        for cell in moving:
            _migrate(numbers, cell, migration[cell], before, at)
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
def spawn(numbers: Array, weights: Array, gear: Gear, f: Array, out: Array) -> None:
    """Spawning biomass by area, after the gear's mortality."""
    for start in range(0, f.shape[1], WIDTH):
        at = adjacent(start)
        for area in range(len(numbers)):
            spawners = filled(0.0)
            for cell in range(weights.shape[1]):
                z = gear.natural_mortality[cell, at]
                for fleet in gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]:
                    z += f[fleet, at] * gear.vulnerability[fleet, cell, at]
                spawners += numbers[area, cell, at] * decay(z)[1] * weights[0, cell, at]
            out[area, at] = spawners


@kernel
def move(numbers: Array, moving: Array, migration: Array, before: Array) -> None:
    for start in range(0, numbers.shape[2], WIDTH):
        for cell in moving:
            _migrate(numbers, cell, migration[cell], before, adjacent(start))


@kernel
def spawners_to_come(numbers: Array, weights: Array, total: Array) -> None:
    """The year's spawning biomass, before recruits of age 0 and the spare age are put in place."""
    classes = weights.shape[1]
    kinds = numbers.shape[1] - classes
    for start in range(0, len(total), WIDTH):
        at, spawners = adjacent(start), filled(0.0)
        for area in range(len(numbers)):
            for cell in range(kinds, classes + kinds):
                weight = weights[0, cell if cell < classes else cell - kinds, at]
                spawners += numbers[area, cell, at] * weight
        total[at] = spawners
