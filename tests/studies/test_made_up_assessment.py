"""The bundled study of perfect knowledge, the shortcut and the full assessment."""

import gc
import html
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from examples import array, simulate

import mse
from mse.estimators.state_space.assessing import assess
from mse.estimators.state_space.configuration import Configuration
from mse.management.assessments import state_space
from mse.management.observation.data import Series
from mse.report.assessments import shortcuts
from mse.report.view import View
from mse.scenario.loading import load
from mse.simulation.loop import simulate_block
from operating_models.interface import State

NAME = "made-up-assessment"


def test_its_shortcut_is_the_one_that_the_results_give_and_risks_about_as_much():
    """Each tolerance is about four Monte Carlo errors."""
    scenario = mse.Scenario(NAME, {"run.replicates": 128})
    given, results = load(scenario).cases[0].policies[1].observation, simulate(scenario)
    found = results.table("estimate_accuracy").iloc[0]
    for key, most in {"cv": 0.01, "bias": 0.018, "autocorrelation": 0.065, "lag": 0}.items():
        assert found[f"shortcut_{key}"] == pytest.approx(getattr(given, key), abs=most)
    full, shortcut, perfect = results.summary.to_dict("records")
    assert full["estimate_failed"] == 0
    assert shortcut["mean_yield"] == pytest.approx(full["mean_yield"], rel=0.011)
    assert shortcut["risk"] == pytest.approx(full["risk"], abs=0.04)
    assert perfect["risk"] < min(full["risk"], shortcut["risk"]) / 3


def test_the_errors_and_mohns_rho_are_those_of_separate_assessments(monkeypatch):
    data, observed_of = [], state_space.observed_of

    def watched(*arguments):
        data.append(observed_of(*arguments))
        return data[-1]

    monkeypatch.setattr(state_space, "observed_of", watched)
    results = simulate(mse.Scenario(NAME, {"run.replicates": 1, "run.years": 7}))
    fits = [assess(own, Configuration()).spawning_biomass().value for own in data[-7:]]
    errors = [own[-1] for own in fits] / array(results, "trajectories", "spawning_biomass")[:, 0]
    found = array(results, "estimate_accuracy_by_year", "spawning_biomass_bias")
    np.testing.assert_allclose(found, errors - 1, atol=0.003)
    rho = np.mean([own[-1] / fits[-1][len(own) - 1] - 1 for own in fits[-6:-1]])
    assert abs(rho) > 0.01
    assert array(results, "estimate_accuracy", "mohns_rho") == pytest.approx(rho, abs=0.002)


@pytest.mark.filterwarnings("error:Tight layout")
def test_the_shortcut_is_shown_as_a_line_to_paste(cli):
    ended = cli("run", NAME, "--set", "run.replicates=4", "--set", "run.years=4", "--out", "out")
    line = re.search(r"full assessment\n +(observation = .*)", ended.out)[1]
    row = mse.open_results("out").table("estimate_accuracy").iloc[0]
    expected = {key: row[f"shortcut_{key}"] for key in ("cv", "bias", "autocorrelation", "lag")}
    assert tomllib.loads(line)["observation"] == pytest.approx(expected, abs=0.005)
    page = html.unescape(Path("out/report.html").read_text("utf-8"))
    assert line in page
    assert f"{100 * row['mohns_rho']:+.1f} ±" in page
    written = {path.name for path in Path("out").iterdir()}
    assert {"estimate_accuracy.csv", "retrospective.png", "peels.png"} < written


@pytest.mark.parametrize("mortality", [0.2, 0.35])
def test_a_shortcut_says_when_the_assessment_s_forecast_added_a_bias(mortality):
    changes = {"run.replicates": 16, "run.years": 8, "stock.natural_mortality": mortality}
    changes["policy.full assessment.estimate.natural_mortality"] = 0.2
    lines = dict(shortcuts(View(mse.run(mse.Scenario(NAME, changes), workers=1))))
    doubted = [name for name, line in lines.items() if "as the rule saw it" in line]
    assert doubted == ["full assessment"] * (mortality != 0.2)
    assert tomllib.loads(lines["full assessment"])["observation"]["lag"] == 1


def test_a_block_s_memory_is_freed_without_the_garbage_collector():
    """The command seldom collects, so its memory would otherwise grow with the replicates."""
    (case,) = load(mse.Scenario(NAME, {"run.years": 3})).cases

    def alive():
        return sum(type(own) in (State, Series) for own in gc.get_objects())

    conditions = case.conditions(with_kobe=False)
    simulate_block(conditions, case.policies, range(2))
    gc.collect()
    gc.disable()
    try:
        before = alive()
        simulate_block(conditions, case.policies, range(2))
        assert alive() == before
    finally:
        gc.enable()
