"""The compiled steps of an age-structured year, other than the fishing.

Numbers are by area, class and lane. Between years they have a spare age after the classes.
"""

from operating_models.fishery.catch import weighed
from operating_models.fishery.gear import Gear
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH, Array, filled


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
    classes, lanes = weights.shape[1], numbers.shape[2]
    kinds = numbers.shape[1] - classes
    for area in range(len(numbers)):
        for kind in range(settling.shape[1]):
            for start in range(0, lanes, WIDTH):
                at = adjacent(start)
                numbers[area, kind, at] = recruits[area, at] * settling[area, kind, at]
        for spare in range(classes, classes + kinds):  # the plus group's survivors
            for start in range(0, lanes, WIDTH):
                at = adjacent(start)
                numbers[area, spare - kinds, at] += numbers[area, spare, at]
    _migrate(numbers, moving, migration, before)
    for area in range(len(numbers)):
        own, first, end = numbers[area], first_fleet[area], first_fleet[area + 1]
        for start in range(0, lanes, WIDTH):
            at = adjacent(start)
            spawning_biomass[area, at], biomass[area, at] = weighed(own, at, weights, 0, 1, at)
            for place in range(first, end, 2):
                one, other = fleets[place], fleets[min(place + 1, end - 1)]
                exploitable[one, at], exploitable[other, at] = weighed(
                    own, at, exploitable_weight, one, other, at
                )


@inline
def _migrate(numbers: Array, moving: Array, migration: Array, before: Array) -> None:
    """The fish that arrive are added up for two areas at a time."""
    here, areas = adjacent(0), len(numbers)
    for cell in moving:
        for start in range(0, numbers.shape[2], WIDTH):
            at = adjacent(start)
            for origin in range(areas):
                before[origin, here] = numbers[origin, cell, at]
            for one in range(0, areas, 2):
                other, first, second = min(one + 1, areas - 1), filled(0.0), filled(0.0)
                for origin in range(areas):
                    first += before[origin, here] * migration[cell, origin, one, at]
                    second += before[origin, here] * migration[cell, origin, other, at]
                numbers[one, cell, at], numbers[other, cell, at] = first, second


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
    _migrate(numbers, moving, migration, before)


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
