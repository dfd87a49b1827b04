"""A case that takes its stock from another scenario."""

from pathlib import Path

import pytest

import mse

OWN = """
[[policy]]
name = "at Fmsy"
rule = "constant_effort"
f = "f_msy"
quota = true
"""
CASES = """
[[case]]
name = "ours"

[[case]]
name = "theirs"
stock_of = "../other"
"""
SMALL = {"run.replicates": 16, "run.years": 4}


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


@pytest.fixture(autouse=True)
def _two_stocks(tmp_path, monkeypatch):
    """Their tables have the same name, and only ours has a key for the time of spawning."""
    monkeypatch.chdir(tmp_path)
    for name in ("main", "other"):
        mse.init("made-up-spreadsheet", name)
    edit("other/at_age.csv", "6,2.6,1,1,6500", "6,3.1,1,0.5,2000")
    edit("main/scenario.toml", "[[fleet]]", "spawning_time = 0.5\n[[fleet]]")
    edit("main/scenario.toml", "[[policy]]", f"{CASES}\n[[policy]]")


def rows(source, case, changes=None):
    results = mse.run(source, changes=SMALL | (changes or {}))
    table = results.table("by_year").query("case == @case")
    return table[["mean_yield", "mean_spawning_biomass"]].to_numpy().tolist()


@pytest.mark.parametrize("changes", [{}, {"stock.recruitment.sigma": 0, "fleet.1.selectivity": 1}])
def test_the_case_has_the_results_of_the_other_scenario_under_the_same_settings(changes):
    assert rows("main", "theirs", changes) == rows("other", "base", changes)
    assert rows("main", "theirs", changes) != rows("main", "ours", changes)


def test_the_cases_own_keys_are_laid_over_the_stock_that_it_takes():
    edit(
        "main/scenario.toml",
        '"../other"',
        '"../other/scenario.toml"\nstock.natural_mortality = 0.3',
    )
    assert rows("main", "theirs") == rows("other", "base", {"stock.natural_mortality": 0.3})


def test_the_fixed_catches_are_this_scenarios():
    edit("main/scenario.toml", "[[fleet]]", "known_catches = [1000]\n[[fleet]]")
    edit("other/scenario.toml", "[[fleet]]", "fixed_years = { 2027 = { f = 0 } }\n[[fleet]]")
    (first, _), (second, _), *_ = rows("main", "theirs")
    assert first == pytest.approx(1000)
    assert second > 0


def test_the_results_hold_the_other_scenario_and_the_settings():
    changes = SMALL | {"stock.recruitment.sigma": 0.1}
    results = mse.run("main", changes=changes, out="kept", report=False)
    assert not any("in spite of --set" in warning for warning in results.warnings)
    Path("other").rename("gone")
    assert mse.run("kept").summary.equals(results.summary)


def test_our_table_does_not_stand_in_for_a_missing_one():
    Path("other/at_age.csv").unlink()
    with pytest.raises(mse.InputError, match=r"other.at_age\.csv"):
        mse.check("main")


def test_a_missing_scenario_is_named():
    Path("other").rename("gone")
    with pytest.raises(mse.InputError, match=r"stock_of.*other.scenario\.toml"):
        mse.check("main")


def test_a_stock_that_starts_in_another_year_is_refused():
    edit("other/scenario.toml", "2026", "2024")
    with pytest.raises(mse.InputError, match="starts in 2024, and this scenario in 2026"):
        mse.check("main")


@pytest.mark.parametrize("line", ["", 'catches_of = "ours"'])
def test_a_policy_that_takes_one_cases_catches_is_not_said_to_know_the_true_case(line):
    edit("main/scenario.toml", "[[policy]]", f"{OWN}{line}\n[[policy]]")
    warnings = " ".join(mse.run("main", changes=SMALL).warnings)
    assert ("as if the manager knew" in warnings) == (not line)


def test_other_f_ages_are_refused():
    edit("other/scenario.toml", "[[fleet]]", "f_ages = [1, 3]\n[[fleet]]")
    with pytest.raises(mse.InputError, match="Give them the same f_ages"):
        rows("main", "theirs")


def test_a_setting_that_reaches_the_other_stock_is_warned_of():
    results = mse.run("main", changes=SMALL | {"stock.natural_mortality": 0.3})
    assert any('these cases take: "theirs"' in own for own in results.warnings)
