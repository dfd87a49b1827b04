"""Areas, migration, and limits by area and by fleet."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small, write_migration
from hypothesis import given, settings
from hypothesis import strategies as st
from reference_check import assert_matches_reference
from stocks import catches, number, policies, stocks

import mse
from mse.results.results import tables_of
from mse.scenario.loading import load
from operating_models.ages.yield_transfer import yield_transfer

AREAS = ["north", "mid", "south"]


def matrices(seed, ages, areas=3):
    return np.random.default_rng(seed).dirichlet(np.full(areas, 0.5), (ages, areas))


def in_areas(folder, migration, **changes):
    """The small stock in three areas, each with its own copy of the fleet."""
    fleet = small()["fleet"][0]
    stock = {"areas": AREAS, "recruitment_shares": [0.5, 0.3, 0.2]}
    stock["migration"] = write_migration(folder / "m.csv", AREAS, range(1, 6), migration)
    fleets = [fleet | {"name": area, "area": area} for area in AREAS]
    return small(fleet=fleets, stock=stock | changes.pop("stock", {}), **changes)


@settings(max_examples=80)
@given(st.data())
def test_agrees_with_the_reference_engine(tmp_path_factory, data):
    document = data.draw(stocks())
    document["run"] |= {"replicates": 2, "years": 2}
    stock, areas = document["stock"], AREAS[: data.draw(st.integers(2, 3))]
    ages = range(stock["ages"][0], stock["ages"][1] + 1)
    migration = matrices(data.draw(st.integers(0, 99)), len(ages), len(areas))
    stock["migration"] = write_migration(
        tmp_path_factory.mktemp("m") / "m.csv", areas, ages, migration
    )
    stock |= {"areas": areas, "recruitment_shares": migration[0, 0].tolist()}
    for fleet in document["fleet"]:
        fleet["area"] = data.draw(st.sampled_from(areas))
    key = data.draw(st.sampled_from(["area", "name"]))
    names = [fleet[key] for fleet in document["fleet"]]
    limits = data.draw(st.fixed_dictionaries(dict.fromkeys(names, catches())))
    cey = {"rate": number(0.01, 1), "incidental": number(1, 100), "buffer": number(0.5, 1)}
    choices = [
        data.draw(policies(document)),
        policy("constant_catch", catch=limits),
        policy("constant_effort", f=0.4, max_catch=limits),
        policy("cey", **data.draw(st.fixed_dictionaries(cey))),
    ]
    document["policy"] = [data.draw(st.sampled_from(choices))]
    assert_matches_reference(document)


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.05, 0.4]), st.sampled_from([1.0, 3.0, 20.0]))
def test_quotas_by_fleet_are_met_jointly_up_to_the_whole_stock(seed, m, max_f):
    random = np.random.default_rng(seed)
    fleets = [{"name": str(k), "selectivity": random.random(5).tolist()} for k in range(6)]
    quotas = random.dirichlet(np.ones(6)) * random.uniform(20, 400)
    document = small(
        run={"replicates": 64, "keep_trajectories": 64},
        stock={"natural_mortality": m, "initial_numbers": 50, "max_f": max_f},
        fleet=fleets,
        policy=[policy("constant_catch", catch=quotas.tolist())],
    )
    results = simulate(document)
    f, share = (array(results, "trajectories_by_fleet", key).T for key in ("f", "yield"))
    share = share / quotas
    assert ((abs(share - 1) < 1e-9) | ((share < 1) & (f == max_f))).all()


@given(st.integers(0, 1000), st.sampled_from([0.0, 0.3, 2.0]))
@settings(max_examples=15)
def test_migration_conserves_fish_and_alone_changes_nothing(tmp_path_factory, seed, f):
    rules = [policy("constant_effort", f=f), policy("constant_catch", "q", catch=60)]
    one = simulate(small(policy=rules))
    three = simulate(in_areas(tmp_path_factory.mktemp("m"), matrices(seed, 5), policy=rules))
    pd.testing.assert_frame_equal(one.by_year, three.by_year, rtol=1e-9)


def test_a_row_that_misses_1_by_rounding_is_rescaled(tmp_path):
    exact, rounded = (simulate(in_areas(tmp_path, matrices(1, 5) * k)) for k in (1, 0.999))
    pd.testing.assert_frame_equal(exact.table("by_area"), rounded.table("by_area"), rtol=1e-12)


def steady_yields(stock, f, recruits):
    year = stock.steady_year(f)
    numbers = year.seasons(year.steady_numbers(recruits[:, None]))
    return (numbers * year.share_caught * stock.usual.weight)[0].sum(axis=1)


def test_the_steady_state_and_area_thresholds_match_a_long_run(tmp_path):
    f = {"north": 0.1, "mid": 0.9, "south": 0.0}
    document = in_areas(
        tmp_path,
        matrices(2, 5),
        run={"burn_in": 150, "replicates": 1},
        stock={"recruitment": {"values": [100]}},
        risk={"threshold": {"unfished_fraction": 0.5}},
        policy=[policy("constant_effort", f=f), policy("constant_effort", "none", f=0)],
    )
    stock = load(document).cases[0].stock
    expected = steady_yields(stock, np.array(list(f.values())), 100 * stock.recruitment.shares)
    by_area = tables_of(simulate(document))["by_area"]
    np.testing.assert_allclose(by_area["mean_yield"][0, 0], expected, rtol=1e-10)
    fished, unfished = by_area["mean_spawning_biomass"][0]
    assert by_area["risk"][0, 0].tolist() == (fished < unfished / 2).tolist()
    assert 0 < by_area["risk"][0, 0].sum() < 3


def test_yield_transfer_is_what_lost_recruits_cost_each_area(tmp_path):
    stock = load(in_areas(tmp_path, matrices(3, 5))).cases[0].stock
    f = np.array([0.2, 0.5, 0.3])
    lost = np.array([steady_yields(stock, f, recruit) for recruit in np.eye(3)])
    np.testing.assert_allclose(yield_transfer(stock, f)[1], lost / lost.sum(axis=1)[:, None])
    apart = load(in_areas(tmp_path, [np.eye(3)] * 5)).cases[0].stock
    np.testing.assert_allclose(yield_transfer(apart, f)[0], np.eye(3))


def test_a_cap_on_the_stock_scales_the_areas_quotas_together(tmp_path):
    capped = policy("constant_catch", catch=[4, 2, 2], max_catch=6)
    results = simulate(in_areas(tmp_path, [np.eye(3)] * 5, policy=[capped]))
    np.testing.assert_allclose(results.table("by_area")["mean_yield"], [3, 1.5, 1.5])


def test_blocks_keep_the_order_of_years_and_the_areas_together(tmp_path):
    past = np.arange(10)
    pd.DataFrame({"year": past, "a": past, "b": past + 100}).to_csv(tmp_path / "r.csv", index=False)
    recruitment = {"file": str(tmp_path / "r.csv"), "columns": ["a", "b"], "block_years": 4}
    document = small(
        run={"replicates": 3000, "keep_trajectories": 3000, "years": 8},
        stock={"areas": ["x", "y"], "recruitment": recruitment},
        fleet={"trawl": {"area": "x"}},
    )
    x, y = array(simulate(document), "trajectories_by_area", "recruits")
    assert (y == x + 100).all()
    follows = (np.diff(x, axis=0) % 10 == 1).mean(axis=1)
    assert follows.tolist() == pytest.approx([1, 1, 1, 0.1, 1, 1, 1], abs=0.02)
    np.testing.assert_allclose(x.mean(axis=1), 4.5, atol=0.2)


@pytest.mark.parametrize(
    ("catch", "left"), [(4, 100), (6, 100 - 2 * 1.58 / 0.2), (0, 131.6), (99, 0)]
)
def test_only_incidental_catch_beyond_the_historical_lowers_recruitment(catch, left):
    incidental = {"catch": catch, "historical_catch": 4, "delay": 2}
    results = simulate(small(stock={"recruitment": {"values": [100]}, "incidental": incidental}))
    recruits = array(results, "trajectories", "recruits")[:4, 0]
    np.testing.assert_allclose(recruits, [100, 100, left, left])


def test_two_zones_follow_appendix_2():
    changes = {"run.burn_in": 0, "run.years": 1, "stock.keep_initial_recruits": True}
    results = mse.run("whiting-two-zones", changes=changes)
    folder = mse.scenario.bundled.bundled()
    at_age, zones = (
        pd.read_csv(folder[n] / "at_age.csv") for n in ("whiting", "whiting-two-zones")
    )
    for area, (zone, f) in enumerate({"us": 0.199, "canada": 0.828}.items()):
        fishing = f * zones[f"{zone}_selectivity"]
        fish = at_age["numbers_1988"] * at_age[f"{zone}_share"] * at_age[f"{zone}_weight"]
        expected = (fish * fishing / (fishing + 0.2) * (1 - np.exp(-fishing - 0.2))).sum()
        assert array(results, "by_area", "mean_yield")[area] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cap", "expected"),
    [({"north": 1000}, [10, 6, 4]), ({"north": 5}, [5, 9, 6]), ([1, 2, 3], [1, 2, 3])],
)
def test_under_a_quota_for_the_stock_the_other_areas_make_up_for_a_capped_one(
    tmp_path, cap, expected
):
    rules = [
        policy("constant_catch", catch=20, max_catch=cap),
        policy("constant_catch", "q", catch=20),
    ]
    results = simulate(in_areas(tmp_path, [np.eye(3)] * 5, policy=rules))
    np.testing.assert_allclose(results.table("by_area")["mean_yield"], [*expected, 10, 6, 4], 1e-9)


def test_a_cap_that_never_binds_leaves_the_limit_on_change_as_it_was(tmp_path):
    rule = policy("constant_effort", f=[0.1, 0.2, 0.4], max_change=0.05)
    rules = [rule, rule | {"name": "q", "max_catch": {"north": 1e5}}]
    plain, capped = tables_of(simulate(in_areas(tmp_path, matrices(1, 5), policy=rules)))[
        "by_area"
    ]["mean_yield"][0]
    np.testing.assert_allclose(capped, plain, rtol=1e-8)


def test_a_catch_for_an_area_without_a_fleet_is_refused():
    stock = {"areas": ["x", "y"], "recruitment_shares": [0.5, 0.5]}
    rules = [policy("constant_catch", catch=[5, 5])]
    with pytest.raises(mse.InputError, match='no fleet fishes in "y"'):
        mse.check(small(stock=stock, fleet={"trawl": {"area": "x"}}, policy=rules))
