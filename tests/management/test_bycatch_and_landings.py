"""Management where some of the catch is bycatch, or is discarded."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse

TRAWL = {"name": "trawl", "selectivity": [0.1, 0.5, 1, 1, 0.8]}
SHRIMP = {"name": "shrimp", "selectivity": [1, 1, 0.5, 0, 0], "bycatch_f": 0.05}
STEADY = {"recruitment": {"values": [100]}}


class Failing:
    needs = ("survey",)

    def estimate(self, data):
        return mse.Assessment(np.nan * data.survey[-1])


def with_bycatch(**changes):
    return small(**changes) | {"fleet": [TRAWL, SHRIMP]}


def test_a_fishery_reopens_freely_after_a_year_of_bycatch_alone():
    stock = STEADY | {"initial_numbers": [10] * 5}
    rule = policy("ramp", f=0.3, trigger=100, closed_below=100, max_change=0.1)
    results = simulate(with_bycatch(stock=stock, policy=[rule]))
    f = array(results, "trajectories_by_fleet", "f")[0, :, 0]
    assert f[0] == 0
    assert f[f > 0][0] == pytest.approx(0.3)


def test_a_fallback_does_not_hand_last_years_bycatch_to_the_other_fleets():
    estimate = {"method": Failing, "fallback": "last_catch"}
    rule = policy("cey", rate=0.2, estimate=estimate, observation={"survey": {}})
    results = simulate(with_bycatch(policy=[rule]))
    directed, bycatch = array(results, "trajectories_by_fleet", "yield")
    assert (np.diff(bycatch, axis=0) < 0).any()
    assert not directed.any()


def ending_with(**last):
    history = pd.DataFrame({"year": [0]} | {name: [value] for name, value in last.items()})
    return {"file": history}


@pytest.mark.parametrize(("stated", "landed"), [({}, 0.8 * 20), ({"landings": 12}, 12)])
def test_the_first_limit_on_landings_follows_the_history(stated, landed):
    estimate = {"method": Failing, "fallback": "last_catch"}
    rules = [
        policy("constant_effort", "change", f=1, max_change=0.1),
        policy("cey", "fallback", rate=0.2, estimate=estimate, observation={"survey": {}}),
    ]
    for rule, factor in zip(rules, (1.1, 1), strict=True):
        document = small(
            fleet={"trawl": {"retained": 0.8}},
            history=ending_with(catch=20, **stated),
            policy=[rule | {"limit_on": "landings"}],
        )
        first = array(simulate(document), "trajectories", "landings")[0]
        np.testing.assert_allclose(first, factor * landed, rtol=1e-9)


def test_a_fleet_that_lands_nothing_has_no_part_of_the_past_landings():
    rule = policy("constant_catch", catch={"trawl": 50}, max_change=0.1, limit_on="landings")
    document = small(history=ending_with(catch=20, landings=12), policy=[rule])
    document["fleet"] = [TRAWL, SHRIMP | {"retained": 0}]
    first = array(simulate(document), "trajectories_by_fleet", "landings")[0, 0]
    np.testing.assert_allclose(first, 1.1 * 12, rtol=1e-9)


@pytest.mark.parametrize(("known", "missed"), [(0.5, 1), (30, 0), ({"trawl": 0.5}, 0)])
def test_a_known_catch_below_the_bycatch_is_counted_as_missed(known, missed):
    results = simulate(with_bycatch(stock=STEADY | {"known_catches": [known]}))
    assert array(results, "summary", "known_catch_missed") == missed


def test_a_bycatch_fleet_is_shown_without_a_limit():
    results = simulate(with_bycatch(policy=[policy("constant_catch", catch={"trawl": 20})]))
    assert array(results, "trajectories_by_fleet", "advised_catch")[:, 0, 0].tolist() == [
        20,
        np.inf,
    ]
    assert array(results, "trajectories", "advised_catch")[0, 0] == 20


@pytest.mark.parametrize("basis", ["catch", "landings"])
def test_a_curve_peaks_at_the_msy_of_the_reference_yield(basis):
    curve = {"model": "beverton_holt", "r0": 100, "steepness": 0.6}
    document = small(
        run={"replicates": 1, "burn_in": 150, "years": 2},
        stock={"recruitment": curve, "reference_yield": basis},
        fleet={"trawl": {"retained": [0, 0.2, 0.6, 1, 1]}},
    )
    points = mse.refpoints(document).set_index("name")["value"]
    peak = mse.curve(document, "p", start=0.1, stop=0.7, steps=61).table("msy").iloc[0]
    assert peak["msy"] == pytest.approx(points["msy"], rel=1e-5)
    assert peak["value"] == pytest.approx(points["f_msy"], rel=1e-3)
    assert peak.get("reference_yield", "catch") == basis
