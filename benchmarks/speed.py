"""Speed on one core, as ratios to a baseline that is timed in the same run.

python benchmarks/speed.py [NAME ...] [--agepro EXECUTABLE]
"""

import argparse
import os
import time
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import agepro
import catch_age_baseline
import dbsra_baseline
import numpy as np
import numpy_baseline

import mse
from mse.scenario.loading import load


def cpu_seconds():
    """This process's and its children's, so that other work on the machine counts for less."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def race(name, size, unit, ours, baselines, rounds=3, agreement=0.03):
    """Time the contestants in turn, several times, and compare the best time of each.

    Each returns its main results, which must agree, so that all are known to do the same job. The
    usual `agreement` allows for simulations that draw different random numbers.
    """
    contestants = [ours, *baselines]
    answer, *others = (contestant() for contestant in contestants)
    for other in others:
        np.testing.assert_allclose(other, answer, rtol=agreement, err_msg=name)
    apart = np.nanmax(np.abs(np.array(others) / answer - 1))
    best = np.full(len(contestants), np.inf)
    for _ in range(rounds):
        for number, contestant in enumerate(contestants):
            turn_ends = cpu_seconds() + 2  # A short job is repeated, so that it runs warm.
            while (start := cpu_seconds()) < turn_ends:
                contestant()
                best[number] = min(best[number], cpu_seconds() - start)
    mine, *theirs = size / best
    rates = " or ".join(f"{rate:.4g}" for rate in theirs)
    print(
        f"{name}: {mine:.4g} against {rates} {unit} a second, {mine / max(theirs):.1f} times; "
        f"answers within {apart:.1g}"
    )


def in_blocks(baseline, replicates, sizes=(2000, 8000)):
    """The baseline at two block sizes, so that it is judged at its better one."""
    return [
        lambda size=size: np.mean([baseline(size) for _ in range(replicates // size)])
        for size in sizes
    ]


def simulated(scenario):
    """Mean yield from the whole engine: draws, loop, statistics and tables."""
    from mse.simulation.simulator import Simulator
    from mse.simulation.trial import Trial

    case = load(scenario).cases[0]
    (outcome,) = Simulator(workers=1).outcomes([Trial(case.conditions(), case.policies[0])])
    return outcome.tables["summary"]["mean_yield"]


def whiting(replicates=16_000, years=1000):
    for cap in (None, 500):
        policy = {"name": "x", "rule": "variable_effort", "f": 0.35, "reference_biomass": 767}
        scenario = mse.Scenario(
            "whiting",
            {
                "run": {"replicates": replicates, "years": years, "burn_in": 0},
                "policy": [policy | ({"max_catch": cap} if cap else {})],
                "curve": [],
            },
        )
        stock = load(scenario).cases[0].stock

        def baseline(size, stock=stock, cap=cap):
            by_year = numpy_baseline.variable_effort(stock, size, years, 0.35, 767, cap, 398)
            return by_year[:, 0].mean()

        race(
            f"whiting, variable effort, {'500 kt cap' if cap else 'no cap'}",
            replicates * years / 1e6,
            "million replicate-years",
            lambda scenario=scenario: simulated(scenario),
            in_blocks(baseline, replicates),
        )


def against_agepro(executable, replicates=40_000, years=200):
    """AGEPRO crashes on this job at 1,000 years."""
    run = {"replicates": replicates, "years": years, "burn_in": 0}
    policy = {"name": "x", "rule": "constant_effort", "f": 0.2}
    scenario = mse.Scenario("whiting", {"run": run, "policy": [policy], "curve": []})
    stock = load(scenario).cases[0].stock
    race(
        "whiting, constant F, against AGEPRO",
        replicates * years / 1e6,
        "million replicate-years",
        lambda: simulated(scenario),
        [lambda: agepro.mean_yield(executable, stock, replicates, years, policy["f"])],
        rounds=1,  # It is slow.
    )


def halibut(replicates=4000, years=200):
    changes = {
        "run": {"replicates": replicates, "years": years, "burn_in": 0},
        "policy": [{"name": "x", "rule": "cey", "rate": 0.2}],
        "observation": {"cv": 0, "lag": 0},
        "case": [],
        "curve": [],
    }
    scenario = mse.Scenario("halibut", changes)
    stock = load(scenario).cases[0].stock
    race(
        "halibut, four areas, CEY",
        replicates * years / 1e6,
        "million replicate-years",
        lambda: simulated(scenario),
        in_blocks(
            lambda size: numpy_baseline.cey_by_area(stock, size, years, 0.2, 250)[:, 0].mean(),
            replicates,
            (500, 2000),
        ),
    )


def dbsra(count=10_000):
    from mse.analyses.stocks import DbsraGuesses, read_stocks
    from mse.estimators.dbsra import Model
    from mse.tables import Reader

    (stock,) = read_stocks(Reader(), "groundfish", None, "CNRY", DbsraGuesses)
    draws, delay = stock.guesses.draw(count, 1, "CNRY"), stock.guesses.age_at_maturity

    def ours():
        model = Model(draws, delay)
        k = model.find_k(stock.catches)
        return np.array([k, k * model.depletion(stock.catches, k)[-1]])

    def baseline(size):
        k, paths = dbsra_baseline.solve(draws, stock.catches, delay, size)
        return np.array([k, k * paths[-1]])

    baselines = [partial(baseline, size) for size in (2500, 10_000)]
    race("DB-SRA, canary rockfish", count / 1e3, "thousand draws", ours, baselines, agreement=1e-5)


def assessed_halibut(replicates, years):
    estimate = {"method": "catch_age", "selectivity": "free", "full_age": 15}
    policy = {"name": "x", "rule": "cey", "rate": 0.2, "estimate": estimate}
    run = {"replicates": replicates, "years": years}
    return mse.Scenario(
        "halibut-monitoring",
        {"run": run, "policy": [policy], "observation.sampling.ageing_error": [0, 0]},
    )


def catch_age(replicates=50):
    """All start from last year's fit, on the problems of one year of the loop."""
    from unittest import mock

    from mse.estimators.catch_age import CatchAge

    with mock.patch.object(CatchAge, "fit", autospec=True, side_effect=CatchAge.fit) as watched:
        simulated(assessed_halibut(replicates, 10))
    analysis, start, tolerance = watched.call_args.args
    (fleet,) = analysis.sources

    data = np.log(fleet.at_age[:, :-1]), np.log(fleet.effort[:, :-1])
    problems = catch_age_baseline.Problems(*data, 0.2, 7, 0.5)
    together = partial(catch_age_baseline.fit_together, problems, start, tolerance)
    baselines = [partial(together, size) for size in (10, 50)]
    baselines.append(partial(catch_age_baseline.fit_each, problems, start, tolerance))

    def ours():
        return analysis.fit(start, tolerance).sum_of_squares

    race("catch-age, one area, 15 years", replicates, "fits", ours, baselines, agreement=1e-3)
    scenario, began = assessed_halibut(200, 50), time.perf_counter()
    failed = mse.run(scenario, workers=2).summary["estimate_failed"][0]
    print(
        f"200 replicates of 50 assessments, two workers: {time.perf_counter() - began:.1f} s, "
        f"{failed:.2%} failed"
    )


def cpue(records=100_000):
    import tracemalloc

    from mse.reproductions.simulated import logbook

    book, began = logbook(np.random.default_rng(1), records), time.perf_counter()
    mse.estimate_cpue(book)
    seconds = time.perf_counter() - began
    tracemalloc.start()
    mse.estimate_cpue(book, resamples=20)
    print(
        f"CPUE, {records:,} records: {seconds:.1f} s, "
        f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB allocated"
    )
    tracemalloc.stop()


BENCHMARKS = {
    "catch-age": catch_age,
    "cpue": cpue,
    "whiting": whiting,
    "halibut": halibut,
    "dbsra": dbsra,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--agepro", metavar="EXECUTABLE")
    asked = parser.parse_args()
    if asked.agepro:
        against_agepro(asked.agepro)
    for name in asked.names or ([] if asked.agepro else BENCHMARKS):
        BENCHMARKS[name]()
