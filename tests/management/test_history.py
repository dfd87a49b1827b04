"""A run that starts from a history goes on as the run that made the history would have."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small
from generated import assert_same, changed, outcome, with_history
from histories import continued
from variants import TIED_TO_A_UNIT

import mse
from mse.common.arithmetic import ratio

KNOWN = [150, 220, 330, 420, 480, 520, 430, 300, 200, 160, 180, 240, 300, 340, 310, 260, 280, 300]
MANY = {"otoliths": 5000}
AGES = {
    "model": "age",
    "ages": [2, 7],
    "natural_mortality": 0.25,
    "weight": [0.2, 0.6, 1.1, 1.6, 2.0, 2.3],
    "maturity": [0, 0.2, 0.7, 1, 1, 1],
    "recruitment": {"model": "beverton_holt", "r0": 700, "steepness": 0.7, "sigma": 0},
}
SELECTIVITY = (1 / (1 + np.exp(2 * (1.5 - np.arange(6))))).tolist()
TRAWL = {"name": "trawl", "selectivity": SELECTIVITY}
POOL = {"k": 4000, "natural_mortality": 0.2}
STOCKS = {
    "ages": (AGES, [TRAWL]),
    "late spawning": (AGES | {"spawning_time": 0.6}, [TRAWL]),
    "areas, fleets and sexes": (
        AGES | {"sexes": 2, "areas": ["a", "b"], "recruitment_shares": [0.7, 0.3]},
        [
            {"name": name, "area": name[0], "selectivity": SELECTIVITY, "availability": share}
            for name, share in (("a1", 0.25), ("a2", 0.75), ("b1", 1))
        ],
    ),
    "production": (POOL | {"model": "production", "fmsy": 0.25, "age_at_maturity": 3}, []),
    "delay difference": (
        POOL | {"model": "delay_difference", "steepness": 0.9, "rho": 0.8, "age_at_recruitment": 3},
        [],
    ),
}


@dataclass(frozen=True)
class Trend:
    """A user's rule, which reads all that it can of the past."""

    memory = 4
    needs_catch_history = True

    def advise(self, seen):
        spawners, taken = seen.series("spawning_biomass"), seen.series("cumulative_catch_by_area")
        years = seen.biomass_year - seen.series("biomass_year")[0]
        mean = (taken[-1] - taken[0]).sum(axis=0) / years
        catch = (mean + seen.catch + seen.previous.catch + seen.catch_history[-3]) / 4
        return mse.Advice(max_catch=catch * spawners[-1] / spawners[0])


@dataclass(frozen=True)
class Smoothed:
    """A user's estimator, which carries its own estimate from year to year."""

    needs = ("survey",)

    def has_news(self, data):
        return not np.isnan(data.survey[-1]).any()

    def estimate(self, data):
        seen = data.survey[-1] / data.catchability["survey"]
        data.notes["mean"] = (data.notes.get("mean", seen) + seen) / 2
        return mse.Assessment(data.notes["mean"])


PRIORS = {"natural_mortality": 0.2, "delta": 0.4}
RULES = {
    "index": policy("index", catch=280),
    "index of spawners": policy("index", catch=280, index="spawning_biomass", recent=1, gain=2),
    "surplus": policy("surplus_production", fraction=0.9, first_catch=10, memory=4),
    "quota": policy("ramp", f=0.25, trigger=3000, quota=True),
    "limited": policy("cey", rate=0.05, max_change=0.1, interval=2),
    "average": policy("average_catch", years=4),
    "dcac": policy("dcac", **PRIORS),
    "dbsra": policy("dbsra", **PRIORS, age_at_maturity=3, draws=30),
    "user's": policy(Trend()),
}
ESTIMATES = {
    "none": None,
    "survey": {"method": "survey"},
    "cpue": {"method": "cpue"},
    "production": {"method": "production"},
    "production on a survey": {"method": "production", "index": "survey"},
    "user's": {"method": Smoothed()},
    "cohort": {"method": "cohort", "terminal_f": 0.2, "selectivity": SELECTIVITY},
    "catch_age": {"method": "catch_age", "memory": 10},
}


def expected_counts(counts, weights, bits):
    return np.asarray(counts)[..., None] * ratio(weights, weights.sum(axis=-1, keepdims=True))


@pytest.fixture
def _exact_ages(monkeypatch):
    """Samples hold each age in its true share, so that two runs have the same data."""
    monkeypatch.setattr("mse.management.observation.programmes.multinomial", expected_counts)


def unbroken(stock, estimate, rules=RULES, every=1, **observation):
    stock, fleets = STOCKS[stock]
    data = {"survey": {"every": every}, "cpue": {}}
    if fleets:
        data["survey"] |= MANY | {"selectivity": 1}
        data["sampling"] = MANY | {"length": [20, 30, 38, 44, 48, 51]}
    keys = {"estimate": ESTIMATES[estimate]} if ESTIMATES[estimate] else {}
    return {
        "run": {"replicates": 1, "first_year": 1980, "years": len(KNOWN) + 5},
        "stock": stock | {"known_catches": KNOWN, "catch_history": {"values": [1, 2, 3]}},
        "fleet": fleets,
        "risk": {"threshold": 1000},
        "observation": data | observation,
        "policy": [RULES[name] | keys | {"name": name} for name in rules],
    }


def catches(document):
    table = simulate(document).table("trajectories")
    return table.pivot(index="year", columns="policy", values="yield").loc[1998:]


TRIED = [
    (stock, estimate, lag, every)
    for stock, (_, fleets) in STOCKS.items()
    for estimate in ESTIMATES
    for lag, every in ((0, 1), (2, 1), (0, 4), (1, 3))
    if fleets or estimate not in ("cohort", "catch_age")
    if every == 1 or estimate in ("survey", "user's", "catch_age")
]


@pytest.mark.usefixtures("_exact_ages")
@pytest.mark.parametrize(("stock", "estimate", "lag", "every"), TRIED)
def test_a_continued_run_advises_as_the_unbroken_one(stock, estimate, lag, every, monkeypatch):
    # A catch-only rule is slow, and the same under every estimate.
    rules = [name for name in RULES if estimate == "none" or name not in ("dcac", "dbsra")]
    document = unbroken(stock, estimate, rules, every, lag=lag)
    found = catches(continued(document, monkeypatch, survey_unit=0.003, cpue_unit=70.0))
    errors = ((found + 1) / (catches(document) + 1) - 1).abs().max(skipna=False)
    if (estimate == "user's" or "production" in estimate) and (lag or every > 1):
        assert errors.pop("quota") < 0.04  # A wrong estimate is only roughly carried to the start.
    is_fitted = (
        "production" in estimate or estimate == "catch_age"
    )  # It stops short of its minimum.
    assert (errors < (1e-3 if is_fitted else 1e-7)).all(), errors


@pytest.mark.parametrize(
    "keys", [{"bias": 0.3}, {"cpue": {"timing": "start", "habitat": [1, 3], "weighting": "effort"}}]
)
@pytest.mark.usefixtures("_exact_ages")
def test_a_bias_or_a_weighting_makes_no_trend_at_the_start(keys, monkeypatch):
    estimate = "cpue" if "cpue" in keys else "none"
    document = unbroken("areas, fleets and sexes", estimate, ["index", "surplus"], **keys)
    later = continued(document, monkeypatch, cpue_unit=5.0)
    pd.testing.assert_frame_equal(catches(later), catches(document), rtol=1e-7)


@pytest.mark.usefixtures("_exact_ages")
@pytest.mark.parametrize("column", ["biomass", "spawning_biomass"])
@pytest.mark.parametrize("stock", ["ages", "late spawning"])
def test_one_assessed_biomass_stands_for_the_numbers_of_a_steady_stock(stock, column, monkeypatch):
    document = unbroken(stock, "cpue", ["quota", "index of spawners"], lag=1)
    document["stock"]["known_catches"] = [200] * 150
    document["run"] |= {"first_year": 1998 - 150, "years": 155}
    later = continued(document, monkeypatch, cpue_unit=0.01)
    later["history"] = {"file": later["history"]["file"][["year", "catch", "cpue", column]]}
    if column == "biomass":
        spawners = simulate(document).by_year.query("1996 <= year < 1998")["mean_spawning_biomass"]
        later["stock"]["past_spawning_biomass"] = spawners.tolist()[:2]
    pd.testing.assert_frame_equal(catches(later), catches(document), rtol=1e-6)


SEEDS = range(16)


@pytest.mark.parametrize("seed", SEEDS)
def test_units_and_the_order_of_fleets_change_nothing(seed):
    document = with_history(seed, without=TIED_TO_A_UNIT)
    expected = outcome(document)
    assert np.isfinite(expected).all()
    heavier = with_history(seed, 1024.0, without=TIED_TO_A_UNIT)
    assert_same(outcome(heavier) / 1024, expected, document)
    other = copy.deepcopy(document) | {"fleet": document["fleet"][::-1]}
    other["history"]["file"][["survey", "cpue"]] *= [1e6, 1e-3]
    assert_same(outcome(other), expected, document)


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_a_replicate_does_not_depend_on_the_others(seed):
    document = with_history(seed)
    more = document | {"run": document["run"] | {"replicates": 18, "keep_trajectories": 3}}
    more["policy"] = [policy("cey", "other", rate=0.1, max_change=0.1), *document["policy"]]
    assert_same(outcome(more, 1), outcome(document), document)


def past(policies, stock=None, observation=None, **columns):
    """A steady stock of 1000, whose history ends in 1999."""
    years = range(2000 - len(next(iter(columns.values()))), 2000)
    return {
        "run": {"replicates": 4, "years": 4, "first_year": 2000},
        "stock": {"model": "production", "k": 1000, "natural_mortality": 0.2, "fmsy": 0.2}
        | (stock or {}),
        "history": {"file": pd.DataFrame({"year": years, **columns})},
        "observation": observation or {},
        "policy": policies,
    }


def yields(document):
    return array(simulate(document), "trajectories", "yield")


def test_the_last_catch_limits_the_first_change():
    document = past([policy("constant_catch", catch=100, max_change=0.1)], catch=[70, 20])
    assert yields(document)[:2, 0] == pytest.approx([22, 24.2])


@dataclass(frozen=True)
class Failing:
    def estimate(self, data):
        return mse.Assessment(np.full((1, 4), np.nan))


def test_the_last_catch_stands_after_a_failure_in_the_first_year():
    document = past([policy("cey", rate=0.2, estimate={"method": Failing()})], catch=[70, 20])
    assert yields(document)[:, 0] == pytest.approx(20)


def test_a_conditioned_stock_takes_the_catches_as_from_catch_history():
    catches = [5, 9, 30, 42, 25, 40, 31, 12]
    document = past([policy("dcac", **PRIORS)], catch=catches)
    document["stock"] = {"model": "production", "dbsra": PRIORS, "age_at_maturity": 3}
    other = document | {"stock": document["stock"] | {"catch_history": {"values": catches}}}
    del other["history"]
    assert (yields(document) == yields(other)).all()


def test_catch_history_may_give_the_catches_that_a_history_lacks():
    rule = [policy("average_catch", max_change=0.5)]
    document = past(rule, {"catch_history": {"values": [90, 90, 10]}}, biomass=[1000])
    assert yields(document)[0, 0] == pytest.approx(15)


def test_the_index_rule_passes_over_gaps_and_the_survey_keeps_its_rhythm():
    rule = policy("index", catch=10, recent=1, earlier=2, estimate="survey")
    survey = [2, np.nan, np.nan, 4, np.nan, np.nan, 6, np.nan]
    document = past([rule], None, {"survey": {"every": 3}}, survey=survey, biomass=[1000] * 8)
    # The first advice is 6 over the mean of 2 and 4. The survey of 2001 sees 4 for each 1000.
    biomass = array(simulate(document), "trajectories", "biomass")[1, 0]
    second = 20 * (4 * biomass / 1000) / 5
    assert yields(document)[:, 0] == pytest.approx([20, second, second, second])


@pytest.mark.parametrize("index", ["survey", "cpue"])
@pytest.mark.parametrize("assessed", [{}, {"biomass": [1000] * 3}])
def test_an_index_goes_on_in_its_unit_whatever_the_size_of_a_replicate(index, assessed):
    rule = policy("index", catch=1e-6, recent=1, target=0.5, estimate=index)
    stock = {"k": {"distribution": "uniform", "low": 500, "high": 1500}}
    document = past([rule], stock, {index: {}}, **{index: [2, 2, 2]}, **assessed)
    found = yields(document)
    assert found == pytest.approx(found[:, :1] * np.ones(4), rel=1e-5)
    # The assessed values are of the median replicate, which is found from a sample.
    assert found == pytest.approx(4e-6, rel=0.03 if assessed else 1e-5)


def test_a_catchability_is_a_change_from_the_past():
    rule = policy("index", catch=10, recent=1, earlier=1, estimate="survey")
    document = past([rule], None, {"survey": {"catchability": 1.5}}, survey=[2, 2])
    assert yields(document)[0, 0] == pytest.approx(15)
    assert not mse.check(document).attrs["warnings"]
    believed = changed(document, estimate={"method": "survey", "catchability": 1.5})
    assert yields(believed)[0, 0] == pytest.approx(10)


def test_a_lag_sees_the_assessed_past_or_else_its_earliest_year():
    rule = [policy("cey", rate=0.01)]
    document = past(rule, None, {"lag": 3}, biomass=[800, 900])
    assert yields(document)[:, 0] == pytest.approx([8, 8, 9, 10])


def test_surplus_production_does_not_take_unknown_catches_for_zeros():
    rule = [policy("surplus_production", fraction=1, first_catch=7)]
    found = yields(past(rule, biomass=[500, 700, 900]))
    without = past(rule, biomass=[1])
    del without["history"]
    assert found == pytest.approx(yields(without))


def test_an_estimator_gets_each_catch_once_and_gaps_as_nan():
    seen = {}

    class Spy:
        memory = 2

        def estimate(self, data):
            seen[data.year] = data.catch_history.tolist(), data.catch[:, 0, 0], data.cpue[:, 0, 0]
            return mse.Assessment(np.ones((1, 4)))

    rule = policy("constant_catch", catch=5, estimate={"method": Spy()})
    simulate(past([rule], None, {"cpue": {}}, catch=[1, 2, 3, 4], cpue=[9, 8, np.nan, 7]))
    np.testing.assert_allclose(seen[2000], [[1, 2], [3, 4], [np.nan, 7]])
    assert seen[2001][0] == [1, 2, 3]
    assert seen[2003][0] == [1, 2, 3, 4]


@pytest.mark.usefixtures("_exact_ages")
@pytest.mark.parametrize("estimate", ["cohort", "catch_age", "production", "cpue"])
def test_gaps_in_exact_data_change_the_advice_little(estimate, monkeypatch):
    document = continued(unbroken("areas, fleets and sexes", estimate, ["quota"]), monkeypatch)
    gappy = copy.deepcopy(document)
    history = gappy["history"]
    for key, year in (("catch_at_age", 1990), ("survey_at_age", 1996)):
        history[key] = history[key].query(f"year != {year}")
    history["file"].loc[history["file"]["year"].isin([1991, 1995]), ["survey", "cpue"]] = np.nan
    pd.testing.assert_frame_equal(catches(gappy), catches(document), rtol=0.06, atol=1)


def test_the_first_recruits_come_from_the_last_spawners():
    stock = {
        "ages": [2, 6],
        "recruitment": {"model": "beverton_holt", "r0": 99, "steepness": 0.6, "sigma": 0},
    }
    given = small(stock=stock | {"past_spawning_biomass": [30, 60]}, run={"first_year": 2000})
    table = pd.DataFrame({"year": range(1997, 2001), "spawning_biomass": [9, 30, 60, 500]})
    document = small(stock=stock, run={"first_year": 2000}, history={"file": table})
    assert (yields(document) == yields(given)).all()
    assert (yields(document) != yields(small(stock=stock))).any()


def test_fish_that_were_lighter_do_not_change_the_catchability():
    years, numbers = np.arange(1, 6), np.array([140.0, 100, 80, 60, 160])
    biomass = np.linspace(0.6, 1, 5) * (numbers @ [0.2, 0.5, 1.0, 1.5, 2.0])
    history = {
        "file": pd.DataFrame({"year": years, "biomass": biomass, "survey": 0.01 * biomass}),
        "numbers_at_age": pd.DataFrame({"year": years} | dict(enumerate(numbers, 1))),
    }
    told = []

    class Told:
        needs = ("survey",)

        def estimate(self, data):
            told.append(data.catchability["survey"])
            return mse.Assessment(data.survey[-1] / told[-1])

    rule = policy("cey", rate=0.1, estimate=Told, observation={"survey": {}})
    simulate(small(history=history, run={"first_year": 6}, policy=[rule]))
    np.testing.assert_allclose(told[-1], 0.01, rtol=1e-12)
