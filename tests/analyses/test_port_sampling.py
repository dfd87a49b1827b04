"""Age composition, on simulated landings and by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.reproductions.simulated import port_sample, printed_composition
from mse.scenario.bundled import bundled

YOUNG = pd.Series([0.4, 0.3, 0.2, 0.07, 0.03], [6, 8, 10, 13, 17])
OLD = pd.Series([0.05, 0.15, 0.2, 0.3, 0.3], YOUNG.index)
NUMBERS = pd.DataFrame({"stratum": ["young", "old"], "numbers": [3e5, 1e5], "group": "one"})


def repeats(count, sizes, landings, **options):
    source = np.random.default_rng(4)

    def one():
        parts = zip(("young", "old"), (YOUNG, OLD), sizes, strict=True)
        fish = pd.concat(port_sample(source, name, own, *size) for name, own, size in parts)
        return mse.estimate_age_composition(fish, landings, **options).summary

    return pd.concat(one() for _ in range(count)).groupby("age")


def test_estimates_are_unbiased_and_their_errors_match_the_spread():
    source = np.random.default_rng(1)
    weights = [port_sample(source, "", own, 400_000, 1)["weight"].mean() for own in (YOUNG, OLD)]
    landings = NUMBERS.assign(landings=NUMBERS["numbers"] * weights).drop(columns="numbers")
    found = repeats(400, [(900, 300), (700, 250)], landings)
    mean, spread, truth = found.mean(), found.std(), 0.75 * YOUNG + 0.25 * OLD
    assert ((mean["proportion"] - truth).abs() < 3.5 * spread["proportion"] / 400**0.5).all()
    np.testing.assert_allclose(mean["se"], spread["proportion"], rtol=0.1)
    np.testing.assert_allclose(mean["numbers"], 4e5 * truth, rtol=0.015)
    # Equation 11 and Appendix I take their parts as independent, which is only roughly so.
    np.testing.assert_allclose(mean["numbers_se"], spread["numbers"], rtol=0.3)
    np.testing.assert_allclose(mean["weight_se"], spread["weight"], rtol=0.3)
    oldest = port_sample(source, "", pd.Series([1.0], [17]), 100_000, 1)["weight"].mean()
    assert mean["weight"][17] == pytest.approx(oldest, rel=0.01)


@pytest.mark.parametrize("method", ["add-and-project", "combined"])
def test_pooling_has_the_bias_of_equations_21_to_23(method):
    # Ageing is in proportion to measuring, so the expectation is the mean by sample size.
    found = repeats(40, [(400, 200), (1200, 600)], NUMBERS, method=method)["proportion"].mean()
    np.testing.assert_allclose(found, 0.25 * YOUNG + 0.75 * OLD, atol=0.008)
    fair = repeats(40, [(1200, 600), (400, 200)], NUMBERS, method=method)["proportion"].mean()
    np.testing.assert_allclose(fair, 0.75 * YOUNG + 0.25 * OLD, atol=0.008)


def fish_of(*rows):
    """From (stratum, length, age, count)."""
    return pd.DataFrame(
        [row[:3] for row in rows for _ in range(row[3])], columns=["stratum", "length", "age"]
    )


def test_equations_8_and_9_by_hand():
    fish = fish_of(
        ("a", 51, 3, 3), ("a", 54.9, 4, 1), ("a", 52, None, 2), ("a", 55, 4, 2), ("a", 59, None, 2)
    )
    found = mse.estimate_age_composition(fish).summary
    variance = 0.6**2 * 0.75 * 0.25 / 3 + (0.6 * 0.3**2 + 0.4 * 0.45**2) / 10
    np.testing.assert_allclose(found, [[3, 0.45, variance**0.5], [4, 0.55, variance**0.5]])


def test_thin_classes_and_strata_get_a_stated_treatment():
    fish = fish_of(
        *[("a", 50, 3, 5), ("a", 60, None, 4), ("a", 90, None, 1)],
        *[("b", 60, 4, 3), ("b", 60, 5, 1), ("b", 70, 6, 1), ("c", 60, None, 1)],
    )
    landings = pd.DataFrame(
        {"stratum": list("abcde"), "landings": 1e4, "replacement": ["", "", "", "e", "a"]}
    )
    found = mse.estimate_age_composition(fish, landings)
    assert not any(found.table(name).isna().any(axis=None) for name in found.names)
    assert found.table("strata")["sample"].tolist() == list("abcaa")
    of_a = found.table("by_sample").query("sample == 'a'")["proportion"]
    np.testing.assert_allclose(of_a, [0.5, 0.3 + 0.1 * 0.6, 0.1 + 0.1 * 0.2, 0.1 * 0.2])
    said = " ".join(found.warnings)
    assert all(
        text in said
        for text in ("no aged fish: 3", "one aged fish: 1", '"d" has no sample', "halibut")
    )
    pooled = mse.estimate_age_composition(fish, landings, pool_below=5)
    assert pooled.table("strata")["sample"].tolist() == list("abbaa")


def test_the_reports_equations_can_be_replaced():
    fish = pd.DataFrame({"otolith_weight": [200, 200, 400, 400], "age": [8, 8, 15, 15]})
    own = mse.estimate_age_composition(fish, otolith_length=[10, 0.5], length_weight=[0.01, 2])
    np.testing.assert_allclose(own.summary["weight"], [121, 441])
    landings = pd.DataFrame({"stratum": ["a"], "landings": 1e5})
    halibut = mse.estimate_age_composition(fish.assign(stratum="a"), landings)
    length = 21.01298 + 81.88472 - 14.923788 + 1.2226608
    assert halibut.summary["weight"][0] == pytest.approx(
        0.8624 * 0.0022046 * 0.00364 * length**3.24
    )


def test_homogeneity_tests_and_sample_sizes():
    source, shares = np.random.default_rng(2), printed_composition(2, 1980)
    fish = pd.concat(port_sample(source, name, shares, 3000, 1500) for name in "ab")
    found = mse.estimate_age_composition(fish)
    expected = stats.chi2_contingency(pd.crosstab(fish["stratum"], fish["length"] // 5).to_numpy())
    assert found.table("homogeneity")["p"][0] == pytest.approx(expected.pvalue)
    assert found.table("homogeneity")["p"].iloc[-1] > 0.01
    needed = found.table("sample_sizes")["otoliths"][0]
    again = mse.estimate_age_composition(port_sample(source, "a", shares, 3000, needed)).summary
    assert (again["se"] / again["proportion"]).min() == pytest.approx(0.1, rel=0.1)


def test_the_command(cli):
    tables = bundled()["examples"]
    assert (
        cli(
            "estimate",
            "age-composition",
            tables / "fish.csv",
            "--landings",
            tables / "landings.csv",
        ).code
        == 0
    )
    assert list(pd.read_csv("outputs/age-composition/summary.csv"))[:3] == [
        "age",
        "proportion",
        "se",
    ]
    assert cli("estimate", "age-composition", tables / "fish.csv", "--method", "combined").code == 2


@pytest.mark.parametrize("paper", ["sampling", "cpue"])
def test_the_papers_figures_hold(paper):
    assert mse.reproduce(paper)["ok"].all()
