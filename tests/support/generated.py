"""Scenarios drawn at random, which mix every rule, estimator and constraint with every stock.

A new feature goes in here, so that the property tests meet it in company with all the others.
"""

import copy

import numpy as np
import pandas as pd
from advice_features import with_advice
from examples import simulate
from features import Picker, with_features
from histories import made_up
from variants import with_variants

from mse.results.results import tables_of

AGES = 6
KNOWN_YEARS = 9
FITTED = ("production", "cohort", "catch_age", "state_space")
ESTIMATES = ("survey", "cpue", *FITTED)


class Generator(Picker):
    """The same seed gives the same scenario, in whatever `unit` of weight."""

    def __init__(self, seed, unit=1.0):
        super().__init__(seed)
        self.unit, self.seed = unit, seed
        self.model = self.pick("age", "age", "age", "age", "production", "delay_difference")
        has_ages = self.model == "age"
        self.areas = self.pick(["all"], ["all"], ["north", "south"]) if has_ages else ["all"]
        self.sexes = self.pick(1, 1, 2)
        self.homes = [
            area for area in self.areas for _ in range(self.pick(1, 2) if has_ages else 1)
        ]
        self.fleets = [f"fleet {number}" for number in range(len(self.homes))]

    def weight(self, low, high):
        return self.unit * self.between(low, high)

    def scenario(self, rule=None, estimate=None, is_steady=False, is_plain=False, without=()):
        """`estimate` is a method, or "none". A steady stock has no chance in it.

        A plain policy has no error, no interval and nothing that depends on a past decision.
        """
        stock = self.ages(is_steady) if self.model == "age" else self.pool(is_steady)
        history = [self.weight(100, 300) for _ in range(8)]
        stock["catch_history"] = {"values": history}
        stock["known_catches"] = [self.weight(100, 400) for _ in range(KNOWN_YEARS)]
        policy = self.policy(rule, estimate, is_plain)
        policy = policy if is_plain else with_advice(policy, self.seed, self.unit)
        document = {
            "run": {"replicates": 3, "years": 8, "burn_in": KNOWN_YEARS, "seed": 5},
            "stock": stock,
            "fleet": self.gears(),
            "risk": {"threshold": 1500 * self.unit},
            "policy": [policy],
        }
        if policy.get("estimate", {}).get("method") == "state_space" and self.seed % 3:
            document["state_space"] = {"catch_variance_groups": [0, 1, 1, 1, 1, 1]}
        document["objective"] = self.objectives()
        document = with_features(document, self.seed, is_steady, is_plain, without)
        return with_variants(document, self.seed, self.unit, is_steady, without)

    def objectives(self):
        """From draws of their own, so that the other draws stay in step."""
        own = Picker([self.seed, 11])
        bounds = {"risk": 0.1, "risk_worst_year": 0.2, "closed": 0.1, "estimate_error": 0.3}
        bounds |= {"yield_cv": 0.4, "mean_biomass": 4000 * self.unit, "yield_q25": 200 * self.unit}
        return [
            {"statistic": name, own.pick("at_most", "at_least"): bound}
            for name, bound in bounds.items()
            if own.maybe(0.3)
        ]

    def by_sex(self, values, factor):
        return (
            values if self.sexes == 1 else {"female": values, "male": [factor * v for v in values]}
        )

    def ages(self, is_steady):
        first, sigma = self.pick(0, 1, 2), 0.0 if is_steady else self.between(0.1, 0.4)
        weights = [self.unit * w for w in (0.2, 0.6, 1.1, 1.6, 2.0, 2.3)]
        stock = {
            "model": "age",
            "ages": [first, first + AGES - 1],
            "sexes": self.sexes,
            "natural_mortality": self.between(0.2, 0.35),
            "weight": self.by_sex(weights, 0.8),
            "maturity": [0, 0.2, 0.7, 1, 1, 1],
            "spawning_time": self.pick(0.0, self.between(0.1, 0.9)),
            "recruitment": self.pick(
                {"model": "beverton_holt", "r0": 1000, "steepness": 0.75, "sigma": sigma},
                {"model": "ricker", "r0": 1000, "steepness": 0.8, "sigma": sigma},
                {"model": "resample", "values": [1000] if is_steady else [700, 950, 1350]},
                {"model": "beverton_holt", "a": 1100, "b": 200 * self.unit, "sigma": sigma},
                {"model": "ricker", "a": 2 / self.unit, "b": 5e-4 / self.unit, "sigma": sigma},
                {"model": "segmented", "a": 2 / self.unit, "b": 500 * self.unit}
                | {"sigma": sigma, "curve_is": "median"}
                | ({} if is_steady else {"clip": 2}),
                {"model": "ricker_power", "r0": 1000, "steepness": 0.7, "power": 1.3}
                | {"sigma": sigma},
                {"model": "shepherd", "r0": 1000, "scaled_steepness": 0.6, "power": 1.2}
                | {"sigma": sigma},
                {"model": "inverse_gaussian", "mean": 1000, "cv": sigma},
                {"model": "empirical", "values": [1000, 1000] if is_steady else [700, 950, 1350]},
                {
                    "model": "regimes",
                    "regimes": {
                        "high": {"model": "ricker", "r0": 1100, "steepness": 0.8, "sigma": sigma},
                        "low": {"model": "lognormal", "mean": 800},
                    },
                    "chances": {"high": 1, "low": 0} if is_steady else {"high": 0.7, "low": 0.3},
                },
            ),
        }
        if self.maybe(0.2):
            stock["natural_mortality"] = {"distribution": "uniform", "low": 0.24, "high": 0.26}
        if len(self.areas) > 1:
            moves = [(0, 0, 0.8), (0, 1, 0.2), (1, 0, 0.1), (1, 1, 0.9)]
            rows = [
                (first, first + AGES - 1, *(self.areas[k] for k in own), p) for *own, p in moves
            ]
            columns = ["first_age", "last_age", "from_area", "to_area", "rate"]
            stock |= {"areas": self.areas, "recruitment_shares": [0.6, 0.4]}
            stock["migration"] = pd.DataFrame(rows, columns=columns)
        return stock

    def pool(self, is_steady):
        stock = {"model": self.model, "k": 5000 * self.unit, "natural_mortality": 0.2}
        stock["process_error"] = 0.0 if is_steady else 0.1
        if self.model == "production":
            return stock | {"fmsy": 0.2, "age_at_maturity": self.pick(1, 3)}
        return stock | {"steepness": 0.8, "rho": 0.8, "age_at_recruitment": self.pick(1, 3)}

    def gears(self):
        if self.model != "age":
            return [{"name": self.fleets[0]}]
        return [
            {
                "name": name,
                "area": home,
                "selectivity": [
                    1 / (1 + np.exp(2 * (half - age)).item())
                    for half in [self.between(1, 2.5)]
                    for age in range(AGES)
                ],
                "availability": self.pick(1.0, self.between(0.2, 0.8)),
            }
            for name, home in zip(self.fleets, self.homes, strict=True)
        ]

    def f(self):
        if len(self.fleets) > 1 and self.maybe(0.3):
            return {name: self.between(0.05, 0.3) for name in self.fleets}
        return self.between(0.1, 0.35)

    def catch(self, low=200, high=500):
        names = self.pick(None, None, self.areas, self.fleets)
        if names is None or len(names) == 1:
            return self.weight(low, high)
        return {name: self.weight(low, high) / len(names) for name in names}

    def rule(self, name=None):
        ramp = {"rule": "ramp", "trigger": self.weight(3000, 4500), "limit": self.weight(0, 800)}
        ramp["closed_below"] = self.pick(0, self.weight(1000, 2500))
        priors = {"natural_mortality": 0.2, "delta": 0.4}
        rules = {
            "constant_effort": {"f": self.f()},
            "variable_effort": {"f": self.f(), "reference_biomass": self.weight(2000, 4000)},
            "constant_catch": {"catch": self.catch()},
            "ramp": ramp | {"f": self.f()},
            "ramp on catch": ramp | {"f": self.f(), "on": "catch"},
            "ramp of a catch": ramp | {"catch": self.catch()},
            "index": {"catch": self.weight(200, 400), "recent": self.pick(1, 2), "earlier": 2},
            "index with a target": {
                "rule": "index",
                "catch": self.weight(200, 400),
                "index": "spawning_biomass",
                "target": self.weight(2000, 4000),
            },
            "cey": {"rate": self.between(0.08, 0.2), "incidental": self.weight(0, 30)},
            "surplus_production": {
                "fraction": self.between(0.7, 1),
                "first_catch": self.catch(),
                "method": self.pick("blind_response", "biomass_partitioning"),
                "memory": self.pick(3, 7),
            },
            "average_catch": {"years": 3},
            "dcac": priors,
            "dbsra": priors | {"age_at_maturity": 3, "draws": 40, "assessment_year": -9},
        }
        name = self.pick(*rules) if name is None else name
        return {"rule": name} | rules[name]

    def estimate(self, method):
        """The keys of a policy that give it an estimate, and the data for it."""
        sampling = {"otoliths": 3000, "length": [20, 30, 38, 44, 48, 51]}
        survey, cpue = {"cv": 0.1, "every": self.pick(1, 1, 2, 3)}, {"cv": 0.1}
        shares = {"cpue": cpue} if len(self.areas) > 1 else {}
        fallback = {"fallback": self.pick("last_estimate", "last_catch", "close")}
        is_migratory = len(self.areas) > 1 and self.maybe(0.5)
        settings, data = {
            "survey": ({}, {"survey": survey}),
            "cpue": ({}, {"cpue": cpue | {"timing": self.pick("mean", "start")}}),
            "production": (fallback, {"cpue": cpue}),
            "cohort": (
                fallback | {"terminal_f": 0.15, "selectivity": [0.05, 0.3, 0.7, 1, 1, 1]},
                shares | {"sampling": sampling},
            ),
            "catch_age": (
                fallback | {"memory": 9, "migratory": is_migratory},
                shares | {"sampling": sampling, "survey": survey | {"otoliths": 3000}},
            ),
            "state_space": (fallback, shares | self.data_at_age(sampling, survey)),
        }[method]
        return {"estimate": {"method": method} | settings, "observation": data}

    def data_at_age(self, sampling, survey):
        """For a state-space fit. The seed alone decides, so that the other draws stay in step."""
        if self.seed % 2:
            return {"sampling": sampling, "survey": survey | {"otoliths": 3000}}
        indices = {
            "spring": {"time": 0.2, "same_year": True, "sigma": 0.15},
            "eggs": {"of": "spawning_biomass", "sigma": 0.1, "every": survey["every"]},
        }
        return {"sampling": {"sigma": 0.1}, "indices": indices}

    def policy(self, rule, method, is_plain):
        policy = {"name": "p", "observation": {}} | self.rule(rule)
        methods = ESTIMATES if self.model == "age" else ESTIMATES[:3]
        method = self.pick("none", "none", *methods) if method is None else method
        if method != "none":
            policy |= self.estimate(method)
        sets_f = "f" in policy and "on" not in policy
        if self.maybe(0.25):
            policy["p_star_buffer"] = {"p_star": 0.4, "sigma": 0.5}
        elif sets_f and self.maybe(0.6):
            policy["quota"] = True
        if self.maybe(0.4):
            policy["max_catch"] = self.pick(
                self.catch(300, 600),
                {self.fleets[0]: self.weight(50, 300)},
                self.rule(self.pick("cey", "dcac", "ramp on catch", "index")),
            )
        if is_plain:
            return policy
        errors = {"cv": 0.2, "autocorrelation": 0.5}, {"bias": 0.3}, {"lag": self.pick(1, 2, 3)}
        for error in errors:
            policy["observation"] |= error if self.maybe(0.4) else {}
        others = {"interval": self.pick(2, 3), "max_change": self.pick(0.15, {"up": 0.3})}
        others["implementation"] = {"cv": 0.1, "bias": 0.05}
        return policy | {key: value for key, value in others.items() if self.maybe(0.3)}


def generated(seed, unit=1.0, **choices):
    return Generator(seed, unit).scenario(**choices)


def with_history(seed, unit=1.0, **choices):
    return made_up(generated(seed, unit, **choices), seed, unit)


def with_ages(count):
    """The first seeds whose stocks have ages."""
    return [seed for seed in range(10 * count) if Generator(seed).model == "age"][:count]


def changed(document, **keys):
    """With some keys of its policy replaced or, if they are None, taken out."""
    document = copy.deepcopy(document)
    policy = document["policy"][0] | keys
    document["policy"][0] = {key: value for key, value in policy.items() if value is not None}
    return document


def outcome(document, policy=0):
    """Yield and spawning biomass, by year and replicate."""
    table = tables_of(simulate(document))["trajectories"]
    return np.array([table[name][0, policy] for name in ("yield", "spawning_biomass")])


def assert_same(found, expected, document):
    """A fit stops short of its minimum, and a sample can differ by a fish through rounding."""
    method = document["policy"][0].get("estimate", {}).get("method")
    tolerance = 0.01 if method in FITTED else 1e-6
    np.testing.assert_allclose(found, expected, tolerance, tolerance * expected[0].mean())
