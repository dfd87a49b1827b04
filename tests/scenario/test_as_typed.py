"""Scenarios as people type them, or build them from pandas."""

import pandas as pd
import pytest
from examples import policy, simulate, small, write_migration
from reading import workbook

import mse
from mse.scenario.bundled import bundled

MATURITY = pd.Series([0, 0.3, 0.8, 1, 1], index=range(1, 6))
TWO_FLEETS = [{"name": "Trawl", "selectivity": 1}, {"name": "Line", "selectivity": 0.5}]


def summary(document):
    return simulate(document).summary


def warnings(**changes):
    return mse.check(small(**changes)).attrs["warnings"]


@pytest.mark.parametrize(
    "series",
    [
        MATURITY[::-1],
        MATURITY.rename(lambda age: f"{age}{'+' * (age == 5)}").sort_values(ascending=False),
        MATURITY.reset_index(drop=True),
    ],
)
def test_a_series_at_age_goes_by_its_index(series):
    pd.testing.assert_frame_equal(summary(small(stock={"maturity": series})), summary(small()))


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (
            {"maturity": MATURITY.rename(lambda age: age + 1)},
            "from 2 to 6, and the ages run from 1",
        ),
        ({"known_catches": pd.Series([5, 6], [2, 3])}, "first years of the run run from 1 to 2"),
        ({"catch_history": {"values": pd.Series([5, 6], [-3, 0])}}, "run from -1 to 0"),
        ({"recruitment": {"block_years": 2, "values": pd.Series([5, 6], [1, 3])}}, "years run"),
    ],
)
def test_a_series_for_other_ages_or_years_is_refused(stock, message):
    with pytest.raises(mse.InputError, match=message):
        mse.check(small(stock=stock))


@pytest.mark.parametrize("f", [pd.Series({"Line": 0.1, "Trawl": 0.3}), {"LINE": 0.1, "trawl": 0.3}])
def test_fleets_are_matched_by_name_in_any_letter_case(f):
    found, clean = (
        summary(small(fleet=TWO_FLEETS, policy=[policy("constant_effort", f=own)]))
        for own in (f, [0.3, 0.1])
    )
    pd.testing.assert_frame_equal(found, clean)


def test_areas_are_matched_in_any_letter_case(tmp_path):
    def with_names(names):
        moves = [[[0.5, 0.5], [0.1, 0.9]]] * 5
        stock = {
            "areas": ["North", "South"],
            "recruitment_shares": dict(zip(names, [0.2, 0.8], strict=True)),
        }
        stock["migration"] = write_migration(tmp_path / "m.csv", names, range(1, 6), moves)
        return summary(small(stock=stock, fleet={"trawl": {"area": names[1]}}))

    pd.testing.assert_frame_equal(with_names(["NORTH", "south"]), with_names(["North", "South"]))


def test_a_scenario_names_a_sheet_and_a_sum_and_repeats_from_its_results(tmp_path):
    recruits = [
        ["year", "east", "west"],
        *zip(range(4), [5, 25, 40, 0], [15, 25, 60, 400], strict=True),
    ]
    (tmp_path / "cod.xlsx").write_bytes(workbook(Old=[recruits[0], [0, 1, 1]], New=recruits))
    given = {"file": f"{tmp_path}/cod.xlsx:New", "column": "east + west"}
    found = mse.run(small(stock={"recruitment": given}), out=tmp_path / "out", report=False)
    (tmp_path / "cod.xlsx").unlink()
    for results in (found, mse.run(tmp_path / "out")):
        assert results.summary["mean_yield"].item() == summary(small())["mean_yield"].item()
        assert results.warnings == []


def test_an_unused_column_is_named_unless_it_is_spare():
    stock = {"recruitment": {"file": pd.DataFrame({"recruits": [5, 9], "ssb": [30, 20]})}}
    (warning,) = warnings(stock=stock)
    assert 'not used: "ssb"' in warning
    assert warnings(stock=stock, spare_columns=["SSB"]) == []


@pytest.mark.parametrize("name", mse.list_scenarios()["name"])
def test_no_bundled_scenario_has_an_unused_column_or_an_odd_level(name):
    if (bundled()[name] / "scenario.toml").is_file():
        found = " ".join(mse.check(name).attrs["warnings"])
        assert not any(phrase in found for phrase in ("not used", "If you mean", ", write"))


LARGE = {"recruitment": {"values": [2e4, 5e4]}}


@pytest.mark.parametrize(
    ("changes", "mend"),
    [
        ({"risk": {"threshold": 0.2}}, 'write "0.2 * unfished_spawning_biomass"'),
        ({"risk": {"threshold": 15.0}, "stock": LARGE}, "For 15,000, write 15000"),
        ({"risk": {"rebuilding_target": 0.4}}, 'write "0.4 * unfished'),
        ({"risk": {"threshold": {"unfished_fraction": 20}}}, "write 0.2."),
        ({"policy": [policy("ramp", f=0.2, trigger=0.4)]}, 'write "0.4 * unfished'),
        ({"policy": [policy("constant_catch", catch=4.5)], "stock": LARGE | {}}, "Check its unit"),
        ({"policy": {"p": {"f": 25}}}, "write 0.25."),
        ({"implementation": {"bias": 20}}, "write 0.2."),
        ({"fleet": {"trawl": {"selectivity": [10, 50, 100, 100, 100]}}}, "divide it by 100"),
        ({"stock": {"natural_mortality": 20}}, "divide it by 100"),
    ],
)
def test_a_level_in_the_wrong_unit_is_warned_of_with_what_to_write(changes, mend):
    assert any(mend in warning for warning in warnings(**changes))


def test_a_small_level_of_a_small_stock_is_not():
    assert warnings(risk={"threshold": 0.2}, stock={"recruitment": {"values": [0.3]}}) == []


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("f = .25", "Write 0.25."),
        ("f = [1, 2., 3]", "Write 2."),
        ("max_change = 15%", "Write 0.15"),
        ("quota = FALSE", "Write false"),
        ("quota = T", "Write true"),
        ("ages = c(1, 5)", "[1, 5]"),
        ("ages = 1:5", "[1, 5]"),
        ("catch = 4500 t", "Write 4500, without a unit"),
        ("f =\u00a01", "unusual kind of space"),
        ("f = 1/3", "write the number"),
        ("name = low effort", 'text in "quotes"'),
        ('file = "C:\\users\\x.csv"', "Write paths with /"),
        (".".join("a" * 20_000) + " = 1", "too deep"),
        ("a = " + "{b.c.d = " * 20 + "1" + "}" * 20, "too deep"),
    ],
    ids=lambda text: text[:24],
)
def test_a_slip_in_toml_gets_its_own_mend(cli, tmp_path, line, mend):
    (tmp_path / "s.toml").write_text(f"format = 1\n{line}\n")
    ended = cli("check", "s.toml")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert mend in ended.err


def test_a_deep_key_is_refused_on_the_command_line_too(cli):
    assert "too deep" in cli("check", "whiting", "--set", ".".join("a" * 5000) + "=1").err


def test_a_backslash_that_became_an_escape_is_explained():
    with pytest.raises(mse.InputError, match=r'"data\\recruits.csv".*Write paths with /'):
        mse.check(small(stock={"recruitment": {"file": "data\recruits.csv"}}))


def test_a_scenario_that_is_not_in_utf_8_is_warned_of(tmp_path):
    path = mse.init("whiting", tmp_path) / "scenario.toml"
    path.write_bytes(
        "# треска\n".encode("cp1251") + path.read_text("utf-8").encode("ascii", "ignore")
    )
    assert "is not in UTF-8" in mse.check(path).attrs["warnings"][0]
