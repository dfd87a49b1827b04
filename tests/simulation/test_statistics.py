"""Statistics against their definitions, and the promises about random draws."""

import numpy as np
import pandas as pd
import pytest
from examples import SHORT, array, policy, simulate, small
from scipy import stats

import mse


def test_statistics_follow_their_definitions_across_blocks():
    replicates = 8321
    document = small(
        run={"replicates": replicates, "burn_in": 3, "keep_trajectories": replicates},
        policy={"p": {"max_catch": 70}},
    )
    document["run"]["keep_replicates"] = replicates
    results = simulate(document)
    catch = array(results, "trajectories", "yield")
    spawning = array(results, "trajectories", "spawning_biomass")
    below = spawning < 150
    expected = {
        "mean_yield": catch.mean(),
        "yield_se": stats.sem(catch.mean(axis=0)),
        "yield_cv": catch.std() / catch.mean(),
        "mean_spawning_biomass": spawning.mean(),
        "spawning_biomass_cv": spawning.std() / spawning.mean(),
        "risk": below.mean(),
        "risk_se": stats.sem(below.mean(axis=0)),
        "risk_ever": below.any(axis=0).mean(),
        "risk_worst_year": below.mean(axis=1).max(),
        "aav": np.abs(np.diff(catch, axis=0)).mean() / catch.mean(),
        "at_max_catch": (catch > 70 - 1e-7).mean(),
    }
    assert 0 < expected["at_max_catch"] < 1
    assert 0 < expected["risk"] < expected["risk_ever"] < 1
    assert results.summary.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-10)
    by_year = results.by_year
    np.testing.assert_allclose(by_year["mean_yield"], catch.mean(axis=1))
    np.testing.assert_allclose(by_year["risk"], below.mean(axis=1))
    np.testing.assert_allclose(by_year["yield_q25"], np.quantile(catch[:, :1000], 0.25, axis=1))
    np.testing.assert_allclose(results.table("by_replicate")["risk"], below.mean(axis=0))


def test_one_worker_and_two_give_identical_results():
    changes = SHORT | {"run.replicates": 8100}
    one, two = (mse.run("whiting", changes=changes, workers=count) for count in (1, 2))
    for name in one.names:
        pd.testing.assert_frame_equal(one.table(name), two.table(name), check_exact=True)


@pytest.mark.parametrize("replicates", [7, 333, 8500])
def test_adding_a_policy_changes_no_other(replicates):
    own = policy("variable_effort", f=0.4, reference_biomass=150, max_catch=70)
    others = [policy("constant_catch", "q", catch=60), policy("constant_effort", "r", f=3)]
    alone, among = (
        simulate(small(run={"replicates": replicates}, policy=policies))
        for policies in ([own], [others[0], own, others[1]])
    )
    for name in alone.names:
        rows = among.table(name).query("policy == 'p'").reset_index(drop=True)
        pd.testing.assert_frame_equal(alone.table(name), rows, check_exact=True)


def recruits(**run):
    results = simulate(small(run={"keep_trajectories": 10_000} | run))
    return array(results, "trajectories", "recruits")


def test_a_replicate_has_the_same_future_in_a_run_of_any_size():
    np.testing.assert_array_equal(recruits(years=40), recruits(replicates=8100, years=70)[:40, :20])
    assert (recruits(seed=1) != recruits(seed=2)).any()


def test_recruits_are_drawn_evenly_and_independently():
    drawn = recruits(replicates=8600, years=70)
    assert len(np.unique(drawn, axis=1).T) == 8600
    for first, second in ((drawn[::2], drawn[1::2]), (drawn[:, ::2], drawn[:, 1::2])):
        pairs = stats.contingency.crosstab(first.ravel(), second.ravel()).count
        assert pairs.shape == (4, 4)
        assert stats.chisquare(pairs.ravel()).pvalue > 0.001


def test_risk_se_matches_the_spread_over_seeds():
    runs = pd.concat(
        simulate(small(run={"seed": seed, "replicates": 50, "years": 40})).summary
        for seed in range(300)
    )
    assert runs["risk_se"].mean() == pytest.approx(runs["risk"].std(), rel=0.12)


def test_one_random_replicate_has_no_standard_error():
    results = mse.run(small(run={"replicates": 1}))
    assert np.isnan(results.summary["risk_se"][0])
    assert "One replicate" in results.warnings[0]


def threshold(given):
    results = mse.run("whiting", changes=SHORT | {"risk.threshold": given})
    return results.table("cases").iloc[0]


def test_thresholds_can_refer_to_the_unfished_stock():
    at_age = pd.read_csv(mse.scenario.bundled.bundled()["whiting"] / "at_age.csv")
    alive = np.exp(-0.2 * np.arange(13))
    alive[-1] /= 1 - np.exp(-0.2)
    spawners = at_age["population_weight"] * at_age["maturity"] * at_age["female_fraction"]
    unfished = 1068 * (alive * spawners).sum()
    quarter = threshold({"unfished_fraction": 0.25})
    assert quarter["threshold_biomass"] == pytest.approx(unfished / 4, rel=1e-3)
    assert threshold({"unfished_quantile": 0.001})["threshold_biomass"] == pytest.approx(
        430, abs=15
    )

    as_number = {"risk.threshold": quarter["threshold_biomass"]}
    as_fraction = {"risk.threshold": {"unfished_fraction": 0.25}}
    risks = [
        mse.run("whiting", changes=SHORT | c).summary["risk"] for c in (as_number, as_fraction)
    ]
    assert risks[0].tolist() == risks[1].tolist()
