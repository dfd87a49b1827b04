"""The Baranov catch equation, for fleets that share fish."""

from operating_models.fishery.gear import Gear
from operating_models.vectors.compiling import Parts, inline, kernel
from operating_models.vectors.decay import REACH, decay, decay_within_reach
from operating_models.vectors.lanes import At, adjacent
from operating_models.vectors.packs import WIDTH, Array, Pack, any_negative, filled


@kernel
def bound(ordered: Array, max_f: float, f: Array) -> None:
    for fleet in range(len(f)):
        for start in range(0, f.shape[1], WIDTH):
            f[fleet, adjacent(start)] = min(ordered[fleet, adjacent(start)], max_f)


@kernel
def take_catch(numbers: Array, parts: Parts, f: Array, catch: Array, survivors: Array) -> None:
    """C = Σ weight × N × F/Z × (1 − e^−Z), and N e^−Z survive (Baranov 1918).

    Three short loops over the classes are quicker than one long one, whose every step would wait
    for the last.
    """
    gear = Gear(*parts)
    here, room, older = adjacent(0), gear.room, survivors.shape[1] - len(gear.room)
    for area in range(len(numbers)):
        fleets = gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]
        fish, left, last = numbers[area], survivors[area], len(fleets) - 1
        for start in range(0, f.shape[1], WIDTH):
            at = adjacent(start)
            if any_negative(REACH - _mortality(gear, fleets, f, at, room)):
                _die(fish, room, left, older, at, False)
            else:
                _die(fish, room, left, older, at, True)
            for place in range(0, last, 2):
                one, other = fleets[place], fleets[place + 1]
                first, second = weighed(room, here, gear.vulnerable_weight, one, other, at)
                catch[one, at], catch[other, at] = first * f[one, at], second * f[other, at]
            if len(fleets) % 2:
                one = fleets[last]
                first, _ = weighed(room, here, gear.vulnerable_weight, one, one, at)
                catch[one, at] = first * f[one, at]


@inline
def _mortality(gear: Gear, fleets: Array, f: Array, at: At, z: Array) -> Pack:
    """Fill in Z by class, and return the highest. The first two fleets take one loop."""
    here, highest, count = adjacent(0), filled(0.0), len(fleets)
    one, other = fleets[0] if count else 0, fleets[1] if count > 1 else 0
    one_f = f[one, at] if count else filled(0.0)
    other_f = f[other, at] if count > 1 else filled(0.0)
    for cell in range(len(z)):
        total = gear.natural_mortality[cell, at] + one_f * gear.vulnerability[one, cell, at]
        total += other_f * gear.vulnerability[other, cell, at]
        z[cell, here], highest = total, max(highest, total)
    for place in range(2, count):
        for cell in range(len(z)):
            z[cell, here] += f[fleets[place], at] * gear.vulnerability[fleets[place], cell, at]
            highest = max(highest, z[cell, here])
    return highest


@inline
def _die(fish: Array, z: Array, left: Array, older: int, at: At, is_within_reach: bool) -> None:
    """Fill in the survivors, and turn each Z into the mean number alive."""
    here = adjacent(0)
    for cell in range(len(z) - 1, -1, -1):
        own = z[cell, here]
        mean, survival = decay_within_reach(own) if is_within_reach else decay(own)
        before = fish[cell, at]
        z[cell, here], left[cell + older, at] = before * mean, before * survival


@inline
def weighed(
    numbers: Array, own: At, weights: Array, one: int, other: int, at: At
) -> tuple[Pack, Pack]:
    """Σ numbers × weight for two rows of weights, which takes no longer than for one."""
    first, second = filled(0.0), filled(0.0)
    for cell in range(weights.shape[1]):
        fish = numbers[cell, own]
        first += fish * weights[one, cell, at]
        second += fish * weights[other, cell, at]
    return first, second
