"""One year of the reference engine: its biology, its seasons, and the F that meets its limits.

Numbers are by area, kind and age, and values at age are by season, kind and age.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar


class Gear(NamedTuple):
    """A fleet in one year. Each array is for an F of 1, by season, kind and age."""

    selectivity: np.ndarray
    dying: np.ndarray  # the F at age
    landed: np.ndarray  # its landed part, times the weight
    discarded: np.ndarray  # the rest, times the weight


class Biology(NamedTuple):
    natural_mortality: np.ndarray
    weight: np.ndarray
    eggs: np.ndarray  # what a fish adds to spawning biomass
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    gears: list


class Passed(NamedTuple):
    """What a year came to."""

    first: np.ndarray  # the numbers when they are measured
    survivors: np.ndarray
    recruits: np.ndarray  # by area
    spawning_biomass: np.ndarray  # by area
    landings: np.ndarray  # by fleet
    discards: np.ndarray


def pass_year(stock, biology, numbers, recruits, f):
    """`numbers` lacks the first age.

    `recruits` gives those of a season by area and kind, from this year's spawning biomass if
    there has been any.
    """
    numbers, spawning = numbers.copy(), None
    entered, (landings, discards) = np.zeros(len(numbers)), np.zeros((2, len(f)))
    for season, length in enumerate(stock.lengths):
        natural = biology.natural_mortality[season] * length
        fishing = np.zeros(numbers.shape)
        for fleet, gear in enumerate(biology.gears):
            fishing[stock.home[fleet]] += f[fleet] * gear.dying[season]

        spawns, eggs = season == stock.spawning_season, biology.eggs[season]
        if season in stock.settlement:
            at_once = spawns and stock.spawns_at_once  # Fish of age 0 add nothing to it.
            parents = (numbers * eggs).sum(axis=(1, 2)) if at_once else spawning
            settling = recruits(season, parents) * (np.array(stock.settlement) == season)
            numbers[:, :, 0] += settling
            entered += settling.sum(axis=1)
        if season in stock.migration:
            numbers = np.einsum("oka,kaod->dka", numbers, stock.migration[season])
        if season == 0:
            first = numbers.copy()
        if spawns:
            before = biology.m_before_spawning[season] * natural
            before = before + biology.f_before_spawning[season] * fishing
            spawning = (numbers * np.exp(-before) * eggs).sum(axis=(1, 2))

        z = np.maximum(natural + fishing, 1e-300)
        mean_numbers = numbers * (-np.expm1(-z) / z)
        for fleet, gear in enumerate(biology.gears):
            met = mean_numbers[stock.home[fleet]]
            landings[fleet] += f[fleet] * np.vdot(met, gear.landed[season])
            discards[fleet] += f[fleet] * np.vdot(met, gear.discarded[season])
        numbers = numbers * np.exp(-z)
    return Passed(first, numbers, entered, spawning, landings, discards)


class Limit(NamedTuple):
    amount: float
    counted: list  # the fleets whose catch counts against it
    scaled: list  # those of them that it holds back
    is_quota: bool


def limited(catches, f, limits, are_apart):
    """Meet the first limit, with the others met afresh at each trial of it.

    `catches` gives each fleet's from the F. `are_apart` says if two sets of fleets share no fish.
    """
    if not limits:
        return f
    limit, rest = limits[0], limits[1:]
    if are_apart(limit.counted, [fleet for own in rest for fleet in own.counted]):
        f, rest = limited(catches, f, rest, are_apart), []

    @cache
    def scaled(scale):
        trial = f.copy()
        trial[limit.scaled] *= scale
        return limited(catches, trial, rest, are_apart)

    @cache
    def excess(scale):
        return catches(scaled(scale))[limit.counted].sum() - limit.amount

    if limit.amount == 0:
        return scaled(0.0)
    if not limit.is_quota and excess(1.0) <= 0:
        return scaled(1.0)
    return scaled(first_root(excess))


def first_root(excess):
    """The least scale from 0 to 1 at which the excess reaches 0, or else 1.

    More fishing can give less catch, as when it takes fish before they have grown.
    """
    scales, found = [0.0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 0.99, 1.0], []

    def root(low, high):
        return brentq(excess, low, high, xtol=1e-300, rtol=1e-14, maxiter=2000)

    for number, scale in enumerate(scales):
        found.append(excess(scale))
        if found[-1] >= 0:
            return root(scales[number - 1], scale) if number else 0.0
    best = int(np.argmax(found))
    if found[best] - found[-1] > 1e-9 * abs(found[-1]):
        low, high = scales[max(best - 1, 0)], scales[best + 1]
        peak = minimize_scalar(lambda scale: -excess(scale), bounds=(low, high), method="bounded")
        if peak.fun <= 0:
            return root(low, peak.x)
    return 1.0
