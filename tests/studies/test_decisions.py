"""Windows, paired differences, the decision table, and what tuning can risk_target at."""

import numpy as np
import pytest
from examples import array, policy, simulate, small
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from stocks import policies, stocks

import mse
from mse.results.results import tables_of

CASES = [
    {"name": "good", "weight": 3},
    {"name": "poor", "weight": 1, "stock": {"natural_mortality": 0.4}},
]


def test_windows_follow_their_definitions():
    run = {"replicates": 8200, "keep_trajectories": 8200, "first_year": 2001, "burn_in": 2}
    document = small(
        run=run,
        window=[{"name": "middle", "from": 2004, "to": 2009}, {"from": 2012}],
        risk={"rebuilding_target": 250, "kobe": {"spawning_biomass": 200, "f": 0.4}},
        policy=[policy("ramp", f=0.8, trigger=300, limit=140)],
    )
    results = simulate(document)
    catch, spawning = (array(results, "trajectories", key) for key in ("yield", "spawning_biomass"))
    f = array(results, "trajectories_by_fleet", "f")[0]
    rebuilt = np.maximum.accumulate(spawning >= 250).mean(axis=1)
    changes = np.abs(np.diff(catch, axis=0, prepend=np.nan))
    rows = results.table("by_window").set_index("window")
    for name, span in {
        "all years": slice(12),
        "middle": slice(3, 9),
        "2012": slice(11, 12),
    }.items():
        below, low, hard = spawning[span] < 150, spawning[span] < 200, f[span] > 0.4
        expected = {
            "mean_yield": catch[span].mean(),
            "yield_cv": catch[span].std() / catch[span].mean(),
            "yield_q05": np.quantile(catch[span, :1000], 0.05),
            "yield_q75": np.quantile(catch[span, :1000], 0.75),
            "risk": below.mean(),
            "risk_se": stats.sem(below.mean(axis=0)),
            "risk_ever": below.any(axis=0).mean(),
            "risk_worst_year": below.mean(axis=1).max(),
            "aav": np.nanmean(changes[span]) / catch[span].mean(),
            "closed": (catch[span] == 0).mean(),
            "kobe_healthy": (~low & ~hard).mean(),
            "kobe_overfished": (low & ~hard).mean(),
            "kobe_overfishing": (~low & hard).mean(),
            "kobe_both": (low & hard).mean(),
            "rebuilt": rebuilt[span][-1],
        }
        assert rows.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
        assert expected["closed"] > 0
    np.testing.assert_allclose(results.by_year["rebuilt"], rebuilt)
    assert results.summary["year_rebuilt"][0] == 2001 + np.argmax(rebuilt >= 0.5) > 2001


@given(st.data())
def test_the_three_risks_are_in_order(data):
    document = data.draw(stocks())
    document["run"]["replicates"] = data.draw(st.integers(1, 50))
    document["risk"]["threshold"] = data.draw(st.floats(1, 3000))
    document["window"] = [
        {"from": data.draw(st.integers(1, 3)), "to": data.draw(st.integers(3, 6))}
    ]
    document["policy"] = [data.draw(policies(document))]
    rows = simulate(document).table("by_window")
    assert (rows["risk"] <= rows["risk_worst_year"]).all()
    assert (rows["risk_worst_year"] <= rows["risk_ever"]).all()


def test_fishing_at_f_msy_is_not_overfishing():
    recruitment = {"model": "beverton_holt", "r0": 100, "steepness": 0.7}
    rules = [policy("constant_effort", str(k), f=f"{k} * f_msy") for k in (1, 1.001)]
    document = small(stock={"recruitment": recruitment}, policy=rules, run={"burn_in": 500})
    assert simulate(document).summary[["kobe_healthy", "kobe_both"]].to_numpy().tolist() == [
        [1, 0],
        [0, 1],
    ]


def test_the_decision_table_and_paired_errors():
    rules = [policy("constant_effort", str(f), f=f) for f in (0.3, 0.35)]
    results = mse.run(small(case=CASES, policy=rules, run={"replicates": 200}))
    tables, weights = tables_of(results), np.array([0.75, 0.25])
    decision = results.table("decision").query("policy == '0.35'").set_index("case")
    own = results.summary.query("policy == '0.35'")
    assert decision["risk"]["(weighted)"] == pytest.approx(weights @ own["risk"])
    assert decision["risk"]["(worst)"] == own["risk"].max()
    assert decision["mean_yield"]["(worst)"] == own["mean_yield"].min()
    yearly = weights @ tables["by_year"]["risk"][:, 1]
    assert decision["risk_worst_year"]["(weighted)"] == pytest.approx(yearly.max())

    yields = tables["by_replicate"]["mean_yield"][:, :, 0]
    gains = yields[:, 1] - yields[:, 0]
    found = results.table("differences").query("policy == '0.35' and versus == '0.3'")
    expected = np.array([*gains, weights @ gains])
    np.testing.assert_allclose(found["yield_difference"], expected.mean(axis=1))
    np.testing.assert_allclose(found["yield_difference_se"], stats.sem(expected, axis=1))
    assert found["yield_difference_se"].max() < own["yield_se"].min() / 5


def test_policies_that_cannot_be_told_apart_get_a_warning():
    plain = policy("constant_effort", "plain", f=0.3)
    noisy = plain | {"name": "noisy", "implementation": {"cv": 0.05}}
    twin, harder = plain | {"name": "twin"}, plain | {"name": "harder", "f": 0.5}
    assert not mse.run(small(policy=[plain, twin, harder])).warnings
    assert 'tell "plain" from "noisy"' in mse.run(small(policy=[plain, noisy])).warnings[0]


@pytest.mark.parametrize(
    ("risk_target", "case", "window", "column"),
    [
        ({}, "(weighted)", "all years", "risk"),
        ({"case": "good", "measure": "risk_ever"}, "good", "all years", "risk_ever"),
        ({"worst": True, "window": "late"}, "poor", "late", "risk"),
        ({"measure": "risk_worst_year"}, "(weighted)", "all years", "risk_worst_year"),
    ],
)
def test_tuning_meets_the_risk_that_it_aims_at(risk_target, case, window, column):
    document = small(case=CASES, window=[{"name": "late", "from": 8}], run={"replicates": 1000})
    document["policy"][0]["f"] = mse.tune(document, "p", risks=[0.3], **risk_target).summary[
        "value"
    ][0]
    rows = mse.run(document).table("decision").set_index(["case", "window"])
    assert rows[column][case, window] == pytest.approx(0.3, abs=0.002)


def test_tuning_to_a_deadline_rebuilds_at_even_odds():
    document = small(
        stock={"initial_numbers": 10}, risk={"rebuilding_target": 250}, run={"replicates": 1000}
    )
    tuned = mse.tune(document, "p", rebuild_by=8)
    assert tuned.by_year["rebuilt"][7] == pytest.approx(0.5, abs=0.002)
    assert tuned.summary["value"][0] > 0
