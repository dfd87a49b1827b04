"""`mse estimate state-space` and the scenarios of a fit, on a simulated stock."""

import functools
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import small
from r_objects import With, rds
from state_space import Stock, Survey, simulate

import mse
from mse.estimators.state_space.assessing import assess
from mse.estimators.state_space.configuration import Configuration
from mse.scenario.loading import load

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 7)
SURVEYS = (
    Survey("winter", (0, 1, 2, 3), 0.125, 0.2, slice(5, None), has_plus_group=True),
    Survey("old", (1, 2), 0.5, 0.3, slice(None, 15)),
    Survey("eggs", years=slice(9, -1, 2)),
)
STOCK = Stock(30, surveys=SURVEYS, recruit_sigma=0.3, f_sigma=0.1, closed_years=(12,))
TRUTH = simulate(STOCK, 3)
DATA, BIOLOGY = TRUTH.observed, TRUTH.observed.biology
MATURITY = np.minimum((AGES - 1) / 3, 1) * np.ones((30, 1))
WEIGHT = np.where(MATURITY > 0, BIOLOGY.spawning_weight / np.maximum(MATURITY, 1e-9), 0.3)
CATCH = DATA.catch[:-1, :, 0].copy()
CATCH[4, 2] = np.nan
GROUPS = {"catch_variance_groups": [0, 1, 1, 1, 1, 1], "f_correlation": "equal"}
SETTINGS = {"closed": [2003], "survey_plus_groups": ["winter"], "f_ages": (2, 4), "peels": 0}
SETTINGS |= {"configuration": GROUPS}


@functools.cache
def plain():
    """The estimator's own fit of the arrays, with no reader before it."""
    catch = np.vstack([CATCH, np.full((1, 6), np.nan)])[..., None]
    return assess(type(DATA)(catch, DATA.indices, BIOLOGY, DATA.is_closed), Configuration(**GROUPS))


def rows(values):
    return "".join(
        " ".join(f"{v:.12g}" for v in row) + "\n" for row in np.nan_to_num(values, nan=-1)
    )


def lowestoft(folder, last=2020):
    tables = {"cn": CATCH, "cw": WEIGHT[:-1], "sw": WEIGHT, "mo": MATURITY}
    tables |= dict(zip(("nm", "pf", "pm"), (BIOLOGY[0], *BIOLOGY[2:4]), strict=True))
    folder.mkdir()
    for name, own in tables.items():
        (folder / f"{name}.dat").write_text(f"A\n1 2\n1991 {1990 + len(own)}\n1 6\n1\n{rows(own)}")
    text = "Surveys\n103\n"
    for own in DATA.indices:
        ages = f"{own.ages[0] + 1} {own.ages[-1] + 1}" if own.ages else "-1 -1"
        values = np.column_stack([np.ones(30), own.values[..., 0]])[: last - 1990]
        text += f"{own.name}\n1991 {last}\n1 1 {own.time} {own.time}\n{ages}\n{rows(values)}"
    (folder / "survey.dat").write_text(text)
    return folder


def long(values, ages=AGES):
    index = pd.MultiIndex.from_product([YEARS[: len(values)], ages], names=["year", "age"])
    return pd.Series(values.ravel(), index)


def tidy(data=None):
    caught, indices = (data.catch[:-1], data.indices) if data else (CATCH, DATA.indices)
    names = ("natural_mortality", "weight", "maturity", "f_before_spawning", "m_before_spawning")
    values = (BIOLOGY[0], WEIGHT, MATURITY, *BIOLOGY[2:4])
    at_age = pd.DataFrame(dict(zip(names, map(long, values), strict=True))).reset_index()
    aged = [
        long(own.values, AGES[list(own.ages)])
        .reset_index(name="numbers")
        .assign(survey=own.name, time=own.time)
        for own in indices[:2]
    ]
    eggs = pd.DataFrame({"year": YEARS, "biomass": indices[2].values.ravel(), "survey": "eggs"})
    catch = long(caught).reset_index(name="numbers")
    return {"data": catch, "surveys": [pd.concat(aged).dropna(), eggs], "at_age": at_age}


@pytest.fixture(scope="module", params=["folder", "tables"])
def fitted(request, tmp_path_factory):
    home = tmp_path_factory.mktemp("fit")
    given = tidy() if request.param == "tables" else {"data": lowestoft(home / "files")}
    return mse.estimate_state_space(**given, **SETTINGS, scenario=home / "stock"), home / "stock"


def assessed_in_the_loop(scenario, year, **keys):
    """The spawning biomass that a rule is told in each replicate of that year."""
    seen = {}

    class Keeping:
        def advise(self, estimate):
            seen[estimate.year] = estimate.spawning_biomass.copy()
            return mse.Advice(f=0.3)

    rule = {"name": "p", "rule": Keeping(), "estimate": {"method": "state_space", **keys}}
    mse.run(load(scenario, {"run": {"years": 2, "replicates": 3}, "policy": [rule]}), workers=1)
    return seen[year]


def test_the_readers_give_the_fit_of_the_arrays(fitted):
    found, spawners = fitted[0].summary, plain().spawning_biomass()
    assert list(found)[:6] == ["year", "spawning_biomass", "low", "high", "f", "recruits"]
    assert found["year"].tolist() == YEARS.tolist()
    assert found["spawning_biomass"].tolist() == pytest.approx(spawners.value, rel=1e-4)
    assert np.log(found["high"] / found["low"]).tolist() == pytest.approx(4 * spawners.log_se, 1e-3)
    assert found["f"].tolist() == pytest.approx(plain().f[:, 1:4].mean(axis=1), rel=1e-4)
    true = TRUTH.spawners.sum(axis=1)[:, 0]
    assert ((found["low"] < true) & (true < found["high"])).mean() > 0.8


def test_replicates_start_from_the_joint_uncertainty(fitted):
    found, draws = fitted[0], pd.read_csv(fitted[1] / "draws.csv")
    last = found.summary.iloc[-1]
    logs = np.log(draws.loc[:, draws.all()])
    assert np.exp(logs["numbers_1"].mean()) == pytest.approx(last["recruits"])
    spread = np.log(last["recruits_high"] / last["recruits_low"]) / 4
    assert logs["numbers_1"].std() == pytest.approx(spread, rel=0.1)
    assert logs["numbers_4"].corr(logs["q_winter_4"]) < -0.1  # A larger stock is less catchable.


def test_the_scenario_has_the_fits_errors_and_indices(fitted):
    scenario = tomllib.loads((fitted[1] / "scenario.toml").read_text("utf-8"))
    values = fitted[0].table("parameters").groupby(["parameter", "source"])["estimate"].last()
    winter, old, eggs = scenario["observation"]["indices"].values()
    assert scenario["stock"]["process_error"] == pytest.approx(values["survival_sigma", "stock"])
    assert winter["sigma"] == pytest.approx(values["sigma", "winter"])
    assert (winter["same_year"], winter["plus_group"], winter["time"]) == (True, True, 0.125)
    assert (old["last_year"], eggs["every"], eggs["same_year"]) == (2005, 2, False)
    assert scenario["state_space"] == GROUPS


def test_the_loop_starts_with_the_same_fit(fitted):
    """It sees the gap in the catch, the closed year, each index and the configuration."""
    start = plain().spawning_biomass().value[-2]  # The stock spawns after the year's advice.
    assert assessed_in_the_loop(fitted[1], 2020) == pytest.approx(start, rel=2e-3)
    other = assessed_in_the_loop(fitted[1], 2020, f_correlation="none")
    assert other != pytest.approx(start, rel=2e-3)


def test_without_a_last_year_of_surveys_the_survivors_have_process_error(tmp_path):
    folder, out = lowestoft(tmp_path / "files", last=2019), tmp_path / "stock"
    found = mse.estimate_state_space(folder, **SETTINGS, scenario=out)
    last = found.table("numbers").set_index(["year", "age"]).loc[2019, 2]
    logs = np.log(pd.read_csv(out / "draws.csv")["numbers_3"])
    expected = last["numbers"] * np.exp(-last["f"] - BIOLOGY.natural_mortality[-2, 1])
    assert np.exp(logs.median()) == pytest.approx(expected, rel=0.02)
    sigma = found.table("parameters").set_index("parameter").loc["survival_sigma", "estimate"]
    assert sigma < logs.std() < 2 * sigma


def test_the_command_writes_its_tables_figures_and_a_scenario_that_runs(cli):
    lowestoft(Path("files"))
    Path("groups.toml").write_text('[state_space]\nf_correlation = "none"\n')
    flags = [
        "--closed",
        2003,
        "--configuration",
        "groups.toml",
        "--peels",
        2,
        "--scenario",
        "stock",
    ]
    ended = cli("estimate", "state-space", "files", *flags)
    assert ended.code == 0, ended.err
    out = Path("outputs/state-space")
    assert len(list(out.glob("*.png"))) == 5
    assert "f_correlation" not in (out / "parameters.csv").read_text()
    whole, peels = (pd.read_csv(out / f"{name}.csv") for name in ("summary", "retrospective"))
    ends = peels.groupby("peel").last().set_index("year")["spawning_biomass"]
    rho = (ends / whole.set_index("year")["spawning_biomass"] - 1).mean()
    assert ends.index.tolist() == [2019, 2018]
    assert pd.read_csv(out / "mohn.csv")["rho"][0] == pytest.approx(rho, abs=1e-5)

    file = Path("stock/scenario.toml")
    before, after = file.read_text("utf-8").split("# [[policy]]")
    file.write_text(f"{before}[[policy]]{re.sub('(?m)^# ', '', after)}", "utf-8")
    ended = cli("run", "stock", "--set", "run.replicates=4", "--set", "run.years=4", "--no-report")
    assert "does nothing" not in ended.err
    assert pd.read_csv("outputs/stock/summary.csv")["estimate_failed"].iloc[-1] == 0
    name = "ICES advice rule, assessed"
    ended = cli("replay", "outputs/stock", "--policy", name, "--replicate", 2, "--year", 2022)
    assert ended.code == 0, ended.err
    at_age = pd.DataFrame({"age": AGES, "weight": 1, "maturity": 1})
    again = mse.estimate_state_space(
        "outputs/replay/catch_at_age.csv",
        surveys=["outputs/replay/indices.csv"],
        at_age=at_age,
        m=0.2,
        peels=0,
    )
    assert again.summary["year"].iloc[-1] == 2022
    assert set(again.table("residuals")["source"]) == {"catch", "winter", "old", "eggs"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"surveys": [], "survey_plus_groups": []},
            "do not determine the model: no index has 5 years",
        ),
        ({"fit_years": 4}, "--fit-years of at least 5"),
        ({"average_years": 2}, "only with --scenario"),
        ({"closed": [2004]}, "2004 is given as closed, and the catch at age has fish"),
        ({"survey_plus_groups": ["wintr"]}, 'Did you mean "winter"'),
        ({"configuration": {"f_groups": [0, 1]}}, "f_groups has 2 values. Give 6"),
        ({"configuration": {"f_group": []}}, 'Did you mean "f_groups"'),
        ({"f_ages": (5, 9)}, "cannot be of ages 5 to 9"),
        ({"at_age": None}, "needs --at-age"),
        ({"m": 0.2}, "either --m"),
        ({"peels": -1}, "--peels from 0"),
    ],
)
def test_faults_are_named(tmp_path, change, message):
    with pytest.raises(mse.InputError, match=message):
        mse.estimate_state_space(**tidy() | SETTINGS | change, out=tmp_path / "out")
    assert not list(tmp_path.rglob("*.csv"))


def test_weights_that_end_with_the_catch_are_carried_on():
    given, lighter = tidy(), long(0.7 * WEIGHT[:-1]).reset_index(name="weight")
    found = mse.estimate_state_space(**given, **SETTINGS, weights=lighter)
    spawners = plain().model.spawners(plain().numbers[..., None], plain().f[..., None])[-1, :, 0]
    expected = 0.7 * spawners @ (WEIGHT[-2] / WEIGHT[-1])
    assert found.summary["spawning_biomass"].iloc[-1] == pytest.approx(expected, rel=1e-3)
    assert "stock weight has gaps in 2020" in " ".join(found.warnings)


def test_an_age_with_a_plus_is_a_surveys_plus_group():
    given = tidy()
    aged = given["surveys"][0]
    aged["age"] = aged["age"].astype(str).replace("4", "4+")
    found = mse.estimate_state_space(**given, **SETTINGS | {"survey_plus_groups": []})
    assert found.table("fit")["negative_log_likelihood"][0] == pytest.approx(plain().value)


def test_a_last_closure_lasts_through_the_year_of_surveys(tmp_path):
    given = tidy(simulate(STOCK._replace(closed_years=(12, 28, 29)), 3).observed)
    closed = {"closed": [2003, 2019], "peels": 2}
    found = mse.estimate_state_space(**given, **SETTINGS | closed, scenario=tmp_path)
    assert found.summary["f"].iloc[-2:].tolist() == [0, 0]
    assert np.isfinite(found.table("mohn")["rho"]).all()
    start = found.summary["spawning_biomass"].iloc[-2]
    assert assessed_in_the_loop(tmp_path, 2020) == pytest.approx(start, rel=2e-3)


def test_a_loop_whose_indices_all_end_is_warned_of(fitted):
    rule = {"name": "p", "rule": "constant_effort", "f": 0.3, "estimate": "state_space"}
    changes = {"policy": [rule | {"quota": True}], "observation.indices.eggs.last_year": 2025}
    for last, is_warned in ((2030, True), (2060, False)):
        scenario = mse.Scenario(fitted[1], changes | {"observation.indices.winter.last_year": last})
        assert ("Every index" in " ".join(mse.check(scenario).attrs["warnings"])) == is_warned


def test_a_survey_may_start_before_the_catch_and_is_missed_when_it_ends():
    given = tidy()
    given["data"] = given["data"].query("year > 1997")
    given["surveys"] = [given["surveys"][0].query("year < 2016")]
    found = mse.estimate_state_space(**given, **SETTINGS)
    rows, true = found.summary, TRUTH.spawners.sum(axis=1)[:-1, 0]
    assert ((rows["low"] < true) & (true < rows["high"])).mean() > 0.8
    assert "No index has a value after 2015" in " ".join(found.warnings)


def test_the_years_left_out_of_a_fit_are_left_out_of_the_loop(tmp_path):
    folder, out = lowestoft(tmp_path / "files"), tmp_path / "stock"
    found = mse.estimate_state_space(folder, **SETTINGS, fit_years=15, scenario=out)
    start = found.summary["spawning_biomass"].iloc[-2]
    assert assessed_in_the_loop(out, 2020) == pytest.approx(start, rel=2e-3)


def test_a_configuration_that_nothing_uses_is_warned_of():
    warnings = mse.check(small(state_space={"f_correlation": "none"})).attrs["warnings"]
    assert "[state_space] does nothing" in " ".join(warnings)


def test_a_flag_for_tables_is_refused_beside_a_folder(tmp_path):
    with pytest.raises(mse.InputError, match="--m is for tables"):
        mse.estimate_state_space(lowestoft(tmp_path / "files"), m=0.2)


def as_sam(**changes):
    """The plain fit, with each value where SAM keeps it."""
    fit, keys = plain(), np.full((3, 4, 6), -1)
    model, layout = fit.model, fit.model.parameters
    is_data = model.source > -2
    aux = np.column_stack([YEARS[model.year], model.source + 2, model.age + (model.age >= 0)])
    keys[0, 0], keys[2, 0] = model.groups.f, layout.catch_sigma
    for fleet, own in enumerate(DATA.indices, 1):
        columns = list(own.ages or [0])
        keys[1, fleet, columns] = layout.catchability[fleet - 1]
        keys[2, fleet, columns] = layout.index_sigma[fleet - 1]
    data = {"years": 1.0 * YEARS, "fleetTypes": np.array([0, 2, 2, 3]), "aux": aux[is_data]}
    data |= {"logobs": model.logs[is_data, 0], "sampleTimes": np.array([0, 0.125, 0.5, 0])}
    data |= {"propMat": MATURITY, "stockMeanWeight": WEIGHT, "catchMeanWeight": WEIGHT}
    data |= dict(zip(("natMor", "propF", "propM"), (BIOLOGY[0], *BIOLOGY[2:4]), strict=True))
    conf = dict(zip(("keyLogFsta", "keyLogFpar", "keyVarObs"), keys, strict=True))
    conf |= {"minAge": 1, "fbarRange": np.array([2, 4]), "keyVarF": np.minimum(keys[0], 0)}
    conf |= {"keyVarLogN": layout.survival_sigma, "maxAgePlusGroup": np.array([1, 1, 0, 0])}
    conf |= {"keyBiomassTreat": np.array([-1, -1, -1, 0]), "corFlag": 1}
    values = dict.fromkeys(("logFpar", "logSdLogObs", "logSdLogN"), fit.parameters)
    values |= {
        "logN": np.log(fit.numbers.T),
        "logF": np.log(fit.f.T[:5] + 1e-300) - 100 * (YEARS == 2003),
    }
    names = {"fleetNames": ("Catch", "winter", "old", "eggs")}
    data = With(data | {"landFrac": np.ones((30, 6))}, names)
    return rds({"data": data, "conf": conf | changes, "pl": values})


def test_a_fit_by_sam_brings_its_configuration(tmp_path):
    (tmp_path / "fit.rds").write_bytes(as_sam())
    found = mse.import_stock(tmp_path / "fit.rds", out=tmp_path / "stock")
    assert "the model in the loop is the same" in " ".join(found.warnings)
    start = plain().spawning_biomass().value[-2]
    assert assessed_in_the_loop(tmp_path / "stock", 2020) == pytest.approx(start, rel=2e-3)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"obsCorStruct": np.array([1, 2, 1, 1])}, "correlated between ages"),
        ({"keyBiomassTreat": np.array([-1, -1, -1, 5])}, '"eggs", which is a kind of index'),
        ({"keyLogFpar": np.zeros((4, 6))}, "shares a catchability among fleets"),
        ({"keyQpow": np.eye(4, 6, -1) - 1}, 'no plain sigma for "winter"'),
    ],
)
def test_a_fit_by_sam_says_what_differs(tmp_path, change, said):
    (tmp_path / "fit.rds").write_bytes(as_sam(**change))
    notes = " ".join(mse.import_stock(tmp_path / "fit.rds", out=tmp_path / "stock").warnings)
    assert said in notes
    assert "is the same" not in notes
