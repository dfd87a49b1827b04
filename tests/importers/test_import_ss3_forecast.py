"""The forecast.ss beside a Stock Synthesis report: made-up ones, damaged ones, and real ones."""

import functools
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ss3_forecasts import YEARS, Forecasting
from ss3_reports import Model

import mse
from mse.importers.assessed import Options
from mse.importers.ss3 import FORMAT

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "ss3"
NAME = "the model's forecast"
ONE, TWO, THREE = YEARS
BOTH = {(ONE, 1): 300, (ONE, 2): 40}
FORECASTS = {
    "an SPR, and the catch's ramp on F": {},
    "MSY, and a straight ramp": {"target": 2, "method": 2},
    "a proxy for MSY, and no rule": {"target": 2, "msy": 1, "method": 0},
    "a biomass target, and a buffer on the catch": {"target": 3, "method": 3},
    "F0.1": {"target": 3, "benchmarks": 2, "method": 4},
    "the recent F, in seasons": {"target": 4, "lengths": (0.3, 0.7)},
    "a given F, in areas and seasons": {"target": 5, "areas": 2, "lengths": (0.3, 0.7)},
    "buffers by year": {"method": 3, "buffer": {ONE: 1, TWO: 0.9, THREE: 0.7}, "inputs": BOTH},
    "a year with a buffer of 0": {"buffer": {ONE: 0.9, TWO: 0, THREE: 0.7}},
    "the fleets' own shares": {"listed_f": (1, 3), "areas": 2},
    "landings": {"inputs": BOTH, "basis_of_inputs": 3, "discards": True},
    "an F in a later year": {"inputs": {(TWO, 1): 0.1, (TWO, 2): 0.4}, "basis_of_inputs": 99},
    "a catch for one fleet": {"inputs": {(ONE, 2): 40}},
    "inputs under a buffer": {"method": 4, "inputs": BOTH},
    "bycatch": {"bycatch": True, "inputs": {(ONE, 1): 300}},
    "bycatch, and a buffer on the catch": {"bycatch": True, "method": 3},
    "the biomass at MSY": {"release": 24, "anchor": 3, "levels": (2.5, 0.2)},
    "version 3.24": {"old": True, "listed_f": (1, 3), "inputs": BOTH},
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def plain(**keys):
    model = Forecasting(**keys)
    return model, model.text()


def read(forecast, report=None):
    Path("Report.sso").write_text(report or plain()[1])
    Path("forecast.ss").write_bytes(forecast if isinstance(forecast, bytes) else forecast.encode())
    return FORMAT.read(Path("Report.sso"), Options())


def imported(model, **changes):
    Path("Report.sso").write_text(model.text())
    Path("forecast.ss").write_text(model.file(**changes))
    found = mse.import_stock(".", out="stock")
    return found.summary.set_index("name"), " ".join(found.warnings)


@pytest.mark.parametrize("name", FORECASTS)
def test_each_kind_of_forecast_gives_back_its_catches_and_limits(name):
    model = Forecasting(**FORECASTS[name])
    summary, notes = imported(model)
    catches = {f"forecast_catch_{y}": c for y, c in zip(YEARS, model.catches(), strict=True) if c}
    expected = catches | {f"forecast_ofl_{year}": own for year, own in model.ofl.items()}
    assert summary["imported"][6:].to_dict() == pytest.approx(expected, rel=5e-4)
    assert "Check before use" not in notes
    assert "Remove it" not in notes
    is_copied = name in ("a catch for one fleet", "inputs under a buffer")
    assert ("the report's own dead catches" in notes) == is_copied


@pytest.mark.parametrize("anchor", [1, 2])
def test_the_benchmark_s_rate_meets_each_year_s_own_selectivity(anchor):
    model = Forecasting(changes=True, release=24, anchor=anchor)
    summary, notes = imported(model)
    assert summary["imported"][6:9].tolist() == pytest.approx(model.catches(), rel=5e-4)
    assert summary["imported"][f"forecast_ofl_{ONE}"] == pytest.approx(model.ofl[ONE], rel=5e-4)
    assert f"its ofl keeps the mean F of {ONE}" in notes


def test_other_layouts_of_the_same_settings_give_the_same_policy():
    model = plain(target=4)[0]
    texts = [
        model.file(averages=f"-12345\n10 1 0 0\n11 1 -2 {ONE - 2}\n-9999 0 0 0"),
        model.file(benchmarks="3 5 1\n1 0 1 1\n-9999 0 0 0", targets="0.45 0.35 0.5"),
        model.file(inputs=f"-1\n1990 1 1 50 2\n{ONE} 1 1 -1 2\n-9999 0 0 0 0"),
        model.file(anchor=3),  # It has no meaning before 3.30.24.
        model.file().replace("\n", "\r\n").encode("utf-16"),
    ]
    usual = read(model.file()).own_policies
    assert [read(text).own_policies for text in texts] == [usual] * len(texts)
    assert read(model.file(averages="0 0 0 0 0 0 0")).own_policies != usual


def test_a_level_of_protection_closes_and_one_loop_has_no_rule():
    model = plain()[0]
    (policy,) = read(model.file(rule="2 0.4 -0.05 0.2")).own_policies
    levels = [policy[key].split()[0] for key in ("trigger", "limit", "closed_below")]
    assert levels == ["0.4", "0.05", "0.2"]
    (policy,) = read(model.file(loops="1 3")).own_policies
    assert (policy["rule"], policy["f"]) == ("constant_effort", "f_spr45")


def test_under_harvest_rates_a_given_rate_becomes_the_f_that_kills_as_many():
    model, report = plain(target=5, buffer=1, listed_f=(1, 0))
    report = report.replace(" F:_", " Hrate:_")
    found = read(model.file(given_f=0.6), report)
    first, last = found.stock["f_ages"]
    f = -np.log(1 - 0.6 * model.selected(ONE, 0)[0, first : last + 1])
    # The pattern at age is that of the last year's rates, so it cannot be met at every age.
    assert found.own_policies[0]["f"] == {"trawl": pytest.approx(f.mean(), rel=0.05), "line": 0}
    (policy,) = read(model.file(buffer=0.8), report).own_policies
    assert (policy["on"], policy["buffer"]) == ("catch", 0.8)


def test_a_catch_in_numbers_is_not_taken_for_a_weight():
    model, report = plain()
    report = report.replace("1 1 -1 1 1 0 1 0 trawl", "1 1 -1 1 2 0 1 0 trawl")
    found = read(model.file(inputs=f"2\n{ONE} 1 1 7\n{ONE} 1 2 5\n-9999 0 0 0"), report)
    catches = found.own_policies[0]["fixed_years"][str(ONE)]["catch"]
    assert sum(catches.values()) == pytest.approx(model.catches()[0], rel=1e-5)
    assert "count fish in numbers" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"caps": "1 500\n-9999 -1\n-9999 -1"}, f"caps on the catch, from {TWO}"),
        ({"caps": "-9999 -1\n1 500\n-9999 -1"}, f"caps on the catch, from {TWO}"),
        ({"groups": f"1 1\n2 2\n-9999 -1\n{ONE} 0.5 0.5\n-9999 0 0"}, "among 2 groups"),
        ({"error": 0.2}, "implementation error, of 0.2"),
        ({"recruits": "1 0.5"}, "sets its recruits apart"),
        ({"rule": "3 0.4 0.1", "bases": "1 3"}, "cuts the retained catch"),
        ({"targets": "0.3 0.35"}, "target SPR of 30.0%, and the report has 45.0%"),
    ],
)
def test_what_a_policy_cannot_state_is_said(change, said):
    model = plain()[0]
    usual = read(model.file()).notes
    (note,) = (own for own in read(model.file(**change)).notes if said in own)
    assert note not in usual


def test_a_file_of_another_run_misses_and_says_so():
    _, notes = imported(plain()[0], buffer=0.6)
    assert f"forecast_catch_{ONE} is -2" in notes
    assert "may be of another run" in notes


def test_a_file_that_asks_for_no_forecast_gives_no_policy():
    model, report = plain()[0], Model(forecast=False).text()
    found = read(model.file(target=-1).partition("# target\n")[0], report)
    assert not found.own_policies
    assert "asks for no forecast" in found.notes[-1]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"years": 10}, "line 6: its forecast has 10 years, and the report's has 3"),
        ({"target": 0}, "asks for no forecast, and the report has 3 years"),
        ({"buffer": "0,8"}, 'line 10: the buffer is "0,8", not a number'),
        ({"rule": "7 0.4 0.1"}, "method cannot be 7"),
        ({"rule": "1 0.1 0.4"}, "upper level is not above its lower"),
        ({"inputs": f"2\n{ONE} 1 3 50\n-9999 0 0 0"}, "fleet of an input catch cannot be 3"),
        ({"inputs": f"2\n{ONE} 2 1 50\n-9999 0 0 0"}, "season of an input catch cannot be 2"),
        ({"benchmark_years": "0 0 0 0 0 0 1"}, "needs the layout of 3.30"),
        ({"bases": "2 2", "relative": "-9999 0 0"}, "no fleet has a share"),
        ({"end": ""}, "it ends before the closing 999"),
    ],
)
def test_a_damaged_or_mismatched_file_is_refused(change, said):
    with pytest.raises(mse.InputError, match=f"forecast.ss: .*{said}.*move it away"):
        read(plain()[0].file(**change))


def test_a_number_that_is_lost_or_added_is_refused():
    text = plain()[0].file(inputs=f"2\n{ONE} 1 1 300\n{ONE} 1 2 40\n-9999 0 0 0")
    words = [word for own in text.splitlines() for word in own.partition("#")[0].split()]
    for n in random.Random(1).sample(range(len(words)), 25):
        for own in (words[:n] + words[n + 1 :], [*words[:n], "1", *words[n:]]):
            with pytest.raises(mse.InputError, match=r"forecast\.ss"):
                read(" ".join(own))


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the real reports are not in ../shared/outside")
@pytest.mark.parametrize(("name", "tolerance"), [("simple_small", 0.0005), ("hake_2015", 0.02)])
def test_a_real_forecast_comes_back_from_its_own_files(name, tolerance):
    answers = pd.read_csv(OUTSIDE / name / "forecast_results.csv", index_col="year")
    mse.import_stock(OUTSIDE / name, out="stock")
    changes = {"stock": {"recruitment": {"sigma": 0}}, "run": {"replicates": 1}}
    found = mse.run("stock", changes=changes).by_year
    assert found["policy"].iloc[0] == NAME
    found = found[found["policy"] == NAME].set_index("year").loc[answers.index]
    np.testing.assert_allclose(
        found[["mean_yield", "mean_ofl", "mean_spawning_biomass"]],
        answers[["ForeCatch", "OFLCatch", "SSB"]],
        rtol=tolerance,
    )
