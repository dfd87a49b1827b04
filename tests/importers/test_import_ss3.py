"""Stock Synthesis reports: made-up ones of each structure, damaged ones, and the real ones."""

import functools
import gzip
import random
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ss3_reports import CURVES, END, FIRST, LAST, R0, SIGMA, Model, line

import mse
from mse.importers.assessed import Options
from mse.importers.drafting import draft_of
from mse.importers.ss3 import FORMAT
from mse.scenario.writing import contents

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "ss3"
SEASONS = (0.25, 0.35, 0.4)
STRUCTURES = {
    "plain": {},
    "version 3.24": {"old": True, "sexes": 2, "basis": "sum(full_Fs)"},
    "seasons and settlements": {
        "lengths": SEASONS,
        "groups": ((1, 1, 1), (1, 3, 1)),
        "basis": "Exploit(num)",
    },
    "late spawning": {"lengths": SEASONS, "groups": ((1, 3, 1),), "spawning": (1, 0.1)},
    "settling at age 1": {"settling_age": 1, "spawning": (0, 0.4)},
    "settling at two ages": {
        "lengths": SEASONS,
        "groups": ((1, 1, 1), (1, 3, 1)),
        "settling_age": (1, 0),
        "spawning": (1, 0),
    },
    "areas and patterns": {
        "areas": 2,
        "lengths": SEASONS,
        "groups": ((1, 1, 1), (2, 2, 1)),
        "basis": "Z-M;_for_ages_2_4",
    },
    "platoons, brief": {"groups": ((1, 1, 1), (1, 1, 2)), "sexes": 2, "brief": True},
    "discards and bycatch": {"discards": True, "bycatch": True, "basis": "sum(full_Fs)"},
    "changing biology": {"changes": True, "basis": "Z-M;_for_ages_unweighted_2_4"},
    "a proxy": {"proxy": True},
    **{f"curve {number}": {"curve": number} for number in CURVES if number != 3},
}


@functools.cache
def plain():
    return Model(sexes=2, discards=True).text()


def imported(content, name="Report.sso", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    found = mse.import_stock(name, out="stock", **options)
    return found, tomllib.loads(Path("stock/scenario.toml").read_text())


def files(content):
    """Those that would be written, without the time that the checks take."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "Report.sso"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        draft = draft_of(FORMAT.read(path, Options()))
    draft.title = ""
    return contents(draft)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", STRUCTURES)
def test_each_structure_gives_back_its_benchmark_and_forecast(name):
    model = Model(**STRUCTURES[name])
    found, _ = imported(model.text())
    msy = model.steady(model.f_msy)
    forecast = [model.years[year]["spawning"].sum() for year in range(LAST + 1, END + 1)]
    expected = [model.s0, msy["catch"].sum(), msy["f"], *forecast]
    assert found.summary["name"][:2].tolist() == ["unfished_spawning_biomass", "msy"]
    assert found.summary["imported"].tolist() == pytest.approx(expected, rel=2e-4)
    assert "Check before use" not in " ".join(found.warnings)


def test_a_report_without_a_forecast_is_carried_into_the_next_year():
    model = Model(forecast=False, areas=2)
    found, scenario = imported(model.text())
    assert scenario["run"]["first_year"] == LAST + 1
    first = found.summary.set_index("name")["imported"]["first_spawning_biomass"]
    assert first == pytest.approx((model.next_numbers * model.eggs(LAST)).sum(), rel=1e-4)


def test_the_history_has_the_mean_f_of_the_chosen_ages():
    model, years = Model(sexes=2, discards=True, lengths=SEASONS), range(FIRST, LAST + 1)
    _, scenario = imported(model.text(), f_ages=(1, 3))
    history, own = pd.read_csv("stock/history.csv"), [model.years[year] for year in years]
    expected = {
        "year": years,
        "catch": [sum(row[3].sum() for row in year["seasons"]) for year in own],
        "landings": [sum(row[4].sum() for row in year["seasons"]) for year in own],
        "spawning_biomass": [year["spawning"].sum() for year in own],
        "f": [model.mean_f(year, (1, 3)) for year in years],
        "recruits": [year["recruits"].sum() for year in own],
    }
    for column, values in expected.items():
        assert history[column].tolist() == pytest.approx(list(values), rel=1e-4), column
    assert scenario["stock"]["f_ages"] == [1, 3]
    assert scenario["policy"][1]["f"] == pytest.approx(np.mean(expected["f"][-3:]), rel=1e-4)


@pytest.mark.parametrize("old", [False, True])
def test_the_scenario_takes_the_names_and_targets_of_the_report(old):
    _, scenario = imported(Model(old=old, basis="Z-M;_for_ages_2_4").text())
    assert [fleet["name"] for fleet in scenario["fleet"]] == ["trawl", "line"]
    assert scenario["policy"][-1]["f"] == "f_spr45"
    assert scenario["risk"]["threshold"] == "0.175 * unfished_spawning_biomass"
    assert scenario["stock"]["f_ages"] == [2, 4]
    curve = {"model": "beverton_holt", "r0": pytest.approx(R0, rel=1e-5), "steepness": 0.7}
    assert scenario["stock"]["recruitment"] == curve | {"sigma": SIGMA, "autocorrelation": 0.3}


def test_constant_recruitment_is_a_median():
    scenario = tomllib.loads(files(Model(curve=4).text())["scenario.toml"].decode())
    assert scenario["stock"]["recruitment"]["curve_is"] == "median"


def test_the_command_writes_a_scenario_that_runs_and_overwrites_nothing(cli):
    Path("Report.sso.gz").write_bytes(gzip.compress(plain().encode()))
    assert "Assumed or left out" in cli("import", "ss3", ".", "--out", "stock").out
    assert cli("run", "stock", "--set", "run.replicates=4", "--no-report").code == 0
    Path("stock/scenario.toml").write_text("mine")
    assert cli("import", ".", "--out", "stock").code != 0
    assert Path("stock/scenario.toml").read_text() == "mine"


def left_by_mcmc(model):
    return model.text().replace(line("SSB_Virgin", model.s0), "SSB_Virgin 6.7e-315")


def write_posterior(model, scale):
    """Each draw is the model at another scale."""
    derived = {
        k: own * scale ** (k[:3] not in ("SPR", "ann")) for k, own in model.derived().items()
    }
    for year, own in model.years.items():
        derived |= {f"SSB_{year}": scale * own["spawning"].sum()}
        derived |= {f"Recr_{year}": scale * own["recruits"].sum()}
    parameters = {"SR_LN(R0)": np.log(R0 * scale), "NatM_p_1_Fem_GP_1": model.m[0, 0] + 0 * scale}
    for name, columns in (("posteriors", parameters), ("derived_posteriors", derived)):
        pd.DataFrame(columns).to_csv(f"{name}.sso.gz", sep=" ", index_label="Iter")


def test_a_posterior_becomes_draws():
    model, scale = Model(), np.linspace(1, 2, 21)
    write_posterior(model, scale)
    found, _ = imported(left_by_mcmc(model))
    draws, numbers = pd.read_csv("stock/draws.csv"), model.years[LAST + 1]["seasons"][0][0]
    assert draws["r0"].tolist() == pytest.approx(R0 * scale, rel=1e-4)
    for age in range(1, 7):
        assert draws[f"N1_1_{age}"].tolist() == pytest.approx(numbers[0, 0, age] * scale, rel=1e-4)
    assert found.summary["difference"].abs().max() < 2e-4
    last = pd.read_csv("stock/history.csv")["spawning_biomass"].iloc[-1]
    assert last == pytest.approx(1.5 * model.years[LAST]["spawning"].sum())
    assert "It is one draw, not the best fit" in " ".join(found.warnings)


def test_a_draw_without_its_posterior_is_refused():
    with pytest.raises(mse.InputError, match="not the best fit"):
        imported(left_by_mcmc(Model()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SR_regime", "Herm_Infl_age", "hermaphroditism"),
        ("Function: 3", "Function: 42", "curve is number 42"),
        ("V3.30", "V3.04", "version 3.04"),
        ("Durations: 1", "Durations: 0.25", "seasons stand for years"),
        ("SR_regime", "MoveParm_A", "no section MOVEMENT"),
        (
            "1 2006 1 B FORE",
            "1 2006 1 B FORE 12",
            r"line \d+: this row .* 19 entries, not 18.*Copy",
        ),
        ("SR_sigmaR 0.5", "SR_sigmaR nan", '"nan", not a number'),
        ("1 2004 TIME", "\n1 2004 TIME", "differ in their years"),
        ("F:_2", "F", "an F for each fleet"),
        ("SR_autocorr", "SR", "no SR_autocorr"),
        ("dead_nums 2 2006 1 2", "dead_nums 2 2006 1 3", "no row for fleet 2, seas 1, morph 2"),
    ],
)
def test_what_has_no_place_or_is_damaged_is_refused_by_name(old, new, message):
    assert old in plain()
    with pytest.raises(mse.InputError, match=message):
        imported(plain().replace(old, new))


def test_a_miss_names_its_cause():
    found, _ = imported(plain().replace("SR_BH_steep 0.7", "SR_BH_steep 0.5"))
    (miss,) = (own for own in found.warnings if own.startswith("msy is -"))
    assert "does not lie on its own stock-recruit curve" in miss


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_report_saved_on_windows_is_the_same(encoding):
    assert files(plain().replace("\n", "\r\n").encode(encoding)) == files(plain())


def test_a_report_that_is_cut_off_or_too_large_is_refused(monkeypatch):
    whole = plain()
    for length in range(0, whole.index("SPRloop"), 397):
        with pytest.raises(mse.InputError):
            files(whole[:length])
    with pytest.raises(mse.InputError, match="cut off"):
        files(gzip.compress(whole.encode())[:-30])
    monkeypatch.setattr("mse.importers.ss3.report.LARGEST", len(whole) - 1)
    with pytest.raises(mse.InputError, match="the most that mse imports"):
        files(whole)


def test_a_word_that_is_no_number_is_refused_or_changes_no_table():
    chance, whole = random.Random(1), files(plain())
    for _ in range(60):
        lines = [text.split() for text in plain().split("\n")]
        words = chance.choice([words for words in lines if len(words) > 8])
        words[-chance.randint(1, 7)] = chance.choice(["", "x", "nan", "1e999", "7 7", "-3"])
        try:
            found = files("\n".join(map(" ".join, lines)))
        except mse.InputError:
            continue
        assert all(found[name] == whole[name] for name in whole if name.endswith(".csv")), words


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the real reports are not in ../shared/outside")
@pytest.mark.parametrize(
    "name",
    [
        *("simple_small", "hake_2015", "hake_2018", "aleutian_cod", "chilean_hake", "dover_sole"),
        *("lingcod_north", "three_areas", "varying_growth", "recruitment_block", "northern_hake"),
    ],
)
def test_a_real_report_gives_back_its_answers(name):
    answers = pd.read_csv(OUTSIDE / "answers.csv", index_col="name").loc[name]
    ours = mse.import_ss3(OUTSIDE / name, out="stock").summary["imported"]
    unfished = answers[["ssb_unfished_benchmark", "ssb_virgin"]].dropna().iloc[0]
    assert ours[0] == pytest.approx(unfished, rel=0.003)
    assert ours[3] == pytest.approx(answers["spawning_biomass_next_year"], rel=0.005)
    others = answers[["msy", "f_msy_reported", "forecast_ssb_2", "forecast_ssb_3"]]
    assert ours[[1, 2, 4, 5]].tolist() == pytest.approx(others.tolist(), rel=0.01)
