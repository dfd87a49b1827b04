"""Optimising several settings: against curves, runs and tunings of the same policy."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import SHORT_FLAGS, policy, small

import mse
from mse.simulation.blocks import Task
from mse.studies.optimising import varying
from mse.studies.optimising.search import Effort

RAMP = policy("ramp", f=0.3, trigger=200)
BOTH = {"f": (0.1, 1.2), "trigger": (0, 900)}
F = {"f": (0.01, 1.5)}
CASES = [{"name": "a", "weight": 3}, {"name": "b", "weight": 1, "observation": {"bias": 0.4}}]


def optimised(document, vary=F, **given):
    return mse.optimise(document, "p", vary=vary, workers=1, **given)


def said(results, phrase):
    return any(phrase in warning for warning in results.warnings)


@pytest.fixture(autouse=True)
def _few_points(monkeypatch):
    """Only `ramp`, which is made before this, gets the whole search."""
    few = Effort(5, 40, 1, 1), Effort(5, 70, 1, 1)
    monkeypatch.setattr("mse.studies.optimising.search._CHEAP", few)


@pytest.fixture(scope="module")
def ramp():
    return optimised(small(policy=[RAMP]), BOTH, risk=0.1, steps=7)


def test_no_point_of_a_fine_grid_beats_the_answer(ramp):
    grid = pd.concat(
        mse.curve(
            small(policy=[RAMP | {"trigger": own}]), "p", start=0.1, stop=1.2, steps=45
        ).summary
        for own in range(100, 901, 100)
    )
    row = ramp.summary.iloc[0]
    assert row["met"]
    assert row["risk"] <= 0.1
    assert 0.98 < grid.query("risk <= 0.1")["mean_yield"].max() / row["mean_yield"] < 1.002


def test_refused_points_are_left_out_and_counted(ramp):
    search = ramp.table("search")
    assert search["refused"].equals(search["trigger"] == 0)
    assert search["mean_yield"].isna().equals(search["refused"])
    assert said(
        ramp, f"refuses {search['refused'].sum()} of {len(search):,} points (7 on the first"
    )


def test_the_frontier_is_all_the_points_that_no_other_beats(ramp):
    search = ramp.table("search").dropna().drop_duplicates(["risk", "mean_yield"])
    risks, yields = search["risk"].to_numpy(), search["mean_yield"].to_numpy()
    rivals = ((risks <= risks[:, None]) & (yields >= yields[:, None])).sum(axis=1)
    assert set(ramp.table("frontier")["point"]) == set(search["point"][rivals == 1])


def test_the_fresh_check_is_a_run_on_the_next_seed_with_the_same_threshold():
    document = small(risk={"threshold": {"unfished_quantile": 0.01}})
    found = optimised(document, risk=0.3)
    changes = {"run.seed": 4, "policy.p.f": found.summary["f"][0]}
    changes["risk.threshold"] = found.table("cases")["threshold_biomass"][0]
    other, check = mse.run(document, changes=changes).summary, found.table("check")
    assert check["fresh_value"].tolist() == pytest.approx(
        other.loc[0, ["mean_yield", "risk"]].tolist()
    )
    assert check["fresh_value_se"][0] == pytest.approx(other["yield_se"][0])
    assert check["value"].tolist() == found.summary.loc[0, ["mean_yield", "risk"]].tolist()


def test_a_conditioned_stock_is_drawn_afresh_for_the_check():
    changes = {"run.replicates": 16, "run.years": 5, "stock.process_error": 0, "curve": []}
    changes["policy"] = [policy("constant_effort", f=0.05)]
    check = optimised("canary", {"f": (0.01, 0.1)}, steps=2, changes=changes).table("check")
    assert abs(check["fresh_value"][0] / check["value"][0] - 1) > 1e-3


def test_only_a_clear_miss_on_fresh_numbers_is_warned_of():
    seen = set()
    for seed in (1, 2, 26):
        found = optimised(small(run={"seed": seed, "replicates": 40}), risk=0.3, steps=3)
        row = found.table("check").iloc[1]
        is_clear = row["fresh_value"] - 2 * row["fresh_value_se"] > 0.3
        assert said(found, "owes something to luck") == is_clear
        seen.add((row["fresh_met"], is_clear))
    assert len(seen) == 3


@pytest.mark.parametrize(
    "given",
    [
        {"worst": True, "window": "late"},
        {"measure": "risk_worst_year"},
        {"measure": "overfishing", "window": "late"},
        {"measure": "below_target", "worst": True},
    ],
)
def test_the_risk_is_the_one_that_tuning_means(given):
    document = small(
        policy=[RAMP | {"observation": {"cv": 0.3}, "quota": True}],
        case=CASES,
        window=[{"name": "late", "from": 7}],
        risk={"rebuilding_target": 170, "kobe": {"f": 0.2, "spawning_biomass": 100}},
    )
    search = optimised(document, {"f": (0.05, 0.3)}, risk=0.3, steps=2, **given).table("search")
    tuned = mse.tune(document, "p", risks=[0.3], start=0.05, stop=0.3, **given).table("search")
    assert search.iloc[:2, 3].tolist() == pytest.approx(tuned["risk"].iloc[[0, -1]].tolist())
    assert search["met"].equals(search.iloc[:, 3] <= 0.3 + 1e-12)


def test_the_objectives_bind_unless_a_risk_replaces_them():
    band = {"statistic": "mean_spawning_biomass", "at_least": 260, "at_most": 261}
    document = small(objective=[band])
    most, least = (optimised(document, **{aim: "mean_yield"}) for aim in ("maximise", "minimise"))
    assert most.summary["mean_spawning_biomass"][0] == pytest.approx(260, abs=0.5)
    assert least.summary["mean_spawning_biomass"][0] == pytest.approx(261, abs=0.5)
    replaced = optimised(document, risk=0.5)
    assert replaced.summary.loc[0, ["met", "meets_objectives"]].tolist() == [True, False]
    assert said(replaced, "takes the place of the scenario's objectives")


def test_what_binds_nothing_or_changes_nothing_is_said():
    found = optimised(small(), {"f": (0.01, 0.1), "max_catch": (1e5, 1e6)}, measure="risk_ever")
    assert found.summary["f"][0] == 0.1
    assert "risk_ever" in found.table("frontier")
    for phrase in ("Nothing limits", "--measure does nothing", '"f" at the high end'):
        assert said(found, phrase)
    assert said(found, '"max_catch" changed neither')


def test_of_equally_good_points_the_answer_yields_the_most():
    found = optimised(small(risk={"threshold": 60}), minimise="risk")
    safe = found.table("search").query("risk == 0")
    assert found.summary["mean_yield"][0] == pytest.approx(safe["mean_yield"].max())
    assert said(found, f"{len(safe)} points are equally good")


def test_the_year_of_rebuilding_is_searched_alike_in_any_calendar():
    def rebuilt(first_year):
        stock, risk = {"initial_numbers": [9, 9, 9, 9, 9]}, {"rebuilding_target": 300}
        document = small(stock=stock, risk=risk, run={"first_year": first_year})
        return optimised(document, {"f": (0.05, 0.8)}, maximise="year_rebuilt").table("search")

    plain, dated = rebuilt(1), rebuilt(2001)
    assert plain["f"].equals(dated["f"])
    assert (plain["year_rebuilt"] + 2000).equals(dated["year_rebuilt"])
    assert plain["year_rebuilt"].isna().any()


@dataclass(frozen=True)
class Steps:
    risk: float  # The summary has a column of this name.
    count: int

    def advise(self, seen):
        return mse.Advice(f=np.full_like(seen.biomass, self.risk * self.count))


def test_a_users_rule_may_have_whole_numbers_and_any_names(tmp_path):
    scenario = mse.Scenario(small(policy=[policy("steps", risk=0.1, count=1)]), plugins=[Steps])
    vary = {"risk": (0.05, 0.06), "count": (0.5, 12.5)}
    optimised(scenario, vary, risk=0.3, steps=4, out=tmp_path, report=False)
    row, plain = mse.open_results(tmp_path).summary.iloc[0], optimised(small(), risk=0.3).summary
    assert row["setting_risk"] * row["count"] == pytest.approx(plain["f"][0], rel=3e-3)
    assert row["risk"] == pytest.approx(0.3, abs=0.01)
    assert pd.read_csv(tmp_path / "search.csv")["count"].dtype == int


def test_an_assessment_in_the_loop_gets_few_points(monkeypatch):
    monkeypatch.undo()
    document = small(
        policy=[RAMP | {"estimate": {"method": "production"}, "quota": True}],
        observation={"cpue": {"cv": 0.1}},
        stock={"known_catches": [20, 40, 60, 60, 30, 20]},
        run={"replicates": 4, "years": 14},
    )
    found = optimised(document, risk=0.3)
    assert found.summary["met"][0]
    assert found.table("search")["on_grid"].sum() == 9
    assert "estimate_accuracy" in found.names


def test_a_case_with_its_own_value_is_warned_of():
    found = optimised(small(case=[{"name": "a"}, {"name": "b", "policy": {"p": {"f": 0.1}}}]))
    assert found.summary["mean_yield"].nunique() == 1
    assert said(found, 'Case "b" has its own "f"')


def test_a_stopped_search_is_resumed_to_the_same_answer(monkeypatch, tmp_path):
    monkeypatch.setattr("mse.simulation.checkpoints._WORTH_SAVING", 0)
    run, blocks = Task.run, []

    def stopping(task):
        blocks.append(task)
        if len(blocks) == 4:
            raise KeyboardInterrupt
        return run(task)

    monkeypatch.setattr(Task, "run", stopping)
    document, how = (
        small(policy=[RAMP]),
        {"risk": 0.1, "steps": 7, "out": tmp_path, "report": False},
    )
    with pytest.raises(KeyboardInterrupt):
        optimised(document, BOTH, **how)
    with pytest.raises(mse.InputError, match="other inputs"):
        optimised(document, dict(reversed(BOTH.items())), resume=True, **how)
    resumed = optimised(document, BOTH, resume=True, **how)
    whole = optimised(document, BOTH, risk=0.1, steps=7)
    pd.testing.assert_frame_equal(resumed.table("search"), whole.table("search"), check_exact=True)
    assert blocks[4].policies[0].rule == blocks[3].policies[0].rule


def test_the_command_prints_how_to_repeat_its_answer_and_its_report_is_rebuilt(cli):
    name = "<b>1.5 $x$"
    flags = [*SHORT_FLAGS, "--set", f"policy=[{{name='{name}', rule='ramp', f=0.3, trigger=500}}]"]
    vary = "--vary", "f=0.1:0.6", "--vary", "trigger=0:900", "--steps", 5, "--risk", 0.05
    ended = cli("optimise", "whiting", "--policy", name, *vary, *flags, "--no-report", "--out", "o")
    assert ended.code == 0, ended.err
    sets = shlex.split(ended.out.partition("add: ")[2].splitlines()[0])
    assert cli("run", "whiting", *flags, *sets, "--no-report", "--out", "r").code == 0
    found, again = (pd.read_csv(f"{folder}/summary.csv") for folder in "or")
    pd.testing.assert_frame_equal(
        found.drop(columns=["f", "trigger", "met"]), again, check_exact=True
    )
    assert cli("report", "o").code == 0
    page = Path("o/report.html").read_text("utf-8")
    assert f"&lt;b&gt;1.5 $x$” is best at f = {found['f'][0]}," in page
    assert all(Path("o", own).is_file() for own in ("map.png", "frontier.png", "frontier.csv"))


def test_where_nothing_is_allowed_the_nearest_is_shown(cli):
    flags = "--policy", "constant, low", "--vary", "f=0.5:0.9", "--risk", 0.001, *SHORT_FLAGS
    ended = cli("optimise", "whiting", *flags, "--steps", 4, "--out", "o")
    row = pd.read_csv("o/summary.csv").iloc[0]
    assert (ended.code, row["met"]) == (1, False)
    assert row["risk"] == pd.read_csv("o/search.csv")["risk"].min()
    for text in (ended.out, ended.err, Path("o/report.html").read_text("utf-8")):
        assert f"The nearest are f = {row['f']}" in " ".join(text.split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary f", "write KEY=LOW:HIGH"),
        ("--vary f=0:1:5", "write two numbers"),
        ("--vary f=0.6:0.1", "Give the lower first"),
        ("--vary f=0.2:0.2", "Widen it"),
        ("--vary f=0:inf", "two finite numbers"),
        ("--vary f=0:1 --vary f=0:2", "given twice"),
        ("--vary f=0:1 --vary f.US=0:2", "set the same thing"),
        ("--vary f=0:1 --vary max_cach=0:2", 'Did you mean "max_catch"'),
        ("--vary f=-2:-1", "is not allowed"),
        ("--vary interval=1.2:2.5", "holds fewer than two"),
        ("--vary f=0:1 --risk 5", "such as 0.05"),
        ("--vary f=0:1 --steps 1", "--steps: give a whole number"),
        ("--vary f=0:1 --vary max_catch=1:9 --steps 400", "160,000 points"),
        ("--vary f=0:1 --maximise yield", 'Did you mean "mean_yield"'),
        ("--vary f=0:1 --maximise aav --minimise aav", "alternatives"),
        ("--vary f=0:1 --window late", 'no window "late"'),
        ("--vary f=0:1 --measure below_target", "nothing to rebuild to"),
        (" ".join(f"--vary k{n}=0:1" for n in range(varying.MOST_SETTINGS + 1)), "from 1 to 6"),
    ],
)
def test_bad_input_is_refused_with_its_mend(cli, flags, message):
    ended = cli("optimise", "whiting", "--policy", "constant, low", *flags.split(), *SHORT_FLAGS)
    assert ended.code == 2
    assert message in ended.err
