"""The warning that too few fish are aged for the lognormal likelihood."""

import numpy as np
import pandas as pd
import pytest
from examples import policy, small

import mse

YEARS, AGES = np.arange(2001, 2016), np.arange(1, 13)
F = np.outer(np.interp(YEARS, [2001, 2008, 2015], [0.15, 0.6, 0.2]), 1 / (1 + np.exp(3 - AGES)))


def fit(aged, seed=0, noise=0.0, **options):
    """To a catch whose ages are those of a sample."""
    source, numbers = np.random.default_rng(seed), [1000 * np.exp(-0.3 * AGES)]
    for f in F[:-1]:
        numbers.append(np.append(source.lognormal(6.6, 0.3), (numbers[-1] * np.exp(-0.2 - f))[:-1]))
    catch = numbers * F / (F + 0.2) * -np.expm1(-F - 0.2)
    total = catch.sum(axis=1, keepdims=True)
    seen = source.multinomial(aged, catch / total) / aged * total
    seen = (seen * source.lognormal(0, noise, seen.shape)).round(2)
    effort = pd.DataFrame({"year": YEARS, "effort": F[:, -1]})
    table = pd.DataFrame(seen, pd.Index(YEARS, name="year"), AGES)
    return mse.estimate_catch_age(table, m=0.2, effort=effort, **options)


@pytest.mark.parametrize(
    ("aged", "options", "sign"),
    [
        (50, {}, "about 50 fish aged"),
        (120, {}, "about 120 fish aged"),
        (50, {"noise": 0.1}, "often skips an age"),
        (100_000, {"sample_size": 60}, "rests on 60 fish aged"),
        (5000, {}, None),
        (50, {"likelihood": "composition", "sample_size": 50}, None),
    ],
)
def test_a_small_sample_is_warned_of_where_it_shows(aged, options, sign):
    warnings = [text for text in fit(aged, **options).warnings if "too low" in text]
    assert [sign in text for text in warnings] == [True] * bool(sign)


@pytest.mark.parametrize(
    ("otoliths", "likelihood", "is_warned"),
    [(50, "lognormal", True), (600, "lognormal", False), (50, "composition", False)],
)
def test_a_scenario_is_warned_before_it_runs(otoliths, likelihood, is_warned):
    estimate = {"method": "catch_age", "likelihood": likelihood}
    document = small(
        stock={"known_catches": [10] * 5},
        observation={"cpue": {}, "sampling": {"otoliths": otoliths, "length": [2, 3, 4, 5, 6]}},
        policy=[policy("cey", rate=0.2, estimate=estimate)],
    )
    assert ("50 otoliths a year" in " ".join(mse.check(document).attrs["warnings"])) == is_warned
