"""The Baranov catch equation, for fleets that share fish."""

from operating_models.compiling import kernel
from operating_models.decay import decay
from operating_models.limits import Gear
from operating_models.packs import WIDTH, Array, adjacent


@kernel
def bound(ordered: Array, max_f: float, f: Array) -> None:
    for fleet in range(len(f)):
        for start in range(0, f.shape[1], WIDTH):
            f[fleet, adjacent(start)] = min(ordered[fleet, adjacent(start)], max_f)


@kernel
def take_catch(numbers: Array, gear: Gear, f: Array, catch: Array, survivors: Array) -> None:
    """C = Σ weight × N × F/Z × (1 − e^−Z), and N e^−Z survive (Baranov 1918)."""
    areas, classes, lanes = len(numbers), len(gear.natural_mortality), f.shape[1]
    older = survivors.shape[1] - classes
    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        for area in range(areas):
            fleets = gear.fleets[gear.first_fleet[area] : gear.first_fleet[area + 1]]
            for fleet in fleets:
                catch[fleet, at] = 0.0
            for cell in range(classes - 1, -1, -1):
                z = gear.natural_mortality[cell, at]
                for fleet in fleets:
                    z += f[fleet, at] * gear.vulnerability[fleet, cell, at]
                mean, survival = decay(z)
                fish = numbers[area, cell, at]
                survivors[area, cell + older, at] = fish * survival
                mean *= fish
                for fleet in fleets:
                    catch[fleet, at] += mean * gear.vulnerable_weight[fleet, cell, at]
            for fleet in fleets:
                catch[fleet, at] *= f[fleet, at]
