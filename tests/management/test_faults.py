"""Scenarios whose features once met in a wrong answer. Each is held to its right value."""

from pathlib import Path

import numpy as np
import pytest

import mse

FOLDER = Path(__file__).parent / "faults"


def run(name, **changes):
    return mse.run(FOLDER / f"{name}.toml", changes=changes, workers=1)


def by_policy(results, table, column):
    return {name: rows[column].to_numpy() for name, rows in results.table(table).groupby("policy")}


def test_the_yearly_change_in_a_steady_catch_is_the_same_in_any_window():
    results = run("aav-window")
    catch = by_policy(results, "trajectories", "yield")["x"].reshape(20, -1)
    changes = np.abs(np.diff(catch, axis=0))
    expected = [changes.mean() / catch.mean()]
    expected += [changes[3 : end - 1].mean() / catch[4:end].mean() for end in (5, 7, 9)]
    aav = results.table("by_window")["aav"]
    np.testing.assert_allclose(aav, expected, rtol=1e-9)
    np.testing.assert_allclose(aav, 0.22, atol=0.006)


def test_error_reaches_an_f_rule_through_a_quota_and_is_warned_of_without_one():
    results = run("f-rule-ignores-error")
    assert results.summary["risk"].iloc[3] == pytest.approx(0.758, abs=0.001)
    assert 'cannot affect "Fmsy, assessment 100% high"' in results.warnings[0]
    assert '"ICES rule as in the manual, 100% high" only through' in results.warnings[1]
    risks = run("f-rule-ignores-error", **{"policy.3.quota": True}).summary["risk"]
    assert risks[2] == risks[3]


def test_an_index_rule_follows_a_survey_that_comes_between_its_decisions():
    catch = by_policy(run("index-rule-frozen-between-surveys"), "by_year", "mean_yield")
    first = 800 * 17_723 / 19_238
    np.testing.assert_allclose(catch["interval 1"][:4], [800, 800, first, first], rtol=1e-4)
    np.testing.assert_allclose(catch["interval 2"][:5], [800, 800, 800, first, first], rtol=1e-4)
    assert (np.diff(catch["interval 2"][3::2]) < 0).all()


def test_an_assessment_counts_the_deaths_before_spawning():
    results = run("spawning-time-estimate")
    seen, true = (
        by_policy(results, "trajectories", f"{kind}spawning_biomass") for kind in ("observed_", "")
    )
    assert (seen["assessed"] / true["assessed"]).mean() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(by_policy(results, "by_fleet", "mean_f")["assessed"], 0.307, 0.01)


def test_a_small_risk_that_no_value_reaches_is_not_met():
    (row,) = mse.tune(FOLDER / "tune-small-risk.toml", "p", risks=[0.001]).summary.itertuples()
    assert (row.met, row.tuned_risk) == (False, pytest.approx(0.00276))


def test_an_assessed_quota_brings_its_f_whatever_the_fleets():
    results = run("two-fleet-quota")
    np.testing.assert_allclose(results.table("by_fleet")["mean_f"], 0.1, rtol=0.005)
    np.testing.assert_allclose(results.summary["estimate_bias"], 0, atol=0.005)


def test_two_fleets_count_no_fish_twice():
    summary = run("two-fleets-count-the-fish-twice").summary
    np.testing.assert_allclose(summary["mean_yield"], [1823.76, 3135.73, 3135.73], atol=0.005)
    np.testing.assert_allclose(summary["estimate_bias"], 0, atol=1e-12)


def test_the_years_before_the_first_estimate_are_not_zeros():
    catch = by_policy(run("zero-estimates"), "by_year", "mean_yield")
    np.testing.assert_allclose(catch["perfect CPUE"], 1, rtol=0.003)
    # An unfished stock has no surplus, where a zero before its first estimate made a huge one.
    assert catch["surplus, perfect CPUE"].max() == pytest.approx(1)
