"""[[objective]]: the values, errors and verdicts, and what is refused."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate, small
from generated import generated

import mse
from mse.report import objectives
from mse.report.view import View
from mse.results.results import Table, tables_of
from mse.scenario.loading import load
from mse.scenario.objectives import Objective, check_statistic
from mse.simulation.simulator import Simulator
from mse.studies.execution import compare
from mse.studies.objectives import conditions_for, judge, measure

CASES = [
    {"name": "a", "weight": 3},
    {"name": "b", "weight": 1, "stock": {"natural_mortality": 0.36}},
    {"name": "c", "weight": 0, "stock": {"natural_mortality": 0.5}},
]
EFFORTS = [policy("constant_effort", str(f), f=f) for f in (0.05, 0.2, 0.9)]
STEADY = {"recruitment": {"model": "resample", "values": [140]}}
RICH = {
    "stock": {
        "f_ages": [2, 4],
        "recruitment": {"model": "beverton_holt", "r0": 140, "steepness": 0.7, "sigma": 0.6},
    },
    "fleet": {"trawl": {"retained": [0, 0.5, 1, 1, 1]}},
    "risk": {"threshold": 190, "rebuilding_target": 520, "kobe": {"f": 0.3}},
    "policy": [policy("constant_effort", f=0.25, quota=True, observation={"cv": 0.3})],
    "window": [{"name": "late", "from": 7}],
}


class Peak:
    def measure(self, futures):
        return futures.catch.max(axis=0)


@pytest.fixture(autouse=True)
def without_the_unfished_histogram(monkeypatch):
    monkeypatch.setattr("mse.studies.assembly._unfished", lambda *_: Table({}))  # It is slow.


def bound(statistic, **keys):
    return {"statistic": statistic, **keys}


def searched(scenario, statistics, seed=None):
    """As a search runs, with nothing kept of single replicates."""
    by_case = [conditions_for(case, statistics) for case in scenario.cases]
    if seed is not None:
        by_case = [replace(own, run=replace(own.run, seed=seed)) for own in by_case]
    return compare(Simulator(1), scenario, by_case, [case.policies for case in scenario.cases], {})


def opening(results):
    return " ".join(objectives.findings(View(results)))


def test_values_are_those_of_the_trajectories_and_of_the_decision_table():
    asked = [
        bound("risk_worst_year", at_most=0.3, window="late"),
        bound("mean_yield", at_least=20, cases="worst"),
        bound("mean_yield", at_most=60, cases="worst"),
        bound("mean_yield", at_least=10, at_most=40, cases="worst"),
        bound("risk_ever", at_most=0.5, cases="b"),
        bound("aav", at_most=0.3, window="late"),
    ]
    document = small(policy=EFFORTS, case=CASES, objective=asked, window=RICH["window"])
    document["run"]["keep_trajectories"] = 20
    results = mse.run(document)
    tables = tables_of(results)
    below, catch = tables["trajectories"]["spawning_biomass"] < 150, tables["trajectories"]["yield"]
    yields, yearly = catch.mean(axis=(2, 3)), below.mean(axis=3)
    low, high = yields.min(axis=0), yields.max(axis=0)
    expected = [
        (0.75 * yearly[0] + 0.25 * yearly[1])[:, 6:].max(axis=1),
        low,
        high,
        [low[0], high[1], high[2]],
        below[1].any(axis=1).mean(axis=1),
        tables["decision"]["aav"][-2, :, 1],
    ]
    found = tables["objectives"]
    np.testing.assert_allclose(found["value"].T, expected)
    assert found["deciding_case"][0].tolist() == ["", "c", "a", "c", "b", ""]
    lowest, highest = np.nan_to_num(found["at_least"]), np.nan_to_num(found["at_most"], nan=np.inf)
    met = (np.transpose(expected) >= lowest) & (np.transpose(expected) <= highest)
    assert (found["met"] == met).all()
    assert results.summary["meets_objectives"].tolist() == met.all(axis=1).tolist() * 3


def test_errors_match_the_spread_over_seeds():
    exact = ["mean_yield", "mean_biomass", "mean_landings", "mean_discards", "mean_f", "peak"]
    exact += ["risk", "risk_ever", "kobe_both", "yield_cv", "spawning_biomass_cv", "yield_q50"]
    exact += ["kobe_healthy", "kobe_overfished", "kobe_overfishing"]
    bounded = ["aav", "risk_worst_year", "rebuilt", "yield_q05", "estimate_bias", "estimate_error"]
    own = [{"statistic": Peak(), "name": "peak"}]
    scenario = load(small(**RICH, run={"replicates": 96}, case=CASES[:2], statistic=own))
    runs = [searched(scenario, exact + bounded, seed) for seed in range(60)]
    for name in exact + bounded:
        window = None if name.startswith("estimate") else "late"
        values, errors = np.array([measure(own, scenario, name, window) for own in runs])[..., 0].T
        ratio = errors.mean() / values.std(ddof=1)
        assert 0.75 < ratio < (1.4 if name in exact else 5), name


def test_the_worst_of_many_like_years_is_not_called_a_clear_miss():
    """The stock is stationary, so the true risk of every year is that of all the years."""
    scenario = load(small(run={"replicates": 200, "years": 200, "burn_in": 20}))
    runs = [searched(scenario, ["risk_worst_year"], seed) for seed in range(10)]
    true = np.mean([tables["summary"]["risk"] for tables in runs])
    found = [judge(own, scenario, Objective("risk_worst_year", at_most=true)) for own in runs]
    assert sum(own.value > true + 2 * np.sqrt(true * (1 - true) / 200) for own in found) >= 9
    assert sum(own.is_close for own in found) >= 9


def test_an_error_shows_collapses_that_the_sample_has_missed():
    run = {"replicates": 400, "years": 1000, "seed": 1}
    document = small(**RICH | {"policy": [policy("constant_catch", catch=25)]}, run=run)
    scenario = load(document)
    tables = searched(scenario, ["mean_f"])
    document["run"]["keep_trajectories"] = 400
    by_replicate = tables_of(simulate(document))["trajectories"]["f"][0, 0].mean(axis=0)
    true = by_replicate.std(ddof=1) / 20
    assert by_replicate[:30].std(ddof=1) / 20 < true / 5
    assert measure(tables, scenario, "mean_f").error > 0.8 * true


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"run": {"replicates": 20}}, "too close to call"),
        ({"run": {"replicates": 100}}, "met"),
        ({"run": {"replicates": 1}}, "too close to call"),
        ({"run": {"replicates": 1}, "stock": STEADY}, "met"),
    ],
)
def test_a_risk_of_zero_is_certain_only_with_enough_replicates_or_no_chance(changes, verdict):
    asked = [bound(name, at_most=0.05) for name in ("risk", "risk_ever", "risk_worst_year")]
    table = mse.run(small(**changes, risk={"threshold": 1}, objective=asked)).table("objectives")
    assert table["value"].tolist() == [0, 0, 0]
    assert table["met"].all()
    assert set(table["verdict"]) == {verdict}


def test_a_share_that_is_the_same_in_every_replicate_is_not_certain():
    closing = policy(
        "constant_effort", f=0, then=[{"from": 4, "rule": "constant_effort", "f": 0.2}]
    )
    asked = [bound("closed", at_most=0.3)]
    row = mse.run(small(policy=[closing], objective=asked)).table("objectives").iloc[0]
    assert (row["value"], row["verdict"]) == (0.25, "too close to call")


def test_too_close_to_call_is_within_two_standard_errors():
    scenario = load(small())
    tables = searched(scenario, ["mean_yield"])
    mean, error = (tables["summary"][key].item() for key in ("mean_yield", "yield_se"))
    for errors in (-2.1, -1.9, 1.9, 2.1):
        found = judge(tables, scenario, Objective("mean_yield", at_least=mean - errors * error))
        assert found.margin == pytest.approx(errors * error)
        assert found.is_close == (abs(errors) < 2)


def test_fishing_at_exactly_the_bound_meets_it():
    asked = [bound("mean_f", at_least=0.3, at_most=0.3)]
    table = mse.run(small(stock={"f_ages": [2, 4]}, objective=asked)).table("objectives")
    assert table["verdict"].tolist() == ["met"]


def test_a_year_of_rebuilding_that_never_comes_is_not_met():
    stock = STEADY | {"initial_numbers": [140, 10, 5, 1, 1]}
    asked = [bound("year_rebuilt", at_most=12, cases=own) for own in ("weighted", "worst")]
    asked.append(bound("year_rebuilt", at_least=1, cases="c"))
    risk = {"rebuilding_target": 300}
    results = mse.run(small(stock=stock, risk=risk, policy=EFFORTS, case=CASES, objective=asked))
    table, years = tables_of(results)["objectives"], tables_of(results)["summary"]["year_rebuilt"]
    assert np.isnan(years[2]).all()
    assert table["value"][0, 0] == years[0, 0]  # Case a has most of the weight.
    assert table["verdict"][0].tolist() == ["met", "not met", "not met"]
    assert not results.summary["meets_objectives"].any()
    assert "No policy meets all 3 objectives. The nearest is “0.05”" in opening(results)


def test_cases_may_differ_in_what_they_record():
    cases = [
        {"name": "a", "weight": 1, "stock": {"f_ages": [2, 4]}},
        {"name": "b", "weight": 0, "fleet": RICH["fleet"]},
    ]
    asked = [bound("mean_f", at_most=0.4), bound("mean_landings", at_least=1)]
    results = mse.run(small(case=cases, objective=asked))
    table, first = results.table("objectives"), results.summary.iloc[0]
    np.testing.assert_allclose(table["value"], [0.3, first["mean_yield"]])
    np.testing.assert_allclose(table["standard_error"], [0, first["yield_se"]])
    with pytest.raises(mse.InputError, match='does not produce mean_f in case "b"'):
        load(small(case=cases, objective=[bound("mean_f", at_most=0.4, cases="worst")]))


@pytest.mark.parametrize("study", ["run", "curve", "tune"])
def test_objectives_change_nothing_else(study):
    def results(**changes):
        document = small(**RICH, **changes, run={"keep_trajectories": 2})
        if study == "run":
            return mse.run(document | {"curve": [{"policy": "p", "from": 0, "to": 1, "steps": 2}]})
        if study == "curve":
            return mse.curve(document, "p", start=0, stop=1, steps=3)
        return mse.tune(document, "p", risks=[0.5])

    names = ("kobe_both", "yield_q05", "mean_biomass")
    plain, judged = results(), results(objective=[bound(name, at_least=0.01) for name in names])
    assert set(judged.names) == {*plain.names, "objectives"}
    for name in plain.names:
        own = judged.table(name) if name != "unfished" else plain.table(name)
        if name in ("summary", "curves"):
            assert own.pop("meets_objectives").dtype == bool
        pd.testing.assert_frame_equal(own, plain.table(name), check_exact=True)
    assert not judged.table("objectives")["value"].isna().any()


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_search_measures_every_column_of_the_summary_as_a_run_does(seed):
    document = generated(seed, estimate="none")
    scenario, summary = load(document), tables_of(simulate(document))["summary"]
    for name in (name for name in summary.columns if not name.endswith("_se")):
        check_statistic(scenario, name, None, scenario.place)
        if seed == 2 or name in ("closed", "mean_f", "mean_landings", "kobe_healthy"):
            found = measure(searched(scenario, [name]), scenario, name)
            np.testing.assert_allclose(found.value, summary[name][0], err_msg=name)
            assert found.error >= 0, name


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ([bound("rsik", at_most=0.1)], 'Did you mean "risk"'),
        ([bound("ssb", at_least=1)], 'Did you mean "mean_spawning_biomass"'),
        ([bound("risk_se", at_most=0.1)], "is a Monte Carlo error"),
        ([bound("mean_f", at_most=0.1)], "no f_ages"),
        ([bound("mean_landings", at_least=1)], "no fleet discards"),
        ([bound("rebuilt", at_least=0.5)], "Add a rebuilding_target"),
        ([bound("mean_dynamic_unfished_spawning_biomass", at_least=1)], "no level refers"),
        ([bound("risk")], "it has no bound"),
        ([bound("risk", at_most=5)], "For 5%, write 0.05"),
        ([bound("risk", at_most=1)], "For 1%, write 0.01"),
        ([bound("aav", at_most=15)], "For 15%, write 0.15"),
        ([bound("mean_yield", at_least=-1)], "never negative"),
        ([bound("mean_yield", at_least="0.9 * msy")], "mse refpoints"),
        ([bound("risk", at_least=0.2, at_most=0.1)], "nothing can meet it"),
        ([bound("risk", at_least=0.2), bound("risk", at_most=0.1)], "nothing can meet both"),
        ([bound("risk", at_most=0.1), bound("risk", at_most=0.1, name="x")], "a duplicate of"),
        ([bound(own, at_most=0.1, name="x") for own in ("risk", "aav")], "its own name"),
        ([bound("risk", at_most=0.1, window="frist")], 'Did you mean "first"'),
        ([bound("aav", at_most=0.1, window="first")], "the first counted year has none"),
        ([bound("estimate_failed", at_most=0.1, window="first")], "no value by window"),
        ([bound("risk", at_most=0.1, cases="wurst")], 'Did you mean "worst"'),
        (bound("risk", at_most=0.1), "two brackets"),
    ],
)
def test_a_bad_objective_is_refused_when_it_is_read(asked, message):
    with pytest.raises(mse.InputError, match=f"objective.*{re.escape(message)}"):
        mse.check(small(objective=asked, window=[{"name": "first", "to": 1}]))


def test_a_case_has_no_objectives_and_a_year_is_a_label():
    with pytest.raises(mse.InputError, match="a case cannot have objectives"):
        mse.check(small(case=[{"name": "a", "objective": [bound("risk", at_most=0.1)]}]))
    dated = {"run": {"first_year": 2030}, "risk": {"rebuilding_target": 300}}
    with pytest.raises(mse.InputError, match="Give a year from 2030 to 2041"):
        mse.check(small(**dated, objective=[bound("year_rebuilt", at_most=10)]))


def test_a_user_s_statistic_may_be_named_objectives(tmp_path):
    own = [{"statistic": Peak(), "name": "objectives"}]
    document = small(statistic=own, objective=[bound("objectives", at_most=500)])
    mse.run(document, out=tmp_path, report=False)
    stored = mse.open_results(tmp_path)
    assert stored.table("objectives")["value"].tolist() == stored.summary["objectives"].tolist()


def test_the_opening_says_what_is_in_doubt():
    rules = [*EFFORTS, policy("constant_effort", "twin", f=0.2)]
    plain = mse.run(small(policy=rules))
    assert "meets_objectives" not in plain.summary
    assert opening(plain).startswith("The choice is between yield and risk. “0.05” risks the least")
    assert "[[objective]]" in opening(plain)
    spawning = plain.summary["mean_spawning_biomass"][1]

    def said(least):
        asked = [bound("mean_spawning_biomass", at_least=least)]
        return opening(mse.run(small(policy=rules, objective=asked)))

    assert said(spawning - 1).startswith("“0.2” is the best policy that meets the objective.")
    assert "But it is too close to call" in said(spawning - 1)
    assert "The best that clearly meets them is “0.05”" in said(spawning - 1)
    assert "The next best, “twin”" in said(spawning - 1)
    assert said(spawning + 1).startswith("“0.05” is the only policy that meets the objective.")
    assert "misses by a margin that is too close to call" in said(spawning + 1)
    assert said(1e4).startswith("No policy meets the objective. The nearest is “0.05”")


def test_the_terminal_and_a_rebuilt_report_give_the_verdict(cli, monkeypatch):
    monkeypatch.setattr("mse.report.page.drawings_of", lambda _: {})  # They are slow.
    monkeypatch.setattr("mse.report.sections.fan_charts", lambda view: [b""] * len(view.policies))
    flags = ["--set", "objective.1.name=<b>[/red]", "--set", "run.replicates=300", "--no-report"]
    ended = cli("run", "made-up-ices", *flags, "--out", "out")
    verdict = "“MSY approach” is the best policy that meets both objectives."
    assert verdict in ended.out
    assert "<b>[/red]" in ended.out
    assert cli("report", "out").code == 0
    page = Path("out/report.html").read_text("utf-8")
    assert re.search("<h2>In short</h2>\\s*<p>([^<]*)", page)[1].startswith(verdict)
    assert html.escape("<b>[/red]") in page
    assert "<b>" not in page
    table = pd.read_csv("out/objectives.csv")
    shown = re.findall("</span>([a-z ]+)</span></td>", page)
    assert np.reshape(shown, (7, 3))[:, 1:].ravel().tolist() == table["verdict"].tolist()
