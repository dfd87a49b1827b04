"""The Baranov catch equation, for fleets that share fish."""

from operating_models.fishery.limits import Gear
from operating_models.vectors.compiling import inline, kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.packs import WIDTH, Array, At, adjacent, filled


@kernel
def bound(ordered: Array, max_f: float, f: Array) -> None:
    for fleet in range(len(f)):
        for start in range(0, f.shape[1], WIDTH):
            f[fleet, adjacent(start)] = min(ordered[fleet, adjacent(start)], max_f)


@kernel
def take_catch(numbers: Array, gear: Gear, f: Array, catch: Array, survivors: Array) -> None:
    """C = Σ weight × N × F/Z × (1 − e^−Z), and N e^−Z survive (Baranov 1918)."""
    older = survivors.shape[1] - len(gear.natural_mortality)
    for start in range(0, f.shape[1], WIDTH):
        at = adjacent(start)
        for area in range(len(numbers)):
            fleets = gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]
            _take_in_area(numbers, gear, f, catch, survivors, area, fleets, older, at)


@inline
def _take_in_area(
    numbers: Array,
    gear: Gear,
    f: Array,
    catch: Array,
    survivors: Array,
    area: int,
    fleets: Array,
    older: int,
    at: At,
) -> None:
    """The first two fleets' sums stay in registers, which saves a third of the time."""
    one, other = fleets[0] if len(fleets) else 0, fleets[1] if len(fleets) > 1 else 0
    one_f = f[one, at] if len(fleets) else filled(0.0)
    other_f = f[other, at] if len(fleets) > 1 else filled(0.0)
    first, second, rest = filled(0.0), filled(0.0), fleets[2:]
    for fleet in rest:
        catch[fleet, at] = 0.0
    for cell in range(len(gear.natural_mortality) - 1, -1, -1):
        z = gear.natural_mortality[cell, at] + one_f * gear.vulnerability[one, cell, at]
        z += other_f * gear.vulnerability[other, cell, at]
        for fleet in rest:
            z += f[fleet, at] * gear.vulnerability[fleet, cell, at]
        mean, survival = decay(z)
        fish = numbers[area, cell, at]
        survivors[area, cell + older, at] = fish * survival
        mean *= fish
        first += mean * gear.vulnerable_weight[one, cell, at]
        second += mean * gear.vulnerable_weight[other, cell, at]
        for fleet in rest:
            catch[fleet, at] += mean * gear.vulnerable_weight[fleet, cell, at]
    for place, fleet in enumerate(fleets):
        per_f = first if place == 0 else second if place == 1 else catch[fleet, at]
        catch[fleet, at] = per_f * f[fleet, at]
