"""Curves, tuning and the reproductions."""

import numpy as np
import pandas as pd
import pytest
from examples import SHORT, SHORT_FLAGS, policy, small

import mse


def test_whiting_reproduces_the_paper(cli):
    ended = cli("reproduce", "whiting")
    rows = pd.read_csv("outputs/reproduce-whiting/summary.csv")
    assert rows[~rows["ok"]].empty
    assert ended.code == 0
    assert list(rows) == ["paper", "item", "published", "computed", "tolerance", "ok", "kind"]
    assert rows["item"].str.startswith("Table 18").sum() == 6 * 9
    assert all(item in ended.out for item in rows["item"])
    assert "method: 267 of 267 hold" in ended.out
    assert "transcription: 48 of 48 hold" in ended.out


def test_halibut_reproduces_the_report(cli):
    ended = cli("reproduce", "halibut")
    rows = pd.read_csv("outputs/reproduce-halibut/summary.csv")
    assert rows[~rows["ok"]].empty
    kinds = (
        rows["item"].str.extract(r"(CEY|Table \d|Not fitted|Appendix)")[0].value_counts().to_dict()
    )
    assert kinds == {
        "CEY": 63,
        "Table 6": 300,
        "Table 5": 1,
        "Table 3": 1,
        "Not fitted": 4,
        "Appendix": 108,
    }
    assert rows["kind"].value_counts().to_dict() == {
        "method": 400,
        "transcription": 76,
        "fitted": 1,
    }
    beside = pd.read_csv("outputs/reproduce-halibut/beside.csv")
    assert (len(beside), ended.code) == (32, 0)
    assert beside["computed"].sum() == pytest.approx(beside["published"].sum(), rel=0.01)


def test_groundfish_reproduces_the_draft():
    rows = mse.reproduce("groundfish")
    assert rows[~rows["ok"]].empty
    assert len(rows) == 28 * (2 + 6 + 1) + 1


def test_a_miss_exits_1(cli, monkeypatch):
    monkeypatch.setattr("mse.reproductions.whiting.comparisons", lambda: [("x", 1.0, 1.2, 0.1)])
    assert cli("reproduce", "whiting").code == 1


def test_a_point_of_a_curve_is_the_run_at_that_value():
    along = mse.curve(small(), "p", start=0, stop=0.6, steps=7).summary
    assert along["value"].tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert along["risk"].is_monotonic_increasing
    plain = mse.run(small()).summary.iloc[0]
    assert along.iloc[3].drop(["vary", "value"]).to_dict().items() <= plain.to_dict().items()


def test_curves_of_a_scenario_use_their_own_replicates():
    entry = {"policy": "p", "from": 0.1, "to": 0.5, "steps": 3, "replicates": 55}
    stored = mse.run(small(curve=[entry])).table("curves")
    alone = mse.curve(small(run={"replicates": 55}), "p", start=0.1, stop=0.5, steps=3).summary
    pd.testing.assert_frame_equal(stored.drop(columns="curve"), alone)


@pytest.mark.parametrize(
    ("entry", "vary"),
    [
        (policy("constant_effort", f=0.1), "f"),
        (policy("constant_catch", catch=1), "catch"),
        (policy("constant_effort", f=2), "max_catch"),
        (policy("constant_effort", f=0.1), "implementation.bias"),
        (policy("variable_effort", f=0.3, reference_biomass=100), "reference_biomass"),
    ],
)
def test_tuned_values_meet_their_risks_when_run(entry, vary):
    document = small(run={"replicates": 300, "years": 50}, policy=[entry])
    tuned = mse.tune(document, "p", vary=vary, risks=[0.25, 0.05]).summary
    assert tuned["target_risk"].tolist() == [0.25, 0.05]
    for target, value in zip(tuned["target_risk"], tuned["value"], strict=True):
        rerun = mse.run(document, changes={f"policy.p.{vary}": value}).summary
        assert rerun["risk"][0] == pytest.approx(target, abs=0.002)


def test_a_risk_out_of_reach_is_reported(cli):
    asked = ("--policy", "variable, low", "--risk", "0.2", "--risk", "0.999")
    ended = cli("tune", "whiting", *asked, *SHORT_FLAGS)
    rows = pd.read_csv("outputs/whiting/summary.csv")
    assert ended.code == 1
    assert rows["met"].tolist() == [True, False]
    assert np.isnan(rows["value"][1])
    assert "No f from 0 to 3 meets a risk of 0.999" in ended.err


def test_a_risk_between_two_steps_is_not_met():
    steady = small(run={"years": 1, "burn_in": 80}, stock={"recruitment": {"values": [100]}})
    assert not mse.tune(steady, "p", risks=[0.5]).summary["met"][0]


def test_variable_effort_yields_more_at_the_same_risk():
    changes = SHORT | {"run.years": 500}
    constant, variable = (
        mse.tune("whiting", f"{rule}, low", risks=[0.05], changes=changes).summary["mean_yield"][0]
        for rule in ("constant", "variable")
    )
    assert variable > 1.1 * constant
