"""The errors of estimates at their own dates, and the shortcut that mimics them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from examples import array, policy, simulate, small, write_migration

import mse
from mse.management.assessed import Assessment
from mse.scenario.loading import load

GIVEN = {"cv": 0.3, "bias": 0.15, "autocorrelation": 0.6}
SURVEYED = policy("cey", "surveyed", rate=0.2, estimate="survey")
RUN = {"replicates": 1500, "years": 30, "burn_in": 4}


def accuracy(results):
    return results.table("estimate_accuracy").iloc[0]


def assert_mimics(row, given):
    """Each tolerance is about four Monte Carlo errors."""
    assert row["shortcut_cv"] == pytest.approx(given["cv"], abs=0.008)
    assert row["shortcut_bias"] == pytest.approx(given["bias"], abs=0.014)
    assert row["shortcut_autocorrelation"] == pytest.approx(given["autocorrelation"], abs=0.025)


def two_areas(folder):
    moves = write_migration(folder / "m.csv", "ab", range(1, 6), [[[0.8, 0.2], [0.1, 0.9]]] * 5)
    fleets = [{"name": area, "area": area, "selectivity": [0.1, 0.5, 1, 1, 1]} for area in "ab"]
    stock = {"areas": ["a", "b"], "migration": moves, "recruitment_shares": [0.7, 0.3]}
    return {"stock": stock, "fleet": fleets}


@pytest.mark.parametrize("kind", ["plain", "areas", "late spawning"])
@pytest.mark.parametrize(
    ("lag", "settings"),
    [(0, {}), (2, {}), (1, {"quota": True}), (0, {"interval": 3}), (1, {"interval": 2})],
)
def test_a_shortcut_gets_its_own_numbers_back(kind, lag, settings, tmp_path):
    changes = {
        "plain": {},
        "areas": two_areas(tmp_path),
        "late spawning": {"stock": {"spawning_time": 0.5}},
    }[kind]
    own = policy("constant_effort", f=0.3, observation=GIVEN | {"lag": lag}, **settings)
    document = small(run=RUN, observation={"survey": {}}, policy=[own, SURVEYED], **changes)
    row = accuracy(simulate(document))
    assert_mimics(row, GIVEN)
    assert row["shortcut_lag"] == lag
    median = 1.15 / np.sqrt(1 + 0.3**2)
    assert row["spawning_biomass_bias"] == pytest.approx(median - 1, abs=0.014)


@pytest.mark.parametrize(("every", "autocorrelation"), [(1, -0.5), (2, 0.7), (3, 0.8), (3, -0.8)])
def test_the_autocorrelation_is_by_year_when_estimates_are_years_apart(every, autocorrelation):
    given = GIVEN | {"autocorrelation": autocorrelation}
    observation = given | {"survey": {"every": every}}
    run = RUN | {"replicates": 3000}
    results = simulate(small(run=run, observation=observation, policy=[SURVEYED]))
    assert_mimics(accuracy(results), given)
    by_year = array(results, "estimate_accuracy_by_year", "exploitable_biomass_error")
    np.testing.assert_array_equal(np.isnan(by_year), (np.arange(30) + 4) % every > 0)


@dataclass
class Unreliable:
    """An exact survey that fails three times in ten."""

    def estimate(self, data):
        survey = data.survey[-1]
        failed = np.random.default_rng(data.year + 100).random(survey.shape[1]) < 0.3
        return Assessment(survey, failed=failed)


def test_failed_estimates_and_those_that_stand_in_for_them_are_left_out():
    survey = {"selectivity": [0.1, 0.5, 1, 1, 0.8]}
    run = RUN | {"replicates": 3000}
    scenario = mse.Scenario(
        small(run=run, observation=GIVEN | {"survey": survey}, policy=[SURVEYED])
    )
    policies = load(scenario).cases[0].policies
    policies[0] = replace(policies[0], estimator=Unreliable())
    results = simulate(scenario)
    assert results.summary["estimate_failed"][0] == pytest.approx(0.3, abs=0.03)
    assert_mimics(accuracy(results), GIVEN)


def test_cpue_is_judged_against_last_year_and_is_mimicked_with_a_lag():
    estimate = {"method": "cpue", "catchability": 0.8}
    own = policy("cey", rate=0.2, estimate=estimate)
    stock = {"known_catches": [20, 20]}
    results = simulate(small(stock=stock, observation={"cpue": {}}, policy=[own]))
    row = accuracy(results)
    found = [row[f"shortcut_{key}"] for key in ("cv", "bias", "autocorrelation", "lag")]
    assert found == pytest.approx([0, 0.25, 0, 1])
    assert results.summary["estimate_error"][0] > 1.2 * row["exploitable_biomass_error"]


def test_the_errors_of_a_fit_are_those_of_its_trajectories():
    sampling = {"otoliths": 300, "length": [20, 30, 38, 44, 48]}
    document = small(
        run={"burn_in": 6, "replicates": 60, "keep_trajectories": 60},
        stock={"known_catches": [30] * 6},
        observation={"sampling": sampling},
        policy=[policy("cey", rate=0.2, estimate={"method": "cohort", "terminal_f": 0.25})],
    )
    results = simulate(document)
    for name in ("spawning_biomass", "exploitable_biomass"):
        seen, true = (array(results, "trajectories", own + name) for own in ("observed_", ""))
        logs = np.log(seen / true)
        bias, error = (
            array(results, "estimate_accuracy_by_year", f"{name}_{key}")
            for key in ("bias", "error")
        )
        np.testing.assert_allclose(bias, np.expm1(logs.mean(axis=1)))
        np.testing.assert_allclose(error, np.sqrt((logs**2).mean(axis=1)))
    row = accuracy(results)
    expected = np.corrcoef(logs[:-1].ravel(), logs[1:].ravel())[0, 1]
    assert row["shortcut_autocorrelation"] == pytest.approx(expected)
    assert row["shortcut_cv"] == pytest.approx(np.sqrt(np.expm1(logs.var())))


def test_a_study_without_an_estimate_has_none_of_these_tables():
    names = simulate(small(observation=GIVEN, policy=[policy("cey", rate=0.2)])).names
    assert [name for name in names if name.startswith("estimate")] == ["estimates"]
