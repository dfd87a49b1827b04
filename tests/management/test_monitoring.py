"""The data that the loop makes, and the estimates that policies rest on."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small, write_migration
from scipy import stats

import mse
from mse.estimators.ageing import ageing_error
from mse.management.assessed import Assessment
from mse.scenario.loading import load
from mse.simulation.loop import simulate_block

SELECTIVITY, WEIGHT = np.array([0.1, 0.5, 1, 1, 0.8]), np.array([0.2, 0.5, 1.0, 1.5, 2.0])
SAMPLING = {"otoliths": 300, "lengths": 1000, "length": [20, 30, 38, 44, 48]}
STEADY = {"recruitment": {"values": [100]}}


@dataclass
class Collector:
    kept: list = field(default_factory=list)

    def estimate(self, data):
        self.kept[:] = [data]
        return Assessment(np.ones((1, len(data.survey[0, 0]))))


def collect(observation, replicates=20, **changes):
    """The data of a run at a constant F, and its true trajectories."""
    run = {"replicates": replicates, "keep_trajectories": replicates} | changes.pop("run", {})
    document = small(
        run=run,
        observation={"survey": {}} | observation,
        policy={"p": {"estimate": "survey"}},
        **changes,
    )
    case, collector = load(document).cases[0], Collector()
    (record,) = simulate_block(
        case.conditions(), [replace(case.policies[0], estimator=collector)], range(replicates)
    )
    return collector.kept[0], {name: values[0] for name, values in record.trajectories.items()}


def test_a_survey_comes_every_so_often_with_its_own_selectivity():
    data, true = collect(
        {"survey": {"every": 3, "selectivity": [0, 0.3, 0.8, 1, 1], "catchability": 2}}
    )
    np.testing.assert_allclose(data.survey[::3, 0], 2 * true["spawning_biomass"][::3])
    assert np.isnan(data.survey[1::3]).all()
    data, true = collect({"survey": {"cv": 0.3}}, 2000)
    errors = data.survey[:, 0] / true["biomass"]
    assert (errors.mean(), errors.std()) == pytest.approx((1, 0.3), abs=0.006)


def test_port_samples_are_unbiased_but_for_ageing_error():
    numbers = np.array([100.0, 80, 10, 60, 30])
    fishing = 0.3 * SELECTIVITY
    caught = numbers * fishing / (0.3 + fishing) * -np.expm1(-0.3 - fishing)
    changes = {"stock": STEADY | {"initial_numbers": numbers.tolist()}, "run": {"years": 2}}
    spreads = []
    for otoliths, error in ((300, [0, 0]), (75, [0, 0]), (300, [0.1, 0.4])):
        sampling = SAMPLING | {"otoliths": otoliths, "ageing_error": error}
        found = collect({"sampling": sampling}, 2000, **changes)[0].catch_at_age[0, 0]
        np.testing.assert_allclose(found.mean(axis=1), caught @ ageing_error(5, *error), rtol=0.015)
        spreads.append(found[3].std())
    assert 1.5 < spreads[1] / spreads[0] < 2


def test_ageing_error_misages_the_stated_shares():
    matrix = ageing_error(13, 0.02, 0.31)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    # At the two ends, half of the misreadings fall back into the same class.
    np.testing.assert_allclose(1 - matrix.diagonal()[[0, -1]], [0.01, 0.155])
    sd = np.mean(0.5 / stats.norm.isf([0.01, 0.155]))
    assert matrix[6, 6] == pytest.approx(1 - 2 * stats.norm.sf(0.5 / sd))


def test_catchability_drifts_steps_and_follows_the_fleet():
    cpue = {
        "timing": "start",
        "drift": 0.03,
        "steps": [{"year": 5, "factor": 2.2}],
        "weighting": "effort",
    }
    data, true = collect(
        {"cpue": cpue | {"grounds": [1, 3], "shift": {"year": 8, "preference": 1}}}
    )
    years = np.arange(1, 12)
    expected = 1.03 ** (years - 1) * np.where(years >= 5, 2.2, 1) * np.where(years >= 8, 1.25, 1)
    np.testing.assert_allclose(
        data.index / true["exploitable_biomass"][:-1], expected[:, None] * np.ones(20)
    )
    data, true = collect({"cpue": {"wander": 0.1}}, 2000)
    walked = np.log(data.index * 0.3 / true["catch"][:-1])
    np.testing.assert_allclose(walked.std(axis=1), 0.1 * np.sqrt(years - 1), rtol=0.05, atol=1e-9)


def test_only_the_effort_weighted_policy_is_misled_by_the_shift():
    rows = mse.run("halibut-cpue", changes={"run.replicates": 50}).summary
    risk, bias = (rows.set_index(["policy", "case"])[key] for key in ("risk", "estimate_bias"))
    misled = ("effort-weighted", "fleet shifts")
    assert risk["area-weighted"].nunique() == 1
    assert risk.idxmax() == misled
    assert bias[misled] > 0.1
    assert bias.drop(misled).abs().max() < 0.02


CATCHES = [20, 35, 50, 60, 45, 30, 20, 25]


def assessed(estimate, observation, **changes):
    document = small(
        stock={"known_catches": CATCHES} | changes.pop("stock", {}),
        run={"burn_in": len(CATCHES), "years": 8},
        observation=observation,
        policy=[policy("cey", rate=0.2, estimate=estimate)],
    )
    return document | changes


CATCH_AGE = {"method": "catch_age", "selectivity": "double_logistic", "recruitment_sd": 30}
FINE = {"sampling": SAMPLING | {"otoliths": 100_000, "lengths": 100_000}, "cpue": {}}


@pytest.mark.parametrize("survey", [{}, {"survey": {"otoliths": 100_000, "cv": 0}}])
def test_good_data_give_a_good_catch_age_estimate(survey):
    gear = {
        "curve": "double_logistic",
        "inflection": 2,
        "slope": 2,
        "falling_inflection": 5,
        "falling_slope": 1,
    }
    recruitment = {"model": "lognormal", "mean": 140, "sigma": 0.3}
    document = assessed(
        CATCH_AGE,
        FINE | survey,
        stock={"recruitment": recruitment},
        fleet=[{"name": "trawl", "selectivity": gear}],
    )
    document["run"]["replicates"] = 4
    summary = simulate(document).summary.iloc[0]
    assert summary["estimate_failed"] == 0
    assert abs(summary["estimate_bias"]) < 0.01
    if survey:  # Without one, nothing tells of the youngest year classes.
        assert 0 < summary["estimate_error"] < 0.04


def test_the_migratory_estimate_finds_each_area(tmp_path):
    moves = write_migration(tmp_path / "m.csv", "ab", range(1, 6), [[[0.8, 0.2], [0.05, 0.95]]] * 5)
    stock = STEADY | {"areas": ["a", "b"], "migration": moves, "recruitment_shares": [0.7, 0.3]}
    stock["known_catches"] = [[0.3 * catch, 15 - 0.2 * catch] for catch in CATCHES]
    fleets = [{"name": area, "area": area, "selectivity": [0.1, 0.5, 1, 1, 1]} for area in "ab"]
    estimate = {"method": "catch_age", "migratory": True, "selectivity": "free", "full_age": 3}
    document = assessed(estimate, FINE, stock=stock, fleet=fleets)
    document["run"]["replicates"] = 2
    results = simulate(document)
    seen, true = (
        array(results, "trajectories_by_area", f"{kind}exploitable_biomass")
        for kind in ("observed_", "")
    )
    np.testing.assert_allclose(seen, true, rtol=0.06)


def test_cohort_analysis_in_the_loop_is_right_when_its_terminal_f_is():
    estimate = {"method": "cohort", "terminal_f": 0.3, "selectivity": SELECTIVITY.tolist()}
    document = assessed(
        estimate, FINE, stock=STEADY, policy=[policy("constant_effort", f=0.3, estimate=estimate)]
    )
    document["run"] |= {"burn_in": 30, "replicates": 2}
    assert 0 < simulate(document).summary["estimate_error"][0] < 0.02


def test_a_production_fit_in_the_loop_tracks_a_stock_of_its_own_kind():
    biology = {"natural_mortality": 0.2, "rho": 0.9, "age_at_recruitment": 2}
    estimate = {"method": "production", "model": "delay_difference"} | biology
    stock = {"model": "delay_difference", "k": 300, "steepness": 0.8} | biology
    document = assessed(estimate, {"cpue": {"timing": "start"}}, stock=stock, fleet=[])
    summary = simulate(document).summary.iloc[0]
    assert (summary["estimate_failed"], summary["estimate_error"]) == pytest.approx(
        (0, 0), abs=1e-6
    )


@dataclass
class Faltering:
    """It says 100 times the year, but fails in the first replicate in years 3 and 4."""

    def estimate(self, data):
        count = data.survey.shape[2]
        failed = (np.arange(count) == 0) & (data.year in (3, 4))
        return Assessment(np.full((1, count), 100.0 * data.year), failed=failed)


@pytest.mark.parametrize(
    ("fallback", "expected"), [("last_estimate", 2), ("last_catch", 1.5), ("close", 0)]
)
def test_a_failed_estimate_falls_back_as_stated_and_is_counted(fallback, expected):
    rule = policy(
        "cey",
        rate=0.01,
        max_change={"up": 0.5},
        estimate={"method": "survey", "fallback": fallback},
    )
    scenario = mse.Scenario(small(observation={"survey": {}}, policy=[rule]))
    policies = load(scenario).cases[0].policies
    policies[0] = replace(policies[0], estimator=Faltering())
    results = mse.run(scenario)
    catch = array(results, "trajectories", "yield")[2:4]
    np.testing.assert_allclose(catch.T[:2], [[expected] * 2, [2.25, 3.375]])
    assert results.summary["estimate_failed"][0] == pytest.approx(2 / 240)
    assert "--replicate 1 --year 3" in results.warnings[-1]


def test_one_estimate_can_be_replayed_alone(cli):
    estimate = {"method": "catch_age", "likelihood": "composition"}
    document = assessed(estimate, {"sampling": SAMPLING, "cpue": {"cv": 0.2}})
    results = mse.run(document, out="run", report=False)
    assert cli("replay", "run", "--policy", "p", "--replicate", 7, "--year", 5).code == 0
    replayed = pd.read_csv("outputs/replay/summary.csv").iloc[0]
    for column, name in (
        ("estimated", "observed_exploitable_biomass"),
        ("exploitable_biomass",) * 2,
    ):
        assert replayed[column] == pytest.approx(
            array(results, "trajectories", name)[4, 6], rel=1e-7
        )
    assert pd.read_csv("outputs/replay/catch_at_age.csv")["year"].max() == 4
    assert cli("replay", "run", "--policy", "p", "--replicate", 70, "--year", 5).code == 2


@pytest.mark.parametrize(
    ("estimate", "observation", "phrase"),
    [
        ("cpue", {}, "observation.cpue"),
        ("catch_age", {"sampling": SAMPLING}, "does not tell F"),
        ("catch_age", {"sampling": SAMPLING, "cpue": {}, "lag": 5}, "Add 2 more"),
        ("survey", {"survey": {"evry": 2}}, 'Did you mean "every"'),
    ],
)
def test_an_estimate_without_its_data_is_refused(estimate, observation, phrase):
    with pytest.raises(mse.InputError, match=phrase):
        mse.check(assessed(estimate, observation))
