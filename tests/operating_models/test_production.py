"""The production and delay-difference models, against their equations."""

import math

import numpy as np
import pytest
from examples import array, policy, simulate
from hypothesis import given
from hypothesis import strategies as st

import mse
from operating_models.biomass import production_curve as curve
from operating_models.vectors.compiling import kernel
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH

peaks = st.floats(0.05, 0.95) | st.sampled_from([0.05, 0.3, 1 / math.e, 0.5, 0.95])
joins = st.sampled_from(["straight_line", "least_squares"])


@kernel
def _produce(curves, b, out):
    for start in range(0, len(b), WIDTH):
        at = adjacent(start)
        out[at] = curve.production(curves, at, b[at])


def production(b, peak, join="straight_line", as_printed=False):
    padded = np.resize(np.array(b, dtype=float), len(b) + -len(b) % WIDTH)
    table = curve.make_curves(np.array(0.1), np.array(peak), np.array(0.0), join, as_printed)
    out = np.zeros_like(padded)
    _produce(table, padded, out)
    return out[: len(b)]


@given(peaks, joins)
def test_the_shape_of_the_curve(peak, rule):
    join = max(float(curve.join_point(np.array(peak), rule)), 1e-3)
    ends = production([0, 1, peak, join * (1 - 1e-9), join * (1 + 1e-9)], peak, rule)
    assert ends[:3].tolist() == pytest.approx([0, 0, 0.1 * peak], abs=1e-12)
    assert ends[3] == pytest.approx(ends[4], rel=1e-7)
    inside = production(np.linspace(0.001, 0.999, 999), peak, rule)
    assert 0 < inside.min() <= inside.max() <= 0.1 * peak * (1 + 1e-12)


@pytest.mark.parametrize("n", [0.3, 0.9, 1.5, 2.0, 8.0])
def test_it_is_equations_8_to_12(n):
    peak, b = n ** (1 / (1 - n)), np.linspace(0.01, 1.3, 60)
    gm = n ** (n / (n - 1)) / (n - 1) * 0.1 * peak
    join = 0 if peak > 0.5 else 0.5 * peak if peak < 0.3 else 0.75 * peak - 0.075
    top, slope = gm * (join - join**n), (1 - n) * gm * (join or 1) ** (n - 2)
    later = np.where(b < join, b * (top / (join or 1) + slope * (b - join)), gm * (b - b**n))
    printed = np.where(b < join, b * (top / b + slope * (b - join)), later)
    np.testing.assert_allclose(production(b, peak), later, rtol=1e-9, atol=1e-14)
    np.testing.assert_allclose(production(b, peak, as_printed=True), printed, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("shift", [0, 1e-13, -1e-10, 1e-7])
def test_it_passes_smoothly_through_the_fox_model(shift):
    b = np.linspace(0.25, 1.1, 16)
    np.testing.assert_allclose(production(b, 1 / math.e + shift), -0.1 * b * np.log(b), atol=1e-7)


def test_the_least_squares_join_is_near_the_straight_line():
    joined = curve.join_point(np.array([0.25, 0.4]), "least_squares")
    assert joined.tolist() == pytest.approx([0.13, 0.25], abs=0.01)


@given(st.integers(1, 25), st.floats(0.01, 0.9), peaks, st.sampled_from([0.0, 0.05, 0.3]))
def test_oscillation_is_a_root_outside_the_unit_circle(delay, rate, peak, damping):
    table = curve.make_curves(
        np.array([rate]), np.array([peak]), np.array([damping]), "straight_line"
    )
    polynomial = np.zeros(delay + 1)
    polynomial[:2] = 1, damping - 1
    polynomial[-1] += rate * curve.shape_parameter(np.array(peak)) - damping
    largest = np.abs(np.roots(polynomial)).max()
    assert curve.oscillates(table, delay)[0] == (largest > 1) or abs(largest - 1) < 1e-6


def scenario(rule, years=5, burn_in=0, replicates=1, **stock):
    base = {"model": "production", "k": 1000, "natural_mortality": 0.2, "fmsy": 0.15}
    if stock.get("model") == "delay_difference":
        base = {"natural_mortality": 0.2, "rho": 1.0, "age_at_recruitment": 5}
    run = {"years": years, "burn_in": burn_in, "replicates": replicates}
    return {"run": run, "stock": base | stock, "policy": [rule]}


@pytest.mark.parametrize("peak", [0.05, 0.25, 1 / math.e, 0.5, 0.8])
@pytest.mark.parametrize("damping", [False, True])
def test_fishing_at_umsy_settles_at_bmsy(peak, damping):
    stock = {"bmsy_over_k": peak, "age_at_maturity": 2, "damping": damping}
    row = simulate(scenario(policy("constant_effort", f=0.15), burn_in=3000, **stock)).summary.iloc[
        0
    ]
    assert row["mean_biomass"] == pytest.approx(1000 * peak, rel=1e-8)
    assert row["mean_yield"] == pytest.approx(1000 * peak * 0.15 / 0.35 * (1 - math.exp(-0.35)))


def test_production_is_delayed_and_a_quota_is_met_directly():
    stock = {"bmsy_over_k": 0.5001, "age_at_maturity": 3, "initial_depletion": 0.6, "damping": True}
    results = simulate(scenario(policy("constant_catch", catch=70), years=12, **stock))
    b = [0.6] * 3
    for _ in range(11):
        grown = production([b[-3]], 0.5001)[0] / 0.1 * curve.harvest_fraction(0.15, 0.2)
        b.append(b[-1] + grown + (1 - math.exp(-0.2)) * (b[-3] - b[-1]) - 0.07)
    np.testing.assert_allclose(results.by_year["mean_biomass"], 1000 * np.array(b[2:]), rtol=1e-9)


def test_a_collapsed_stock_stays_at_zero_and_oscillation_is_warned_of():
    stock = {"fmsy": 0.5, "age_at_maturity": 16, "initial_depletion": 0.7}
    results = mse.run(scenario(policy("constant_catch", catch=1), years=200, **stock))
    by_year = results.by_year
    after = by_year[(by_year["mean_biomass"] == 0).idxmax() :]
    assert 20 < len(after) < 200
    assert after[["mean_biomass", "mean_yield", "risk"]].drop_duplicates().to_numpy().tolist() == [
        [0, 0, 1]
    ]
    assert results.summary["oscillating"][0] == 1
    assert any("oscillates" in warning for warning in results.warnings)


def test_process_error_has_mean_one():
    document = scenario(
        policy("constant_effort", f=0), years=2, replicates=40_000, process_error=0.3
    )
    second = simulate(document).by_year.iloc[1]
    assert second["mean_biomass"] == pytest.approx(1000, rel=0.005)
    assert second["spawning_biomass_q50"] == pytest.approx(1000 * math.exp(-0.045), rel=0.03)


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_the_delay_difference_model_follows_the_report(lag):
    stock = {"alpha": 0.2, "beta": 0.002, "rho": 0.9, "age_at_recruitment": lag}
    document = scenario(policy("constant_catch", catch=25), 30, model="delay_difference", **stock)
    alive = math.exp(-0.2)
    k = math.log(0.2 / (1 - 1.9 * alive + 0.9 * alive**2)) / 0.002
    biomass, escaped = [k], [k] * 5
    for _ in range(29):
        escaped.append(biomass[-1] - 25)
        recruits = 0.2 * escaped[-lag] * math.exp(-0.002 * escaped[-lag])
        growth = (
            1.9 * alive * escaped[-1] - 0.9 * alive**2 * escaped[-1] / biomass[-1] * escaped[-2]
        )
        biomass.append(growth + recruits)
    np.testing.assert_allclose(simulate(document).by_year["mean_biomass"], biomass, rtol=1e-9)


def test_delay_difference_steepness_is_the_share_of_recruits_at_a_fifth_of_k():
    stock = {"model": "delay_difference", "k": 500, "steepness": 0.7}
    recruits = [
        array(
            simulate(scenario(policy("constant_effort", f=0), initial_depletion=start, **stock)),
            "trajectories",
            "recruits",
        )[1, 0]
        for start in (0.2, 1)
    ]
    assert recruits[0] / recruits[1] == pytest.approx(0.7)
    assert recruits[1] == pytest.approx(500 * (1 - math.exp(-0.2)) ** 2)
