"""`mse import lowestoft`, on a simulated stock in every layout, and on North Sea cod."""

import functools
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mse.importers.lowestoft_files import find_files, read_surveys, read_table

import mse

COD = Path(__file__).resolve().parents[3] / "shared" / "outside" / "lowestoft" / "nscod"

YEARS, AGES, M = range(2001, 2013), np.arange(1, 7), 0.2
WEIGHT, MATURITY = 0.4 * AGES**1.5, np.array([0, 0.3, 0.8, 1, 1, 1])
F = 0.5 * np.array([0.2, 0.7, 1, 1, 1, 1]) * np.ones((len(YEARS), 1))
LONG_NAMES = {
    "cn": "canum",
    "cw": "weca",
    "sw": "west",
    "nm": "natmor",
    "mo": "matprop",
    "pf": "fprop",
    "pm": "mprop",
    "survey": "fleet",
}


def simulate():
    """Numbers at the start of each year, and of the one after."""
    numbers = [1000 * np.exp(-0.6 * (AGES - 1))]
    for f, recruits in zip(F, 1000 * np.random.default_rng(1).lognormal(0, 0.2, 12), strict=True):
        alive = numbers[-1] * np.exp(-M - f)
        numbers.append(np.array([recruits, *alive[:-2], alive[-2:].sum()]))
    return np.array(numbers)


N = simulate()
CATCH = N[:-1] * F / (F + M) * (1 - np.exp(-F - M))


def rows(values):
    return "".join(" ".join(f"{v:.9g}" for v in row) + "\n" for row in np.atleast_2d(values))


def table(values, layout=1):
    last = YEARS[0] + len(values) - 1 if layout in (1, 5) else YEARS[-1]
    return f"A stock\n1 2\n{YEARS[0]} {last}\n1 6\n{layout}\n{rows(values)}"


def survey():
    effort = np.linspace(1, 3, len(YEARS))[:, None]
    noise = np.random.default_rng(2).lognormal(0, 0.01, F.shape)
    seen = 0.01 * effort * N[:-1] * np.exp(-0.5 * (F + M)) * noise
    return "Surveys\n101\nQ3\n2001 2012\n1 1 0.4 0.6\n1 6\n" + rows(np.hstack([effort, seen]))


BASIC = {
    "cn": table(CATCH),
    "cw": table(1.1 * WEIGHT, 2),
    "sw": table(np.outer(np.linspace(0, 1.1, 12), WEIGHT)),  # The last three average WEIGHT.
    "nm": table(M, 3),
    "mo": table(MATURITY, 2),
}
ASSESSED = BASIC | {"n": table(N), "f": table(F)}


def write(folder, files, name="{}.dat"):
    for stem, text in files.items():
        (folder / name.format(stem)).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def imported(files, name="{}.dat", **options):
    """The warnings, the settings and the table by age."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        found = mse.import_lowestoft(write(Path(folder), files, name), out=out, **options)
        scenario = tomllib.loads((out / "scenario.toml").read_text(encoding="utf-8"))
        return found.warnings, scenario | {"title": ""}, pd.read_csv(out / "at_age.csv")


@functools.cache
def whole():
    return imported(ASSESSED)


def outcome(stem, text):
    """Whether a spoilt file is refused, read as the whole one, or read with a warning about it."""
    try:
        notes, scenario, at_age = imported(ASSESSED | {stem: text})
    except mse.InputError as error:
        return "refused" if f"{stem}.dat: " in str(error) and ". " in str(error) else str(error)
    if scenario == whole()[1] and at_age.equals(whole()[2]):
        return "same"
    return "warned" if f"{stem}.dat" in str(set(notes) - set(whole()[0])) else "misread"


BY_YEAR = np.linspace(0.1, 0.65, 12)[:, None]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (table(CATCH), CATCH),
        (table(WEIGHT, 2), WEIGHT),
        (table(M, 3), M),
        (table(BY_YEAR, 5), BY_YEAR),
        (table(BY_YEAR, 5).replace(rows(BY_YEAR), rows(BY_YEAR.T)), BY_YEAR),
        (table(CATCH).replace(rows(CATCH), rows(CATCH.reshape(-1, 3))), CATCH),
        (table(np.column_stack([YEARS, CATCH])), CATCH),
        (table(CATCH).replace(" ", ", "), CATCH),
        (table(CATCH).replace(" ", ";").replace(".", ","), CATCH),
        (table(CATCH).replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"), CATCH),
        ("\n# A remark\n" + table(CATCH), CATCH),
        (table(CATCH).removeprefix("A stock"), CATCH),
    ],
    ids=range(12),
)
def test_every_layout_is_read(tmp_path, text, values):
    found = read_table(write(tmp_path, {"cn": text}) / "cn.dat")
    assert (list(found.index), list(found.columns)) == (list(YEARS), list(AGES))
    assert found.to_numpy() == pytest.approx(np.broadcast_to(values, F.shape))


def test_an_assessment_is_carried_on():
    _, scenario, at_age = whole()
    assert scenario["run"]["first_year"] == 2013
    for column, values in {
        "numbers": [N[:-2, 0].mean(), *N[-1, 1:]],
        "weight": WEIGHT,
        "catch_weight": 1.1 * WEIGHT,
        "maturity": MATURITY,
        "natural_mortality": [M] * 6,
        "selectivity 1": F[-1] / scenario["policy"][1]["f"],
    }.items():
        assert at_age[column].to_numpy() == pytest.approx(values), column


def test_both_families_of_names_give_one_scenario():
    files = ASSESSED | {"pf": table(0.1, 3), "pm": table(0.3, 3)}
    _, scenario, at_age = imported(files)
    renamed = {LONG_NAMES.get(stem, stem).upper(): text for stem, text in files.items()}
    _, other, other_at_age = imported(renamed, "cod_{}.TXT")
    assert other | {"notes": []} == scenario | {"notes": []}  # They name the files.
    assert other_at_age.equals(at_age)
    spawner = at_age["fecundity"] * np.exp(-scenario["stock"]["spawning_time"] * (F[-1] + M))
    assert spawner.to_numpy() == pytest.approx(WEIGHT * np.exp(-0.1 * F[-1] - 0.3 * M))


def test_names_that_end_alike_are_told_apart(tmp_path):
    names = ["catch_n", "landings.n", "prop_f", "m.spwn", "harvest", "fleet"]
    found, others = find_files(write(tmp_path, dict.fromkeys(names, ""), "{}.txt"))
    assert {kind: path.stem for kind, path in found.items()} == {
        "catch numbers": "catch_n",
        "F before spawning": "prop_f",
        "M before spawning": "m.spwn",
        "fishing mortality": "harvest",
        "surveys": "fleet",
    }
    assert others == ["landings.n.txt"]


def test_a_survey_is_divided_by_its_effort(tmp_path):
    ((name, time, index),) = read_surveys(write(tmp_path, {"s": survey()}) / "s.dat")
    assert (name, time) == ("Q3", 0.5)
    assert index.to_numpy() == pytest.approx(0.01 * N[:-1] * np.exp(-0.5 * (F + M)), rel=0.04)


def test_without_an_assessment_the_survey_finds_the_stock():
    notes, _, at_age = imported(BASIC | {"survey": survey()})
    assert "catch-age fit to 2001-2012" in " ".join(notes)
    assert at_age["numbers"].to_numpy()[1:] == pytest.approx(N[-1, 1:], rel=0.05)


def test_years_to_fit_are_said_to_do_nothing_beside_an_assessment():
    assert imported(ASSESSED, fit_years=8)[0][-1].startswith("--fit-years does nothing")
    assert "does nothing" not in " ".join(imported(BASIC, fit_years=8)[0])


def test_the_catch_alone_gives_a_guess_and_says_so():
    notes, scenario, _ = imported(BASIC)
    assert "little better than a guess" in " ".join(notes)
    assert scenario["policy"][1]["f"] == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"n": table(1000 * N)}, "give 1e+03 times the recent catch"),
        ({"nm": table(0.25, 3)[:-2]}, '"nm.dat" stops at "0.2" with no line end'),
        ({"cn": table(np.vstack([CATCH, -np.ones(6)]))}, "years after 2012 have no catch"),
        ({"cn": table(np.vstack([-np.ones(6), CATCH[1:]]))}, "6 of the catch numbers"),
        ({"nm": table(M, 3).replace("1 6", "1 9")}, '"nm.dat" has older ages'),
        ({"lf": table(1, 3)}, 'not used: "lf.dat"'),
    ],
)
def test_doubts_are_named(change, named):
    assert named in " ".join(imported(ASSESSED | change)[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nm": table(M, 4)}, "nm.dat: line 5: the layout is 4. Give 1, 2, 3 or 5"),
        ({"mo": table(100 * MATURITY, 2)}, "mo.dat: .* 2010 at age 2. Give a value of at most 1"),
        ({"sw": table(F[:-1])}, "sw.dat: it has no stock weights for 2012"),
        ({"f": table(F).replace("0.35 ", "", 1)}, "f.dat: line 6: the row of 2001 has 5 values"),
        ({"f": table(F) + rows(F[0])}, "f.dat: line 18: there are more rows"),
        ({"cw": table(WEIGHT, 2).replace("0.4", "0_4")}, 'cw.dat: line 6: "0_4" is not a number'),
        ({"cw": table(AGES, 2).replace("5 6\n", "5,250 6,100\n")}, "decimals or thousands"),
        ({"canum": table(CATCH)}, "could each be the catch numbers. Keep one"),
        ({"survey": survey().replace("101", "102", 1), "n": None}, "calls for 2 surveys"),
        ({"mo": None}, "no file of maturity. Add one, as mo.dat or matprop.txt"),
    ],
)
def test_faults_are_placed(change, message):
    with pytest.raises(mse.InputError, match=message):
        imported({stem: text for stem, text in (ASSESSED | change).items() if text})


@settings(max_examples=40)
@given(st.sampled_from(sorted(ASSESSED)), st.integers(1, 12) | st.integers(1, 900))
def test_a_file_that_is_cut_off_is_not_misread(stem, lost):
    assert outcome(stem, ASSESSED[stem][:-lost]) in ("refused", "same", "warned")


@given(
    st.sampled_from(sorted(ASSESSED)),
    st.randoms(use_true_random=False),
    st.sampled_from(["", "x", "1O", "nan", "-1", "1e999", "7 7", "\0", "1.2.3"]),
)
def test_a_damaged_file_is_not_misread(stem, random, damage):
    lines = [text.split() for text in ASSESSED[stem].splitlines()]
    words = random.choice(lines)
    words[random.randrange(len(words))] = damage
    text = "".join(" ".join(words) + "\n" for words in lines)
    assert outcome(stem, text) in ("refused", "same", "warned")


def test_the_command_writes_a_scenario_that_runs(cli, tmp_path):
    write(tmp_path, ASSESSED)
    assert cli("import", "lowestoft", ".", "--average-years", 1, "--out", "stock").code == 0
    assert pd.read_csv("stock/at_age.csv")["weight"].to_numpy() == pytest.approx(1.1 * WEIGHT)
    assert cli("run", "stock", "--set", "run.replicates=4", "--no-report").code == 0


@pytest.mark.skipif(not COD.is_dir(), reason="North Sea cod is not in ../shared/outside")
def test_north_sea_cod_imports_and_runs(cli):
    assert "catch-age fit to 2000-2014" in cli("import", "lowestoft", COD, "--out", "cod").out
    last = np.loadtxt(COD / "nm.dat", skiprows=5)[-4:-1].mean(axis=0)
    assert pd.read_csv("cod/at_age.csv")["natural_mortality"].to_numpy() == pytest.approx(last)
    assert cli("run", "cod", "--set", "run.replicates=4", "--no-report").code == 0


# The same data as tables of the user's own.
