"""Fits of simulated stocks: their limits, their residuals, their peels and their packs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from state_space import Stock, Survey, only, simulate

from mse.estimators.state_space.assessing import assess, model_of
from mse.estimators.state_space.configuration import Configuration
from mse.estimators.state_space.data import Biology, Observed
from mse.estimators.state_space.fitting import cold_start, fit
from mse.estimators.state_space.model import CATCH, SURVIVAL
from mse.estimators.state_space.residuals import one_step_ahead
from mse.estimators.state_space.retrospective import peels

SURVEYS = (
    Survey("spring", (0, 1, 2), 0.2, has_plus_group=True),
    Survey("eggs", years=slice(5, -1)),
)
STOCK = Stock(
    30, (0.2, 0.5, 0.6, 0.6), (0, 1, 2, 2), recruit_sigma=0.5, surveys=SURVEYS, closed_years=(11,)
)


@pytest.fixture(scope="module")
def fitted():
    truth = simulate(STOCK, 1, fits=60)
    return truth, [assess(only(truth.observed, [own]), Configuration()) for own in range(60)]


def test_the_limits_cover_the_truth_about_95_times_in_100(fitted):
    (truth, found), weights = fitted, np.array([0, 0.5, 0.5, 0])
    is_open = np.arange(STOCK.years) != 11
    for series, true in (
        ([own.spawning_biomass() for own in found], truth.spawners.sum(axis=1)),
        ([own.mean_f(weights) for own in found], weights @ truth.f),
        ([own.recruits() for own in found], truth.numbers[:, 0]),
    ):
        value, log_se = np.transpose(series, (1, 2, 0))[:, is_open]
        is_covered = np.abs(np.log(value / true[is_open])) < 2 * log_se
        assert 0.91 < is_covered.mean() < 0.98
        assert is_covered[-1].mean() > 0.85


def test_one_step_ahead_residuals_are_standard_normal_and_uncorrelated(fitted):
    model, residuals = fitted[1][0].model, np.array([one_step_ahead(own) for own in fitted[1]])
    is_there = ~np.isnan(residuals).all(axis=0)
    assert not is_there[model.source == SURVIVAL].any()
    # The first year's flat prior takes one value for each of its states.
    assert (model.source != SURVIVAL).sum() - is_there.sum() == model.per_year
    assert stats.kstest(residuals[:, is_there].ravel(), "norm").statistic < 0.02

    series = [(CATCH, 0), (CATCH, 1), (CATCH, 3), (0, 0), (0, 1), (0, 2), (1, -1)]
    table = np.full((len(series), STOCK.years, len(residuals)), np.nan)
    for own, (source, age) in zip(table, series, strict=True):
        rows = (model.source == source) & (model.age == age)
        own[model.year[rows]] = residuals[:, rows].T
    # Each figure is from some 1,500 values, and so has a standard error of 0.026 or less.
    np.testing.assert_allclose(np.nanmean(table, axis=(1, 2)), 0, atol=0.09)
    np.testing.assert_allclose(np.nanstd(table, axis=(1, 2)), 1, atol=0.07)
    same_year = np.nanmean(table * table[:, None], axis=(2, 3))
    next_year = np.nanmean(table[:, 1:] * table[:, None, :-1], axis=(2, 3))
    assert np.abs(np.tril(same_year, -1)).max() < 0.1
    assert np.abs(next_year).max() < 0.1


def test_a_residual_has_the_sign_of_the_surprise(fitted):
    observed = only(fitted[0].observed, [0])
    observed.indices[0].values[20, 1] *= 3
    found = assess(observed, Configuration())
    model, change = found.model, one_step_ahead(found) - one_step_ahead(fitted[1][0])
    row = np.nanargmax(np.abs(change))
    assert (model.source[row], model.year[row], model.age[row]) == (0, 20, 1)
    assert change[row] > 1.5


def test_a_peel_is_the_fit_of_the_shorter_data(fitted):
    found, ends = fitted[1][0], (28, 29, 28)
    whole, peeled = found.model.observed, peels(found, ends, 4)
    assert list(peeled) == [1, 2, 3, 4]
    for removed, peel in peeled.items():
        catch, *values = (
            own[:-removed].copy() for own in (whole.catch, *(i.values for i in whole.indices))
        )
        catch[-1] = values[1][-1] = np.nan
        shorter = Observed(
            catch,
            tuple(replace(i, values=own) for i, own in zip(whole.indices, values, strict=True)),
            Biology(*(own[:-removed] for own in whole.biology[:4])),
            whole.is_closed[:-removed],
        )
        alone = assess(shorter, Configuration())
        np.testing.assert_allclose(peel.numbers, alone.numbers, 1e-3)
        np.testing.assert_allclose(peel.f, alone.f, 1e-3)
        np.testing.assert_allclose(peel.spawners.sum(axis=1), alone.spawning_biomass().value, 1e-3)
        assert not np.allclose(peel.numbers, found.numbers[:-removed], 0.01)


def test_a_fit_is_the_same_whatever_shares_its_pack(fitted):
    observed = only(fitted[0].observed, list(range(20)))
    observed.catch[3:9, :, 1] = observed.indices[0].values[..., 2] = np.nan
    observed.catch[..., 3] = np.nan  # This one cannot converge.
    model, every = model_of(observed, Configuration()), np.arange(20)
    start = cold_start(model, every)
    together = fit(model, start, every, 1e-3)
    assert together.is_converged.tolist() == [own != 3 for own in every]
    for chosen in ([0], [17], [19, 2, 1, 7, 16]):
        alone = fit(model, start.of(chosen), np.array(chosen), 1e-3)
        for own, whole in zip(alone, together, strict=True):
            np.testing.assert_array_equal(own, whole[..., chosen])


def test_a_loose_fit_is_near_the_best_and_has_about_its_last_variance(fitted):
    model, every = model_of(fitted[0].observed, Configuration()), np.arange(60)
    fits = fit(model, cold_start(model, every), every, 0.02)  # the loop's loosest
    value, log_se = np.array([own.spawning_biomass() for own in fitted[1]])[..., -1].T
    last = model.spawners(*model.at_age(fits.states))[-1].sum(axis=0)
    np.testing.assert_allclose(last, value, 5e-3)
    np.testing.assert_allclose(np.sqrt(fits.last_variance), log_se, 0.15)
