"""Stock-recruit curves, regimes, sexes and spawning time."""

import math

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small, write_migration
from hypothesis import given
from hypothesis import strategies as st

import mse

CURVES = {
    "beverton_holt": lambda x, h: 4 * h * x / (1 - h + (5 * h - 1) * x),
    "ricker": lambda x, h: x * (5 * h) ** (1.25 * (1 - x)),
    "hockey_stick": lambda x, h: min(5 * h * x, 1),
}
WEIGHT, MATURITY = np.array([0.2, 0.5, 1.0, 1.5, 2.0]), np.array([0.1, 0.3, 0.8, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 0.8])


def paths(document, column):
    return array(simulate(document), "trajectories", column)


def by_hand(model, first_age, time, past, years):
    """Two sexes under variable effort, with males that die sooner and are caught more."""
    m, selectivity = np.array([[0.3], [0.4]]), np.array([SELECTIVITY, [1.0] * 5])
    eggs = WEIGHT * MATURITY * (np.arange(5) + first_age > 0)
    alive = 0.6 * np.exp(-0.3 * np.arange(5)) / [1, 1, 1, 1, 1 - math.exp(-0.3)]
    unfished = 100 * alive @ eggs * math.exp(-0.3 * time)
    numbers = np.array([[0.6], [0.4]]) * [90.0, 30, 20, 10, 5]
    spawnings = past or [numbers[0] @ eggs * math.exp(-0.3 * time)] * max(first_age, 1)
    spawnings, rows = list(spawnings), []
    for _ in range(years):
        parents = spawnings[-max(first_age, 1)] if first_age or time else numbers[0] @ eggs
        recruits = 100 * CURVES[model](parents / unfished, 0.6)
        numbers[:, 0] = recruits * np.array([0.6, 0.4])
        fishing = 0.5 * (spawnings[-1] if time else numbers[0] @ eggs) / 100 * selectivity
        z = m + fishing
        spawnings.append(numbers[0] * np.exp(-z[0] * time) @ eggs)
        rows.append(
            (recruits, spawnings[-1], (numbers * fishing / z * -np.expm1(-z) @ WEIGHT).sum())
        )
        survivors = numbers * np.exp(-z)
        numbers = np.hstack([[[0], [0]], survivors[:, :-1]])
        numbers[:, -1] += survivors[:, -1]
    return np.array(rows).T


@given(
    st.sampled_from(list(CURVES)),
    st.integers(0, 3),
    st.sampled_from([0.0, 0.3, 0.9]),
    st.booleans(),
)
def test_curves_sexes_and_timing_agree_with_a_plain_loop(model, first_age, time, has_past):
    past = [40.0, 60.0, 90.0][: max(first_age, 1)] if has_past else None
    stock = {
        "ages": [first_age, first_age + 4],
        "sexes": 2,
        "female_fraction": 0.6,
        "natural_mortality": {"female": 0.3, "male": 0.4},
        "maturity": MATURITY.tolist(),
        "initial_numbers": [90, 30, 20, 10, 5],
        "spawning_time": time,
        "past_spawning_biomass": past,
        "recruitment": {"model": model, "r0": 100, "steepness": 0.6},
    }
    document = small(
        stock=stock,
        fleet={"trawl": {"selectivity": {"female": SELECTIVITY.tolist(), "male": 1}}},
        policy=[policy("variable_effort", f=0.5, reference_biomass=100)],
    )
    results = simulate(document)
    ours = [
        array(results, "trajectories", c)[:, 0] for c in ("recruits", "spawning_biomass", "yield")
    ]
    np.testing.assert_allclose(ours, by_hand(model, first_age, time, past, 12), rtol=1e-10)


def test_two_like_sexes_are_one_sex_with_a_female_fraction(tmp_path):
    moving = write_migration(tmp_path / "m.csv", "ab", range(1, 6), [[[0.7, 0.3], [0.1, 0.9]]] * 5)
    stock = {"areas": ["a", "b"], "migration": moving, "recruitment_shares": [0.8, 0.2]}
    stock |= {"female_fraction": 0.4, "initial_numbers": 30, "keep_initial_recruits": True}
    one, two = (
        simulate(
            small(
                stock=stock | {"sexes": sexes},
                fleet={"trawl": {"area": "b"}},
                policy={"p": {"max_catch": 20}},
            )
        )
        for sexes in (1, 2)
    )
    pd.testing.assert_frame_equal(one.table("by_area_and_year"), two.table("by_area_and_year"))


@pytest.mark.parametrize("model", CURVES)
def test_steepness_is_the_share_of_r0_at_a_fifth_of_unfished(model):
    recruitment = {"model": model, "r0": 100, "steepness": 0.55}
    unfished = mse.refpoints(small(stock={"recruitment": recruitment}))["value"][0]
    stock = {"recruitment": recruitment, "past_spawning_biomass": [unfished / 5]}
    assert paths(small(stock=stock), "recruits")[0, 0] == pytest.approx(55, rel=1e-12)


def test_a_hockey_stick_bends_at_its_breakpoint():
    recruitment = {"model": "hockey_stick", "r0": 100, "breakpoint": 80}
    for parents, expected in ((20, 25), (80, 100), (500, 100)):
        stock = {"recruitment": recruitment, "past_spawning_biomass": [parents]}
        assert paths(small(stock=stock), "recruits")[0, 0] == pytest.approx(expected)


def test_extending_the_ages_past_a_constant_plus_group_changes_nothing():
    def document(more):
        def extended(values):
            return [*values, *[values[-1]] * more]

        stock = {"ages": [1, 5 + more], "spawning_time": 0.25}
        stock |= {"weight": extended(WEIGHT.tolist()), "maturity": extended(MATURITY.tolist())}
        stock["recruitment"] = {"model": "ricker", "r0": 100, "steepness": 0.8, "sigma": 0.6}
        return small(
            stock=stock,
            fleet={"trawl": {"selectivity": extended(SELECTIVITY.tolist())}},
            policy={"p": {"f": "f_msy", "max_catch": 30}},
        )

    short, long = document(0), document(25)
    pd.testing.assert_frame_equal(simulate(short).by_year, simulate(long).by_year, rtol=1e-6)
    pd.testing.assert_frame_equal(mse.refpoints(short), mse.refpoints(long), rtol=1e-6)


def many(recruitment, years=30, replicates=40_000):
    run = {"replicates": replicates, "keep_trajectories": replicates, "years": years}
    return paths(small(run=run, stock={"recruitment": recruitment}), "recruits")


def test_mean_recruitment_is_unbiased_under_high_autocorrelation():
    recruits = many({"model": "lognormal", "mean": 50, "sigma": 0.8, "autocorrelation": 0.95})
    error = 50 * math.sqrt(math.expm1(0.8**2) / recruits.shape[1])
    assert np.abs(recruits.mean(axis=1) - 50).max() < 3 * error
    logs = np.log(recruits)
    np.testing.assert_allclose(logs.std(axis=1), 0.8, rtol=0.015)
    assert np.corrcoef(logs[:-1].ravel(), logs[1:].ravel())[0, 1] == pytest.approx(0.95, abs=0.002)


REGIMES = {
    "model": "regimes",
    "regimes": {
        "warm": {"model": "lognormal", "mean": 300},
        "cold": {"model": "resample", "values": [20]},
    },
}


def test_regimes_follow_a_sequence_or_a_markov_chain():
    cycled = many(REGIMES | {"sequence": ["cold", "cold", "warm"]}, 5, 1)
    assert cycled[:, 0].tolist() == [20, 20, 300, 20, 20]
    chain = REGIMES | {"switch": {"warm": {"cold": 0.3}, "cold": {"warm": 0.1}}}
    warm = many(chain, 10) == 300
    np.testing.assert_allclose(warm.mean(axis=1), 0.25, atol=0.01)
    assert warm[1:][warm[:-1]].mean() == pytest.approx(0.7, abs=0.01)
    assert (many(chain | {"first": "warm"}, 1, 100) == 300).all()
    unfished = [
        mse.refpoints(small(stock={"recruitment": own}))["value"][0]
        for own in (chain, {"values": [0.25 * 300 + 0.75 * 20]})
    ]
    assert unfished[0] == pytest.approx(unfished[1])


def test_regimes_of_curves_have_the_equilibrium_of_their_mean():
    curves = {"good": 150, "bad": 50}
    regimes = {
        k: {"model": "beverton_holt", "r0": r0, "steepness": 0.7} for k, r0 in curves.items()
    }
    recruitment = {"model": "regimes", "regimes": regimes, "sequence": list(curves)}
    document = small(stock={"recruitment": recruitment}, policy={"p": {"f": 0}})
    plain = mse.refpoints(small(stock={"recruitment": {"values": [1]}}))["value"][0]
    recruits = mse.refpoints(document)["value"][0] / plain
    each = [r0 * CURVES["beverton_holt"](recruits / r0, 0.7) for r0 in curves.values()]
    assert np.mean(each) == pytest.approx(recruits, rel=1e-10)


@pytest.mark.parametrize("left", [0, 0.25, "proportional"])
def test_resampling_fails_below_a_spawning_biomass(left):
    changes = {"policy": {"p": {"f": 0.6}}, "run": {"years": 30}}
    failing = small(stock={"recruitment": {"fails_below": 120, "when_failed": left}}, **changes)
    parents = paths(failing, "spawning_biomass")[:-1]
    share = np.where(parents < 120, parents / 120 if left == "proportional" else left, 1)
    assert 0 < (parents < 120).mean() < 1
    healthy = paths(small(**changes), "recruits")
    np.testing.assert_allclose(paths(failing, "recruits")[1:], share * healthy[1:])
