"""Managing on estimates that are wrong and late, with orders that are not met exactly."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse
from mse.management.advice import Advice
from mse.results.results import tables_of
from mse.scenario.loading import load
from mse.simulation.loop import simulate_block

VARIABLE = policy("variable_effort", f=0.4, reference_biomass=200)
MANY = {"replicates": 3000, "keep_trajectories": 3000, "years": 20}


def paths(document):
    results = simulate(document)
    return {
        name: array(results, table, name).squeeze()
        for table in ("trajectories_by_fleet", "trajectories")
        for name in tables_of(results)[table].columns
    }


@dataclass(frozen=True)
class Spy:
    """Keeps everything that it can reach, and spoils what it was given."""

    memory: int = 3
    calls: list = field(default_factory=list)

    def advise(self, seen):
        self.calls.append((seen.year, seen.series("spawning_biomass"), seen.catch.copy()))
        assert seen.spawning_biomass.base is None
        return Advice(f=0.3)

    def __deepcopy__(self, _):
        return self


@pytest.mark.parametrize("lag", range(4))
@pytest.mark.parametrize("interval", [1, 2, 3, 5])
def test_a_rule_sees_only_the_observed_past(lag, interval):
    observation = {"cv": 0.3, "lag": lag}
    case = load(small(observation=observation, policy={"p": {"interval": interval}})).cases[0]
    spy = Spy()
    spying = replace(case.policies[0], rule=spy, is_users=True)
    (record,) = simulate_block(case.conditions(), [spying], range(10))
    truth, catch = record.trajectories["spawning_biomass"][0], record.trajectories["catch"][0]
    observed = paths(small(observation={"cv": 0.3}))["observed_spawning_biomass"]
    assert len(spy.calls) == len(range(0, 12, interval))
    for now, (label, series, last_catch) in zip(range(0, 12, interval), spy.calls, strict=True):
        latest = max(now - lag, 0)
        assert label == latest + 1
        np.testing.assert_array_equal(series, observed[max(latest - 2, 0) : latest + 1])
        np.testing.assert_array_equal(last_catch, catch[latest - 1] if latest else 0)
        assert not np.isin(series, truth).any()


def test_the_interval_changes_neither_recruits_nor_errors():
    yearly, seldom = (
        paths(small(observation={"cv": 0.3}, policy=[VARIABLE | {"interval": n}])) for n in (1, 4)
    )
    np.testing.assert_array_equal(yearly["recruits"], seldom["recruits"])
    errors = [
        own["observed_spawning_biomass"] / own["spawning_biomass"] for own in (yearly, seldom)
    ]
    np.testing.assert_allclose(*errors, rtol=1e-14)
    expected = np.repeat(seldom["observed_spawning_biomass"][::4] * 0.4 / 200, 4, axis=0)
    np.testing.assert_allclose(seldom["f"], expected)


@pytest.mark.parametrize("rule", [VARIABLE, policy("cey", rate=0.2)])
def test_neutral_settings_give_perfect_information_exactly(rule):
    none = {"cv": 0, "bias": 0, "autocorrelation": 0.5}
    neutral = rule | {"interval": 1, "max_change": {"down": 1}}
    plain = simulate(small(policy=[rule]))
    same = simulate(small(observation=none | {"lag": 0}, implementation=none, policy=[neutral]))
    for name in ("summary", "by_year"):
        pd.testing.assert_frame_equal(plain.table(name), same.table(name), check_exact=True)


@pytest.mark.parametrize(
    ("stage", "wrong", "right"),
    [
        ("observation", "observed_spawning_biomass", "spawning_biomass"),
        ("implementation", "yield", "advised_catch"),
    ],
)
def test_errors_have_the_stated_bias_cv_and_autocorrelation(stage, wrong, right):
    settings = {stage: {"cv": 0.3, "bias": 0.2, "autocorrelation": 0.8}}
    own = paths(small(run=MANY, policy=[policy("constant_catch", catch=5, **settings)]))
    error = own[wrong] / own[right]
    for year in (0, -1):
        assert error[year].mean() == pytest.approx(1.2, abs=0.02)
        assert error[year].std() / error[year].mean() == pytest.approx(0.3, abs=0.015)
    logs = np.log(error)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.8, abs=0.01)


def test_errors_by_area():
    results = simulate(
        small(
            run=MANY,
            stock={"areas": ["x", "y"], "recruitment_shares": [0.5, 0.5]},
            fleet={"trawl": {"area": "x"}},
            observation={"cv": 0.2, "bias": {"y": -0.3, "x": 0.1}, "area_correlation": 0.4},
        )
    )
    seen, true = (
        array(results, "trajectories_by_area", f"{kind}spawning_biomass")
        for kind in ("observed_", "")
    )
    error = (seen / true).reshape(2, -1)
    np.testing.assert_allclose(error.mean(axis=1), [1.1, 0.7], atol=0.005)
    assert np.corrcoef(np.log(error))[0, 1] == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize("rule", [VARIABLE, policy("cey", rate=0.25)])
@pytest.mark.parametrize("bias", [0, 0.1])
def test_the_change_in_catch_is_limited_both_ways(rule, bias):
    limited = rule | {"max_change": {"down": 0.1, "up": 0.2}}
    own = paths(small(run=MANY, implementation={"bias": bias}, policy=[limited]))
    change = (own["yield"][1:] / own["yield"][:-1])[own["f"][1:] < 3]
    assert [change.min(), change.max()] == pytest.approx([0.9, 1.2], rel=1e-9)
    free = (abs(change - 0.9) > 1e-6) & (abs(change - 1.2) > 1e-6)
    assert free.sum() > 1000
    if rule is VARIABLE:
        realised, advised = (own[key][1:][own["f"][1:] < 3][free] for key in ("f", "advised_f"))
        np.testing.assert_allclose(realised, advised * (1 + bias))


def test_a_closed_fishery_can_reopen_and_a_cap_outranks_the_limit_on_change():
    rule = policy("cey", rate=0.5, incidental=120, max_change={"up": 0.1}, max_catch=30)
    catch = paths(small(run=MANY, policy=[rule]))["yield"]
    assert ((catch[:-1] == 0) & (catch[1:] > 0)).any()
    assert catch.max() == pytest.approx(30)


@pytest.mark.parametrize("method", ["blind_response", "biomass_partitioning"])
def test_the_surplus_rule_advises_what_the_estimator_gives(method):
    rule = policy("surplus_production", fraction=0.75, first_catch=20, method=method, memory=7)
    changes = {"run": {"replicates": 1, "years": 12, "burn_in": 0}, "policy": [rule], "curve": []}
    results = simulate(mse.Scenario("halibut", changes | {"case": [], "observation.lag": 0}))
    rows = results.table("trajectories_by_area")
    rows = rows[rows["year"] > rows["year"].max() - 7]
    biomass = rows[["year", "area"]].assign(biomass=rows["observed_exploitable_biomass"])
    estimate = mse.estimate_surplus(biomass, rows[["year", "area"]].assign(catch=rows["yield"]))
    last = estimate.summary.query("method == @method and area != 'total'").groupby("area").last()
    advised = rows.groupby("area")["advised_catch"].last()
    np.testing.assert_allclose(advised, 0.75 * last["surplus_production"].clip(lower=0))
    assert results.by_year["mean_yield"][0] == pytest.approx(20)


def test_a_case_changes_only_what_it_names():
    cases = [{"name": "same"}, {"name": "deadly", "stock": {"natural_mortality": 0.5}}]
    both = simulate(small(case=cases)).summary
    alone = [simulate(small(stock={"natural_mortality": m})).summary for m in (0.3, 0.5)]
    assert both["case"].tolist() == ["same", "deadly"]
    assert both["mean_yield"].tolist() == [own["mean_yield"][0] for own in alone]


def test_changing_part_of_a_policy_keeps_the_rest():
    document = small(policy={"p": {"max_catch": 20, "max_change": 0.05}})
    changes = {"policy.p": {"rule": "constant_catch", "catch": 100}, "policy.p.max_change.up": 0.5}
    changed = load(document, changes).cases[0].policies[0]
    assert (changed.max_catch, changed.max_change) == (20, (0.05, 0.5))
    with pytest.raises(mse.InputError, match="by name"):
        mse.check(small(policy={"p": {"max_catch": [20]}}), changes={"policy.p.max_catch.trawl": 5})


def test_a_case_that_outranks_a_change_is_warned_of():
    cases = [{"name": "a"}, {"name": "b", "observation": {"bias": 0.1}}]
    document = small(case=cases, policy={"p": {"quota": True}})
    (warning,) = mse.run(document, changes={"observation.bias": 0.5}).warnings
    assert 'Case "b" keeps its own observation.bias' in warning
