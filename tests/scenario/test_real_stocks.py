"""Tables by year, seasons, groups and fleets that contradict each other are refused by place."""

import re

import pandas as pd
import pytest
from examples import policy, small

import mse
from mse.scenario.loading import load

WEIGHTS = pd.DataFrame(
    {"year": [-2, -1, 0], **{str(age): [age, age + 1, age + 5] for age in range(1, 6)}}
)
LONG = WEIGHTS.melt("year", var_name="age", value_name="w")
MOVES = pd.DataFrame(
    [(1, 5, *pair, 0.5, "Summer") for pair in ("aa", "ab", "ba", "bb")],
    columns=["first_age", "last_age", "from_area", "to_area", "rate", "season"],
)
TWO_AREAS = {"areas": ["a", "b"], "recruitment_shares": [0.5, 0.5], "migration": MOVES}
BYCATCH = [{"name": "a", "selectivity": 1}, {"name": "b", "selectivity": 1, "bycatch_f": 0.1}]
NOISY = {"distribution": "lognormal", "mean": 0.3, "cv": 0.1, "each_year": True}
DYNAMIC = "0.4 * dynamic_unfished_spawning_biomass"


def dated(table):
    return table.assign(year=table["year"] + 2023)


def by_year(table=WEIGHTS, future="mean", **keys):
    given = {"by_year": dated(table), "future": future, **keys}
    return {"stock": {"weight": given}, "run": {"first_year": 2024}}


def with_stock(changes, **keys):
    return changes | {"stock": changes["stock"] | keys}


def fleet(**keys):
    return {"fleet": {"trawl": keys}}


@pytest.mark.parametrize(
    "table",
    [
        dated(WEIGHTS),
        dated(LONG),
        dated(LONG).sample(frac=1, random_state=1),
        dated(WEIGHTS).set_index("year").T.rename_axis("age").reset_index(),
        dated(WEIGHTS).rename(columns={"5": "5+", "year": "Year"}),
        dated(WEIGHTS).set_index("year").reindex(range(2021, 2026)),
        {2021: [1, 2, 3, 4, 5], 2022: [2, 3, 4, 5, 6], 2023: [6, 7, 8, 9, 10]},
    ],
)
def test_every_layout_of_a_table_by_year_gives_its_mean(table):
    changes = {"stock": {"weight": {"by_year": table, "future": "mean"}}}
    assert load(small(**changes)).cases[0].stock.usual.weight.tolist() == [3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (by_year(WEIGHTS.drop(columns="5")), "weight: the ages of .* 1 to 4.* Give the stock's"),
        (by_year(LONG.drop(index=4)), "weight: .*no value for age 2 in 2022. Give one"),
        (by_year(WEIGHTS.drop(index=1), years=[2021, 2023]), "no value for 2022. Give one"),
        (by_year(years=[2019, 2023]), "weight: its table runs from 2021 to 2023.* Give years"),
        (
            by_year(reference_years=[2023, 2021]),
            "reference_years from 2023 to 2021.* earlier first",
        ),
        (by_year(future="sequence"), "no value for 2024. Give one. A sequence starts with the run"),
        (by_year(known=True), "weight known: it does nothing.* Remove it"),
        (by_year(column="w"), "has a column for each age. Remove it"),
        (by_year(LONG.assign(other=1)), 'the key "column" is missing. Name one of "w"'),
        (with_stock(by_year(), maturity=by_year()["stock"]["weight"]), "maturity: .* at most 1"),
        (
            with_stock(
                by_year(future="resample"),
                natural_mortality={"by_year": {2021: 0.2, 2022: 0.3}, "future": "resample"},
            ),
            "natural_mortality: it is drawn from 2 years.* weight from 3.* drawn_with",
        ),
        ({"stock": {"weight": {"by_year": {"x": 1}, "future": "mean"}}}, '"x" is not a year'),
        ({"stock": {"reference_years": [1, 2]}}, "reference_years: no table by year"),
        ({"stock": {"recent_years": 2}}, "recent_years: no value changes"),
        ({"stock": {"initial_numbers": NOISY}}, "initial_numbers: it cannot change by year"),
        (
            {"stock": {"recruitment": {"model": "lognormal", "mean": NOISY}}},
            "mean each_year: only a whole value at age can change",
        ),
        ({"stock": {"seasons": {"a": 0.5, "b": 0.4}}}, "seasons: they sum to 0.9. Make them"),
        ({"stock": {"groups": {"a": 0.5, "b": 0.6}}}, "groups: they sum to 1.1. Make them"),
        ({"stock": {"groups": ["a", "A"]}}, "groups: .* duplicate"),
        ({"stock": {"seasons": 0}}, "seasons: give from 1 to 60"),
        ({"stock": {"weight": {"by_season": [1, 2]}}}, "weight: the stock has no seasons. Add"),
        ({"stock": {"groups": 3, "weight": {"by_group": [1, 2]}}}, "one value for each group"),
        ({"stock": {"seasons": 2, "weight": {"by_season": {"x": 1}}}}, '"x" is not a season'),
        ({"stock": {"seasons": 2, "spawning_season": "May"}}, 'season: "May" is not a season'),
        ({"stock": {"settlement_season": 2}}, "settlement_season: the stock has no seasons"),
        (
            {"stock": {"seasons": 2, "spawning_time": {"f": 0.2, "m": 0.4}}},
            "spawning_time: .* Add spawning_season",
        ),
        (
            {"stock": {"seasons": 2}} | fleet(season_shares=[0.5, 0.6]),
            "season_shares: they sum to 1.1",
        ),
        (fleet(season_shares=[1]), "season_shares: the stock has no seasons"),
        (
            {"stock": TWO_AREAS | {"seasons": 2}} | fleet(area="a"),
            'line 2.*"Summer" is not a season of the stock',
        ),
        ({"stock": TWO_AREAS} | fleet(area="a"), "line 2.*not split by season"),
        ({"stock": {"fecundity": 1, "spawning_weight": 2}}, "two names for one thing"),
        ({"stock": {"f_ages": [0, 3]}}, "f_ages: they run from 0 to 3.* Give ages within"),
        (
            {"stock": {"f_ages": [1, 1]}} | fleet(selectivity=[0, 1, 1, 1, 1]),
            "kills no fish of the f_ages",
        ),
        (
            fleet(discard_mortality=0.5),
            "discard_mortality: this fleet discards nothing. Add retained",
        ),
        (fleet(retained=1.2), "retained: 1.2 is not allowed"),
        (fleet(bycatch_f=0.1), "every fleet has a bycatch_f"),
        (
            {"fleet": BYCATCH, "policy": [policy("constant_effort", f={"a": 0.1, "b": 0.1})]},
            '"b" keeps its bycatch_f under every policy. Leave it out',
        ),
        (
            {"policy": [policy("ramp", f=0.2, trigger=DYNAMIC, limit=20)]},
            "limit: it is fixed, and trigger moves",
        ),
        (
            {
                "policy": [policy("ramp", f=0.2, trigger=DYNAMIC)],
                "curve": [{"policy": "p", "vary": "trigger", "from": 10, "to": 90}],
            },
            "numbers would fix it",
        ),
    ],
)
def test_a_contradiction_is_refused_with_its_place_and_mend(changes, said):
    with pytest.raises(mse.InputError) as refused:
        mse.check(small(**changes))
    assert re.search(said, str(refused.value))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"policy": [policy("constant_catch", catch=9, limit_on="landings")]}, "no fleet discards"),
        ({"policy": {"p": {"limit_on": "landings"}}} | fleet(retained=0.5), "sets no catch"),
        ({"stock": {"reference_yield": "landings"}}, "reference_yield does nothing"),
    ],
)
def test_a_setting_for_discards_that_can_do_nothing_is_warned_of(changes, said):
    assert said in " ".join(mse.check(small(**changes)).attrs["warnings"])


@pytest.mark.parametrize(
    ("seasons", "is_warned"), [(["summer", "x"], False), (["x", "summer"], True)]
)
def test_an_assessment_of_fish_that_move_within_the_year_is_warned_of(seasons, is_warned):
    data = {"sampling": {"otoliths": 500, "length": [20, 30, 38, 44, 48]}, "cpue": {}}
    rule = policy("cey", rate=0.1, estimate="catch_age", observation=data)
    stock = TWO_AREAS | {"seasons": seasons, "known_catches": [20] * 6}
    warnings = mse.check(small(stock=stock, policy=[rule], **fleet(area="a"))).attrs["warnings"]
    assert ("These fish move later" in " ".join(warnings)) == is_warned
