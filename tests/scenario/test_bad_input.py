"""Each mistake gets one message that names the file, the place and the mend, and exit 2."""

import contextlib
from pathlib import Path

import pytest
from examples import SHORT_FLAGS, small
from hypothesis import given, settings
from hypothesis import strategies as st

import mse

MISTAKES = [
    ("scenario.toml", "burn_in", "burnin", ["[run]", '"burnin"', 'Did you mean "burn_in"']),
    ("scenario.toml", "[stock]", "[stok]", ['Did you mean "stock"']),
    ("scenario.toml", "f = 0.18", "f = -1", ['policy]] 1 ("constant, low") f', "at least 0"]),
    ("scenario.toml", "f = 0.18", "f = nan", ["finite"]),
    ("scenario.toml", "f = 0.18", "f = 0,18", ["line", "decimal point"]),
    ("scenario.toml", "f = 0.18", "f = { USA = 1 }", ['"USA"', '"US", "Canada"']),
    ("scenario.toml", "f = 0.18", "", ['"f" is missing']),
    ("scenario.toml", "max_catch", "max_cath", ['Did you mean "max_catch"']),
    ("scenario.toml", "rule =", "rul =", ['Did you mean "rule"']),
    ("scenario.toml", '"constant_effort"', '"const_effort"', ['Did you mean "constant_effort"']),
    ("scenario.toml", "constant, high", "constant, low", ["[[policy]] 3", "duplicate"]),
    ("scenario.toml", '"Canada"', '"US"', ["[[fleet]] 2", "duplicate"]),
    ("scenario.toml", '"at_age.csv"', '"atage.csv"', ["atage.csv", 'Did you mean "at_age.csv"']),
    ("scenario.toml", '"maturity"', "[0, 1]", ["maturity", "2 values", "Give 13"]),
    ("scenario.toml", '"maturity"', "1.5", ["maturity", "at most 1"]),
    ("scenario.toml", '"resample"', '"sequence"', ["28 values", "1050 years", "repeat"]),
    ("scenario.toml", "format = 1", "format = 2", ["format 1"]),
    ("scenario.toml", "threshold = 398", "threshold = {}", ["threshold", "unfished_fraction"]),
    ("scenario.toml", 'policy = "constant, m', 'policy = "cnstant, m', ["[[curve]] 1", "Did you"]),
    ("at_age.csv", "us_weight", "usa_weight", ['no column "us_weight"', "[[fleet]] 1"]),
    ("at_age.csv", "0.2499", "-0.2499", ['line 2, column "population_weight"', "at least 0"]),
    ("at_age.csv", "0.563,0.75", "0.563,1.75", ['line 4, column "maturity"', "at most 1"]),
    ("at_age.csv", "\n14,", "\n15,", ["line 14", "gap from 13 to 15"]),
    ("at_age.csv", "\n14,", "\n13,", ["line 14", "also on line 13"]),
    ("at_age.csv", "0.2499", "", ["line 2", "missing"]),
    ("recruitment.csv", "1533", "many", ["line 3", "not a number"]),
    ("recruitment.csv", "1533", "1,533", ["line 3", "3 cells"]),
    ("recruitment.csv", "1986,101", "1986,101\n,29904", ["line 30", "total"]),
]


@pytest.mark.parametrize(("file", "old", "new", "phrases"), MISTAKES)
def test_mistakes_in_files(cli, file, old, new, phrases):
    path = mse.init("whiting", "mine") / file
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    for command in ("check", "run"):
        ended = cli(command, "mine")
        assert (ended.code, ended.out, ended.err.count("\n")) == (2, "", 1)
        assert all(phrase in ended.err for phrase in [file, *phrases]), ended.err
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("run whitting", 'Did you mean "whiting"'),
        ("run absent.toml", "no such file"),
        ("run .", "scenario.toml"),
        ("run whiting --set run.replicate=5", 'Did you mean "replicates"'),
        ("run whiting --set run.replicates", "KEY=VALUE"),
        ("run whiting --set policy.9.f=1", 'none is named "9"'),
        ("run whiting --workers 0", "1 or more"),
        ("curve whiting --policy x --from 0 --to 1", 'no policy "x"'),
        ("tune whiting --policy x --risk 5", "0.05 for 5%"),
        ("tune canary --policy DCAC --vary interval --risk 0.1", "whole numbers"),
        ("run groundfish", "not a scenario"),
        ("init haddock here", "no bundled scenario"),
        ("reproduce cod", "no paper"),
    ],
)
def test_mistakes_on_the_command_line(cli, arguments, phrase):
    ended = cli(*arguments.split())
    assert ended.code == 2
    assert phrase in ended.err


@pytest.mark.parametrize(
    ("file", "old", "new", "phrases"),
    [
        ("migration.csv", "2C,2C,0.9767", "2C,2C,0.9750", ["line 6", '"2C" at age 8', "0.9982"]),
        ("migration.csv", "8,8,3A,2C", "8,8,3A,2D", ["line 11", '"2D"']),
        ("migration.csv", "15,20,", "15,19,", ["no row", "age 20"]),
        ("migration.csv", "9,11,", "8,11,", ["line 18", "line 2 already"]),
        ("scenario.toml", 'area = "3A"', 'area = "3AA"', ["[[fleet]] 3", 'Did you mean "3A"']),
        ("scenario.toml", 'area = "3A"', "", ["[[fleet]] 3", '"area" is missing']),
        ("scenario.toml", "lag = 1", "lags = 1", ["toml: [observation]", 'Did you mean "lag"']),
        (
            "scenario.toml",
            "observation.bias = [",
            "observation.bias = [0, ",
            ["[[case]] 2", "each area"],
        ),
        (
            "scenario.toml",
            "observation.bias",
            "run.years = 5\nobservation.bias",
            ["[[case]] 2", "years"],
        ),
        (
            "scenario.toml",
            "# incidental = { catch = 5, historical_catch = 0,",
            "incidental = { catch = 5,",
            ["already net of"],
        ),
        ("recruitment.csv", "\n1940,", "\n1990,", ["gap from 1939 to 1941"]),
    ],
)
def test_mistakes_with_areas(cli, file, old, new, phrases):
    path = mse.init("halibut", "mine") / file
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    ended = cli("check", "mine")
    assert ended.code == 2
    assert all(phrase in ended.err for phrase in [file, *phrases]), ended.err


def test_a_file_in_the_way_of_the_output_is_kept(cli):
    Path("taken").write_text("mine")
    ended = cli("run", "whiting", "--out", "taken", *SHORT_FLAGS)
    assert (ended.code, Path("taken").read_text()) == (2, "mine")


def test_init_overwrites_nothing(cli):
    assert cli("init", "whiting", "mine").code == 0
    Path("mine/at_age.csv").write_text("edited")
    assert cli("init", "whiting", "mine").code == 2
    assert Path("mine/at_age.csv").read_text() == "edited"


def paths_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths_in(value[key], (*path, key))


junk = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


@settings(max_examples=800)
@given(st.data(), junk)
def test_any_value_anywhere_is_accepted_or_refused_in_words(data, value):
    uncertain = {"distribution": "lognormal", "mean": 0.3, "cv": 0.1}
    regimes = {"model": "regimes", "regimes": {"a": BEVERTON_HOLT | {"r0": uncertain}}}
    elaborate = {
        "stock": {"sexes": 2, "natural_mortality": {"female": uncertain, "male": 0.3}}
        | {"recruitment": regimes | {"switch": {"a": {"a": 1}}}, "known_catches": [5]},
        "risk": {"kobe": {"f": 0.2, "spawning_biomass": 9}, "rebuilding_target": 9},
        "window": [{"from": 2}],
        "policy": {"p": {"p_star_buffer": {"p_star": 0.4, "sigma": 0.5}}},
    }
    curve = [{"policy": "p", "from": 0, "to": 1, "steps": 2}]
    document = part = small(curve=curve, **data.draw(st.sampled_from([{}, elaborate])))
    *steps, last = data.draw(st.sampled_from(list(paths_in(document))[1:]))
    for step in steps:
        part = part[step]
    part[last] = value
    with contextlib.suppress(mse.InputError):
        assert list(mse.check(document)) == ["case", "policy", "rule", "settings"]


BEVERTON_HOLT = {"model": "beverton_holt", "r0": 100, "steepness": 0.7}
WIDE = {"distribution": "normal", "mean": 0.7, "sd": 0.3}


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"policy": {"p": {"f": "fmsy"}}}, 'Did you mean "f_msy"'),
        ({"policy": {"p": {"f": "msy"}}}, "is not an F"),
        ({"risk": {"threshold": "f_msy"}}, "is not a spawning biomass"),
        ({"stock": {"recruitment": BEVERTON_HOLT | {"steepness": 0.2}}}, "above 0.2"),
        ({"stock": {"recruitment": BEVERTON_HOLT | {"steepness": WIDE}}}, "21% of the draws"),
        ({"stock": {"recruitment": BEVERTON_HOLT, "maturity": 0}}, "unfished spawning biomass"),
        ({"stock": {"recruitment": {"fails_below": 1e6}}}, "even without fishing"),
        ({"stock": {"weight": {"female": 1, "male": 2}}}, "Add sexes = 2"),
        ({"stock": {"weight": {"draw": "w"}}}, "no table of draws"),
        ({"stock": {"draws": "posterior.csv"}}, "no setting uses it"),
        ({"stock": {"past_spawning_biomass": [1, 2]}}, "Give 1"),
        (
            {
                "stock": {"recruitment": BEVERTON_HOLT | {"steepness": 0.3}},
                "risk": {"threshold": "spawning_biomass_spr40"},
            },
            "dies out",
        ),
        (
            {
                "policy": [
                    {"name": "p", "rule": "index", "catch": 1, "target": "spawning_biomass_msy"}
                ]
            },
            "Add index",
        ),
        ({"window": [{"from": 5, "to": 13}]}, "counted years from 1 to 12"),
    ],
)
def test_mistakes_in_advice(changes, phrase):
    with pytest.raises(mse.InputError, match=phrase):
        mse.check(small(**changes))


def test_a_setting_may_start_with_its_decimal_point(cli):
    assert "f = 0.125," in cli("check", "whiting", "--set", "policy.1.f=.125").out
