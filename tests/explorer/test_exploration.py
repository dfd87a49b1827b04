"""The simulation side of the explorer, held to `mse run`."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from examples import policy, small
from exploring import assert_as_run, downloaded
from generated import generated, with_history

import mse
from mse.explorer import comparisons, kobe, policy_figures, tables
from mse.explorer.exploration import MOST_PINS, Exploration
from mse.explorer.outcome import Pick
from mse.explorer.rule_shape import shape_of
from mse.explorer.view import View
from mse.results.results import tables_of
from mse.scenario.loading import load

DYNAMIC = "dynamic_unfished_spawning_biomass"
CURVE = {"model": "beverton_holt", "r0": 100, "steepness": 0.7, "sigma": 0.5}


def exploring(**changes):
    return Exploration(load(small(**changes)))


def live(exploration, statistic="mean_yield"):
    return exploration.answer().outcome(exploration.question.live).number(statistic, Pick())


def draw_all(exploration):
    """Each figure must be JSON as a browser reads it, which has no NaN."""
    answer, measures = exploration.answer(), exploration.measures
    view = View(measures, answer, Pick(None, len(measures.windows) - 1))
    objectives = exploration.objectives(answer.question)
    figures = [policy_figures.rule_figure(view, 0), policy_figures.catch_figure(view, 0)]
    figures += [policy_figures.fan_figure(view, 0, key) for key in ("yield", "spawning_biomass")]
    figures += [comparisons.trade_off(view, "risk", "mean_yield", objectives)]
    figures += [comparisons.box_plot(view, "aav"), kobe.kobe_plot(view)]
    figures += [kobe.kobe_over_time(view, None)]
    assert all(figure["data"] for figure in figures[:6])
    assert "±" in str(tables.policies_table(view, objectives))
    assert isinstance(answer.outcome(answer.question.live).warnings(), list)
    return json.dumps(figures, allow_nan=False) + str(tables.statistics_table(view))


@pytest.mark.parametrize("seed", range(8))
def test_a_pin_has_the_numbers_of_its_download_however_the_features_are_mixed(seed, tmp_path):
    exploration = Exploration(load((with_history if seed % 2 else generated)(seed)))
    start, moved = exploration.starts[0], {}
    for key, slider in exploration.sliders(start).items():
        value = slider.high / 4 if slider.value is None else 0.9 * slider.value
        tried = moved | {key: round(value) if slider.is_whole else value}
        try:
            exploration.ask(start, tried, 1.3 * exploration.threshold.value)
        except mse.InputError:
            continue
        moved = tried
    assert moved
    exploration.pin("moved")
    assert_as_run(exploration, downloaded(exploration, tmp_path))
    draw_all(exploration)


def test_cases_keep_their_own_settings_thresholds_and_borrowed_catches(tmp_path):
    low = {"name": "worst", "weight": 1, "stock": {"natural_mortality": 0.4}}
    low |= {"policy": {"1": {"f": 0.1}}, "risk": {"threshold": {"unfished_fraction": 0.4}}}
    exploration = exploring(
        case=[low, {"name": "base", "weight": 3}],
        policy=[policy("constant_effort", f=0.3), policy("cey", "q", rate=0.2, catches_of="base")],
        window=[{"from": 6}],
        objective=[{"statistic": "risk", "at_most": 0.3, "window": "6 to 12"}],
    )
    assert "cases differ" in exploration.sliders("p")["f"].note
    with pytest.raises(mse.InputError, match='takes the catches of case "base"'):
        exploration.ask("q", {"rate": 0.1})
    exploration.ask("p", {"max_catch": 30}, threshold=1.5)
    exploration.pin()
    path = downloaded(exploration, tmp_path)
    assert_as_run(exploration, path)
    cases = load(path).cases
    assert [case.policies[2].rule.f for case in cases] == [0.1, 0.3]
    assert [case.risk.threshold.amount for case in cases] == pytest.approx([0.6, 225])
    expected = mse.run(path).table("objectives").iloc[2]
    outcome = exploration.answer().outcome(exploration.question.live)
    assert outcome.number("risk", Pick(None, 1)) == pytest.approx(
        (expected["value"], expected["standard_error"])
    )
    draw_all(exploration)


@pytest.mark.parametrize(
    ("given", "moved"),
    [
        ({"unfished_fraction": 0.2}, {"unfished_fraction": 0.35}),
        ({"unfished_quantile": 0.01}, {"unfished_quantile": 0.35}),
        (f"0.2 * {DYNAMIC}", f"0.35 * {DYNAMIC}"),
        ("spawning_biomass_spr40", "0.35 * spawning_biomass_spr40"),
    ],
    ids=str,
)
def test_a_relative_threshold_stays_relative(given, moved, tmp_path):
    exploration = exploring(risk={"threshold": given})
    before = live(exploration, "risk")
    exploration.ask("p", {}, threshold=0.35)
    path = downloaded(exploration, tmp_path)
    assert load(path).document["risk"]["threshold"] == moved
    assert live(exploration, "risk") != before
    assert_as_run(exploration, path)


def test_reference_points_keep_their_names_and_dynamic_levels_stay_dynamic(tmp_path):
    exploration = exploring(policy=[policy("ramp", f="f_spr40", trigger=f"0.4 * {DYNAMIC}")])
    exploration.ask("p", {"trigger": 0.7, "limit": 0.00001})
    exploration.pin("steep")
    path = downloaded(exploration, tmp_path)
    assert load(path).document["policy"][1] == policy(
        "ramp", "steep", f="f_spr40", trigger=f"0.7 * {DYNAMIC}", limit=f"0.00001 * {DYNAMIC}"
    )
    assert_as_run(exploration, path)


@pytest.mark.parametrize("source", ["scenario.toml", "results.h5"])
def test_the_release_s_scenario_and_results_download_with_their_tables(source, tmp_path):
    exploration = Exploration(load(Path(__file__).parent.parent / "stored" / "format-1" / source))
    exploration.ask(exploration.starts[0], {"max_catch": 20})
    exploration.pin()
    path = downloaded(exploration, tmp_path)
    assert load(path).files.contents == exploration.scenario.files.contents != {}
    assert_as_run(exploration, path)


def test_a_table_that_is_not_plain_text_is_carried_byte_for_byte(tmp_path):
    content = "year,recruits,é\r\n1,20,\r\n2,400,\r\n".encode("cp1252")
    (table := tmp_path / "r.csv").write_bytes(content)
    exploration = exploring(stock={"recruitment": {"file": str(table), "column": "recruits"}})
    path = downloaded(exploration, tmp_path)
    table.unlink()
    assert load(path).files.contents == {str(table): content}


def test_carried_files_that_are_idle_or_malformed_are_named():
    assert "no setting names" in load(small(files={"x.csv": "a,b"})).notes[0]
    for bad in (3, {"base64": "!"}, {"base64": 1}, {"text": "a"}):
        with pytest.raises(mse.InputError, match=r'\[files\] "x.csv": give the text'):
            load(small(files={"x.csv": bad}))


@pytest.mark.parametrize(
    ("values", "more", "said"),
    [
        ({"limit": 300}, {}, "the limit, 300, is not below the trigger, 200"),
        ({"f": -1}, {}, "-1"),
        ({"f": float("nan")}, {}, "at most"),
        ({"f": "f_msy"}, {}, "must be a number"),
        ({"rule": 1}, {}, "no setting"),
        ({"interval": 900}, {}, "from 0 to 10"),
        ({}, {"threshold": -1}, "threshold"),
        ({}, {"tolerated": 5}, "fraction"),
    ],
)
def test_a_refused_value_says_why_and_changes_nothing(values, more, said):
    exploration = exploring(policy=[policy("ramp", f=0.3, trigger=200, interval=2)])
    before = exploration.question
    with pytest.raises(mse.InputError, match=said):
        exploration.ask("p", values, **more)
    assert exploration.question is before


def test_pins_are_bounded_and_have_names_of_their_own():
    exploration = exploring()
    with pytest.raises(mse.InputError, match="already pinned"):
        exploration.pin()
    exploration.unpin(0)
    exploration.ask("p", {"f": 0.5})
    for name, said in (("p", "Another policy"), ("x" * 61, "at most 60"), ("a\nb", "one line")):
        with pytest.raises(mse.InputError, match=said):
            exploration.pin(name)
    for number in range(MOST_PINS):
        exploration.pin()
        exploration.ask("p", {"f": number / 100})
    with pytest.raises(mse.InputError, match="the most"):
        exploration.pin()


@dataclass
class Slow:
    """A user's rule, whose cost puts it in blocks of 64 replicates."""

    f: float = 0.2
    pause: float = 0.0
    cost = 10
    calls = []  # noqa: RUF012

    def advise(self, seen):
        self.calls.append(self.f)
        time.sleep(self.pause)
        if self.f > 1:
            raise ZeroDivisionError("too much")
        return mse.Advice(f=self.f * (seen.spawning_biomass > 150))


def slow(**settings):
    Slow.calls.clear()
    document = small(run={"replicates": 256}, policy=[policy("slow", **settings)])
    return Exploration(load(document, plugins=[Slow]))


def test_a_slider_reruns_the_live_policy_and_the_threshold_reruns_all():
    exploration = slow()
    for threshold, expected in ((None, {0.2, 0.3}), (None, set()), (99, {0.2, 0.3})):
        Slow.calls.clear()
        exploration.ask("p", {"f": 0.3}, threshold)
        assert exploration.answer().is_whole
        assert set(Slow.calls) == expected
    Slow.calls.clear()
    exploration.ask("p", {"f": 0.4}, 99)
    assert exploration.question.live not in exploration.known().results
    exploration.answer()
    assert set(Slow.calls) == {0.4}


@pytest.mark.parametrize("how", ["cancel", "supersede"])
def test_work_stops_at_the_end_of_its_block(how):
    exploration, shares = slow(pause=0.025), []

    def interrupt(share):
        shares.append(share)
        exploration.cancel() if how == "cancel" else exploration.ask("p", {"f": 0.1})

    *_, last = exploration.answers(interrupt)
    assert (len(Slow.calls), shares, last.results) == (12, [pytest.approx(0.25)], {})


def test_a_user_s_rule_is_drawn_from_its_advice_and_its_faults_are_shown():
    exploration = slow()
    shape = shape_of(exploration.answer().outcome(exploration.question.live), 0, 500)
    assert not shape.is_exact
    np.testing.assert_array_equal(shape.advice[""], 0.2 * (shape.biomass > 150))
    exploration.ask("p", {"f": 2})
    assert "ZeroDivisionError: too much" in exploration.answer().results[exploration.question.live]


def test_a_built_in_rule_is_drawn_exactly():
    exploration = exploring(policy=[policy("ramp", f=0.4, trigger=200, limit=100)])
    shape = shape_of(exploration.answer().outcome(exploration.question.live), 0, 400)
    assert shape.is_exact
    np.testing.assert_allclose(shape.advice[""], np.interp(shape.biomass, [100, 200], [0, 0.4]))


def test_the_drawn_advice_is_a_catch_or_the_whole_mean_f_as_the_rule_has_it():
    twins = [{"name": name, "selectivity": 1, "availability": 0.5} for name in "ab"]
    later = [{"from": 5, "rule": "constant_effort", "f": 0.1}]
    policies = [policy("cey", rate=0.2), policy("constant_effort", "q", f=0.3, then=later)]
    exploration = exploring(stock={"f_ages": [2, 4]}, fleet=twins, policy=policies)
    answer = exploration.answer()
    catch, f = (shape_of(answer.outcome(pin.variant), 0, 1) for pin in answer.question.pins)
    assert (catch.is_f, f.is_f) == (False, True)
    assert np.ptp(catch.advice[""]) > 10
    assert set(f.advice[""].round(9)) == {0.1, 0.3}


def test_the_yearly_kobe_shares_make_those_of_the_run_and_of_the_last_year():
    results = tables_of(mse.run(small(stock={"recruitment": CURVE}, risk={"kobe": {"f": 0.2}})))
    yearly, last = results["by_year"], results["kobe"]
    for name in ("kobe_healthy", "kobe_overfished", "kobe_overfishing", "kobe_both"):
        assert yearly[name].mean() == pytest.approx(results["summary"][name].item())
    both = (last["biomass_ratio"] < 1) & (last["f_ratio"] > 1)
    assert 0 < both.mean() == pytest.approx(yearly["kobe_both"][0, 0, -1])


def test_a_slider_shows_a_user_s_named_level_in_the_weightiest_case():
    def escapement(seen, reserve=0.0, mode="a"):
        return mse.Advice(max_catch=0.2 * np.maximum(seen.biomass - reserve, 0))

    own = policy(escapement, reserve="0.5 * unfished_spawning_biomass", mode="msy")
    cases = [{"name": "light", "weight": 1, "stock": {"natural_mortality": 0.5}}]
    scenario = load(small() | {"policy": [own], "case": [*cases, {"name": "heavy", "weight": 2}]})
    sliders = Exploration(scenario).sliders("p")
    assert sliders["reserve"].value == pytest.approx(scenario.cases[1].unfished_mean / 2)
    assert '"heavy"' in sliders["reserve"].note
    assert "mode" not in sliders
