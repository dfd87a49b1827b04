"""Management where some of the catch is bycatch, or is discarded."""

import numpy as np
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
