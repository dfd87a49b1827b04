"""The state-space assessment in the loop, by processor time on one core.

python benchmarks/state_space.py [SCENARIO] [--replicates N] [--years N]

The stock is made up, and is like North Sea cod: 52 years, 6 ages and two surveys. A scenario that
has the data for the assessment may take its place. Its policies are replaced.
"""

import argparse
import os
import resource
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

import numpy as np
import pandas as pd
from state_space import Stock, simulate

import mse

POLICY = {"name": "x", "rule": "constant_effort", "f": 0.3, "quota": True}
FULL = POLICY | {"observation": {"lag": 1}, "estimate": {"method": "state_space"}}
SHORTCUT = POLICY | {"observation": {"lag": 1, "cv": 0.1}}


def made_up():
    stock = Stock(years=53)  # The last has only the winter survey, and is the first of the run.
    truth, years = simulate(stock, seed=1), np.arange(1963, 2016)
    observed, numbers, f = truth.observed, truth.numbers[..., 0], truth.f[-2, :, 0]
    weight = np.array([0.3, 0.8, 1.6, 2.4, 3.4, 4.4])

    def table(values, when=years):
        columns = [str(age + 1) for age in range(values.shape[1])]
        return pd.DataFrame(values, pd.Index(when, name="year"), columns).dropna().reset_index()

    m = {"by_year": table(observed.biology.natural_mortality), "future": "mean"}
    catch = observed.catch[..., 0]
    return {
        "run": {"first_year": 2015},
        "stock": {
            "model": "age",
            "ages": [1, 6],
            "f_ages": [4, 6],
            "natural_mortality": m | {"years": [2012, 2014]},
            "weight": weight.tolist(),
            "maturity": [0, 0.3, 0.7, 1, 1, 1],
            "initial_numbers": numbers[-1].tolist(),
            "keep_initial_recruits": True,
            "recruitment": {"model": "resample", "values": numbers[-10:, 0].tolist()},
            "process_error": stock.survival_sigma,
        },
        "fleet": [{"name": "fishery", "selectivity": (f / f.max()).tolist()}],
        "history": {
            "file": pd.DataFrame({"year": years, "catch": catch @ weight}).dropna(),
            "catch_at_age": table(catch),
            "indices": {own.name: table(own.values[..., 0]) for own in observed.indices},
        },
        "observation": {
            "sampling": {"sigma": stock.catch_sigma},
            "indices": {
                own.name: {
                    "ages": [1, len(own.ages)],
                    "time": own.time,
                    "catchability": 0.01,
                    "sigma": own.sigma,
                    "same_year": own.years.stop is None,
                }
                for own in stock.surveys
            },
        },
    }


def timed(source, policy, replicates, years):
    """The seconds of the whole run, and its summary."""
    changes = {"policy": [policy], "curve": [], "run.replicates": replicates, "run.years": years}
    began = time.process_time()
    summary = mse.run(source, changes=changes, workers=1).summary
    return time.process_time() - began, summary.iloc[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenario", nargs="?")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--years", type=int, default=20)
    given = parser.parse_args()
    source, size = given.scenario or made_up(), (given.replicates, given.years)
    for policy in (FULL, SHORTCUT):
        timed(source, policy, 16, 3)  # loads the compiled code
    (seconds, summary), (shortcut, _) = (timed(source, own, *size) for own in (FULL, SHORTCUT))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"{size[0]:,} replicates of {size[1]} assessments: {seconds:.1f} s, or "
        f"{1e3 * seconds / np.prod(size):.2f} ms each, and {seconds / shortcut:.0f} times the "
        f"shortcut's {shortcut:.2f} s\n"
        f"{summary['estimate_failed']:.2%} failed, and the bias is {summary['estimate_bias']:.1%}; "
        f"peak memory {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
    )


if __name__ == "__main__":
    main()
