"""A plain, slow engine for one replicate, which shares no code with mse.

It reads a scenario whose values at age are numbers or lists, and finds limits by bracketing.
"""

import math

import numpy as np
from examples import array, simulate
from scipy.optimize import brentq

from mse.results.results import tables_of


class Reference:
    def __init__(self, document):
        self.stock = stock = document["stock"]
        self.ages = list(range(stock["ages"][0], stock["ages"][1] + 1))
        self.max_f = stock.get("max_f", 3.0)
        self.m, self.weight = self.at_age(stock["natural_mortality"]), self.at_age(stock["weight"])
        self.mature = self.at_age(stock["maturity"]) * self.at_age(stock.get("female_fraction", 1))
        self.mature[np.array(self.ages) == 0] = 0
        self.areas = stock.get("areas", ["all"])
        self.fleets = document["fleet"]
        self.names = [fleet["name"] for fleet in self.fleets]
        self.home = [self.areas.index(fleet.get("area", self.areas[0])) for fleet in self.fleets]
        self.vulnerability = [
            self.at_age(fleet["selectivity"]) * self.at_age(fleet.get("availability", 1))
            for fleet in self.fleets
        ]
        self.fleet_weight = [self.at_age(f.get("weight", stock["weight"])) for f in self.fleets]

    def at_age(self, value):
        return np.ones(len(self.ages)) * value

    def mortality(self, f):
        z = np.tile(self.m, (len(self.areas), 1))
        for fleet, area in enumerate(self.home):
            z[area] += f[fleet] * self.vulnerability[fleet]
        return z

    def catches(self, numbers, f):
        z, catches = self.mortality(f), np.zeros(len(f))
        for fleet, area in enumerate(self.home):
            for age in range(len(self.ages)):
                if z[area, age] > 0:
                    share = f[fleet] * self.vulnerability[fleet][age] / z[area, age]
                    dead = numbers[area, age] * -math.expm1(-z[area, age])
                    catches[fleet] += share * dead * self.fleet_weight[fleet][age]
        return catches

    def groups(self, limit):
        """Each limit, with the fleets that fish under it."""
        if limit is None:
            return []
        if not isinstance(limit, dict):
            return [(limit, list(range(len(self.names))))]
        if set(limit) <= set(self.areas):
            return [
                (value, [k for k, area in enumerate(self.home) if self.areas[area] == name])
                for name, value in limit.items()
            ]
        return [(value, [self.names.index(name)]) for name, value in limit.items()]

    def limited(self, numbers, f, groups):
        """Meet the first limit, with the others met afresh at each trial of it."""
        if not groups:
            return f
        (limit, members), rest = groups[0], groups[1:]
        if not {self.home[k] for k in members} & {self.home[k] for _, own in rest for k in own}:
            f, rest = self.limited(numbers, f, rest), []  # They draw on other fish.

        def scaled(scale):
            trial = f.copy()
            trial[members] *= scale
            return self.limited(numbers, trial, rest)

        def excess(scale):
            return self.catches(numbers, scaled(scale))[members].sum() - limit

        if limit == 0:
            return scaled(0.0)
        if excess(1.0) <= 0:
            return scaled(1.0)
        return scaled(brentq(excess, 0, 1, xtol=1e-300, rtol=1e-15, maxiter=2000))

    def advice(self, policy, numbers):
        spawning = (numbers * self.weight * self.mature).sum()
        f, limit = policy.get("f", self.max_f), policy.get("max_catch")
        f = np.array([f[name] if isinstance(f, dict) else f for name in self.names], dtype=float)
        if policy["rule"] == "variable_effort":
            f *= spawning / policy["reference_biomass"]
        if policy["rule"] == "constant_catch":
            limit = policy["catch"] if limit is None else min(limit, policy["catch"])
        if policy["rule"] == "cey":
            by_area = np.zeros(len(self.areas))
            for fleet, area in enumerate(self.home):
                by_area[area] += sum(
                    self.vulnerability[fleet] * self.fleet_weight[fleet] * numbers[area]
                )
            total = policy["buffer"] * max(policy["rate"] * by_area.sum() - policy["incidental"], 0)
            limit = dict(zip(self.areas, total * by_area / (by_area.sum() or 1), strict=True))
        return np.minimum(f, self.max_f), limit

    def run(self, policy, recruits, migration=None):
        """Yearly values, given the recruits by year and area, and a migration matrix by age."""
        numbers = np.outer(
            self.stock.get("recruitment_shares", 1), self.at_age(self.stock["initial_numbers"])
        )
        years = []
        for entering in recruits:
            numbers[:, 0] = entering
            for age, matrix in enumerate([] if migration is None else migration):
                numbers[:, age] = numbers[:, age] @ matrix
            f, limit = self.advice(policy, numbers)
            f = self.limited(numbers, f, self.groups(limit))
            years.append(
                {
                    "spawning_biomass": (numbers * self.weight * self.mature).sum(axis=1),
                    "biomass": (numbers * self.weight).sum(axis=1),
                    "yield": self.catches(numbers, f),
                    "f": f,
                }
            )
            survivors = numbers * np.exp(-self.mortality(f))
            numbers = np.zeros_like(survivors)
            numbers[:, 1:] = survivors[:, :-1]
            numbers[:, -1] += survivors[:, -1]
        return {name: np.array([year[name] for year in years]) for name in years[0]}


def assert_matches_reference(document, migration=None):
    results, reference = simulate(document), Reference(document)
    table = "trajectories_by_area" if len(reference.areas) > 1 else "trajectories"
    shape = (len(reference.areas), document["run"]["years"], -1)

    def ours(column):
        return array(results, table, column).reshape(shape).T

    for replicate, recruits in enumerate(ours("recruits")):
        expected = reference.run(document["policy"][0], recruits, migration)
        scale = 1e-12 * (1 + expected["biomass"].max())
        for column in ("spawning_biomass", "biomass"):
            np.testing.assert_allclose(ours(column)[replicate], expected[column], 1e-9, scale)
        yields = array(results, "trajectories_by_fleet", "yield")[..., replicate].T
        np.testing.assert_allclose(yields, expected["yield"], 1e-9, scale)
    for name, own in tables_of(results).items():
        for key, column in own.columns.items():
            # An area has no threshold if the stock has no unfished equilibrium.
            assert (column.values >= 0).all() or ("area" in name and "risk" in key), key
