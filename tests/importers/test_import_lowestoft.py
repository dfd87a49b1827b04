"""`mse import lowestoft`, on a simulated stock in every layout."""

import functools
import gzip
import shutil
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.importers.lowestoft.files import read_surveys, read_table
from mse.importers.lowestoft.names import find_files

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
    """The warnings, the settings and the tables."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        found = mse.import_lowestoft(write(Path(folder), files, name), out=out, **options)
        scenario = tomllib.loads((out / "scenario.toml").read_text(encoding="utf-8"))
        tables = {path.name: pd.read_csv(path) for path in out.glob("*.csv")}
        return found.warnings, scenario | {"title": ""}, tables


def same(tables, others):
    return tables.keys() == others.keys() and all(
        own.equals(others[k]) for k, own in tables.items()
    )


def at_age(tables, setting):
    """What a setting comes to in the run."""
    if isinstance(setting, dict):
        first, last = setting["years"]
        return tables[setting["by_year"]].set_index("year").loc[first:last].mean().to_numpy()
    return tables["at_age.csv"][setting].to_numpy() if isinstance(setting, str) else setting


@functools.cache
def whole():
    return imported(ASSESSED)


def outcome(stem, text):
    """Whether a spoilt file is refused, read as the whole one, or read with a warning about it."""
    try:
        notes, scenario, tables = imported(ASSESSED | {stem: text})
    except mse.InputError as error:
        return "refused" if f"{stem}.dat: " in str(error) and ". " in str(error) else str(error)
    if scenario == whole()[1] and same(tables, whole()[2]):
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
    _, scenario, tables = whole()
    stock, (fleet,) = scenario["stock"], scenario["fleet"]
    assert scenario["run"]["first_year"] == 2013
    assert at_age(tables, stock["initial_numbers"])[1:] == pytest.approx(N[-1, 1:])
    for key, values in {"weight": WEIGHT, "maturity": MATURITY, "natural_mortality": M}.items():
        assert at_age(tables, stock[key]) == pytest.approx(values), key
    assert at_age(tables, fleet["weight"]) == pytest.approx(1.1 * WEIGHT)
    assert at_age(tables, fleet["selectivity"]) == pytest.approx(F[-1])
    assert scenario["policy"][1]["f"] == pytest.approx(F[-1, 1:5].mean())


def test_both_families_of_names_give_one_scenario():
    files = ASSESSED | {"pf": table(0.1, 3), "pm": table(0.3, 3)}
    _, scenario, tables = imported(files)
    renamed = {LONG_NAMES.get(stem, stem).upper(): text for stem, text in files.items()}
    _, other, other_tables = imported(renamed, "cod_{}.TXT")
    assert other | {"notes": []} == scenario | {"notes": []}  # They name the files.
    assert same(other_tables, tables)
    assert scenario["stock"]["spawning_time"] == {"f": 0.1, "m": 0.3}
    spawner = 1.1 * WEIGHT * MATURITY * np.exp(-0.1 * F[-1] - 0.3 * M)
    assert tables["history.csv"]["spawning_biomass"].iloc[-1] == pytest.approx(N[11] @ spawner)


def test_names_that_end_alike_are_told_apart(tmp_path):
    names = ["catch_n", "index.n", "prop_f", "m.spwn", "harvest", "fleet"]
    found, _, others = find_files(write(tmp_path, dict.fromkeys(names, ""), "{}.txt"))
    assert {kind: path.stem for kind, path in found.items()} == {
        "catch numbers": "catch_n",
        "F before spawning": "prop_f",
        "M before spawning": "m.spwn",
        "fishing mortality": "harvest",
        "surveys": "fleet",
    }
    assert others == ["index.n.txt"]


def test_a_survey_is_divided_by_its_effort(tmp_path):
    ((name, time, index),) = read_surveys(write(tmp_path, {"s": survey()}) / "s.dat")
    assert (name, time) == ("Q3", 0.5)
    assert index.to_numpy() == pytest.approx(0.01 * N[:-1] * np.exp(-0.5 * (F + M)), rel=0.04)


def test_without_an_assessment_the_survey_finds_the_stock():
    notes, scenario, tables = imported(BASIC | {"survey": survey()})
    assert "state-space fit to 2002 to 2012" in " ".join(notes)
    assert scenario["stock"]["initial_numbers"] == {"draw": "numbers_{age}"}
    numbers = tables["draws.csv"].filter(like="numbers").median().to_numpy()
    assert numbers[1:] == pytest.approx(N[-1, 1:], rel=0.05)
    seen = tables["survey_at_age.csv"].set_index("year").to_numpy()
    # The first year has no weights to weigh it with.
    assert seen == pytest.approx(0.01 * N[1:-1] * np.exp(-0.5 * (F[1:] + M)), rel=0.04)
    weighed = (seen[-1] * 1.1 * WEIGHT).sum()
    assert tables["history.csv"]["survey"].iloc[-1] == pytest.approx(weighed)


def test_a_fit_that_the_data_do_not_determine_is_refused():
    steady = "Surveys\n101\nQ3\n2001 2012\n1 1 0.4 0.6\n2 2\n" + "1 5\n" * 12
    with pytest.raises(mse.InputError, match=r"do not determine a state-space fit: .* as n\.dat"):
        imported(BASIC | {"survey": steady})


def test_a_survey_that_is_too_short_leaves_a_guess():
    short = "Surveys\n101\nQ3\n2010 2012\n1 1 0.4 0.6\n2 2\n1 5\n1 7\n1 6\n"
    notes = " ".join(imported(BASIC | {"survey": short})[0])
    assert "No survey has the 5 years" in notes
    assert "little better than a guess" in notes


def test_data_without_errors_give_the_stock_itself():
    seen = np.column_stack([np.ones(12), 0.01 * N[:-1]])
    exact = "Surveys\n101\nQ1\n2001 2012\n1 1 0 0\n1 6\n" + rows(seen)
    draws = imported(BASIC | {"survey": exact})[2]["draws.csv"]
    assert draws.filter(like="numbers").median()[1:].tolist() == pytest.approx(N[-1, 1:], rel=0.01)


LANDED = np.array([0.25, 0.5, 1, 1, 1, 1])
WEIGHTS = {"lw": table(2 * WEIGHT, 2), "dw": table(WEIGHT / 2, 2)}
PARTS = {"lanum": table(CATCH * LANDED), "disnum": table(CATCH * (1 - LANDED))}


@pytest.mark.parametrize("files", [{"lf": table(LANDED, 2)}, PARTS, PARTS | {"cn": None}])
def test_landings_and_discards_are_kept_apart(files):
    files = {k: own for k, own in (ASSESSED | {"cw": None} | WEIGHTS | files).items() if own}
    _, scenario, tables = imported(files)
    (fleet,), history = scenario["fleet"], tables["history.csv"]
    for key, values in {
        "retained": LANDED,
        "weight": 2 * WEIGHT,
        "discard_weight": WEIGHT / 2,
    }.items():
        assert at_age(tables, fleet[key]) == pytest.approx(values), key
    landings, discards = CATCH @ (LANDED * 2 * WEIGHT), CATCH @ ((1 - LANDED) * WEIGHT / 2)
    assert history["landings"].to_numpy() == pytest.approx(landings)
    assert history["catch"].to_numpy() == pytest.approx(landings + discards)


SHARE = np.linspace(0.9, 0.1, 6)
FLEETS = {"cn_A": table(CATCH * SHARE), "cn_F": table(CATCH * (1 - SHARE))}
FLEETS |= {"cw_F": table(3 * WEIGHT, 2)}


@pytest.mark.parametrize("has_total", [True, False])
def test_fleets_share_the_f_as_they_share_the_catch(has_total):
    files = {k: own for k, own in (ASSESSED | FLEETS).items() if has_total or k != "cn"}
    _, scenario, tables = imported(files)
    assert [fleet["name"] for fleet in scenario["fleet"]] == ["A", "F"]
    for fleet, share, weight in zip(scenario["fleet"], (SHARE, 1 - SHARE), (1.1, 3), strict=True):
        assert at_age(tables, fleet["selectivity"]) == pytest.approx(F[-1] * share)
        assert at_age(tables, fleet["weight"]) == pytest.approx(weight * WEIGHT)
    weight = WEIGHT * (1.1 if has_total else 1.1 * SHARE + 3 * (1 - SHARE))
    assert tables["history.csv"]["catch"].to_numpy() == pytest.approx(CATCH @ weight)


def test_the_summary_keeps_its_columns(tmp_path):
    summary = mse.import_lowestoft(write(tmp_path, ASSESSED), out=tmp_path / "out").summary
    assert list(summary) == ["year", "recruits", "highest_f", "biomass"]
    assert summary.iloc[-1].tolist() == pytest.approx([2012, N[11, 0], 0.5, N[11] @ WEIGHT])


def test_years_to_fit_are_said_to_do_nothing_beside_an_assessment():
    assert "--fit-years does nothing" in " ".join(imported(ASSESSED, fit_years=8)[0])
    assert "does nothing" not in " ".join(imported(BASIC, fit_years=8)[0])


def test_the_catch_alone_gives_a_guess_and_says_so():
    notes, scenario, _ = imported(BASIC, f_ages=(3, 5))
    assert "little better than a guess" in " ".join(notes)
    assert scenario["policy"][1]["f"] == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"n": table(2 * N)}, "do not give back the catch"),
        ({"nm": table(0.25, 3)[:-2]}, '"nm.dat" stops at "0.2" with no line end'),
        ({"cn": table(np.vstack([CATCH, -np.ones(6)]))}, "years after 2012 have no catch"),
        ({"cn": table(np.vstack([-np.ones(6), CATCH[1:]]))}, "6 of the catch numbers"),
        ({"nm": table(M, 3).replace("1 6", "1 9")}, '"nm.dat" has older ages'),
        ({"cn_old": table(CATCH)}, 'not used: "cn_old.dat"'),
        (FLEETS | {"cn_A": table(CATCH)}, "do not add up to the recent total catch"),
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
        ({"nm": table(M, 3) + "\n" * 5_000_000}, "nm.dat: it holds over 5 MB"),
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
    ended = cli("import", "lowestoft", ".", "--average-years", 1, "--out", "stock")
    assert "catch_2012" in ended.out
    assert "years = [2012, 2012]" in Path("stock/scenario.toml").read_text("utf-8")
    assert cli("import", ".", "--average-years", 1, "--out", "again").code == 0
    assert Path("again/scenario.toml").read_bytes() == Path("stock/scenario.toml").read_bytes()
    assert cli("run", "stock", "--set", "run.replicates=4", "--no-report").code == 0


def test_compressed_files_give_the_same_stock_and_yield_to_plain_ones(tmp_path):
    packed = {stem: gzip.compress(text.encode()) for stem, text in ASSESSED.items()}
    write(tmp_path, packed | {"nm": gzip.compress(table(0.9, 3).encode())}, "{}.dat.gz")
    mse.import_stock(write(tmp_path, {"nm": ASSESSED["nm"]}), out=tmp_path / "out")
    tables = {path.name: pd.read_csv(path) for path in (tmp_path / "out").glob("*.csv")}
    assert same(tables, imported(ASSESSED)[2])


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_is_to_be_unpacked(tmp_path, kind):
    (folder := tmp_path / "cod").mkdir()
    archive = shutil.make_archive(str(folder), kind, write(folder, ASSESSED))
    with pytest.raises(mse.InputError, match="Unpack it"):
        mse.import_stock(archive, out=tmp_path / "out")
