"""CPUE standardisation, growth and migration, on data with known truth."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from examples import array, simulate, small
from scipy.special import expit

import mse
from mse.reproductions.simulated import PLANTED, logbook


def book(seed=1, **options):
    return logbook(np.random.default_rng(seed), **options)


@pytest.mark.parametrize("root", [None, 5])
def test_the_stepwise_fit_finds_the_planted_terms(root):
    found = mse.estimate_cpue(book(), alpha=0.005, root=root, resamples=20)
    assert set(found.table("steps")["term"]) == set(PLANTED)


def test_the_tests_are_those_of_a_plain_linear_model():
    records = book(records=1500)
    found = mse.estimate_cpue(records, resamples=20)
    terms = [
        ":".join(f"C({name})" for name in term.split(":")) for term in found.table("steps")["term"]
    ]
    fits = [
        smf.ols(f"np.log(catch / effort) ~ {' + '.join(own)}", records).fit()
        for own in (terms, terms[:-1])
    ]
    f, p, df = fits[0].compare_f_test(fits[1])
    last = found.table("steps").iloc[-1]
    assert last[["residual_ss", "f", "p", "df"]].tolist() == pytest.approx(
        [fits[0].ssr, f, p, df], rel=1e-6
    )
    assert last["cp"] == pytest.approx(fits[0].df_model + 1)
    assert found.table("drop_one")["f"].iloc[-1] == pytest.approx(f)


def test_a_fleet_shift_raises_only_the_effort_weighted_index():
    rows = mse.estimate_cpue(book(), resamples=200).summary
    rise = np.log(rows[rows["year"] > 1990].mean() / rows[rows["year"] < 1990].mean())
    assert rise["effort_weighted"] > 0.15
    assert abs(rise["area_weighted"]) < 0.04
    level = rows["area_weighted"].mean()
    assert (
        (rows["area_weighted_lower"] < level) & (level < rows["area_weighted_upper"])
    ).sum() >= 7
    assert (rows["area_weighted_upper"] < 1.2 * rows["area_weighted_lower"]).all()


SMALL = pd.DataFrame(
    [
        *[(1, "a", "old", 10, 1), (1, "a", "old", 0, 1), (1, "b", "old", 120, 3)],
        *[
            (2, "a", "new", 44, 1),
            (2, "b", "old", 160, 1),
            (3, "b", "old", 40, 1),
            (3, "b", "old", 5, 0),
        ],
    ],
    columns=["year", "area", "gear", "catch", "effort"],
).assign(vessel="one")


def test_zeros_empty_cells_and_corrections_by_hand():
    found = mse.estimate_cpue(
        SMALL,
        habitat=pd.DataFrame({"area": ["b", "a"], "habitat": [1, 3]}),
        corrections=pd.DataFrame({"gear": ["new"], "factor": [1 / 1.1]}),
        biomass=pd.DataFrame({"year": [1, 2, 3], "biomass": 100}),
    )
    rows = found.summary
    np.testing.assert_allclose(rows["effort_weighted"], [26, 204 / 2.1, 40])
    expected = np.array([5, 40, 10]) ** 0.75 * np.array([40, 160, 40]) ** 0.25
    np.testing.assert_allclose(rows["area_weighted"], expected, rtol=1e-6)
    assert rows[["zero_catches", "empty_cells"]].to_numpy().tolist() == [[1, 0], [0, 0], [0, 1]]
    assert found.table("by_area")["biomass"][0] == pytest.approx(100 * 15 / 55)
    assert all(text in " ".join(found.warnings) for text in ('"vessel" has one level', "no effort"))
    assert not any(found.table(name).isna().any(axis=None) for name in found.names)


def test_habitat_can_come_from_biomass():
    biomass = pd.DataFrame({"year": 2, "area": ["a", "b"], "biomass": [30, 70]})
    shares = mse.estimate_cpue(SMALL, habitat=biomass).table("by_area").query("year == 2")["share"]
    np.testing.assert_allclose(shares, [0.3, 0.7])


def test_growth_curves_are_recovered_and_run_in_a_scenario():
    ages = np.tile(np.arange(1, 13), 2)
    lengths = 55 + (26 - 55) * np.exp(0.3 * (1 - ages))
    fish = pd.DataFrame({"age": ages, "length": lengths, "weight": 7e-6 * lengths**2.95})
    found = mse.estimate_growth(fish)
    np.testing.assert_allclose(found.summary["estimate"], [26, 55, 0.3, 7e-6, 2.95], rtol=1e-6)
    weight = tomllib.loads(f"weight = {found.table('curves')['setting'][1]}")
    curve, listed = (
        simulate(small(stock=own)) for own in (weight, {"weight": fish["weight"][:5].tolist()})
    )
    np.testing.assert_allclose(
        *(array(own, "by_year", "mean_yield") for own in (curve, listed)), 1e-5
    )
    for hopeless in (fish[ages < 3], fish.assign(length=10.0 * ages)):
        with pytest.raises(mse.InputError, match="old"):
            mse.estimate_growth(hopeless)


def test_growth_errors_match_the_spread():
    source, ages = np.random.default_rng(3), np.tile(np.arange(1, 13), 10)
    curve = 55 - 29 * np.exp(0.3 * (1 - ages))
    fits = pd.concat(
        mse.estimate_growth(pd.DataFrame({"age": ages, "length": source.normal(curve, 2)})).summary
        for _ in range(150)
    ).groupby("parameter")
    np.testing.assert_allclose(fits["se"].mean(), fits["estimate"].std(), rtol=0.15)


def test_migration_recovers_a_covariate():
    ages, warmth = np.tile(np.arange(2, 12), 3), np.repeat([14.0, 15.0, 17.0], 10)
    share = expit(-20 + 0.4 * ages + 1.1 * warmth)
    survey = pd.DataFrame(
        {"age": ages, "numbers": 900 / ages, "numbers_in_north": 900 / ages * share, "sst": warmth}
    )
    found = mse.estimate_migration(survey, degree=1, covariates=["sst"])
    np.testing.assert_allclose(found.table("coefficients")["estimate"], [-20, 0.4, 1.1], rtol=1e-6)
    with pytest.raises(mse.InputError, match="does not vary"):
        mse.estimate_migration(survey.assign(sst=15), covariates=["sst"])
