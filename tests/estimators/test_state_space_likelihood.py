"""The likelihood and the uncertainty, against a dense version written from the equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import root
from state_space import Stock, Survey, only, simulate

from mse.estimators.state_space.assessing import assess, model_of
from mse.estimators.state_space.configuration import Configuration
from mse.estimators.state_space.laplace import Laplace
from operating_models.vectors.packs import WIDTH

AT_AGE = Survey("at age", (0, 1, 2), 0.4)
SMALL = Stock(7, (0.1, 0.4, 0.6, 0.6), (0, 1, 2, 2), recruit_sigma=0.5, surveys=(AT_AGE,))
BIOMASSES = (Survey("eggs"), Survey("sonar", time=0.7, years=slice(2, None)))
LATE = AT_AGE._replace(years=slice(1, None))  # The cohorts of ages 2 and 3 are never seen.
PARTED = {
    "f_groups": [0, 1, 2, 3],
    "f_variance_groups": [0, 1, 1, 0],
    "survival_variance_groups": [0, 1, 1, 2],
    "catch_variance_groups": [0, 1, 1, 2],
    "catchability_groups": {"at age": [0, 0, 1]},
    "index_variance_groups": {"at age": [0, 1, 1]},
}
# Each has a stock, its configuration, and the share of the values that are missing.
KINDS = {
    "usual": (SMALL, {}, 0),
    "plus-group survey": (
        SMALL._replace(surveys=(Survey("old", (1, 2), 0.6, has_plus_group=True), AT_AGE)),
        {},
        0,
    ),
    "biomass indices": (SMALL._replace(surveys=BIOMASSES), {}, 0),
    "missing values": (SMALL._replace(surveys=(AT_AGE, *BIOMASSES)), {}, 0.2),
    "youngest never caught": (SMALL._replace(f=(0, 0.4, 0.6, 0.6)), {}, 0),
    "oldest never caught": (SMALL._replace(f=(0.2, 0.4, 0.6, 0), surveys=BIOMASSES), {}, 0),
    "closed years": (SMALL._replace(closed_years=(2, 3), surveys=(AT_AGE, *BIOMASSES)), {}, 0),
    "no plus group": (SMALL._replace(has_plus_group=False), {}, 0),
    "two ages": (SMALL._replace(f=(0.4, 0.4), f_groups=(0, 0), surveys=BIOMASSES), {}, 0),
    "late start": (SMALL._replace(catch_years=slice(2, None), surveys=(LATE,)), {}, 0),
    "parted ages": (SMALL, PARTED, 0),
    "equal correlation": (SMALL, PARTED | {"f_correlation": "equal"}, 0),
    "no correlation": (SMALL, {"f_correlation": "none"}, 0),
}
# The first year's cohorts that no value is of.
TIED = {"late start": (2, 3), "oldest never caught": (3,), "missing values": (3,)}


class Dense:
    """It takes nothing from the product but which ages share what, and where each value stands.

    Its functions take a column of states for each of many points, which may be complex.
    """

    def __init__(self, model, tied=()):
        self.tied = np.array(tied, int)
        self.observed, self.groups, self.places = model.observed, model.groups, model.parameters

    def stock(self, states):
        """Numbers, F, Z, spawners and the catch, by year, age and point."""
        observed, groups = self.observed, self.groups.f
        values = np.exp(states).reshape(observed.years, -1, states.shape[-1])
        numbers, f = values[:, : observed.ages], values[:, observed.ages + groups]
        f = f * (groups >= 0)[:, None]
        if observed.is_closed is not None:
            f = f * ~observed.is_closed[:, None]
        m, weight, of_f, of_m = (own[..., None] for own in observed.biology[:4])
        spawners = numbers * weight * np.exp(-of_f * f - of_m * m)
        return numbers, f, f + m, spawners, numbers * f / (f + m) * (1 - np.exp(-f - m))

    def joint(self, parameters, states):
        """The negative log density of the states and the data."""
        observed, places, sigma = self.observed, self.places, np.exp(parameters)
        numbers, _, z, spawners, catch = self.stock(states)

        def lognormal(values, medians, sigmas):
            year, age = np.nonzero(values[..., 0].real > 0)
            own = sigma[sigmas[age], None]
            errors = np.log(values[year, age] / medians[year, age]) / own
            return (errors**2 / 2 - stats.norm.logpdf(0, scale=own)).sum(axis=0)

        alive = (numbers * np.exp(-z))[:-1]
        expected = np.concatenate([numbers[:-1, :1], alive[:, :-1]], axis=1)
        expected[:, -1] += alive[:, -1] * observed.biology.has_plus_group
        total = lognormal(numbers[1:], expected, places.survival_sigma)
        apart = states[self.tied] - states[self.tied - 1]
        total += ((apart / 1.5) ** 2 / 2 - stats.norm.logpdf(0, scale=1.5)).sum(axis=0)
        total += lognormal(observed.catch, catch, places.catch_sigma)
        for index, q, sigmas in zip(
            observed.indices, places.catchability, places.index_sigma, strict=True
        ):
            alive = numbers * np.exp(-index.time * z)
            if index.ages:
                expected = alive[:, index.ages]
                expected[:, -1] += alive[:, index.ages[-1] + 1 :].sum(axis=1) * index.has_plus_group
            else:
                biomass = spawners if index.weight is None else alive * index.weight[..., None]
                expected = biomass.sum(axis=1, keepdims=True)
            total += lognormal(index.values, np.exp(parameters[q, None]) * expected, sigmas)

        by_year = states.reshape(observed.years, -1, states.shape[-1])
        steps, own = np.diff(by_year[:, observed.ages :], axis=0), sigma[places.f_sigma]
        apart = np.abs(np.subtract.outer(range(len(own)), range(len(own))))
        rho = np.tanh(parameters[-1])
        correlations = {"ar1": rho**apart, "equal": np.where(apart, rho, 1), "none": apart == 0}
        covariance = np.outer(own, own) * correlations[self.groups.f_correlation]
        total += (steps * (np.linalg.inv(covariance) @ steps)).sum(axis=(0, 1)) / 2
        return total - len(steps) * stats.multivariate_normal.logpdf(0 * own, cov=covariance)

    def gradient(self, parameters, states):
        return slopes(lambda own: self.joint(parameters, own), states)

    def hessian(self, parameters, states):
        return differences(lambda own: self.gradient(parameters, own), states, 1e-5)

    def laplace(self, parameters, start):
        """With the mode."""
        found = root(lambda own: self.gradient(parameters, own), start, tol=1e-13)
        assert np.abs(found.fun).max() < 1e-8
        determinant = np.linalg.slogdet(self.hessian(parameters, found.x) / (2 * np.pi))[1]
        return self.joint(parameters, found.x[:, None])[0] + determinant / 2, found.x


def slopes(function, states):
    """By complex steps, which are exact. The states are last."""
    return function(states[:, None] + 1e-30j * np.eye(len(states))).imag / 1e-30


def differences(function, at, step):
    nudges = step * np.eye(len(at))
    return np.array([function(at + own) - function(at - own) for own in nudges]).T / (2 * step)


def evaluated(model, parameters, start):
    """The product's value, gradient and mode."""
    lanes = (own[:, None].repeat(WIDTH, axis=1) for own in (parameters, start))
    found = Laplace(model, np.zeros(WIDTH, int)).evaluate(*lanes, 1e-14)
    return found.value[0], found.gradient[:, 0], found.states[:, 0]


def case(kind):
    """A model, parameters that all differ and are not the best, and states near the truth."""
    (stock, settings, missing), source = KINDS[kind], np.random.default_rng(2)
    truth = simulate(stock, 1)
    for values in (truth.observed.catch, *(own.values for own in truth.observed.indices)):
        is_missing = source.random(values.shape) < missing
        values[is_missing] = source.choice([0, np.nan], is_missing.sum())
    model = model_of(truth.observed, Configuration(**settings))
    places = model.parameters
    parameters = source.normal(0, 0.2, places.count) + 0.6
    parameters[: places.catchabilities] += -5.2
    parameters[places.sigmas] += -2.0
    start = np.full(model.size, -1.0)
    start[model.numbers] = np.log(truth.numbers[..., 0])
    return model, parameters, start


@pytest.mark.parametrize("kind", KINDS)
def test_the_likelihood_and_the_mode_are_the_dense_ones(kind):
    model, parameters, start = case(kind)
    value, _, mode = evaluated(model, parameters, start)
    expected, dense_mode = Dense(model, TIED.get(kind, ())).laplace(parameters, mode + 0.02)
    assert value == pytest.approx(expected, abs=1e-7)
    np.testing.assert_allclose(mode, dense_mode, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gradient_is_that_of_finite_differences(kind):
    model, parameters, start = case(kind)
    _, gradient, mode = evaluated(model, parameters, start)
    expected = differences(lambda own: evaluated(model, own, mode)[0], parameters, 1e-5)
    assert (np.abs(expected) > 1e-3).all()
    np.testing.assert_allclose(gradient, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["missing values", "closed years"])
def test_a_fit_lacks_only_its_own_values(kind):
    """Its neighbour has them all, so their equations are there, and must count for nothing."""
    model, parameters, start = case(kind)
    own, whole = model.observed, only(simulate(KINDS[kind][0]._replace(closed_years=()), 3)[0], [0])
    both = replace(
        own,
        catch=np.dstack([own.catch, whole.catch]),
        indices=tuple(
            replace(one, values=np.dstack([one.values, other.values]))
            for one, other in zip(own.indices, whole.indices, strict=True)
        ),
        is_closed=None if own.is_closed is None else own.is_closed & [True, False],
    )
    shared = model_of(both, Configuration())
    assert len(shared.logs) > len(model.logs)
    for pair in zip(*(evaluated(m, parameters, start) for m in (shared, model)), strict=True):
        np.testing.assert_allclose(*pair, atol=1e-10)


def test_the_default_groups_are_those_of_sam():
    stock = Stock(8, (0, 0.2, 0.3, 0.4, 0.4, 0), surveys=(AT_AGE, Survey("eggs")))
    model = model_of(simulate(stock, 1).observed, Configuration())
    assert model.groups.f.tolist() == [-1, 0, 1, 2, 2, -1]
    assert [own.tolist() for own in model.parameters.catchability] == [[0, 1, 1], [2]]
    assert [own.tolist() for own in model.parameters.index_sigma] == [[3, 3, 3], [4]]
    assert model.parameters.catch_sigma.tolist() == [-1, 5, 5, 5, 5, -1]
    assert model.parameters.survival_sigma.tolist() == [6, 7, 7, 7, 7, 7]
    assert (model.parameters.f_sigma.tolist(), model.parameters.count) == ([8, 8, 8], 10)


@pytest.fixture(scope="module")
def fitted():
    """A fit, its dense model, and the covariance of all its states and then its parameters."""
    surveys = (AT_AGE, Survey("eggs"))
    stock = SMALL._replace(years=20, f_sigma=0.25, f_correlation=0.5, surveys=surveys)
    found = assess(simulate(stock._replace(closed_years=(8,)), 1).observed, Configuration())
    assert not found.is_at_bound.any()
    dense, best, mode = Dense(found.model), found.parameters, found.states

    def gradient(at):
        """From values alone, which are checked above."""
        return differences(lambda own: evaluated(found.model, own, mode)[0], at, 1e-3)

    assert np.abs(gradient(best)).max() < 1e-3
    given = np.linalg.inv(dense.hessian(best, mode))
    moves = -given @ differences(lambda own: dense.gradient(own, mode), best, 1e-5)
    moves = np.vstack([moves, np.eye(len(best))])
    covariance = moves @ np.linalg.inv(differences(gradient, best, 1e-3)) @ moves.T
    covariance[: len(mode), : len(mode)] += given
    return found, dense, covariance


def test_standard_errors_are_those_of_the_dense_covariance(fitted):
    found, dense, covariance = fitted
    size, weights = found.model.size, np.linspace(1, 3, 80).reshape(20, 4)
    np.testing.assert_allclose(found.parameter_covariance, covariance[size:, size:], 1e-3, 1e-5)
    for series, table, weight in (
        (found.recruits(), 0, np.array([1, 0, 0, 0])),
        (found.mean_f(weights[0]), 1, weights[0]),
        (found.spawning_biomass(), 3, np.ones(4)),
        (found.catch(weights), 4, weights),
    ):

        def total(states, table=table, weight=weight):
            return (dense.stock(states)[table] * weight[..., None]).sum(axis=1)

        own = slopes(total, found.states)
        errors = np.sqrt(np.diag(own @ covariance[:size, :size] @ own.T))
        np.testing.assert_allclose(series.value, total(found.states[:, None])[:, 0], 1e-10)
        np.testing.assert_allclose(series.log_se * series.value, errors, 1e-3)


def test_draws_have_the_dense_covariance(fitted):
    found, _, covariance = fitted
    size = found.model.size
    states = np.array([size - 1, 3, *range(size - 20, size - 2)])
    chosen = np.append(states, range(size, len(covariance)))
    drawn = np.hstack(found.draws(states, 100_001, np.random.default_rng(1)))
    assert len(drawn) == 100_001
    centre = np.append(found.states, found.parameters)[chosen]
    np.testing.assert_allclose(drawn[:-1].mean(axis=0), centre, atol=1e-9)
    scale = np.outer(*2 * [np.sqrt(np.diag(covariance))[chosen]])
    expected = covariance[np.ix_(chosen, chosen)]
    # An element's sampling error is at most √(2 / 50,000), or 0.006.
    np.testing.assert_allclose(np.cov(drawn.T) / scale, expected / scale, atol=0.025)
