"""The compiled engine against closed forms and the reference engine."""

import math

import numpy as np
import pytest
from examples import array, policy, simulate, small
from hypothesis import given, settings
from hypothesis import strategies as st
from reference_check import assert_matches_reference
from stocks import policies, stocks

from operating_models.ages.selectivity import double_logistic, logistic
from operating_models.vectors.compiling import kernel
from operating_models.vectors.decay import decay
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH


@kernel
def _decay_of(z, out):
    for start in range(0, len(z), WIDTH):
        at = adjacent(start)
        out[0, at], out[1, at] = decay(z[at])


def test_decay_matches_the_exponential_at_any_mortality():
    z = np.random.default_rng(1).permutation(np.geomspace(1e-12, 300, 200 * WIDTH))
    out = np.zeros((2, len(z)))
    _decay_of(z, out)
    np.testing.assert_allclose(out[0], -np.expm1(-z) / z, rtol=1e-12)
    np.testing.assert_allclose(out[1], np.exp(-z), rtol=1e-10)


@settings(max_examples=100)
@given(st.data())
def test_agrees_with_the_reference_engine(data):
    document = data.draw(stocks())
    document["policy"] = [data.draw(policies(document))]
    assert_matches_reference(document)


def test_constant_f_settles_at_the_yield_per_recruit():
    m, f = 0.2, 0.4
    stock = {"natural_mortality": m, "weight": 2.0, "maturity": 1, "recruitment": {"values": [50]}}
    summary = simulate(
        small(
            run={"burn_in": 200},
            stock=stock,
            fleet={"trawl": {"selectivity": 1}},
            policy={"p": {"f": f}},
        )
    ).summary.iloc[0]
    assert summary["mean_yield"] == pytest.approx(2 * 50 * f / (f + m), rel=1e-11)
    assert summary["mean_spawning_biomass"] == pytest.approx(100 / -math.expm1(-f - m), rel=1e-11)
    assert summary[["yield_cv", "risk_se", "aav"]].max() < 1e-12


def test_an_unfished_stock_stays_where_it_starts():
    document = small(stock={"recruitment": {"values": [80]}}, policy={"p": {"f": 0}})
    biomass = simulate(document).by_year["mean_biomass"]
    np.testing.assert_allclose(biomass, biomass[0], rtol=1e-12)


def test_an_unreachable_quota_fishes_at_max_f_and_is_counted():
    quotas = [policy("constant_catch", str(catch), catch=catch) for catch in (0, 5, 1e9)]
    flat_out = policy("constant_effort", "flat out", f=2.0)
    results = simulate(small(stock={"max_f": 1.5}, policy=[*quotas, flat_out]))
    summary = results.summary
    assert summary["quota_not_reached"].tolist() == [0, 0, 1, 0]
    assert summary["at_max_catch"].tolist() == [1, 1, 0, 0]
    assert summary["at_max_f"].tolist() == [0, 0, 1, 1]
    assert summary["mean_yield"][:2].tolist() == pytest.approx([0, 5], rel=1e-11)
    assert summary["mean_yield"][2] == summary["mean_yield"][3]
    assert results.table("by_fleet")["mean_f"][2] == 1.5


def test_a_sequence_starts_with_the_burn_in_and_may_leave_the_first_recruits():
    stock = {"initial_numbers": 7, "recruitment": {"model": "sequence", "values": [1, 2, 3]}}

    def recruits(run, **changes):
        results = simulate(small(run=run, stock=stock | changes))
        return array(results, "trajectories", "recruits")[:, 0].tolist()

    assert recruits({"years": 2, "burn_in": 1}) == [2, 3]
    assert recruits({"years": 3}, keep_initial_recruits=True) == [7, 2, 3]
    again = stock["recruitment"] | {"repeat": True}
    assert recruits({"years": 5}, recruitment=again) == [1, 2, 3, 1, 2]


def test_selectivity_curves():
    ages = np.arange(2, 15)
    rising = 1 / (1 + np.exp(-1.3 * (ages - 4)))
    product = rising * (1 - 1 / (1 + np.exp(-0.9 * (ages - 11))))
    np.testing.assert_allclose(logistic(ages, 4, 1.3), rising)
    np.testing.assert_allclose(double_logistic(ages, 4, 1.3, 11, 0.9), product / product.max())
    assert double_logistic(ages, 900, 50, -900, 50).max() == 1

    curve = {"curve": "logistic", "inflection": 2.5, "slope": 2}
    listed = (1 / (1 + np.exp(-2 * (np.arange(1, 6) - 2.5)))).tolist()
    yields = [
        simulate(small(fleet={"trawl": {"selectivity": given}})).summary["mean_yield"][0]
        for given in (curve, listed)
    ]
    assert yields[0] == pytest.approx(yields[1])
