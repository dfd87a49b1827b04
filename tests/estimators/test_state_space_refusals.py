"""Data that cannot determine the model give a message, or limits that are honestly wide."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from state_space import Stock, Survey, simulate

from mse.common.errors import InputError
from mse.estimators.state_space.assessing import Undetermined, assess, model_of
from mse.estimators.state_space.configuration import Configuration
from mse.estimators.state_space.residuals import one_step_ahead

SURVEY, EGGS = Survey("spring", (0, 1, 2), 0.3), Survey("eggs")
STOCK = Stock(25, (0.2, 0.5, 0.6, 0.6), (0, 1, 2, 2), recruit_sigma=0.5, surveys=(SURVEY,))


def stock(*surveys, **changes):
    return STOCK._replace(**{"surveys": surveys or STOCK.surveys} | changes)


def within(survey, first, end=None):
    return survey._replace(years=slice(first, end))


def as_it_is(observed):
    return observed


def catch(change):
    return lambda observed: replace(observed, catch=change(observed.catch))


def index(change):
    """The last is changed, given itself and all the data."""

    def changed(observed):
        *others, last = observed.indices
        values = change(last.values, observed)
        return replace(observed, indices=(*others, replace(last, values=values)))

    return changed


def times(factor, *where):
    def changed(values, _=None):
        values = values.copy()
        values[where] *= factor
        return values

    return changed


def noise(values, _):
    return np.random.default_rng(1).lognormal(0, 0.3, values.shape)


def no_spawners(observed):
    weight = times(0, -1)(observed.biology.spawning_weight)
    return replace(observed, biology=observed.biology._replace(spawning_weight=weight))


def rounded_copy(_, observed):
    return np.vectorize(lambda value: float(f"{7 * value:.3g}"))(observed.indices[0].values[:, :2])


LIGHT = stock(f=(0.002, 0.005, 0.006, 0.006))
VAGUE = "standard error of|times as large fits nearly as well"
# Each has a stock, what is done to its data, and the reason.
REFUSED = {
    "no index": (stock(surveys=()), as_it_is, "no index has 5 years"),
    "a tiny index": (stock(within(SURVEY, -3)), as_it_is, "no index has 5 years"),
    "no catch": (STOCK, catch(np.zeros_like), "no catch at age"),
    "two years of catch": (stock(catch_years=slice(9, 11)), as_it_is, "fewer than 5 years"),
    "few years": (stock(EGGS, years=6), as_it_is, "26 values, and this model needs 38"),
    "one age": (stock(EGGS), catch(lambda own: own[:, :1]), "only one age"),
    "very light fishing": (LIGHT, as_it_is, VAGUE),
    "a constant survey": (STOCK, index(lambda own, _: 0 * own + 7), '"spring" is the same in'),
    "a constant biomass": (stock(EGGS), index(lambda own, _: 0 * own + 7), '"eggs" is the same'),
    "a constant catch": (STOCK, catch(lambda own: 0 * own + own[0]), "the catch is the same in"),
    "a survey of noise": (STOCK, index(noise), f"{VAGUE}|better as noise"),
    "a biomass of noise": (stock(EGGS), index(noise), "better as noise"),
    "a multiple of the catch": (
        STOCK,
        index(lambda _, observed: 3 * observed.catch[:, :3]),
        '"spring" is a multiple of the catch',
    ),
    "a multiple of the total catch": (
        stock(EGGS),
        index(lambda _, observed: 3 * observed.catch.sum(axis=1, keepdims=True)),
        '"eggs" is a multiple of the catch',
    ),
    "a rounded copy of some ages": (
        stock(SURVEY, Survey("copy", (0, 1))),
        index(rounded_copy),
        '"copy" is a multiple of the index "spring"',
    ),
    "an infinite value": (STOCK, index(times(np.inf, 3, 1)), '"spring" has an infinite value'),
    "no spawners": (STOCK, no_spawners, "in year 25, so there are no spawners"),
    "a wild last value": (STOCK, index(times(1e3, -1, 2)), f"{VAGUE}|spring. is wildly.* year 25"),
    "a year in other units": (STOCK, index(times(30, -1)), '"spring" is wildly .* in year 25'),
}
ANSWERED = {
    "two ages": (stock(EGGS, f=(0.5, 0.5), f_groups=(0, 0)), as_it_is),
    "eight years": (stock(years=8), as_it_is),
    "noise beside a sound index": (stock(SURVEY, EGGS), index(noise)),
    "an exact catch": (stock(catch_sigma=0), as_it_is),
    "an exact index": (stock(SURVEY._replace(sigma=0)), as_it_is),
    "no error at all": (stock(SURVEY._replace(sigma=0), catch_sigma=0, survival_sigma=0), as_it_is),
    "a long gap in the catch": (STOCK, catch(times(np.nan, slice(5, 20)))),
    "a long gap in all": (
        STOCK,
        lambda own: index(times(0, slice(7, 18)))(catch(times(0, slice(7, 18)))(own)),
    ),
    "a wild catch": (STOCK, catch(times(1e3, 12, 1))),
    "no first catch of the oldest": (stock(has_plus_group=False), catch(times(0, 0, -1))),
    "no first catch of the plus group": (STOCK, catch(times(0, 0, -1))),
    "a closed first year": (stock(closed_years=(0,)), as_it_is),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_data_that_allow_no_answer_get_a_reason(kind):
    own, spoil, reason = REFUSED[kind]
    for seed in range(2):
        with pytest.raises(Undetermined, match=reason):
            assess(spoil(simulate(own, seed).observed), Configuration())


def distances_from_truth(own, spoil, seed):
    """Of each year's spawning biomass, in standard errors."""
    truth = simulate(own, seed)
    found = assess(spoil(truth.observed), Configuration())
    assert np.isfinite([found.recruits(), found.mean_f(np.ones(len(own.f)))]).all()
    assert np.isfinite(one_step_ahead(found)).any()
    value, log_se = found.spawning_biomass()
    return np.abs(np.log(value / truth.spawners.sum(axis=1)[:, 0])) / log_se


def assert_honest(distances):
    assert np.square(distances)[:, -1].sum() < stats.chi2.isf(0.001, len(distances))
    assert np.mean(np.array(distances) < 2) > 0.8


@pytest.mark.parametrize("kind", ANSWERED)
def test_awkward_data_get_limits_that_are_not_far_from_the_truth(kind):
    assert_honest([distances_from_truth(*ANSWERED[kind], seed) for seed in range(4)])


@pytest.mark.parametrize(
    "own",
    [
        stock(within(SURVEY, 15), catch_years=slice(15)),
        stock(within(SURVEY, 0, 10), catch_years=slice(10, None)),
    ],
    ids=["after", "before"],
)
def test_an_index_outside_the_catch_s_years_gets_honest_limits_or_a_reason(own):
    distances = []
    for seed in range(4):
        with suppress(Undetermined):
            distances.append(distances_from_truth(own, as_it_is, seed))
    assert len(distances) >= 2
    assert_honest(distances)


@pytest.mark.parametrize("unit", [1e-100, 1e-9, 1e15, 1e100])
def test_units_change_nothing_but_the_scale(unit):
    observed = simulate(STOCK, 1).observed
    usual = assess(observed, Configuration()).spawning_biomass()
    scaled = index(times(1 / unit))(catch(times(unit))(observed))
    value, log_se = assess(scaled, Configuration()).spawning_biomass()
    np.testing.assert_allclose([value / unit, log_se], usual, 1e-4)


def test_a_stock_ten_times_as_large_must_be_ruled_out():
    """The curvature alone gives some of these data a standard error under 1."""
    reasons = []
    for seed in range(8):
        with pytest.raises(Undetermined) as refusal:
            assess(simulate(stock(f=(0.01, 0.02, 0.02, 0.02)), seed).observed, Configuration())
        reasons.append(str(refusal.value))
    assert any("10 times as large fits nearly as well" in own for own in reasons)


def test_an_f_that_never_changes_needs_no_correlation():
    """The steps' σ is at its bound here, and the likelihood is flat in their correlation."""
    survey = Survey("spring", (0, 1, 2, 3, 4), 0.3, 0.3)
    own = Stock(25, f_sigma=0, recruit_sigma=0.5, surveys=(survey,))
    found = assess(simulate(own, 57).observed, Configuration())
    assert found.is_at_bound[-2:].tolist() == [True, False]
    assert found.parameter_covariance[-1, -1] == 0
    assert 0.05 < found.spawning_biomass().log_se[-1] < 0.3


def test_no_model_is_built_for_one_age():
    """Its plus group would take fish from outside the kernels' arrays."""
    with pytest.raises(InputError, match="two ages or more"):
        model_of(catch(lambda own: own[:, :1])(simulate(stock(EGGS), 1).observed), Configuration())
