"""`mse import ss3`, on a report written here from a plain equilibrium, and on real ones."""

import functools
import math
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "ss3"

AGES, YEARS, R0, STEEPNESS, BETA = np.arange(9), range(2001, 2006), 5000.0, 0.7, 1.2
M = np.array([[0.25], [0.3]]) * np.ones(9)  # by sex and age
WEIGHT = np.array([[4.0], [3.0]]) * (1 - np.exp(-0.35 * (AGES + 0.5))) ** 3
EGGS = WEIGHT[0] / (1 + np.exp(2 * (3 - AGES))) * (AGES > 0)
DEAD = 1 / (1 + np.exp(np.array([[2.0], [4.0]]) - AGES))  # by fleet and age
F = np.array([0.15, 0.05])  # by fleet


def per_recruit(f, sexes):
    z = M[:sexes] + f * (F / F.sum()) @ DEAD
    alive = np.exp(z - np.cumsum(z, axis=1)) / sexes
    alive[:, -1] /= 1 - np.exp(-z[:, -1])
    return alive, float((alive * (1 - M[:sexes] / z) * -np.expm1(-z) * 1.1 * WEIGHT[:sexes]).sum())


@functools.cache
def truth(sexes, curve=3):
    """Unfished spawning biomass and MSY."""
    unfished, yields = per_recruit(0, sexes)[0][0] @ EGGS, []
    for f in np.linspace(0, 2, 1001):
        alive, catch = per_recruit(f, sexes)
        spr = alive[0] @ EGGS / unfished
        if curve == 2:
            share = (1 + math.log(spr) / BETA) / spr
        else:
            share = (4 * STEEPNESS * spr - 1 + STEEPNESS) / ((5 * STEEPNESS - 1) * spr)
        yields.append(R0 * share * catch)
    return R0 * unfished, max(yields)


def numbers(year, sexes):
    return R0 * per_recruit(0.03 * (year - 2000), sexes)[0]


def line(*parts):
    words = [word for part in parts for word in ([part] if np.ndim(part) == 0 else part)]
    return " ".join(f"{word:.8g}" if isinstance(word, float) else str(word) for word in words)


def report(sexes=2, curve=3, version="3.30", seasons=1, areas=1, morphs=1, parameter="L_at_Amin"):
    is_old, both = version == "3.24", range(sexes)
    sex, yr = ("gender", "year") if is_old else ("Sex", "Yr")
    eras = [(1999, "VIRG"), (2000, "INIT"), *((year, "TIME") for year in YEARS), (2006, "FORE")]
    labels = ("SPB_Virgin", "TotYield_MSY") if is_old else ("SSB_Virgin", "Dead_Catch_MSY")
    parameters = {
        parameter: 20.0,
        "SR_LN(R0)": math.log(R0),
        **({"SR_Ricker_beta": BETA} if curve == 2 else {"SR_BH_steep": STEEPNESS}),
        "SR_sigmaR": 0.6,
        "SR_autocorr": 0.3,
    }
    sections = {
        "DEFINITIONS": ["fleet_names: trawl line"]
        if is_old
        else ["Fleet fleet_type Fleet_name", "1 1 trawl", "2 1 line"],
        "PARAMETERS": ["Num Label Value"]
        + [line(n, *pair) for n, pair in enumerate(parameters.items(), 1)],
        "DERIVED_QUANTITIES": list(map(line, labels, truth(sexes, curve))),
        "MORPH_INDEXING": [f"Index {sex}"]
        + [line(n + 1, n // morphs + 1) for n in range(sexes * morphs)],
        "TIME_SERIES": ["Area Yr Era Seas dead(B):_1 F:_1 dead(B):_2 F:_2 SSB_vir_LH"]
        + [
            line(area + 1, year, era, season + 1, 900, F[0], 300, F[1], 7000)
            for area in range(areas)
            for year, era in eras
            for season in range(seasons)
        ],
        "SPAWN_RECRUIT": [f"Function: {curve}" if is_old else f"{curve} # SR_Function"],
        "AGE_SELEX": [line("Factor Fleet", yr, sex, AGES)]
        + [
            line(factor, fleet + 1, 2006, s + 1, DEAD[fleet] * by)
            for fleet in range(2)
            for s in both
            for factor, by in (("dead_nums", 1), ("dead*wt", 1.1 * WEIGHT[s]))
        ],
        "NUMBERS_AT_AGE": [line(sex, "Yr Beg/Mid Era", AGES)]
        + [
            line(s + 1, year, when, era, numbers(max(year, 2000), sexes)[s] * share)
            for s in both
            for year, era in eras
            for when, share in (("B", 1), ("M", 0.8))
        ],
        "Biology_at_age_in_endyr": [line(sex, "int_Age M Wt_Beg Mat*Fecund Len_Mid")]
        + [
            line(s + 1, age, M[s, age], WEIGHT[s, age], EGGS[age] * (s == 0), 50)
            for s in both
            for age in AGES
        ],
        "MEAN_BODY_WT(Begin)": [line("Morph Yr", AGES)]
        + [line(s + 1, 1998, WEIGHT[s]) for s in both],
        "Dynamic_Bzero": ["Yr SSB", "2001 7000"],
    }
    return f"#V{version}.00\n\n" + "".join(
        "\n".join([name + ("" if is_old else f" report:{n}"), *rows, "", ""])
        for n, (name, rows) in enumerate(sections.items(), 1)
    )


def imported(content):
    """The result, the settings and the table by age."""
    with tempfile.TemporaryDirectory() as name:
        path, out = Path(name, "Report.sso"), Path(name, "out")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        found = mse.import_ss3(path, out=out)
        scenario = tomllib.loads((out / "scenario.toml").read_text(encoding="utf-8"))
        return found, scenario | {"title": ""}, pd.read_csv(out / "at_age.csv")


@functools.cache
def whole():
    return imported(report())


def outcome(content):
    """Whether a spoilt report is refused, read as the whole one, or read with a further warning."""
    try:
        found, scenario, table = imported(content)
    except mse.InputError as error:
        return "refused" if "Report.sso: " in str(error) and ". " in str(error) else str(error)
    if scenario == whole()[1] and table.equals(whole()[2]):
        return "same"
    return "warned" if set(found.warnings) - set(whole()[0].warnings) else "misread"


@pytest.mark.parametrize(
    ("sexes", "curve", "version"), [(2, 3, "3.30"), (1, 3, "3.24"), (2, 2, "3.24"), (1, 2, "3.30")]
)
def test_the_scenario_has_the_equilibrium_of_the_report(sexes, curve, version):
    found, scenario, _ = imported(report(sexes, curve, version))
    assert list(found.summary["imported"]) == pytest.approx(truth(sexes, curve), rel=1e-4)
    assert [fleet["name"] for fleet in scenario["fleet"]] == ["trawl", "line"]
    assert not any("Check before use" in note for note in found.warnings)


def test_the_scenario_carries_on_from_the_last_year():
    _, scenario, table = whole()
    assert scenario["run"]["first_year"] == 2006
    assert pytest.approx(numbers(2006, 2)) == table[["numbers female", "numbers male"]].to_numpy().T
    recent = scenario["policy"][1]["f"] * table[["selectivity 1", "selectivity 2"]].to_numpy().T
    assert recent == pytest.approx(F[:, None] * DEAD)
    curve = scenario["stock"]["recruitment"]
    assert (curve["r0"], curve["sigma"], curve["autocorrelation"]) == (R0, 0.6, 0.3)


def test_the_command_writes_a_scenario_that_runs_and_overwrites_nothing(cli):
    Path("Report.sso").write_text(report())
    assert "Assumed or left out" in cli("import", "ss3", ".", "--out", "stock").out
    assert cli("run", "stock", "--set", "run.replicates=4", "--no-report").code == 0
    Path("stock/scenario.toml").write_text("mine")
    assert cli("import", "ss3", "Report.sso", "--out", "stock").code != 0
    assert Path("stock/scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seasons": 2}, "several seasons"),
        ({"areas": 2}, "several areas"),
        ({"morphs": 3}, "several growth morphs"),
        ({"parameter": "Herm_Infl_age"}, "hermaphroditism"),
        ({"curve": 8}, "curve is Shepherd"),
        ({"curve": 42}, r"curve is unknown \(number 42\)"),
        ({"version": "3.04"}, "version 3.04"),
    ],
)
def test_what_has_no_place_is_refused_by_name(change, named):
    with pytest.raises(mse.InputError, match=named):
        imported(report(**change))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (report(parameter="M2_pred1"), "Predators are left out"),
        (report(curve=6), "flat top"),
        (report().replace("2 1 line\n", ""), "no name for fleet 2"),
        (report().replace("SR_BH_steep 0.7", "SR_BH_steep 0.5"), "msy is -"),
        (report().replace("Dead_Catch_MSY", "Other"), "msy could not be checked"),
        (report().replace("MEAN_BODY_WT", "OTHER"), "or weight or fecundity for its benchmarks"),
    ],
    ids=lambda value: value[:8],
)
def test_what_is_left_out_or_disagrees_is_named(content, named):
    assert named in " ".join(imported(content)[0].warnings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2006 B FORE", "1 2006 B FORE 12", r"line \d+: this row .* 14 entries, not 13.*Copy"),
        ("SR_sigmaR 0.6", "SR_sigmaR nan", '"nan", not a number'),
        ("1 2004 TIME", "\n1 2004 TIME", "differ in their years"),
        ("1 1\n2 2\n", "1 1\n", "differ in their sexes"),
        ("F:_2", "F", "an F for each fleet"),
        ("SR_autocorr", "SR", "no SR_autocorr"),
        ("F:_1 dead", "F:_1 extra dead", "TIME_SERIES has 10 columns"),
    ],
)
def test_damage_is_placed(old, new, message):
    with pytest.raises(mse.InputError, match=message):
        imported(report().replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_report_saved_on_windows_is_the_same(encoding):
    assert outcome(report().replace("\n", "\r\n").encode(encoding)) == "same"


def test_fleets_take_their_names_from_the_definitions():
    assert outcome(report() + "fleet_name year seas\n") == "same"


@settings(max_examples=25)
@given(st.integers(0, len(report())) | st.integers(len(report()) - 400, len(report())))
def test_a_report_that_is_cut_off_is_not_misread(length):
    assert outcome(report()[:length]) in ("refused", "same", "warned")


@settings(max_examples=40)
@given(st.randoms(use_true_random=False), st.sampled_from(["", "x", "nan", "1e999", "7 7", "\n\n"]))
def test_a_damaged_report_is_not_misread(random, damage):
    lines = [text.split() for text in report().split("\n")]
    words = random.choice([words for words in lines if len(words) > 3])
    words[random.randrange(len(words))] = damage
    assert outcome("\n".join(map(" ".join, lines))) in ("refused", "same", "warned")


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the real reports are not in ../shared/outside")
@pytest.mark.parametrize(
    ("name", "unfished", "msy"),
    [
        ("simple_small", 54_773.8, 4_962.01),
        ("hake_2015", 4_192_950, 364_680),
        ("petrale_1sex", 66.6606, 2_135.77),
    ],
)
def test_a_real_report_gives_back_its_reference_points(cli, name, unfished, msy):
    ours = mse.import_ss3(OUTSIDE / name, out="stock").summary["imported"]
    assert ours[0] == pytest.approx(unfished, rel=0.001)
    assert ours[1] == pytest.approx(msy, rel=0.01)
    assert cli("run", "stock", "--set", "run.replicates=4", "--no-report").code == 0
