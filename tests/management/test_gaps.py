"""Years without an estimate, failed fits and closures."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from examples import array, policy, simulate, small

import mse

STEADY = {"recruitment": {"values": [100]}}
TREND = {"catch": 10, "recent": 1, "earlier": 1}


@dataclass(frozen=True)
class Scripted:
    """It says 100 times the year, and fails in the first replicate in some years."""

    failing: tuple

    def estimate(self, data):
        count = data.catch.shape[2] if len(data.catch) else 2
        failed = (np.arange(count) == 0) & (data.year in self.failing)
        return mse.Assessment(np.full((1, count), 100.0 * data.year), failed=failed)


def run(rule, failing, fallback="last_estimate", **changes):
    estimate = {"method": Scripted(failing), "fallback": fallback}
    run = {"replicates": 2, "years": 7}
    return simulate(small(run=run, policy=[rule | {"estimate": estimate}], **changes))


def catches(*arguments, **changes):
    """By replicate and year."""
    return array(run(*arguments, **changes), "trajectories", "yield").T


def test_a_rule_builds_on_the_last_limit_before_a_closure():
    failing, sound = catches(policy("index", **TREND), (3, 4), "close")
    np.testing.assert_allclose(sound[:4], [10, 20, 30, 40])
    np.testing.assert_allclose(failing[:6], [10, 20, 0, 0, 50, 60])


def test_a_closure_at_the_first_decision_is_not_for_good():
    np.testing.assert_allclose(
        catches(policy("index", **TREND), (1,), "close")[0, :4], [0, 10, 15, 20]
    )


def test_a_cap_that_closes_the_fishery_does_not_close_it_for_good():
    cap = {"rule": "ramp", "catch": 1000, "trigger": 251, "closed_below": 250}
    found = catches(policy("index", max_catch=cap, **TREND), ())
    np.testing.assert_allclose(found[0, :4], [0, 0, 15, 20])


def test_a_trend_is_not_counted_again_when_a_fit_fails():
    np.testing.assert_allclose(
        catches(policy("index", **TREND), (3, 4))[0, :6], [10, 20, 20, 20, 50, 60]
    )


def test_a_replicate_without_any_estimate_keeps_its_catch_and_shows_none():
    results = run(
        policy("cey", rate=0.01), (2, 3), stock={"known_catches": [7]}, observation={"lag": 0}
    )
    assert array(results, "trajectories", "yield")[1:3, 0].tolist() == pytest.approx([1, 1])
    results = run(policy("cey", rate=0.01), (1, 2, 3), stock={"known_catches": [7]})
    np.testing.assert_allclose(array(results, "trajectories", "yield")[:4, 0], [7, 7, 7, 4])
    seen = array(results, "trajectories", "observed_spawning_biomass")[:4, 0]
    np.testing.assert_array_equal(seen, [np.nan, np.nan, np.nan, 400])


def test_a_quota_after_a_failed_fit_is_a_forecast_from_the_last_good_one():
    @dataclass(frozen=True)
    class Exact:
        failing: tuple

        def estimate(self, data):
            failed = np.array([data.year in self.failing, False])
            return mse.Assessment(data.survey[-1], failed=failed)

    survey = {"selectivity": small()["fleet"][0]["selectivity"]}
    rule = policy("constant_effort", f=0.4, quota=True, estimate=Exact((3, 4, 6)))
    document = small(
        stock=STEADY, run={"replicates": 2}, observation={"survey": survey}, policy=[rule]
    )
    np.testing.assert_allclose(array(simulate(document), "trajectories_by_fleet", "f"), 0.4)


def test_surplus_production_between_surveys_is_by_the_year():
    stock = {"model": "production", "k": 1000, "natural_mortality": 0.2, "fmsy": 0.2}
    stock |= {"initial_depletion": 0.5, "known_catches": [20] * 60}
    rule = policy("surplus_production", fraction=1, first_catch=0, memory=3, estimate="survey")
    document = small(stock=stock, fleet=[], policy=[rule], run={"burn_in": 60, "replicates": 1})
    found = simulate(document | {"observation": {"survey": {"every": 3}}}).by_year["mean_yield"]
    np.testing.assert_allclose(found, 20, rtol=0.001)


def test_a_cap_with_a_longer_memory_does_not_stretch_the_rule():
    cap = {"rule": "index", "catch": 1e6, "recent": 2, "earlier": 4}
    rules = policy("index", **TREND), policy("index", max_catch=cap, **TREND)
    np.testing.assert_allclose(*(catches(rule, ()) for rule in rules))


def test_cohort_analysis_outlasts_a_closure():
    data = {"sampling": {"otoliths": 100_000, "length": [20, 30, 38, 44, 48]}}
    selectivity = small()["fleet"][0]["selectivity"]
    estimate = {
        "method": "cohort",
        "terminal_f": 0.1,
        "selectivity": selectivity,
        "fallback": "close",
    }
    stock = STEADY | {"known_catches": [20] * 30 + [0, 0]}
    rule = policy("cey", rate=0.1, estimate=estimate)
    run = {"burn_in": 32, "years": 1, "replicates": 2}
    summary = simulate(small(stock=stock, observation=data, policy=[rule], run=run)).summary
    assert (summary["estimate_failed"][0], summary["closed"][0]) == (0, 0)
    assert abs(summary["estimate_bias"][0]) < 0.1


@dataclass
class Keeping:
    memory: int = 3
    needs_catch_at: bool = True
    seen: list = field(default_factory=list)

    def __deepcopy__(self, memo):
        return self

    def advise(self, seen):
        self.seen.append(seen)
        return mse.Advice(f=0.2, closed=np.arange(len(seen.biomass)) == 0)


def test_a_users_rule_is_told_the_date_of_each_estimate_and_can_close_the_fishery():
    rule = Keeping()
    observation = {"survey": {"every": 2}, "lag": 1}
    results = simulate(small(policy=[policy(rule, estimate="survey")], observation=observation))
    last = rule.seen[-1]
    assert (last.year, last.biomass_year[0]) == (11, 12)
    assert last.series("biomass_year")[:, 0].tolist() == [7, 9, 11]
    catch = array(results, "trajectories", "yield")
    np.testing.assert_allclose(last.previous.catch_at(0.2)[0, 1:10], catch[8, 1:])
    assert not catch[:, 0].any()
