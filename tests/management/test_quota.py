"""Turning an F into a catch, by a forecast from the perceived stock."""

import numpy as np
import pytest
from examples import array, policy, simulate, small
from reference import Reference

import mse
from mse.scenario.loading import load

QUOTA = policy("constant_effort", f=0.3, quota=True)
NUMBERS = np.array([100.0, 80, 10, 60, 30])
TWO_FLEETS = [
    {"name": "a", "selectivity": [0.1, 0.5, 1, 1, 0.8]},
    {"name": "b", "selectivity": [0, 0, 0.4, 1, 1]},
]
POOLS = [
    {"model": "production", "k": 900, "natural_mortality": 0.2, "fmsy": 0.2},
    {"model": "delay_difference", "k": 900, "natural_mortality": 0.2, "steepness": 0.8, "rho": 0.8}
    | {"age_at_recruitment": 2},
]


def catches(document):
    return array(simulate(document), "trajectories_by_fleet", "yield")


@pytest.mark.parametrize("changes", [{}, *({"stock": pool, "fleet": []} for pool in POOLS)])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_stock_seen_half_as_large_again_gives_that_much_more_catch(changes, lag):
    right, wrong = (
        catches(small(policy=[QUOTA], observation={"bias": bias, "lag": lag}, **changes))
        for bias in (0, 0.5)
    )
    np.testing.assert_allclose(wrong[:, 0], 1.5 * right[:, 0], rtol=1e-9)


def test_a_late_estimate_is_carried_on_with_mean_recruits_and_the_catches_that_were_set():
    stock = {"initial_numbers": NUMBERS.tolist(), "keep_initial_recruits": True}
    document = small(stock=stock | {"known_catches": [30]}, policy=[QUOTA])
    errors = {"observation": {"bias": 0.2, "lag": 3}, "implementation": {"bias": 0.1}}
    found = array(simulate(document | errors), "trajectories", "advised_catch")[:4, 0]

    perceived = {"initial_numbers": (1.2 * NUMBERS).tolist(), "keep_initial_recruits": True}
    perceived["recruitment"] = {"model": "sequence", "values": [1.2 * np.mean([20, 50, 100, 400])]}
    plain = Reference(small(stock=perceived))
    expected = plain.run(QUOTA, known_catches=[30])["yield"][:4, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_the_trajectories_show_the_f_behind_a_quota():
    results = simulate(small(policy=[QUOTA], observation={"bias": 0.5}))
    advised, realised = (array(results, "trajectories_by_fleet", key) for key in ("advised_f", "f"))
    assert (advised == 0.3).all()
    assert (realised > 0.45).all()


@pytest.mark.parametrize("cap", [{"a": 10}, 45])
@pytest.mark.parametrize("f", [0.3, {"a": 0.3, "b": 0.1}])
def test_a_neutral_buffer_changes_no_catch_when_a_fleet_is_capped(cap, f):
    plain = policy("constant_effort", f=f, max_catch=cap)
    buffered = plain | {"p_star_buffer": {"p_star": 0.5, "sigma": 0.5}}
    before, after = (catches(small(fleet=TWO_FLEETS, policy=[own])) for own in (plain, buffered))
    np.testing.assert_allclose(after, before, rtol=1e-8)


def test_a_buffer_cuts_the_catch_of_the_fleet_that_is_not_capped():
    buffer = {"p_star": 0.2, "sigma": 0.5}
    rules = [QUOTA | {"p_star_buffer": buffer} | cap for cap in ({}, {"max_catch": {"a": 5}})]
    free, capped = (
        array(simulate(small(fleet=TWO_FLEETS, policy=[rule])), "trajectories_by_fleet", "f")
        for rule in rules
    )
    np.testing.assert_allclose(capped[1, 0], free[1, 0], rtol=1e-8)


def test_a_buffer_cannot_be_had_without_a_quota():
    rule = QUOTA | {"quota": False, "p_star_buffer": {"p_star": 0.4, "sigma": 0.5}}
    with pytest.raises(mse.InputError, match="p_star_buffer always sets a quota"):
        mse.check(small(policy=[rule]))


MANY = {"otoliths": 200_000}
SAMPLING = MANY | {"length": [20, 30, 38, 44, 48]}
LOGISTIC = {"curve": "logistic", "inflection": 2, "slope": 2}
FLEETS = {
    "one": [{"name": "a", "selectivity": LOGISTIC, "availability": 0.3}],
    "alike": [{"name": name, "selectivity": LOGISTIC} for name in "abc"],
    "unlike": TWO_FLEETS,
}


def realised(document):
    results = simulate(document)
    return array(results, "trajectories_by_fleet", "f"), results.summary["estimate_bias"][0]


@pytest.mark.parametrize("time", [0, 0.6])
@pytest.mark.parametrize("fleets", FLEETS)
@pytest.mark.parametrize("method", ["cohort", "catch_age"])
def test_near_perfect_data_bring_the_advised_f(method, fleets, time):
    steady = {"recruitment": {"values": [100]}, "spawning_time": time}
    document = small(stock=steady, fleet=FLEETS[fleets], policy=[QUOTA | {"f": 0.2}])
    # Cohort analysis is told last year's F, and so the known catches are taken at that F.
    document["stock"]["known_catches"] = simulate(document).by_year["mean_yield"].tolist()
    document["run"] |= {"burn_in": 12, "years": 6, "replicates": 2}
    estimate, data = {"method": method}, {"sampling": SAMPLING}
    if method == "cohort":
        stock = load(document).cases[0].stock
        estimate |= {
            "terminal_f": 0.2,
            "selectivity": stock.usual.vulnerability[0].sum(axis=0).tolist(),
        }
    else:
        estimate |= {"selectivity": "free", "full_age": 5}
        data["survey"] = MANY
    rule = QUOTA | {"f": 0.2, "estimate": estimate, "observation": data}
    f, bias = realised(document | {"policy": [rule]})
    np.testing.assert_allclose(f, 0.2, rtol=0.05)
    assert abs(bias) < 0.03


YOUNG_DISCARDED = {"retained": [0, 0.4, 1, 1, 1], "discard_mortality": 0.5, "discard_weight": 0.15}
REAL_STOCKS = {
    "mean F": ({"f_ages": [2, 4]}, {"availability": 0.3}),
    "discards": ({"f_ages": [1, 3]}, YOUNG_DISCARDED),
    "seasons": ({"seasons": 3, "spawning_time": 0.5}, {"season_shares": [0.3, 0.4, 0.3]}),
    "groups": ({"groups": 2, "sexes": 2, "maturity": {"by_group": [1, [0, 0, 1, 1, 1]]}}, {}),
    "no plus group": ({"plus_group": False, "spawning_time": {"f": 0.2, "m": 0.7}}, {}),
}


@pytest.mark.parametrize("kind", REAL_STOCKS)
@pytest.mark.parametrize("method", ["cohort", "catch_age"])
def test_near_perfect_data_bring_the_advised_f_beside_a_bycatch_fleet(method, kind):
    stock, fleet = REAL_STOCKS[kind]
    fleets = [{"name": "a", "selectivity": LOGISTIC} | fleet]
    fleets.append({"name": "b", "selectivity": [1, 0.5, 0.1, 0, 0], "bycatch_f": 0.03})
    rule = QUOTA | {"f": 0.2, "limit_on": "landings" if "retained" in fleet else "catch"}
    document = small(stock=stock | {"recruitment": {"values": [100]}}, fleet=fleets, policy=[rule])
    document["stock"]["known_catches"] = simulate(document).by_year["mean_yield"].tolist()
    document["run"] |= {"burn_in": 12, "years": 6, "replicates": 2}
    estimate, data = {"method": method}, {"sampling": SAMPLING}
    if method == "cohort":
        at_age = np.array([0.2, 0.03]) @ load(document).cases[0].stock.usual.vulnerability.sum(0)
        at_age = at_age.reshape(5, -1)[:, 0]
        first, last = stock.get("f_ages", (0, 0))
        terminal = at_age[first - 1 : last].mean() if first else 1.0
        estimate |= {"terminal_f": terminal, "selectivity": at_age.tolist()}
    else:
        estimate |= {"selectivity": "free", "full_age": 5}
        data["survey"] = MANY
    f, bias = realised(document | {"policy": [rule | {"estimate": estimate, "observation": data}]})
    np.testing.assert_allclose(f[0], 0.2, rtol=0.05)
    np.testing.assert_allclose(f[1], 0.03, rtol=1e-12)
    assert abs(bias) < 0.03


@pytest.mark.parametrize(
    "form", [{"selectivity": "free", "full_age": 14}, {"selectivity": "double_logistic"}]
)
def test_an_assessment_of_whiting_brings_the_advised_f(form):
    data = {"survey": MANY, "sampling": MANY | {"length": list(range(30, 56, 2))}}
    rule = QUOTA | {"f": 0.2, "estimate": {"method": "catch_age"} | form, "observation": data}
    changes = {"run": {"replicates": 4, "years": 10, "burn_in": 8}, "curve": [], "policy": [rule]}
    f, bias = realised(mse.Scenario("whiting", changes | {"stock.known_catches": [200] * 8}))
    assert f.mean() == pytest.approx(0.2, rel=0.05)
    assert abs(bias) < 0.03


def seen_over_true(document, table="trajectories"):
    results = simulate(document)
    names = ("observed_spawning_biomass", "spawning_biomass")
    seen, true = (array(results, table, name)[..., -1, :] for name in names)
    return seen / true


@pytest.mark.parametrize("south", [{"availability": 0.5}, {"selectivity": [0, 0.1, 0.5, 1, 1]}])
def test_a_fit_of_the_whole_stock_allows_for_what_each_area_can_reach(south):
    stock = {"areas": ["N", "S"], "recruitment_shares": [0.5, 0.5], "known_catches": [3] * 11}
    stock["recruitment"] = {"model": "lognormal", "mean": 100}
    fleets = [{"name": area, "area": area, "selectivity": [0.1, 0.5, 1, 1, 1]} for area in "NS"]
    fleets[1] |= south
    sampling = {"otoliths": 50_000, "length": [20, 30, 38, 44, 48]}
    estimate = {"method": "catch_age", "selectivity": "free", "full_age": 4}
    document = small(
        run={"replicates": 2},
        stock=stock,
        fleet=fleets,
        observation={"survey": {}, "cpue": {}, "sampling": sampling},
        policy=[QUOTA | {"estimate": estimate}],
    )
    np.testing.assert_allclose(seen_over_true(document, "trajectories_by_area"), 1, atol=0.03)


@pytest.mark.parametrize("index", ["cpue", "survey"])
def test_a_production_estimate_does_not_depend_on_the_scale_of_selectivity(index):
    stock = {"known_catches": [10, 20, 30, 40, 40, 30, 20, 10, 5, 5, 5]}
    stock["recruitment"] = {"model": "beverton_holt", "r0": 100, "steepness": 0.7}
    whole, half = (
        seen_over_true(
            small(
                stock=stock,
                fleet={"trawl": {"availability": availability}},
                observation={index: {}},
                policy=[QUOTA | {"estimate": {"method": "production", "index": index}}],
            )
        )
        for availability in (1, 0.5)
    )
    np.testing.assert_allclose(half, whole, rtol=1e-3)


@pytest.mark.parametrize("f", [0.5, 0.7])
def test_the_quota_of_max_f_is_reached(f):
    document = small(stock={"max_f": 0.5}, policy=[policy("constant_effort", f=f, quota=True)])
    summary = simulate(document).summary
    assert (summary["quota_not_reached"][0], summary["at_max_f"][0]) == (0, 1)
