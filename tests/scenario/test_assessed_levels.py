"""Curves and levels of F that an assessment has fixed, whatever the stock's own biology."""

import numpy as np
import pytest
from examples import policy

import mse
from mse.scenario.loading import load

# One recruit leaves 1 / (e^M - 1) of spawning biomass, which is 2.
STOCK = {"model": "age", "ages": [0, 3], "natural_mortality": np.log(1.5), "weight": 1}
CURVE = {"model": "beverton_holt", "r0": 100, "steepness": 0.6}


def document(curve, **stock):
    return {
        "run": {"years": 150, "replicates": 1},
        "stock": STOCK | {"maturity": 1, "recruitment": CURVE | curve} | stock,
        "fleet": [{"name": "all", "selectivity": 1}],
        "policy": [policy("constant_effort", f=0)],
    }


@pytest.mark.parametrize(
    ("curve", "simulated", "reference"),
    [
        # R = 120 S / (s0 / 5 + S), and S = 2 R.
        ({"s0": 400}, 160, 160),
        ({"s0": 100}, 220, 220),
        ({"s0": 100, "model": "flat_beverton_holt"}, 200, 200),
        ({"s0": 400, "model": "flat_beverton_holt"}, 160, 160),
        ({"s0": 400, "reference": {"r0": 300, "s0": 600}}, 160, 600),
    ],
)
def test_a_curve_stays_where_it_was_estimated(curve, simulated, reference):
    given = document(curve, initial_numbers=10)
    assert mse.run(given).by_year["mean_spawning_biomass"].iloc[-1] == pytest.approx(simulated)
    points = load(given).cases[0].references
    assert points.values("unfished_spawning_biomass") == pytest.approx(reference)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"s0": 1e6}, "Check that s0"),
        ({"reference": {"model": "ricker"}}, "model cannot differ"),
        ({"reference": {"r0": -1}}, "reference"),
    ],
)
def test_a_curve_that_cannot_hold_is_refused(curve, message):
    with pytest.raises(mse.InputError, match=message):
        load(document(curve))


def test_areas_take_their_multiples_of_a_mean_f():
    areas = {"areas": ["a", "b"], "recruitment_shares": [0.5, 0.5]}
    fleets = [{"name": area, "area": area, "selectivity": 0.3} for area in "ab"]
    given = document({}, f_ages=[1, 2], f_by_area=[1.5, 0.5], **areas) | {"fleet": fleets}
    given |= {"policy": [policy("constant_effort", f=0.2)]}
    by_fleet = mse.run(given, changes={"run.years": 1}).table("by_fleet")
    f, m = np.array([0.3, 0.1]), np.log(1.5)
    catch = 150 * f / (f + m) * -np.expm1(-f - m)
    assert by_fleet["mean_yield"].tolist() == pytest.approx(catch)
    with pytest.raises(mse.InputError, match="needs f_ages and several areas"):
        load(document({}, f_by_area=[1]))


def test_a_group_may_start_in_an_area_where_it_never_settles():
    numbers = {"by_group": {"x": 10, "y": 20}}
    given = document(
        {},
        areas=["a", "b"],
        groups=["x", "y"],
        recruitment_shares={"by_group": {"x": [1, 0], "y": [0, 1]}},
        initial_numbers={"a": numbers, "b": numbers},
    )
    given["fleet"][0]["area"] = "a"
    first = mse.run(given, changes={"run.years": 1}).by_year["mean_spawning_biomass"]
    assert first.tolist() == pytest.approx([2 * 3 * 30])
