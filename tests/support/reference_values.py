"""Values at age for the reference engine: by sex, group, season and year, and uncertain.

Only the random numbers come from mse.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from mse.common.streams import Block


class Chance:
    """One replicate's random numbers, as lists by simulated year."""

    def __init__(self, run, replicate):
        self.block = Block(run.get("seed", 1), range(run["replicates"]), 1)
        self.years, self.replicate = run.get("burn_in", 0) + run["years"], replicate

    def normals(self, name, rows):
        years = islice(self.block.normals(name, rows), self.years)
        return [own[:, self.replicate].copy() for own in years]

    def first_normals(self, name, rows):
        """The first year's, for the block of the first 1,000 replicates."""
        return next(Block(self.block.seed, range(1000), 1).normals(name, rows)).T

    def rows(self, name, count):
        years = islice(self.block.bits(name), self.years)
        return [(int(own[self.replicate]) * count) >> 32 for own in years]


class Series(NamedTuple):
    """One value at age through the years."""

    central: np.ndarray  # the usual value's mean over the first 1,000 replicates
    usual: np.ndarray
    before: list  # the years before the run
    actual: list  # by simulated year
    known: list | None  # likewise, if the managers know its future

    def believed(self, year, recent):
        if self.known is not None:
            return self.known[year]
        past = (self.before or [self.usual] * recent) + self.actual[:year]
        return np.mean(past[-recent:], axis=0)


def shares_of(given, default):
    """By name, from a table of shares, a list of names or a count."""
    if given is None:
        return {default: 1.0}
    if isinstance(given, int):
        given = [str(number + 1) for number in range(given)]
    return given if isinstance(given, dict) else dict.fromkeys(given, 1 / len(given))


class Values:
    """Reads a scenario's values at age, for one replicate."""

    def __init__(self, document, chance):
        stock, run = document["stock"], document["run"]
        self.chance, self.recent = chance, stock.get("recent_years", 3)
        self.first_year = run.get("first_year", 1) - run.get("burn_in", 0)
        self.ages = list(range(stock["ages"][0], stock["ages"][1] + 1))
        self.seasons = shares_of(stock.get("seasons"), "year")
        females = stock.get("female_fraction", 0.5)
        sexes = {"female": females, "male": 1 - females} if stock.get("sexes") == 2 else {"": 1.0}
        # A kind of fish is a group and a sex. Each has its share of the recruits.
        self.kinds = {
            (group, sex): of_group * of_sex
            for group, of_group in shares_of(stock.get("groups"), "all").items()
            for sex, of_sex in sexes.items()
        }

    def read(self, given, name):
        """A series for each season and kind. `name` is that of its random numbers."""
        return [
            [self.series(*innermost(given, name, season, *kind)) for kind in self.kinds]
            for season in self.seasons
        ]

    def at_age(self, given):
        return np.ones(len(self.ages)) * given

    def constant(self, values):
        years = [values] * self.chance.years
        return Series(values, values, [], years, years)

    def series(self, given, name):
        if not isinstance(given, dict):
            return self.constant(self.at_age(given))
        return self.table(given) if "by_year" in given else self.lognormal(given, name)

    def table(self, given):
        rows = {int(year): self.at_age(row) for year, row in given["by_year"].items()}
        years, future = sorted(rows), given["future"]
        before = [rows[year] for year in years if year < self.first_year]
        if future == "sequence":
            simulated = range(self.first_year, self.first_year + self.chance.years)
            actual = [rows[min(year, years[-1])] for year in simulated]
            return Series(
                actual[0], actual[0], before, actual, actual if given.get("known") else None
            )
        if "years" in given:
            years = range(given["years"][0], given["years"][1] + 1)
        elif future == "mean":
            years = years[-3:]
        usual = np.mean([rows[year] for year in years], axis=0)
        if future == "mean":
            return self.constant(usual)
        drawn = self.chance.rows("years " + given.get("drawn_with", ""), len(years))
        return Series(usual, usual, before, [rows[years[row]] for row in drawn], None)

    def lognormal(self, given, name):
        assert given["distribution"] == "lognormal"
        mean, sigma = self.series(given["mean"], name), np.sqrt(np.log(1 + given["cv"] ** 2))
        shared = given.get("age_correlation", 1.0)

        def factor(normals):
            deviates = shared**0.5 * normals[..., :1] + (1 - shared) ** 0.5 * normals[..., 1:]
            return np.exp(sigma * deviates - sigma**2 / 2)

        factors = factor(np.array(self.chance.normals(name, 1 + len(self.ages))))
        if given.get("each_year"):
            is_decided = isinstance(given["mean"], dict) and given["mean"].get("known")
            actual = list(mean.actual * factors)
            return mean._replace(actual=actual, known=mean.known if is_decided else None)
        central = mean.usual * factor(self.chance.first_normals(name, 1 + len(self.ages))).mean(0)
        yearly = (own and [row * factors[0] for row in own] for own in mean[2:])
        return Series(central, mean.usual * factors[0], *yearly)


def innermost(given, name, season, group, sex):
    """The part of a value that is for one season, group and sex, and the name of its draws."""
    if isinstance(given, dict):
        for key, own in (("by_season", season), ("by_group", group)):
            if key in given:
                return innermost(given[key][own], f'{name} {key} "{own}"', season, group, sex)
        if "female" in given:
            return innermost(given[sex], f"{name} {sex}", season, group, sex)
    return given, name
