"""The assessment methods, on data from plain simulations with known truth."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import mse
from mse.estimators.ageing import ageing_error
from mse.estimators.catch_age import CatchAge, Source
from mse.estimators.production_fit import ProductionFit
from operating_models.ages.selectivity import double_logistic, logistic

YEARS, AGES = np.arange(2001, 2016), np.arange(2, 10)
WEIGHT = 0.1 * AGES**1.3
AT_AGE = pd.DataFrame({"age": AGES, "weight": WEIGHT, "maturity": AGES > 3}).astype(float)
F = np.interp(YEARS, [2001, 2008, 2015], [0.15, 0.6, 0.2])
FREE = np.array([0.1, 0.3, 0.7, 1, 1, 1, 1, 1])


def project(fishing, plus_group, migration=None, seed=0):
    """Numbers by year, area and age, for F by year, area and age."""
    source, areas = np.random.default_rng(seed), fishing.shape[1]
    numbers, years = 1000 * np.exp(-0.35 * AGES) * source.lognormal(0, 0.4, (areas, len(AGES))), []
    for z in fishing + 0.2:
        years.append(numbers if migration is None else migration.T @ numbers)
        left = years[-1] * np.exp(-z)
        numbers = np.column_stack([source.lognormal(6, 0.5, areas), left[:, :-1]])
        numbers[:, -1] += plus_group * left[:, -1]
    return np.array(years)


def catch_of(numbers, own, fishing):
    return numbers * own / (fishing + 0.2) * -np.expm1(-fishing - 0.2)


def long(values, **labels):
    index = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"])
    return pd.DataFrame({"numbers": values.ravel()}, index).reset_index().assign(**labels)


def yearly(**columns):
    return pd.DataFrame({"year": YEARS} | columns)


def halibut_like(noise=0.0, seed=0):
    fishing = np.outer(F, FREE)[:, None]
    numbers, source = project(fishing, False, seed=seed), np.random.default_rng(seed)
    catch = catch_of(numbers, fishing, fishing) * source.lognormal(0, noise, numbers.shape)
    effort = yearly(effort=900 * F * source.lognormal(0, noise * 2**0.5, len(F)))
    options = {"m": 0.2, "at_age": AT_AGE, "effort": effort, "selectivity": "free", "full_age": 5}
    return long(catch), options, numbers[:, 0] @ WEIGHT


def whiting_like(noise=0.0, seed=0):
    """Two fleets, of which one changes its gear; a survey; and ageing error."""
    dome = [double_logistic(AGES, rise, 1.5, 8, 1.0) for rise in (3.0, 4.5, 5.0)]
    own = [
        F[:, None] * np.where(YEARS[:, None] < 2009, dome[0], dome[1]),
        np.outer(F[::-1] / 3, dome[2]),
    ]
    numbers, source = project(sum(own)[:, None], True, seed=seed)[:, 0], np.random.default_rng(seed)

    def read(true):
        found = true @ ageing_error(len(AGES), 0.05, 0.3)
        total = found.sum(axis=1, keepdims=True)
        return source.multinomial(400, found / total) / 400 * total if noise else found

    catches = [
        long(read(catch_of(numbers, fleet, sum(own))), fleet=name)
        for fleet, name in zip(own, "AB", strict=True)
    ]
    falling = logistic(AGES, 8, -0.8)
    seen = numbers * np.exp(-0.5 * (0.2 + sum(own))) * falling / falling.max()
    options = {
        **{
            "m": 0.2,
            "at_age": AT_AGE,
            "plus_group": True,
            "likelihood": "composition",
            "sample_size": 400,
        },
        **{"selectivity": "double_logistic", "periods": [2009], "ageing_error": (0.05, 0.3)},
        **{"survey_selectivity": "falling", "survey_time": 0.5, "survey_cv": 0.15},
        "survey": yearly(biomass=seen @ WEIGHT * source.lognormal(0, noise, len(F)))[::2],
        "survey_ages": long(read(seen)).query("year % 2 == 1"),
    }
    return pd.concat(catches), options, numbers @ WEIGHT


def migratory(noise=0.0, seed=0):
    rates, levels = np.array([[0.85, 0.15], [0.04, 0.96]]), np.array([F, F[::-1] * 0.7]).T
    fishing, source = (
        levels[..., None] * logistic(AGES, 4, 1.4) / logistic(9, 4, 1.4),
        np.random.default_rng(seed),
    )
    numbers = project(fishing, True, rates, seed)
    catch = catch_of(numbers, fishing, fishing) * source.lognormal(0, noise, numbers.shape)
    effort = levels * [500, 40] * source.lognormal(0, noise * 2**0.5, levels.shape)
    moves = [(2, 9, "ab"[i], "ab"[j], rate) for (i, j), rate in np.ndenumerate(rates)]
    options = {
        **{"m": 0.2, "at_age": AT_AGE, "plus_group": True},
        "effort": pd.concat(yearly(effort=effort[:, n], area=area) for n, area in enumerate("ab")),
        "migration": pd.DataFrame(
            moves, columns=["first_age", "last_age", "from_area", "to_area", "rate"]
        ),
    }
    catches = pd.concat(long(catch[:, n], area=area) for n, area in enumerate("ab"))
    return catches, options, numbers.sum(axis=1) @ WEIGHT


@pytest.mark.parametrize("make", [halibut_like, whiting_like, migratory])
def test_catch_age_returns_the_truth_without_noise_even_with_gaps(make):
    catch, options, biomass = make()
    catch.iloc[[11, 30, 58], catch.columns.get_loc("numbers")] = np.nan
    found = mse.estimate_catch_age(catch, **options)
    np.testing.assert_allclose(found.summary["biomass"], biomass, rtol=1e-4)
    assert found.table("residuals")["residual"].abs().max() < 1e-4


@pytest.mark.parametrize("make", [halibut_like, whiting_like, migratory])
def test_catch_age_is_nearly_unbiased_and_knows_its_error(make):
    errors, claimed = [], []
    for seed in range(40):
        catch, options, biomass = make(0.15, seed)
        found = mse.estimate_catch_age(catch, **options).summary
        errors.append(np.log(found["biomass"] / biomass))
        claimed.append((found["biomass_se"] / found["biomass"]).iloc[-1])
    assert np.abs(np.median(errors, axis=0)).max() < 0.05
    assert np.mean(claimed) == pytest.approx(np.std(errors, axis=0)[-1], rel=0.3)


def everything():
    """A problem that uses every part of the model, with data that fit badly."""
    source, shape = np.random.default_rng(1), (1, 6, 5)

    def data():
        return source.lognormal(3, 0.3, shape) * (source.random(shape) > 0.05)

    index = source.lognormal(4, 0.2, (3, 1, 6))
    fleets = [
        Source(data(), 0, "free", 2, effort=index[0]),
        Source(data(), 1, "double_logistic", breaks=(3,), likelihood="composition", sample_size=30),
        Source(data(), 1, "logistic"),
    ]
    surveys = [
        Source(
            data(),
            1,
            "falling",
            likelihood="composition",
            biomass=index[1],
            biomass_weight=25,
            time=0.4,
        ),
        Source(data(), 0, "flat", biomass=index[2], is_relative=True),
    ]
    migration = np.tile([[0.9, 0.1], [0.2, 0.8]], (5, 1, 1))
    return CatchAge(
        fleets,
        surveys,
        np.full(5, 0.25),
        np.arange(1.0, 6),
        migration,
        ageing_error(5, 0.1, 0.3),
        True,
        0.8,
    )


def assert_slopes_and_optimum(evaluated, start, best):
    def residuals(parameters):
        return evaluated(parameters)[0]

    steps = 1e-6 * np.eye(len(start))
    differences = (
        np.array([residuals(start + step) - residuals(start - step) for step in steps]).T / 2e-6
    )
    np.testing.assert_allclose(evaluated(start)[1], differences, atol=2e-6, rtol=1e-5)
    theirs = least_squares(residuals, start, xtol=1e-12, ftol=1e-12)
    assert best == pytest.approx(2 * theirs.cost, rel=1e-6)


def test_catch_age_slopes_match_differences_and_its_optimum_is_scipys():
    analysis = everything()

    def evaluated(parameters):
        rows = int(analysis.fit(parameters[None], np.inf).residuals[0])
        return analysis.work.residuals[:rows].copy(), analysis.work.jacobian[:rows].copy()

    best = analysis.fit(analysis.guess(0.3), 1e-13)
    start = best.parameters[0] + np.random.default_rng(2).normal(0, 0.03, analysis.size)
    assert_slopes_and_optimum(evaluated, start, best.sum_of_squares[0])


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda catch: catch.query("year < 2004"), "too few"),
        (
            lambda catch: catch.assign(numbers=catch["numbers"] * (catch["age"] != 4)),
            "age 4 is never caught",
        ),
    ],
)
def test_data_that_cannot_determine_the_model_say_so(change, phrase):
    catch, options, _ = halibut_like()
    with pytest.raises(mse.InputError, match=phrase):
        mse.estimate_catch_age(change(catch), **options)


def test_a_year_class_fitted_as_absent_is_warned_of():
    catch, options, _ = halibut_like()
    missing = catch["year"] - catch["age"] == YEARS[3] - catch["age"].min()
    assert not mse.estimate_catch_age(catch, **options).warnings
    catch.loc[missing, "numbers"] *= 1e-6
    (warning,) = mse.estimate_catch_age(catch, **options).warnings
    assert f"almost no recruits in {YEARS[3]}," in warning


def test_no_contrast_gives_no_confident_number():
    steady = long(np.tile(1000 * np.exp(-0.4 * AGES), (len(YEARS), 1)))
    with pytest.raises(mse.InputError, match="do not determine"):
        mse.estimate_catch_age(
            steady, m=0.2, effort=yearly(effort=5.0), selectivity="free", full_age=9
        )
    with pytest.raises(mse.InputError, match="do not determine"):
        mse.estimate_production(yearly(catch=50.0, cpue=2.0))
    with pytest.raises(mse.InputError, match="too few"):
        mse.estimate_production(yearly(catch=50.0, cpue=F)[:4])


@pytest.mark.parametrize("make", [halibut_like, migratory])
def test_a_fit_becomes_a_scenario_that_carries_on_from_it(make, tmp_path):
    catch, options, biomass = make()
    mse.estimate_catch_age(catch, scenario=tmp_path / "stock", out=tmp_path / "fit", **options)
    first = mse.run(tmp_path / "stock", changes={"run.replicates": 200}).by_year.iloc[0]
    assert (first["year"], first["mean_biomass"]) == pytest.approx((2016, biomass[-1]), rel=0.15)
    assert first["year"] == 2016
    with pytest.raises(mse.InputError, match="already exists"):
        mse.estimate_catch_age(catch, scenario=tmp_path / "stock", **options)


def cohort_data(plus_group, seed=0):
    fishing = np.random.default_rng(seed).uniform(0.05, 1.5, (len(YEARS), 1, len(AGES)))
    fishing[-1] = fishing[..., -1] = 0.3
    numbers = project(fishing, plus_group, seed=seed)
    return catch_of(numbers, fishing, fishing), numbers.ravel(), fishing.ravel()


@pytest.mark.parametrize("plus_group", [False, True])
def test_cohort_analysis_is_exact(plus_group, cli):
    catch, numbers, fishing = cohort_data(plus_group)
    long(catch).pivot(index="year", columns="age", values="numbers").to_csv("wide.csv")
    flags = ["--m", 0.2, "--terminal-f", 0.3] + ["--plus-group"] * plus_group
    assert cli("estimate", "cohort", "wide.csv", *flags).code == 0
    found = pd.read_csv("outputs/cohort/summary.csv")
    assert list(found) == ["year", "age", "numbers", "f"]
    np.testing.assert_allclose(found[["numbers", "f"]].T, [numbers, fishing], rtol=1e-9)


def test_cohort_analysis_with_noise_and_zeros():
    catch, numbers, _ = cohort_data(False)
    noise = np.random.default_rng(1).lognormal(0, 0.15, (40, *catch.shape))
    found = [
        mse.estimate_cohort(long(catch * own), m=0.2, terminal_f=0.3).summary["numbers"]
        for own in noise
    ]
    totals = (
        np.reshape(found, (40, len(YEARS), -1))
        @ WEIGHT
        / (numbers.reshape(len(YEARS), -1) @ WEIGHT)
    )
    assert np.abs(np.median(totals, axis=0) - 1).max() < 0.05
    catch[5, 0, -1] = 0
    found = mse.estimate_cohort(long(catch), m=0.2, terminal_f=0.3)
    assert np.isfinite(found.summary).all(axis=None)
    assert "no survivors" in found.warnings[0]


def production_data(model, error, noise=0.0, seed=0):
    """K is 1,000."""
    source, survival = np.random.default_rng(seed), np.exp(-0.2)
    biomass, left, rows = 1000.0, [1000.0] * 3, []
    for year, rate in enumerate(np.interp(range(45), [0, 18, 24, 44], [0.03, 0.35, 0.04, 0.15])):
        shock = source.lognormal(0, noise)
        rows.append(
            (
                year,
                rate * biomass,
                0.02 * biomass * (shock if error == "measurement" else 1),
                biomass,
            )
        )
        left.append((1 - rate) * biomass)
        if model == "schaefer":
            biomass = left[-1] + 0.4 * biomass * (1 - biomass / 1000)
        else:
            recruits = (
                (1 - survival)
                * (1 - 0.9 * survival)
                * left[-3]
                * np.exp(1.6 * (1 - left[-3] / 1000))
            )
            biomass = (
                1.9 * survival * left[-1]
                - 0.9 * survival**2 * left[-1] / biomass * left[-2]
                + recruits
            )
        biomass *= shock if error == "process" else 1
    return pd.DataFrame(rows, columns=["year", "catch", "cpue", "true"])


KINDS = list(itertools.product(["schaefer", "delay_difference"], ["measurement", "process"]))


@pytest.mark.parametrize(("model", "error"), KINDS)
def test_production_fits_return_the_truth_and_are_nearly_unbiased(model, error):
    def fit(data):
        return mse.estimate_production(
            data, model=model, error=error, rho=0.9, age_at_recruitment=3
        )

    data = production_data(model, error)
    found = fit(data.assign(cpue=data["cpue"].mask(data["year"] == 30)))
    np.testing.assert_allclose(found.table("by_year")["biomass"], data["true"], rtol=1e-4)
    rates, survival = np.linspace(0, 0.5, 50_001), np.exp(-0.2) * (1 - np.linspace(0, 0.5, 50_001))
    needed = (1 - survival) * (1 - 0.9 * survival)
    steady = 1000 / 1.6 * np.log(needed[0] * np.exp(1.6) * (1 - rates) / needed) / (1 - rates)
    msy = 100 if model == "schaefer" else (rates * steady).max()
    assert found.summary["value"][0] == pytest.approx(msy, rel=1e-4)
    noisy = [
        production_data(model, error, 0.1 if error == "measurement" else 0.03, seed)
        for seed in range(30)
    ]
    ratios = [fit(data).table("by_year")["biomass"] / data["true"] for data in noisy]
    assert np.abs(np.median(ratios, axis=0) - 1).max() < 0.05


@pytest.mark.parametrize(("model", "error"), KINDS)
def test_production_slopes_match_differences_and_its_optimum_is_scipys(model, error):
    data, method = (
        production_data(model, error, 0.05),
        ProductionFit(model, error, None, 0.2, 0.9, 3),
    )
    catch, index = data["catch"].to_numpy()[None], np.append(data["cpue"], np.nan)[None]
    held, best = method.problem(len(data)), method.best_fit(catch, index, 1e-13)

    def evaluated(parameters):
        rows = int(method.fit(catch, index, parameters[None], np.inf, held).residuals[0])
        return held[1].residuals[:rows].copy(), held[1].jacobian[:rows].copy()

    assert_slopes_and_optimum(evaluated, best.parameters[0] + 0.02, best.sum_of_squares[0])
