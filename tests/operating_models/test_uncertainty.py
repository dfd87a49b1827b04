"""Parameters that differ by replicate."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small
from scipy import stats

import mse
from mse.results.results import tables_of

ROWS = pd.DataFrame(
    {"M": [0.2, 0.3, 0.45], "R0": [80, 100, 150], "h": [0.5, 0.7, 0.9], "a50": [1.5, 2.0, 3.5]}
    | {f"N{age}": [50 / age, 90 / age, 20.0 * age] for age in range(1, 6)}
)


def age_stock(value, numbers):
    curve = {"model": "beverton_holt", "r0": value("R0"), "steepness": value("h"), "sigma": 0.5}
    selectivity = {"curve": "double_logistic", "inflection": value("a50"), "slope": 2}
    return small(
        stock={"natural_mortality": value("M"), "initial_numbers": numbers, "recruitment": curve}
        | {"spawning_time": 0.3},
        fleet={
            "trawl": {"selectivity": selectivity | {"falling_inflection": 5, "falling_slope": 1}}
        },
    )


def production(value, numbers):
    stock = {"model": "production", "k": value("R0"), "natural_mortality": value("M"), "fmsy": 0.2}
    return small(stock=stock | {"process_error": 0.1}, fleet=[])


def delay_difference(value, numbers):
    stock = {"model": "delay_difference", "k": value("R0"), "natural_mortality": value("M")}
    return small(
        stock=stock | {"steepness": value("h"), "rho": 0.9, "age_at_recruitment": 2}, fleet=[]
    )


@pytest.mark.parametrize("make", [age_stock, production, delay_difference])
def test_each_replicate_is_the_stock_of_its_row(make, tmp_path):
    def run(document):
        document["risk"] = {"threshold": "1.3 * spawning_biomass_msy"}
        ramp = policy("ramp", f=0.5, trigger=60, on="catch", max_catch=25)
        document["policy"] = [policy("constant_effort", "other", f=0), ramp]
        return tables_of(simulate(document))

    ROWS.to_csv(tmp_path / "draws.csv", index=False)
    document = make(lambda column: {"draw": column}, {"draw": "N{age}"})
    document["stock"]["draws"] = str(tmp_path / "draws.csv")
    together = run(document)
    for number, row in enumerate(ROWS.to_dict("records")):
        alone = run(make(row.get, [row[f"N{age}"] for age in range(1, 6)]))
        for table, column in (
            ("trajectories", "yield"),
            ("by_replicate", "risk"),
            ("kobe", "f_ratio"),
        ):
            own = (..., slice(number, None, 3))
            np.testing.assert_allclose(
                together[table][column][own], alone[table][column][own], 1e-6
            )
    assert "reuses them" in " ".join(mse.run(document).warnings)


def first_biomass(numbers, replicates=20_000, **changes):
    run = {"replicates": replicates, "keep_trajectories": replicates, "years": 1}
    stock = {"initial_numbers": numbers, "keep_initial_recruits": True, "weight": 0.2}
    results = simulate(
        small(run=run, stock=stock, risk={"kobe": {"f": 1, "spawning_biomass": 1}}, **changes)
    )
    return tables_of(results)["trajectories"]["biomass"][:, 0, 0]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            {"distribution": "lognormal", "mean": 50, "cv": 0.5},
            stats.lognorm(np.log(1.25) ** 0.5, scale=50 / 1.25**0.5),
        ),
        ({"distribution": "normal", "mean": 50, "sd": 5}, stats.norm(50, 5)),
        (
            {"distribution": "normal", "mean": 50, "sd": 40, "low": 10, "high": 70},
            stats.truncnorm(-1, 0.5, 50, 40),
        ),
        ({"distribution": "uniform", "low": 10, "high": 30}, stats.uniform(10, 20)),
        (
            {"distribution": "beta", "mean": 14, "sd": 2, "low": 10, "high": 20},
            stats.beta(2, 3, 10, 10),
        ),
    ],
)
def test_draws_follow_their_distribution(given, expected):
    assert stats.kstest(first_biomass(given)[0], expected.cdf).pvalue > 0.001


def test_ages_may_vary_apart():
    given = {"distribution": "normal", "mean": 50, "sd": 5, "age_correlation": 0.25}
    assert first_biomass(given).std() == pytest.approx(5 * (0.25 + 0.75 / 5) ** 0.5, rel=0.02)


def test_a_draw_is_the_same_in_every_case_and_size_of_run():
    given = {"distribution": "lognormal", "mean": 50, "cv": 0.5}
    cases = [{"name": "a"}, {"name": "b", "stock": {"initial_numbers": {"mean": 100}}}]
    one, other = first_biomass(given, 30, case=cases)
    np.testing.assert_allclose(other, 2 * one)
    np.testing.assert_array_equal(first_biomass(given)[0, :30], one)


def test_uncertain_stocks_reach_workers_and_repeat_from_stored_results(tmp_path):
    ROWS.to_csv(tmp_path / "draws.csv", index=False)
    stock = {"natural_mortality": {"draw": "M"}, "draws": str(tmp_path / "draws.csv")}
    document = small(stock=stock, run={"replicates": 8100, "years": 3})
    first = mse.run(document, workers=2, out=tmp_path / "out", report=False)
    (tmp_path / "draws.csv").unlink()
    again = mse.run(tmp_path / "out" / "results.h5", workers=1)
    pd.testing.assert_frame_equal(first.summary, again.summary, check_exact=True)
    assert len(np.unique(array(first, "trajectories", "biomass")[0])) > 3
