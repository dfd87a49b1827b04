"""Curves, deviations and distributions of recruits, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from examples import array, policy, simulate, small
from scipy import integrate, stats

import mse
from mse.common.streams import Block
from mse.scenario.loading import load

VIRGIN = 3.0


def model(**recruitment):
    return load(small(stock={"recruitment": recruitment})).cases[0].stock.recruitment


def drawn(recruitment, spawning=100.0, years=4, replicates=50_000):
    """By year and replicate."""
    each = recruitment.start(Block(1, range(replicates), 1), np.array(VIRGIN))
    parents = np.full((1, replicates), spawning)
    return np.array([next(each)(parents).sum(axis=0)[0] for _ in range(years)])


def shepherd(s, c=1.6):
    h, x = 0.2 + 0.5 * (1 / (5 * 0.2**c) - 0.2), s / 300
    return 100 * 5 * h * (1 - 0.2**c) * x / (1 - 5 * h * 0.2**c + (5 * h - 1) * x**c)


def survival(s):
    z0 = math.log(VIRGIN)
    return s * math.exp(-z0 + (z0 - z0 * (1 - 0.8)) * (1 - (s / 300) ** 1.5))


def ricker_power(s):
    x = min(s / 300, 1)
    return 100 * x * math.exp(math.log(5 * 0.7) * (1 - x) ** 0.8 / 0.8**0.8)


CURVES = [
    ({"model": "beverton_holt", "a": 120, "b": 60}, lambda s: 120 * s / (60 + s)),
    ({"model": "ricker", "a": 1.2, "b": 0.004}, lambda s: 1.2 * s * math.exp(-0.004 * s)),
    ({"model": "segmented", "a": 1.25, "b": 80}, lambda s: min(1.25 * s, 100)),
    ({"model": "ricker_power", "r0": 100, "steepness": 0.7, "power": 0.8}, ricker_power),
    ({"model": "shepherd", "r0": 100, "scaled_steepness": 0.6, "power": 1.6}, shepherd),
    ({"model": "survival", "r0": 100, "z_fraction": 0.8, "power": 1.5}, survival),
    ({"model": "beverton_holt", "r0": 100, "steepness": 0.5}, lambda s: 200 * s / (150 + 1.5 * s)),
]
each_curve = pytest.mark.parametrize(
    ("given", "curve"), CURVES, ids=[c["model"] for c, _ in CURVES]
)


@each_curve
def test_a_curve_follows_its_equation(given, curve):
    spawning = np.array([0, 1, 60, 150, 300, 700.0])
    found = model(**given).mean(spawning, VIRGIN)
    np.testing.assert_allclose(found, [curve(s) for s in spawning], rtol=1e-12)


@each_curve
@pytest.mark.parametrize("curve_is", ["mean", "median"])
def test_the_equilibrium_is_where_the_mean_settles(given, curve, curve_is):
    own = model(**given, sigma=0.6, curve_is=curve_is)
    per_recruit, recruits = np.array([0, 0.2, 0.6, 1.4, 2, 3, 3.5]), 50.0
    for _ in range(3000):
        recruits = (recruits + own.mean(recruits * per_recruit, VIRGIN)) / 2
    np.testing.assert_allclose(own.steady(per_recruit, VIRGIN), recruits, atol=1e-6)


@each_curve
def test_fishing_at_f_msy_settles_at_msy(given, curve):
    document = small(
        run={"years": 600, "replicates": 1},
        stock={"recruitment": given},
        policy=[policy("constant_effort", f="0.999999999 * f_msy", quota=True)],
        observation={"lag": 2},
    )
    points = mse.refpoints(document).set_index("name")["value"]
    last = array(simulate(document), "trajectories", "yield")[-1, 0]
    assert last == pytest.approx(points["msy"], rel=1e-6)


@pytest.mark.parametrize("clip", [None, 0.7, 3])
@pytest.mark.parametrize("curve_is", ["mean", "median"])
def test_the_curve_is_the_mean_or_the_median_as_it_says(curve_is, clip):
    own = model(model="lognormal", mean=50, sigma=0.9, curve_is=curve_is, clip=clip)
    edge = clip or 12
    ratio = integrate.quad(
        lambda z: stats.norm.pdf(z) * math.exp(0.9 * min(max(z, -edge), edge)),
        -13,
        13,
        points=[-edge, edge],
    )[0]
    median = 50 if curve_is == "median" else 50 / ratio
    assert own.mean(1, 1) == own.steady(1, 1) == pytest.approx(median * ratio, rel=1e-8)
    recruits = drawn(own)
    assert recruits.mean() == pytest.approx(median * ratio, rel=0.008)
    assert np.median(recruits) == pytest.approx(median, rel=0.008)
    if clip:
        np.testing.assert_allclose(
            [recruits.min(), recruits.max()], median * np.exp([-0.9 * clip, 0.9 * clip])
        )


@pytest.mark.parametrize("cv", [0.1, 0.6, 3])
def test_inverse_gaussian_draws_have_that_distribution(cv):
    recruits = drawn(model(model="inverse_gaussian", mean=80, cv=cv))
    truth = stats.invgauss(cv**2, scale=80 / cv**2)
    assert (truth.mean(), truth.std()) == pytest.approx((80, 80 * cv))
    assert stats.kstest(recruits.ravel(), truth.cdf).pvalue > 0.01


def test_an_inverse_gaussian_from_values_is_the_most_likely():
    values = [20.0, 50.0, 100.0, 400.0]
    own = model(model="inverse_gaussian", values=values)
    shape, _, scale = stats.invgauss.fit(values, floc=0)
    assert (own.mean(1, 1), own.cv**2) == pytest.approx((shape * scale, shape), rel=1e-4)


def test_empirical_draws_join_the_sorted_values():
    own = model(model="empirical", values=[400, 20, 100, 50])
    assert own.mean(1, 1) == own.steady(1, 1) == pytest.approx((35 + 75 + 250) / 3)
    levels = np.interp(drawn(own).ravel(), [20, 50, 100, 400], np.linspace(0, 1, 4))
    assert stats.kstest(levels, "uniform").pvalue > 0.01


@pytest.mark.parametrize("name", ["empirical", "inverse_gaussian"])
def test_recruits_by_area_have_the_means_that_the_equilibrium_uses(name, tmp_path):
    (file := tmp_path / "r.csv").write_text("a,b\n10,90\n40,5\n20,30\n150,20\n")
    recruitment = {"model": name, "file": str(file), "columns": ["a", "b"]}
    document = small(
        stock={"areas": ["a", "b"], "recruitment": recruitment}, fleet={"trawl": {"area": "a"}}
    )
    own = load(document).cases[0].stock.recruitment
    recruits = next(own.start(Block(1, range(100_000), 1), VIRGIN))(None)
    np.testing.assert_allclose(recruits.mean(axis=(1, 2)), own.shares * own.mean(1, 1), rtol=0.01)


def test_a_mixture_draws_each_year_afresh_and_keeps_its_last_chances():
    regimes = {str(k): {"model": "lognormal", "mean": k} for k in (1, 2, 3)}
    chances = {"3": [0, 0.5, 0.1], "1": [0.8, 0.3, 0.7], "2": 0.2}
    own = model(model="regimes", regimes=regimes, chances=chances)
    recruits = drawn(own, years=5)
    np.testing.assert_allclose((recruits == 3).mean(axis=1), [0, 0.5, 0.1, 0.1, 0.1], atol=0.007)
    np.testing.assert_allclose((recruits == 2).mean(axis=1), 0.2, atol=0.007)
    assert abs(np.corrcoef(recruits[3], recruits[4])[0, 1]) < 0.015
    assert own.steady(1, 1) == pytest.approx(1.4)
