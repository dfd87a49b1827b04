"""Reference points against the loop, closed forms and another package's figures."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate, small
from scipy.optimize import brentq

import mse

PLAICE = Path(__file__).parents[3] / "shared" / "outside" / "plaice.csv"
CURVE = {"model": "beverton_holt", "r0": 100, "steepness": 0.7}


def points(document, **options):
    return mse.refpoints(document, **options).set_index("name")["value"]


def assert_settles_at_msy(document):
    document["run"] |= {"burn_in": 6000, "years": 1, "replicates": 1}
    document["policy"] = [
        policy("constant_effort", str(k), f=f"{k} * f_msy") for k in (1, 0.99, 1.01)
    ]
    expected, summary = points(document), simulate(document).summary
    assert summary["mean_yield"][0] == pytest.approx(expected["msy"], rel=1e-6)
    biomass = summary["mean_spawning_biomass"][0]
    assert biomass == pytest.approx(expected["spawning_biomass_msy"], rel=1e-6)
    assert summary["mean_yield"].argmax() == 0


@pytest.mark.parametrize("model", ["beverton_holt", "ricker"])
@pytest.mark.parametrize("steepness", [0.21, 1.0])
@pytest.mark.parametrize("age", [0, 3])
@pytest.mark.parametrize("time", [0.0, 0.4])
def test_fishing_at_f_msy_settles_at_msy(model, steepness, age, time):
    recruitment = {"model": model, "r0": 100, "steepness": steepness}
    stock = {"ages": [age, age + 4], "recruitment": recruitment, "spawning_time": time}
    assert_settles_at_msy(small(stock=stock))


@pytest.mark.parametrize(
    "stock",
    [
        {"model": "production", "k": 900, "natural_mortality": 0.2, "fmsy": 0.15},
        {"model": "delay_difference", "k": 900, "natural_mortality": 0.2, "steepness": 0.7}
        | {"rho": 0.8, "age_at_recruitment": 3},
    ],
)
def test_models_without_ages_settle_at_msy(stock):
    assert_settles_at_msy(small(stock=stock, fleet=[]))


def test_per_recruit_points_match_closed_forms():
    stock = {"natural_mortality": 0.2, "weight": 1, "maturity": 1, "max_f": 5}
    table = mse.refpoints(small(stock=stock, fleet={"trawl": {"selectivity": 1}}), spr=[12.5])
    found = table.set_index("name")["value"]
    for percent in (40, 12.5):
        expected = -math.log1p(math.expm1(-0.2) * 100 / percent) - 0.2 if percent > 19 else 5
        assert found[f"f_spr{percent}"] == pytest.approx(expected, rel=1e-9)
    # Yield per recruit is F/(F+M), which has no peak.
    assert found["f_01"] == pytest.approx(
        brentq(lambda f: (0.2 / (f + 0.2)) ** 2 - 0.1, 0, 5), 1e-5
    )
    assert found["f_max"] == pytest.approx(5)
    assert "No F below max_f gives f_max" in " ".join(table.attrs["warnings"])


@pytest.mark.skipif(not PLAICE.exists(), reason="The plaice data are not part of the project.")
def test_north_sea_plaice():
    data = (
        pd.read_csv(PLAICE)
        .query("2006 <= year <= 2008")
        .pivot(columns="slot", index=["age", "year"])
    )
    data = data["data"].copy()
    # Each year's selectivity is scaled by that year's mean F, and then the years are averaged.
    data["selectivity"] = data["harvest"] / data["harvest"].loc[2:6].groupby("year").mean()
    data["landed"] = data["selectivity"] * data["landings.n"] / data["catch.n"]
    mean = data.groupby("age").mean()
    stock = {"ages": [1, 10], "natural_mortality": mean["m"].tolist()}
    stock |= {"weight": mean["stock.wt"].tolist(), "maturity": mean["mat"].tolist()}
    fleet = {
        "selectivity": mean["selectivity"].tolist(),
        "weight": (mean["landings.wt"] * mean["landed"] / mean["selectivity"]).tolist(),
    }
    found = points(small(stock=stock, fleet={"trawl": fleet}), spr=[30])
    assert found[["f_01", "f_max", "f_spr30"]].tolist() == pytest.approx(
        [0.0876, 0.135, 0.132], 0.01
    )


def test_rules_and_thresholds_can_name_reference_points():
    found = points(small(stock={"recruitment": CURVE}), spr=[35])

    def run(value):
        ramp = {"f": value("f_spr35", 0.9), "trigger": value("unfished_spawning_biomass", 0.4)}
        return simulate(
            small(
                stock={"recruitment": CURVE | {"sigma": 0.8}},
                risk={"threshold": value("spawning_biomass_msy", 1.5)},
                policy=[policy("ramp", "f_msy", max_catch=value("msy", 1.2), **ramp)],
            )
        ).summary

    named = run(lambda name, times: f"{times} * {name}")
    pd.testing.assert_frame_equal(named, run(lambda name, times: times * found[name]))
    assert 0 < named["risk"][0] < 1


def test_the_simulated_msy_and_its_range_match_the_equilibrium():
    document = small(stock={"recruitment": CURVE}, run={"burn_in": 300, "replicates": 1})
    expected = points(document)
    peak = mse.curve(document, "p", start=0, stop=1, steps=41).table("msy").iloc[0]
    assert peak[["msy", "value"]].tolist() == pytest.approx(expected[["msy", "f_msy"]], rel=0.003)
    document["policy"] = [policy("constant_effort", end, f=peak[end]) for end in ("lower", "upper")]
    np.testing.assert_allclose(simulate(document).summary["mean_yield"], 0.95 * peak["msy"], 0.003)
    rising = mse.curve(document, "lower", start=0, stop=0.1, steps=3).table("msy")
    assert rising["msy"].isna().all()


def test_the_command_writes_the_usual_rows(cli):
    assert cli("refpoints", "whiting").code == 0
    rows = pd.read_csv("outputs/whiting/summary.csv")
    assert list(rows) == ["name", "value"]
    assert {"unfished_spawning_biomass", "msy", "f_01", "f_max", "f_spr40"} < set(rows["name"])


def test_a_policy_that_knows_each_cases_points_is_pointed_out():
    cases = [{"name": "a"}, {"name": "b", "stock": {"natural_mortality": 0.5}}]
    results = mse.run(small(case=cases, policy={"p": {"f": "f_spr40"}}))
    assert "as if the manager knew" in results.warnings[0]
