"""`mse optimise` beside fine grids, which `mse curve` runs and the objectives judge.

python benchmarks/optimising.py [NAME ...]
python benchmarks/optimising.py costly [NAME ...]   # with the few points of a costly policy
python benchmarks/optimising.py speed
"""

import itertools
import sys
import time
from unittest import mock

import numpy as np

import mse
from mse.scenario.loading import load
from mse.simulation.simulator import Simulator
from mse.studies.optimising.goal import Goal
from mse.studies.optimising.trying import Trying
from mse.studies.optimising.varying import Varied

WHITING = {"run": {"replicates": 100, "years": 50, "burn_in": 20}, "curve": []}
SMALL = {"run": {"replicates": 64, "years": 30}, "curve": []}
RAMP = {"rule": "ramp", "f": 0.3, "trigger": 600}
F_AND_TRIGGER = {"f": (0.1, 0.6), "trigger": (10, 2000)}
CASES = [
    {"name": "usual", "weight": 3},
    {"name": "too high", "weight": 1, "observation": {"bias": 0.3}},
]
SIDES = {1: 2000, 2: 60, 3: 16, 4: 8}  # of a grid, by the number of settings


def at_most(statistic, bound, **more):
    return {"statistic": statistic, "at_most": bound, **more}


def problem(policy, vary, *objectives, on="whiting", lowest=None, **changes):
    changes = (WHITING if on == "whiting" else SMALL) | changes
    changes |= {"policy": [{"name": "p", **policy}], "objective": list(objectives)}
    return on, changes, vary, lowest


RISK = at_most("risk", 0.05)
PROBLEMS = {
    "f alone": problem({"rule": "constant_effort", "f": 0.2}, {"f": (0, 1)}, RISK),
    "ramp": problem(RAMP, F_AND_TRIGGER, RISK),
    "wide ramp": problem(RAMP, {"f": (0.1, 2), "trigger": (10, 4000)}, RISK),
    "no risk at all": problem(
        RAMP, {"f": (0, 0.6), "trigger": (10, 2000)}, at_most("risk", 0), risk={"threshold": 250}
    ),
    "ever below": problem(RAMP, F_AND_TRIGGER, at_most("risk_ever", 0.2)),
    "worst year": problem(RAMP, F_AND_TRIGGER, at_most("risk_worst_year", 0.05)),
    "cap": problem(
        {"rule": "variable_effort", "f": 0.3, "reference_biomass": 767},
        {"f": (0.1, 0.8), "max_catch": (100, 800)},
        RISK,
    ),
    "two fleets": problem(
        {"rule": "constant_effort", "f": {"US": 0.2, "Canada": 0.2}},
        {"f.US": (0, 0.6), "f.Canada": (0, 1.5)},
        RISK,
    ),
    "change limit": problem(
        RAMP | {"quota": True, "trigger": 900, "observation": {"cv": 0.3}},
        {"f": (0.1, 0.6), "max_change": (0.05, 0.6)},
        at_most("risk", 0.1),
        at_most("aav", 0.22),
    ),
    "three objectives": problem(
        RAMP,
        F_AND_TRIGGER,
        RISK,
        at_most("aav", 0.2),
        {"statistic": "mean_spawning_biomass", "at_least": 830},
    ),
    "least change": problem(
        RAMP, F_AND_TRIGGER, RISK, {"statistic": "mean_yield", "at_least": 190}, lowest="aav"
    ),
    "least risk": problem(
        RAMP, F_AND_TRIGGER, {"statistic": "mean_yield", "at_least": 210}, lowest="risk"
    ),
    "weighted": problem(RAMP, F_AND_TRIGGER, RISK, case=CASES),
    "worst case": problem(RAMP, F_AND_TRIGGER, RISK | {"cases": "worst"}, case=CASES),
    "halibut": problem(
        {"rule": "cey", "rate": 0.2},
        {"rate": (0.05, 0.6), "max_catch": (30, 150)},
        RISK,
        on="halibut",
        case=[],
    ),
    "production": problem(
        {"rule": "ramp", "f": 0.05, "trigger": 10_000},
        {"f": (0.01, 0.3), "trigger": (1000, 60_000)},
        at_most("risk", 0.3),
        on="canary",
    ),
    "three": problem(RAMP, F_AND_TRIGGER | {"max_catch": (200, 900)}, RISK, at_most("aav", 0.2)),
    "with a limit": problem(RAMP, {"f": (0.1, 1), "trigger": (500, 2000), "limit": (0, 490)}, RISK),
    "interval": problem(
        RAMP | {"quota": True}, F_AND_TRIGGER | {"interval": (1, 3)}, RISK, at_most("aav", 0.2)
    ),
    "four": problem(
        RAMP,
        {"f": (0.1, 0.8), "trigger": (500, 2000), "limit": (0, 490), "max_catch": (200, 900)},
        RISK,
        at_most("aav", 0.25),
    ),
}

FINER = ("ramp", "wide ramp", "no risk at all", "ever below", "worst year", "cap", "two fleets")


def best_on_a_grid(on, changes, vary, lowest, side):
    (first, (start, stop)), *others = vary.items()
    lines = [
        range(low, high + 1) if key == "interval" else np.linspace(low, high, side).tolist()
        for key, (low, high) in others
    ]
    scenario, values = mse.Scenario(on, changes), []
    for point in itertools.product(*lines):
        own = {f"policy.p.{key}": value for (key, _), value in zip(others, point, strict=True)}
        found = mse.curve(
            scenario, "p", vary=first, start=start, stop=stop, steps=side, changes=own, workers=1
        )
        aims, allowed = _weighted(found, lowest), found.summary["meets_objectives"][:side]
        values += list(aims[allowed])
    return (min if lowest else max)(values, default=np.nan)


def _weighted(found, lowest):
    weights = found.table("cases").drop_duplicates("case")["weight"].to_numpy()
    return weights @ found.summary[lowest or "mean_yield"].to_numpy().reshape(len(weights), -1)


def shortfall(name):
    """The share by which the grid's best beats the answer, and the answer."""
    on, changes, vary, lowest = PROBLEMS[name]
    found = mse.optimise(on, "p", vary=vary, minimise=lowest, changes=changes, workers=1)
    assert found.summary["meets_objectives"].all()
    side = 100 if name in FINER else SIDES[len(vary.keys() - {"interval"})]
    gain = best_on_a_grid(on, changes, vary, lowest, side) / _weighted(found, lowest)[0] - 1
    return -gain if lowest else gain, found


def seconds_for(replicates, work):
    """Of the processor, on whiting over 50 years."""
    changes = {"run": {"replicates": replicates, "years": 50, "burn_in": 0}, "curve": []}
    scenario = load("whiting", changes | {"policy": [{"name": "p", **RAMP}]})
    goal = Goal(scenario, "mean_yield", False, 0.05, "risk", None, False)
    varied = Varied(scenario, "p", {"f": (0.1, 0.6), "trigger": (30, 900)})
    began = time.process_time()
    work(Trying(Simulator(1), varied, goal))
    return time.process_time() - began


def speed():
    """A 30 × 30 grid, beside as many replicate-years under one policy."""
    seconds_for(1000, lambda trying: trying.grid(2))  # It loads the kernels.
    grid = seconds_for(1000, lambda trying: trying.grid(30))
    one = seconds_for(900_000, lambda trying: trying.rows([(0.3, 600.0)]))
    print(f"The grid took {grid:.2f} s and one policy {one:.2f} s: {grid / one:.2f} times as long.")


if __name__ == "__main__" and sys.argv[1:] == ["speed"]:
    speed()
elif __name__ == "__main__":
    names = sys.argv[1:]
    if names[:1] == ["costly"]:
        names = names[1:]
        mock.patch("mse.studies.optimising.study._COSTLY", 0).start()
    for name in names or PROBLEMS:
        began = time.perf_counter()
        short, found = shortfall(name)
        print(
            f"{name:17} {short:+8.3%} short, after {len(found.table('search')):5,} points, at "
            f"{found.table('settings')['value'].tolist()} ({time.perf_counter() - began:.0f} s)",
            "unsettled" * any("search stopped" in own for own in found.warnings),
            flush=True,
        )
