"""A history's tables: what is refused or warned of, and what the commands make of the rest."""

import numpy as np
import pandas as pd
import pytest
from examples import policy, small
from histories import wide

import mse

YEARS, AGES = range(1994, 2000), range(1, 6)
NUMBERS, CAUGHT = [142.5, 100, 70, 50, 130], [3, 10, 12, 7, 7]
SAMPLING = {"otoliths": 300, "length": [20, 30, 38, 44, 48]}


def table(years=YEARS, **columns):
    return pd.DataFrame({"year": years, "catch": 40} | columns)


def at_age(values, years=YEARS, ages=AGES):
    return wide(years, ages, np.broadcast_to(values, (len(years), len(ages))))


def scenario(file=None, changes=None, **history):
    run = {"first_year": 2000, "years": 4, "replicates": 4}
    history = {"file": table() if file is None else file} | history
    return small(run=run, history=history, **changes or {})


def estimating(estimate, **observation):
    return {"policy": [policy("cey", rate=0.2, estimate=estimate)], "observation": observation}


COHORT = estimating({"method": "cohort", "terminal_f": 0.2}, sampling=SAMPLING)
TWO_AREAS = {
    "stock": {"areas": ["a", "b"], "recruitment_shares": [0.5, 0.5]},
    "fleet": [{"name": area, "area": area, "selectivity": 1} for area in "ab"],
}
MIGRATORY = estimating({"method": "catch_age", "migratory": True}, sampling=SAMPLING, survey={})
POOL = {
    "stock": {"model": "production", "k": 9, "natural_mortality": 0.2, "fmsy": 0.2},
    "fleet": [],
}
STEP = {"observation": {"cpue": {"steps": [{"year": 1997, "factor": 2}]}}}
LATE = {"policy": [policy("average_catch", last_year=1999)], "observation": {"lag": 2}}

REFUSED = [
    (scenario(table(range(1990, 1996))), "Set first_year = 1996"),
    (scenario(table(range(1995, 2001))), "Move this catch to known_catches"),
    (scenario(table(catch=[1, 2, None, 4, 5, 6])), "no catch for 1996"),
    (scenario(table(landings=50)), "more than the catch"),
    (scenario(table(survey=[1, 0, 1, 1, 1, 1])), "Leave the cell empty"),
    (scenario(columns={"cach": "catch"}), 'no "cach"'),
    (scenario(changes={"stock": {"catch_history": {"values": [4]}}}), "Remove catch_history"),
    (scenario(changes=POOL, catch_at_age=at_age(CAUGHT)), "the stock has no ages"),
    (scenario(catch_at_age=at_age(1, ages=range(1, 4))), "the stock's are 1 to 5"),
    (scenario(catch_at_age=at_age(np.multiply(CAUGHT, 1000))), "times the history's catch"),
    (scenario(table(biomass=0.5), numbers_at_age=at_age(NUMBERS)), "times the history's biomass"),
    (scenario(catch_at_age=at_age(np.outer([1, 1, 0, 1, 1, 1], CAUGHT))), "every value of 1996"),
    (scenario(table(catch=[0, 1, 1, 1, 1, 1]), catch_at_age=at_age(0.1)), "fish in 1994"),
    (scenario(survey_at_age=at_age(1)), 'no column "survey"'),
    (scenario(table(cpue=3), STEP), "already shows that change"),
    (scenario(None, LATE), "lag of 2.* from 1994 to 1997"),
    (scenario(None, COHORT, catch_at_age=at_age(CAUGHT, YEARS[:-1])), "since its last gap. Add 2"),
    (scenario(table(survey=3), TWO_AREAS | MIGRATORY, catch_at_age=at_age(CAUGHT)), "migratory"),
    (scenario(None, estimating("production", cpue={})), "both a catch and a cpue. Add 6"),
]


@pytest.mark.parametrize(("document", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_what_cannot_hold_together_is_refused(document, words):
    with pytest.raises(mse.InputError, match=words):
        mse.check(document)


def warnings_of(document):
    return " ".join(mse.check(document).attrs["warnings"])


def test_a_run_that_does_not_start_where_its_history_ends_is_warned_of():
    assert "Check the units, and initial_numbers" in warnings_of(scenario(table(biomass=100)))
    assert "biomass at age" in warnings_of(scenario(numbers_at_age=at_age(10)))
    assert not warnings_of(scenario(table(biomass=500), numbers_at_age=at_age(NUMBERS)))


def test_a_catch_at_age_that_does_not_add_up_is_warned_of():
    assert "2.10 times its catch" in warnings_of(
        scenario(catch_at_age=at_age(np.multiply(CAUGHT, 2)))
    )


def test_fish_that_were_heavier_long_ago_are_not_warned_of():
    years = range(1970, 2000)
    numbers = np.outer(np.where(np.array(years) < 1990, 0.5, 1), CAUGHT)
    assert "its catch" not in warnings_of(
        scenario(table(years), catch_at_age=at_age(numbers, years))
    )


def test_fleets_are_added_and_a_year_that_one_lacks_is_a_gap():
    one, other = at_age(CAUGHT), at_age([1, 1, 1, 1], YEARS[1:], range(3, 7))
    long = [own.melt("year", var_name="age", value_name="numbers") for own in (one, other)]
    both = pd.concat(
        [long[0].assign(fleet="trawl"), long[1].assign(fleet="line")], ignore_index=True
    )
    document = scenario(catch_at_age=both)
    found = mse.scenario.loading.load(document).cases[0].history.past("catch_at_age")
    np.testing.assert_array_equal(found[:2], [[np.nan] * 5, [3, 10, 13, 8, 9]])
    assert "no values in 1994" in warnings_of(document)


def test_check_gives_the_catchability_and_its_spread(cli, tmp_path):
    table(biomass=1000, survey=[1, 3, 1, 3, 1, 3]).to_csv(tmp_path / "past.csv", index=False)
    (tmp_path / "s.toml").write_text(
        'history = "past.csv"\n[run]\nreplicates = 2\nyears = 2\nfirst_year = 2000\n'
        '[stock]\nmodel = "production"\nk = 1000\nnatural_mortality = 0.2\nfmsy = 0.2\n'
        '[observation.survey]\n[[policy]]\nname = "p"\nrule = "cey"\nrate = 0.1\n'
        'estimate = "survey"\n'
    )
    said = cli("check", "s.toml").out
    assert said.count("catchability of 0.002, from 6 years from 1994 to 1999") == 1
    assert "a CV of 0.55" in said


def test_results_keep_each_cases_history_and_can_be_run_replayed_and_tuned(tmp_path):
    file = table(cpue=[5, 4, None, 4, 5, 4], spawning_biomass=400)
    document = scenario(file, estimating("cpue", cpue={"cv": 0.1}, lag=1))
    other = table(range(1996, 1999), catch=30, cpue=2)
    document["case"] = [
        {"name": "a"},
        {"name": "b", "history": {"file": other}, "run": {"burn_in": 1}},
    ]
    document["curve"] = [{"policy": "p", "vary": "rate", "from": 0.1, "to": 0.2, "steps": 2}]
    results = mse.run(document, out=tmp_path)
    history = mse.open_results(tmp_path).table("history").set_index(["case", "year"])
    np.testing.assert_array_equal(history.loc["b", "catch"], [np.nan] * 2 + [30] * 3 + [np.nan])
    np.testing.assert_array_equal(history.loc["a", "cpue"], file["cpue"])
    assert "The black line is the history" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "history.png").exists()
    pd.testing.assert_frame_equal(mse.run(tmp_path / "results.h5").summary, results.summary)
    yields = results.table("curves").query("case == 'a'")["mean_yield"]
    assert yields.iloc[-1] == pytest.approx(results.summary["mean_yield"][0])
    replayed = mse.replay(tmp_path, "p", replicate=2, year=1999, case="a")
    assert replayed.table("cpue")["effort"].tolist() == pytest.approx([8, 10, 10, 8])
    assert replayed.summary["exploitable_biomass"].isna().all()
    tuned = mse.tune(document, "p", vary="rate", risks=[0.2])
    assert "history" in tuned.names
