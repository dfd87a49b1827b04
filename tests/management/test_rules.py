"""The ramp and index rules, the P* buffer, and known catches."""

import numpy as np
import pytest
from examples import array, policy, simulate, small
from scipy import stats

import mse
from mse.results.results import tables_of


def paths(rule, **changes):
    results = simulate(small(policy=[rule], **changes))
    columns = {
        name: array(results, "trajectories", name)
        for name in tables_of(results)["trajectories"].columns
    }
    return columns | {"f": array(results, "trajectories_by_fleet", "f")[0]}


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({"trigger": 250}, lambda b: np.minimum(b / 250, 1)),
        ({"trigger": 250, "closed_below": 170}, lambda b: np.minimum(b / 250, 1) * (b >= 170)),
        ({"trigger": 300, "limit": 200}, lambda b: np.interp(b, [200, 300], [0, 1])),
        (
            {"trigger": 300, "limit": 200, "floor": 0.2},
            lambda b: np.interp(b, [200, 300], [0.2, 1]),
        ),
    ],
)
def test_the_ramp_on_f_and_on_a_given_catch(settings, share):
    on_f, on_catch = (
        paths(policy("ramp", **settings, **top)) for top in ({"f": 0.6}, {"catch": 60})
    )
    assert on_f["spawning_biomass"].min() < 170 < 300 < on_f["spawning_biomass"].max()
    np.testing.assert_allclose(on_f["f"], 0.6 * share(on_f["spawning_biomass"]), atol=1e-12)
    np.testing.assert_allclose(
        on_catch["advised_catch"], 60 * share(on_catch["spawning_biomass"]), atol=1e-9
    )


def test_forty_ten_cuts_the_catch_of_the_target_f():
    stock = {"model": "production", "k": 1000, "natural_mortality": 0.2, "fmsy": 0.2}
    fractions = {"trigger": "0.4 * unfished_spawning_biomass", "limit": 100}
    rule = policy("ramp", f="f_msy", on="catch", **fractions)
    changes = {"stock": stock | {"initial_depletion": 0.15, "process_error": 0.5}, "fleet": []}
    found, rate = paths(rule, **changes), -np.expm1(-0.4) / 2
    biomass = found["biomass"]
    assert biomass.min() < 100 < 400 < biomass.max()
    expected = np.interp(biomass, [100, 400, 1e6], [0, 400 * rate, 1e6 * rate])
    np.testing.assert_allclose(found["yield"], expected, rtol=1e-9)


@pytest.mark.parametrize("f", [0.4, {"trawl": 0.4}])
def test_a_p_star_buffer_gives_that_chance_of_overfishing(f):
    sigma, run = 0.3, {"replicates": 4000, "keep_trajectories": 4000}
    error = {"cv": float(np.expm1(sigma**2) ** 0.5), "bias": float(np.expm1(sigma**2 / 2))}
    rule = policy("constant_effort", f=f, p_star_buffer={"p_star": 0.2, "sigma": sigma})
    assert (paths(rule, observation=error, run=run)["f"] > 0.4).mean() == pytest.approx(
        0.2, abs=0.006
    )


def test_a_p_star_buffer_scales_a_quota():
    rule = policy("constant_catch", catch=20, p_star_buffer={"p_star": 0.45, "sigma": 0.5})
    np.testing.assert_allclose(paths(rule)["yield"], 20 * np.exp(0.5 * stats.norm.ppf(0.45)))


def test_the_index_rule_follows_the_trend_or_a_target():
    found = paths(policy("index", catch=20, gain=0.5), observation={"cv": 0.2})
    index, limit = found["observed_exploitable_biomass"], found["advised_catch"]
    assert (limit[:4] == 20).all()
    for year in range(4, 12):
        ratio = index[year - 1 : year + 1].mean(axis=0) / index[year - 4 : year - 1].mean(axis=0)
        np.testing.assert_allclose(limit[year], limit[year - 1] * ratio**0.5)
    found = paths(policy("index", catch=20, target=300, recent=1, index="biomass"))
    np.testing.assert_allclose(found["yield"], 20 * found["biomass"] / 300)


def test_a_closure_outranks_the_limit_on_change():
    found = paths(policy("ramp", f=0.6, trigger=250, closed_below=170, max_change=0.15))
    low = found["spawning_biomass"] < 170
    assert low.any()
    assert not found["yield"][low].any()


def test_a_buffer_compounds_in_neither_the_rule_nor_its_cap():
    steady, buffer = (
        {"catch": 20, "gain": 0, "recent": 1, "earlier": 1},
        {"p_star": 0.3, "sigma": 0.5},
    )
    capped = policy(
        "constant_effort", f=1, max_catch={"rule": "index"} | steady, p_star_buffer=buffer
    )
    for rule in (capped, policy("index", p_star_buffer=buffer, **steady)):
        assert np.ptp(paths(rule)["advised_catch"][:4, 0]) < 1e-9


def test_known_catches_come_first_and_exactly():
    rule = policy("constant_catch", catch=10, max_catch=32, max_change=0.2, interval=2)
    noisy = {"stock": {"known_catches": [45, {"trawl": 35}]}, "implementation": {"bias": 0.1}}
    np.testing.assert_allclose(paths(rule, **noisy)["yield"][:4, 0], [45, 35, 28 * 1.1, 22.4 * 1.1])
    missed = mse.run(small(stock={"known_catches": [1e6]}, run={"burn_in": 1}))
    assert "cannot give its known catches in 100.0%" in missed.warnings[0]


def test_rolling_whiting_forward_from_1988_lands_near_the_printed_1990_stock():
    rolled = {
        "run.burn_in": 2,
        "case": [],
        "stock": {"initial_numbers": "numbers_1988", "known_catches": [251, 309]},
        "stock.recruitment.values": [100, 137, 137, 137, 137],
    }
    results = mse.run("whiting-forecast", changes=rolled)
    assert results.by_year["mean_spawning_biomass"][0] == pytest.approx(599, rel=0.01)
