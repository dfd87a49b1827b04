"""A run that starts from a history goes on as the run that made the history would have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate
from histories import continued

import mse

KNOWN = [150, 220, 330, 420, 480, 520, 430, 300, 200, 160, 180, 240, 300, 340, 310, 260, 280, 300]
MANY = {"otoliths": 1_000_000}
AGES = {
    "model": "age",
    "ages": [2, 7],
    "natural_mortality": 0.25,
    "weight": [0.2, 0.6, 1.1, 1.6, 2.0, 2.3],
    "maturity": [0, 0.2, 0.7, 1, 1, 1],
    "recruitment": {"model": "beverton_holt", "r0": 700, "steepness": 0.7, "sigma": 0},
}
SELECTIVITY = (1 / (1 + np.exp(2 * (1.5 - np.arange(6))))).tolist()
TRAWL = {"name": "trawl", "selectivity": SELECTIVITY}
POOL = {"k": 4000, "natural_mortality": 0.2}
STOCKS = {
    "ages": (AGES, [TRAWL]),
    "late spawning": (AGES | {"spawning_time": 0.6}, [TRAWL]),
    "areas, fleets and sexes": (
        AGES | {"sexes": 2, "areas": ["a", "b"], "recruitment_shares": [0.7, 0.3]},
        [
            {"name": name, "area": name[0], "selectivity": SELECTIVITY, "availability": share}
            for name, share in (("a1", 0.25), ("a2", 0.75), ("b1", 1))
        ],
    ),
    "production": (POOL | {"model": "production", "fmsy": 0.25, "age_at_maturity": 3}, []),
    "delay difference": (
        POOL | {"model": "delay_difference", "steepness": 0.9, "rho": 0.8, "age_at_recruitment": 3},
        [],
    ),
}


@dataclass(frozen=True)
class Trend:
    """A user's rule, which reads all that it can of the past."""

    memory = 4
    needs_catch_history = True

    def advise(self, seen):
        spawners, taken = seen.series("spawning_biomass"), seen.series("cumulative_catch_by_area")
        years = seen.biomass_year - seen.series("biomass_year")[0]
        mean = (taken[-1] - taken[0]).sum(axis=0) / years
        catch = (mean + seen.catch + seen.previous.catch + seen.catch_history[-3]) / 4
        return mse.Advice(max_catch=catch * spawners[-1] / spawners[0])


@dataclass(frozen=True)
class Smoothed:
    """A user's estimator, which carries its own estimate from year to year."""

    needs = ("survey",)

    def has_news(self, data):
        return not np.isnan(data.survey[-1]).any()

    def estimate(self, data):
        seen = data.survey[-1] / data.catchability["survey"]
        data.notes["mean"] = (data.notes.get("mean", seen) + seen) / 2
        return mse.Assessment(data.notes["mean"])


PRIORS = {"natural_mortality": 0.2, "delta": 0.4}
RULES = {
    "index": policy("index", catch=280),
    "index of spawners": policy("index", catch=280, index="spawning_biomass", gain=2),
    "surplus": policy("surplus_production", fraction=0.9, first_catch=10, memory=4),
    "quota": policy("ramp", f=0.25, trigger=3000, quota=True),
    "limited": policy("cey", rate=0.05, max_change=0.1, interval=2),
    "average": policy("average_catch", years=4),
    "dcac": policy("dcac", **PRIORS),
    "dbsra": policy("dbsra", **PRIORS, age_at_maturity=3, draws=30),
    "user's": policy(Trend()),
}
ESTIMATES = {
    "none": None,
    "survey": {"method": "survey"},
    "cpue": {"method": "cpue"},
    "production": {"method": "production"},
    "production on a survey": {"method": "production", "index": "survey"},
    "user's": {"method": Smoothed()},
    "cohort": {"method": "cohort", "terminal_f": 0.2, "selectivity": SELECTIVITY},
    "catch_age": {"method": "catch_age", "memory": 10},
}


def unbroken(stock, estimate, rules=RULES, every=1, **observation):
    stock, fleets = STOCKS[stock]
    data = {"survey": {"every": every}, "cpue": {}}
    if fleets:
        data["survey"] |= MANY | {"selectivity": 1}
        data["sampling"] = MANY | {"length": [20, 30, 38, 44, 48, 51]}
    keys = {"estimate": ESTIMATES[estimate]} if ESTIMATES[estimate] else {}
    return {
        "run": {"replicates": 1, "first_year": 1980, "years": len(KNOWN) + 5},
        "stock": stock | {"known_catches": KNOWN, "catch_history": {"values": [1, 2, 3]}},
        "fleet": fleets,
        "risk": {"threshold": 1000},
        "observation": data | observation,
        "policy": [RULES[name] | keys | {"name": name} for name in rules],
    }


def catches(document):
    table = simulate(document).table("trajectories")
    return table.pivot(index="year", columns="policy", values="yield").loc[1998:]


def tolerance_of(estimate):
    """Samples of a million fish differ, and a fit stops short of its minimum."""
    return {"cohort": 0.02, "catch_age": 0.02}.get(
        estimate, 0.01 if "production" in estimate else 1e-7
    )


TRIED = [
    (stock, estimate, lag, every)
    for stock, (_, fleets) in STOCKS.items()
    for estimate in ESTIMATES
    for lag, every in ((0, 1), (2, 1), (0, 4), (1, 3))
    if fleets or estimate not in ("cohort", "catch_age")
    if every == 1 or estimate in ("survey", "user's", "catch_age")
]


@pytest.mark.parametrize(("stock", "estimate", "lag", "every"), TRIED)
def test_a_continued_run_advises_as_the_unbroken_one(stock, estimate, lag, every, monkeypatch):
    rules = list(RULES)
    if (estimate == "user's" or "production" in estimate) and (lag or every > 1):
        rules.remove("quota")  # A wrong estimate without ages is not forecast through real catches.
    document = unbroken(stock, estimate, rules, every, lag=lag)
    later = continued(document, monkeypatch, survey_unit=0.003, cpue_unit=70.0)
    pd.testing.assert_frame_equal(catches(later), catches(document), rtol=tolerance_of(estimate))
