"""Recruitment from the history, and every model in the company of other features."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import array, simulate, small

import mse
from mse.common.errors import Place
from mse.common.streams import Block
from mse.scenario.loading import load
from mse.scenario.recruitment import fits_of, refuse_unsustainable

ADVICE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "advice"
outside = pytest.mark.skipif(not ADVICE.is_dir(), reason="the cases are not in ../shared/outside")

FITTED = {"model": "fitted"}
GIVEN_KOBE = {"kobe": {"f": 0.3, "spawning_biomass": 200}}  # Many regimes make MSY slow to find.
RESAMPLED = FITTED | {"resample": True}


def past(lag=1, sigma=0.4, count=30, curve=lambda s: 1.2 * s * np.exp(-0.004 * s)):
    """The years up to 2000."""
    random = np.random.default_rng(4)
    spawning = random.uniform(30, 500, count + lag)
    recruits = curve(spawning[:count]) * np.exp(random.normal(0, sigma, count))
    years = np.arange(2001 - count, 2001)
    return pd.DataFrame({"year": years, "spawning_biomass": spawning[lag:], "recruits": recruits})


def with_cell(column, year, value):
    history = past()
    history.loc[history["year"] == year, column] = value
    return history


def document(recruitment, history=None, stock=None, run=None, **changes):
    own = small(stock=stock or {}, run={"first_year": 2001} | (run or {}), **changes)
    own["stock"]["recruitment"] = recruitment
    return own | {"history": {"file": past() if history is None else history}}


def model(*given, **changes):
    return load(document(*given, **changes)).cases[0].references.model.recruitment


def warnings(*given, **changes):
    return " ".join(mse.check(document(*given, **changes)).attrs["warnings"])


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_recruits_are_paired_with_their_parents(first_age):
    own = model(FITTED, past(first_age, 0), stock={"ages": [first_age, first_age + 4]})
    ((pairs, curves, *_),) = fits_of(own)
    assert pairs.years.tolist() == list(range(1971, 2001 - first_age))
    assert [(c.name, c.share) for c in curves if c.share] == [("ricker", 1)]
    assert (curves[1].a, curves[1].b) == pytest.approx((1.2, 0.004))
    np.testing.assert_allclose(curves[1].median(pairs.spawning_biomass), pairs.recruits)


def test_a_fit_takes_the_chosen_years_and_none_that_is_simulated():
    (fit,) = fits_of(model(FITTED | {"years": [1980, 1990]}))
    assert fit.pairs.years.tolist() == list(range(1980, 1991))
    (fit,) = fits_of(model(FITTED, run={"first_year": 1995, "burn_in": 2}))
    assert fit.pairs.years[-1] == 1991


@pytest.mark.parametrize("own", [{}, {"sigma": 0.9, "autocorrelation": 0, "clip": 1}])
def test_a_fitted_curve_runs_as_that_curve_given_as_a_median(own):
    (curve,) = [c for c in fits_of(model(FITTED))[0].curves if c.share]
    given = {key: getattr(curve, key) for key in ("a", "b", "sigma", "autocorrelation")}
    given |= {"model": curve.name, "curve_is": "median"}
    one, other = (simulate(document(each | own)).by_year for each in (FITTED, given))
    pd.testing.assert_frame_equal(one, other)


def test_a_replicate_has_the_same_resample_in_any_block_and_case():
    cases = [{"name": "a"}, {"name": "b", "stock": {"natural_mortality": 0.2}}]
    first, second = (case.stock for case in load(document(RESAMPLED, case=cases)).cases)
    whole = first.parameters(Block(3, range(1200), 1)).recruitment
    part = second.parameters(Block(3, range(990, 1022), 2)).recruitment
    assert len(set(whole.sigma)) == 1200
    np.testing.assert_array_equal(whole.autocorrelation[990:1022], part.autocorrelation)
    np.testing.assert_array_equal(whole.steady(2.0, 3.0)[990:1022], part.steady(2.0, 3.0))


def test_resamples_spread_as_the_regression_s_standard_error():
    history = past(count=200)
    own = model(RESAMPLED | {"curves": ["ricker"]}, history)
    ((pairs, (real,), *_),) = fits_of(own)
    error = real.sigma / pairs.spawning_biomass.std() / 199**0.5
    assert own.curve.curves[0].b.std() == pytest.approx(error, rel=0.15)
    assert own.curve.curves[0].b.mean() == pytest.approx(real.b, abs=error / 5)


def test_each_replicate_settles_at_the_equilibrium_of_its_own_curve():
    own = document(RESAMPLED | {"sigma": 0}, past(sigma=0.7), run={"years": 400})
    stock = load(own).cases[0].references.model
    assert len(set(stock.recruitment.curve.chosen[:10])) > 1
    last = array(simulate(own), "trajectories", "spawning_biomass")[-1]
    np.testing.assert_allclose(last, stock.steady(np.array(0.3)).spawning_biomass[:10], rtol=1e-6)


@pytest.mark.parametrize("name", ["resample", "empirical", "inverse_gaussian"])
def test_a_list_of_recruits_defaults_to_the_history(name):
    history = with_cell("recruits", 1985, np.nan)
    for years, kept in (({}, history), ({"years": [1980, 1990]}, history[9:20])):
        listed = {"values": kept["recruits"].dropna().tolist()}
        one, other = (simulate(document({"model": name} | own, history)) for own in (years, listed))
        pd.testing.assert_frame_equal(one.by_year, other.by_year)


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


WIDE = {"sigma": uniform(0.2, 0.6), "clip": uniform(1, 3), "curve_is": "median"}
POWERED = WIDE | {"r0": 100, "power": uniform(0.8, 1.5)}
MODELS = [
    FITTED | WIDE,
    RESAMPLED,
    {"model": "ricker", "a": uniform(1, 2), "b": 0.004} | WIDE,
    {"model": "ricker_power", "steepness": uniform(0.5, 0.9)} | POWERED,
    {"model": "shepherd", "scaled_steepness": uniform(0.5, 0.9)} | POWERED,
    {"model": "survival", "z_fraction": uniform(0.5, 0.9)} | POWERED,
    {"model": "inverse_gaussian", "mean": uniform(50, 90), "cv": uniform(0.2, 0.6)},
    {"model": "empirical"},
]
MIXED = {
    "model": "regimes",
    "regimes": {str(number): own for number, own in enumerate(MODELS)},
    "chances": {str(number): 1 / len(MODELS) for number in range(len(MODELS))},
}


@pytest.mark.parametrize("recruitment", [*MODELS, MIXED], ids=lambda own: own["model"])
def test_a_forecast_by_area_expects_each_replicate_s_mean(recruitment):
    """The managers take the recruits since their estimate to be the mean, so they are unbiased."""
    own = document(
        recruitment,
        run={"replicates": 3000, "keep_trajectories": 3000, "years": 4},
        stock={"areas": ["a", "b"], "recruitment_shares": [0.7, 0.3]},
        fleet=[{"name": area, "area": area, "selectivity": 1} for area in "ab"],
        observation={"lag": 1},
        risk=GIVEN_KOBE,
        policy=[
            {"name": str(quota), "rule": "constant_effort", "f": 0.1, "quota": quota}
            for quota in (True, False)
        ],
    )
    if recruitment["model"] == "fitted":
        own["stock"]["recruitment"] = recruitment | {"autocorrelation": 0}
    table = simulate(own).by_year
    with_quota, exact = table[table["year"] == 2002]["mean_yield"]
    assert with_quota != exact
    assert with_quota == pytest.approx(exact, rel=0.003)


def test_stored_results_of_every_model_repeat(tmp_path):
    first = mse.run(document(MIXED, risk=GIVEN_KOBE), out=tmp_path)
    pd.testing.assert_frame_equal(mse.run(tmp_path / "results.h5").by_year, first.by_year)


@pytest.mark.parametrize(
    ("base", "change"),
    [
        ({"model": "ricker", "r0": 100, "steepness": 0.7}, {"a": 1, "b": 0.01}),
        ({"model": "segmented", "a": 1, "b": 90}, {"r0": 100, "breakpoint": 50}),
        ({"model": "inverse_gaussian", "years": [1980, 1990]}, {"mean": 9, "cv": 0.1}),
        ({"model": "resample", "values": [5]}, {"years": [1980, 1990]}),
        (MIXED, {"sequence": ["7"]}),
    ],
)
def test_a_case_may_give_a_model_in_another_form(base, change):
    cases = load(document(base, case=[{"name": "a", "stock": {"recruitment": change}}])).cases
    assert set(cases[0].top.stock["recruitment"]) - {"model", "regimes"} == set(change)


TWO = {"model": "regimes", "regimes": {k: {"model": "empirical"} for k in "ab"}}
STRAIGHT = past(sigma=0.05, curve=lambda s: s**1.1)


@pytest.mark.parametrize(
    ("recruitment", "history", "phrase"),
    [
        (FITTED, past(count=6), "needs 6 pairs"),
        (FITTED, past().drop(columns="recruits"), 'a column "recruits"'),
        (FITTED, with_cell("recruits", 1980, 0), "recruits of 0 in 1980"),
        (FITTED, past().assign(spawning_biomass=9), "never changes"),
        (FITTED, past().assign(recruits=[9, None] * 15), "Give autocorrelation"),
        (FITTED, past(curve=lambda s: s**0.5 / 1000), "even without fishing"),
        (FITTED | {"curves": ["ricker"]}, STRAIGHT, "no bend"),
        (FITTED | {"curves": ["riker"]}, None, 'Did you mean "ricker"'),
        (FITTED | {"curves": ["segmented", "hockey_stick"]}, None, "repeats"),
        (FITTED | {"curve_is": "mean"}, None, "is a median"),
        (FITTED | {"years": [1980, 2000]}, None, "from 1971 to 1999"),
        (FITTED | {"years": [1990, 1980]}, None, "the first year and the last"),
        ({"model": "resample", "values": [5], "years": [1980, 1990]}, None, "Remove years"),
        ({"model": "resample", "column": "r"}, None, "give either values"),
        ({"model": "resample"}, past().drop(columns="recruits"), "with recruits"),
        ({"model": "resample", "block_years": 2}, past().drop(9), "no recruits in 1980"),
        ({"model": "empirical", "values": [5]}, None, "at least two"),
        ({"model": "inverse_gaussian", "values": [5, 0]}, None, "is 0"),
        ({"model": "inverse_gaussian", "cv": 0.5}, None, "both mean and cv"),
        ({"model": "ricker", "r0": 9, "a": 1, "b": 1}, None, "r0 and steepness, or a and b"),
        ({"model": "shepherd", "r0": 9, "steepness": 0.5, "power": 1}, None, "scaled_steepness"),
        (TWO | {"chances": {"a": 1}}, None, '"b" has no chance'),
        (TWO | {"chances": {"a": 1, "c": 0}}, None, '"c" is not a regime'),
        (TWO | {"chances": {"a": [0.5, 0.4], "b": 0.5}}, None, "sum to 0.9 in year 2"),
        (TWO | {"chances": {"a": [1, 1], "b": [0, 0, 0]}}, None, "the same years"),
        (TWO | {"chances": {"a": 1, "b": 0}, "first": "a"}, None, "give either"),
    ],
)
def test_bad_recruitment_is_refused(recruitment, history, phrase):
    with pytest.raises(mse.InputError, match=rf"\[stock\] recruitment.*{phrase}"):
        load(document(recruitment, history))


@pytest.mark.parametrize(
    ("recruitment", "virgin", "phrase"),
    [
        (RESAMPLED, 0.8, "in [0-9]+ of 1,008 replicates. Check that the history"),
        ({"model": "ricker", "a": 1, "b": 0.01}, 0.5, "must be above 2"),
        (MIXED, 0.9, "fecundity"),
    ],
)
def test_a_curve_that_cannot_sustain_the_stock_is_explained(recruitment, virgin, phrase):
    refuse_unsustainable(own := model(recruitment), np.array(3.0), Place("test"))
    with pytest.raises(mse.InputError, match=phrase):
        refuse_unsustainable(own, np.array(virgin), Place("test"))


@pytest.mark.parametrize(
    ("recruitment", "history", "phrase"),
    [
        (FITTED, past(count=12), "only 11 pairs"),
        (FITTED, with_cell("recruits", 1980, np.nan), "no pair for 1979"),
        (FITTED, STRAIGHT, 'no bend for "segmented"'),
        (RESAMPLED | {"curves": ["ricker"]}, past(curve=lambda s: 3 * s**0.8), "% of replicates"),
        (FITTED | {"curves": ["beverton_holt"]}, past(curve=lambda s: 600 - s), "is flat"),
        (FITTED, past().eval("recruits = 1000 * recruits"), "Check their units"),
        (FITTED | {"sigma": 0, "clip": 3}, None, "clip does nothing"),
        ({"model": "lognormal", "mean": 99, "clip": 3}, None, "clip does nothing"),
    ],
)
def test_doubtful_recruitment_is_warned_of(recruitment, history, phrase):
    assert phrase in warnings(recruitment, history)


def test_a_sound_fit_has_no_warning():
    assert warnings(RESAMPLED | {"autocorrelation": 0.3, "clip": 3}) == ""


@outside
def test_saithe_fits_match_eqsim():
    stock = pd.read_csv(ADVICE / "saithe" / "stock.csv").set_index("year")
    answers = pd.read_csv(ADVICE / "saithe" / "results.csv").set_index("quantity")["value"]
    spawning = (stock["stock.n"] * stock["stock.wt"] * stock["mat"]).groupby("year").sum()
    history = {"spawning_biomass": spawning, "recruits": stock[stock["age"] == 3]["stock.n"]}
    own = document(
        RESAMPLED | {"curves": ["ricker", "segmented"]},
        pd.DataFrame(history).reset_index(),
        stock={"ages": [3, 7], "weight": 3},
        run={"first_year": 2014},
    )
    recruitment = load(own).cases[0].stock.parameters(Block(1, range(10_000), 1)).recruitment
    ((_, (ricker, segmented), *_),) = fits_of(recruitment)
    expected = answers[["ricker_a", "ricker_b", "ricker_sigma"]].tolist()
    assert [ricker.a, ricker.b, ricker.sigma] == pytest.approx(expected, rel=1e-6, abs=0)
    plateau = answers["segreg_a"] * answers["segreg_b"]
    assert segmented.a * segmented.b == pytest.approx(plateau, rel=0.002)
    assert answers["segreg_sigma"] - 1e-4 < segmented.sigma < answers["segreg_sigma"]
    assert 0.85 < segmented.share < 0.90
    assert recruitment.autocorrelation.mean() == pytest.approx(0.34, abs=0.01)


@outside
def test_atka_recruits_have_the_published_mean_and_cv():
    own = model({"model": "inverse_gaussian", "file": str(ADVICE / "atka" / "rec.csv")})
    assert (own.average, own.cv) == pytest.approx((580.358, 0.59785), rel=1e-5)
