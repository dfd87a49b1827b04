"""Tuning several policies, small risks, and values past the peak of yield."""

import pandas as pd
import pytest
from examples import SHORT_FLAGS, policy, small

import mse

POLICIES = [
    policy("constant_effort", "steady", f=0.3),
    policy("variable_effort", "varying", f=0.3, reference_biomass=200),
]
RUN = {"replicates": 200, "years": 30}


def test_each_of_several_policies_is_tuned_as_it_would_be_alone():
    document, risks = small(policy=POLICIES, run=RUN), [0.1, 0.3]
    together = mse.tune(document, ["steady", "varying"], risks=risks).summary
    alone = [mse.tune(document, own["name"], risks=risks).summary for own in POLICIES]
    pd.testing.assert_frame_equal(together, pd.concat(alone, ignore_index=True))
    assert together["met"].all()


def test_the_command_takes_several_policies(cli):
    names = "constant, low", "variable, low"
    flags = [part for name in names for part in ("--policy", name)]
    ended = cli("tune", "whiting", *flags, "--risk", 0.1, *SHORT_FLAGS, "--out", "o")
    assert ended.code == 0
    assert pd.read_csv("o/summary.csv")["policy"].tolist() == list(names)


@pytest.mark.parametrize("second", [["--policy", "variable, low"], ["--policy=variable, low"]])
def test_a_flag_that_takes_one_value_is_not_given_two(cli, second):
    ended = cli("curve", "whiting", "--policy", "constant, low", *second, "--from", 0, "--to", 1)
    assert ended.code == 2
    assert "--policy is given twice" in ended.err


def test_a_value_past_the_peak_of_yield_is_warned_of():
    recruitment = {"model": "beverton_holt", "r0": 100, "steepness": 0.5, "sigma": 0.3}
    document = small(stock={"recruitment": recruitment}, run=RUN, risk={"threshold": 25})
    results = mse.tune(document, "p", risks=[0.3])
    (warning,) = [own for own in results.warnings if "past the peak" in own]
    assert "A lower f" in warning
    best = results.table("search").sort_values("mean_yield").iloc[-1]
    assert best["value"] < results.summary["value"][0]
    assert f"{best['value']:.4g}" in warning
    assert mse.tune(small(run=RUN), "p", risks=[0.1]).warnings == []


def test_a_risk_of_zero_gives_the_largest_value_that_has_none():
    document = small(run=RUN, risk={"threshold": 25})
    (value,) = mse.tune(document, "p", risks=[0]).summary["value"]
    risks = mse.curve(document, "p", start=value, stop=1.002 * value, steps=2).summary["risk"]
    assert risks[0] == 0 < risks[1]
