"""Stock-recruit fits, against SciPy, dense searches and known truths."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from mse.estimators.stock_recruit import FURTHEST_BEND, Pairs, fit, winners
from operating_models.recruitment.stock_recruit import (
    AbsoluteBevertonHolt,
    AbsoluteHockeyStick,
    AbsoluteRicker,
)

# Each curve, with a true a and b.
CURVES = {
    AbsoluteBevertonHolt: (lambda s, a, b: a * s / (b + s), 900, 150),
    AbsoluteRicker: (lambda s, a, b: a * s * np.exp(-b * s), 4, 0.002),
    AbsoluteHockeyStick: (lambda s, a, b: a * np.minimum(s, b), 2, 350),
}


def simulated(kind, count, sigma, seed=0, autocorrelation=0.0):
    random, (curve, *truth) = np.random.default_rng(seed), CURVES[kind]
    spawning, errors = random.uniform(30, 1000, count), random.normal(size=count)
    for year in range(1, count):
        errors[year] *= (1 - autocorrelation**2) ** 0.5
        errors[year] += autocorrelation * errors[year - 1]
    return Pairs(np.arange(count), spawning, curve(spawning, *truth) * np.exp(sigma * errors))


def values(fits):
    return np.array([fits.curve.a, fits.curve.b, fits.sigma, fits.autocorrelation])


@pytest.mark.parametrize("kind", CURVES)
def test_a_fit_recovers_the_truth(kind):
    truth = CURVES[kind][1:]
    exact = values(fit(kind, simulated(kind, 20, 0.0)))[:, 0]
    np.testing.assert_allclose(exact, [*truth, 0, 0], rtol=1e-9, atol=1e-9)
    noisy = values(fit(kind, simulated(kind, 20_000, 0.5, autocorrelation=0.6)))[:, 0]
    np.testing.assert_allclose(noisy, [*truth, 0.5, 0.6], rtol=0.05)


@pytest.mark.parametrize("kind", [AbsoluteBevertonHolt, AbsoluteRicker])
def test_a_smooth_fit_agrees_with_scipy(kind):
    (curve, *truth), pairs = CURVES[kind], simulated(kind, 40, 0.5)
    theirs = least_squares(
        lambda p: np.log(pairs.recruits / curve(pairs.spawning_biomass, *np.exp(p))),
        np.log(truth),
        xtol=1e-14,
        ftol=1e-14,
    )
    correlation = np.corrcoef(theirs.fun[:-1], theirs.fun[1:])[0, 1]
    expected = [*np.exp(theirs.x), np.sqrt(np.mean(theirs.fun**2)), correlation]
    np.testing.assert_allclose(values(fit(kind, pairs))[:, 0], expected, rtol=1e-5)


@pytest.mark.parametrize("kind", CURVES)
def test_no_b_of_a_dense_grid_fits_a_resample_better(kind):
    random = np.random.default_rng(1)
    for _ in range(20):  # Noise over a wide range of biomass gives many local minima.
        spawning = np.exp(random.normal(0, 1.5, 9))
        pairs = Pairs(np.arange(9), spawning, spawning**0.5 * np.exp(random.normal(0, 1.5, 9)))
        samples = random.integers(9, size=(15, 9))
        samples[0] = 3
        for sample, (a, b, sigma, _) in zip(
            samples, values(fit(kind, pairs, samples)).T, strict=True
        ):
            s, r, curve = spawning[sample], pairs.recruits[sample], CURVES[kind][0]
            grid = np.geomspace(1e-5, FURTHEST_BEND, 3000)[:, None] * s.max()
            grid = 1 / grid[1200:] if kind is AbsoluteRicker else grid
            assert sigma <= np.log(r / curve(s, 1, grid)).std(axis=1).min() + 1e-9
            own = np.log(r / curve(s, a, b))
            assert sigma == pytest.approx(np.sqrt(np.mean(own**2)), abs=1e-9)


@pytest.mark.parametrize("kind", CURVES)
def test_a_resample_has_the_autocorrelation_of_consecutive_real_years(kind):
    pairs = simulated(kind, 30, 0.5, autocorrelation=0.5)
    pairs = pairs._replace(years=pairs.years + 5 * (pairs.years > 9))
    samples = np.random.default_rng(2).integers(30, size=(5, 30))
    for a, b, _, found in values(fit(kind, pairs, samples)).T:
        real = np.log(pairs.recruits / CURVES[kind][0](pairs.spawning_biomass, a, b))
        expected = np.corrcoef(np.delete(real[:-1], 9), np.delete(real[1:], 9))[0, 1]
        assert found == pytest.approx(expected)


def test_the_true_curve_wins_and_the_hockey_stick_wins_a_tie():
    for number, truth in enumerate(CURVES):
        assert winners([fit(kind, simulated(truth, 500, 0.2)) for kind in CURVES]) == number
    spawning = np.arange(1.0, 9)
    falling = Pairs(np.arange(8), spawning, 9 - spawning / 9)
    flat, bent = fit(AbsoluteBevertonHolt, falling), fit(AbsoluteHockeyStick, falling)
    assert (flat.curve.b, bent.curve.b, winners([flat, bent])) == (0, 1, 1)
