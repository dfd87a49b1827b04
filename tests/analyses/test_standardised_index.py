"""The standardised CPUE index, and what zeros do to the indices."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from production_series import random_schaefer

import mse
from mse.reproductions.simulated import logbook

STOCK = {2020: 1.0, 2021: 0.8, 2022: 0.5}
ENDS = ["standardised", "standardised_lower", "standardised_upper"]


def estimate(records, **options):
    return mse.estimate_cpue(records, resamples=20, **options)


def relative(found, name="standardised"):
    return (found.summary[name] / found.summary[name][0]).tolist()


def changing_gear(new=(2, 10, 18)):
    """A constant stock, whose fleet moves to a gear that catches four times as much."""
    rows = [
        (year, gear, level * error, 1)
        for year, count in zip(STOCK, new, strict=True)
        for gear, level, tows in (("new", 40, count), ("old", 10, 20 - count))
        for error in (0.9, 1.1) * (tows // 2)
    ]
    return pd.DataFrame(rows, columns=["year", "gear", "catch", "effort"])


@pytest.mark.parametrize("root", [None, 4])
def test_a_change_of_gear_leaves_it_flat_and_the_nominal_indices_are_warned_of(root):
    found = estimate(changing_gear(), root=root)
    assert relative(found) == pytest.approx([1, 1, 1], rel=1e-3 if root else 1e-7)
    assert [text.split()[1] for text in found.warnings] == ["effort-weighted", "area-weighted"]
    assert "2020 to 2022 it is multiplied by 2.85" in found.warnings[0]
    assert not estimate(changing_gear((10, 10, 10))).warnings


def test_a_change_of_gear_with_no_overlap_is_warned_of():
    assert 'of "gear" share no year' in estimate(changing_gear((0, 0, 20))).warnings[0]


def test_it_and_its_interval_are_those_of_a_plain_linear_model():
    records = logbook(np.random.default_rng(1))
    found = estimate(records, factors=["gear", "vessel"], alpha=0.001)
    assert set(found.table("steps")["term"]) == {"year", "gear", "vessel"}
    fit = smf.ols("np.log(catch / effort) ~ 0 + C(year) + gear + vessel", records).fit()
    mix = np.tile(fit.model.exog[:, 9:].mean(axis=0), (9, 1))
    theirs = fit.t_test(np.hstack([np.eye(9), mix]))
    expected = np.exp(np.column_stack([theirs.effect, theirs.conf_int()]))
    np.testing.assert_allclose(found.summary[ENDS], expected, rtol=1e-7)


def test_areas_with_their_own_trends_count_by_habitat_and_not_by_tows():
    rows = [
        (year, area, level * error, 1)
        for number, (year, stock) in enumerate(STOCK.items())
        for area, level, tows in (("a", 10 * stock, 9 - 4 * number), ("b", 30, 1 + 4 * number))
        for error in (0.95, 1 / 0.95) * tows
    ]
    records = pd.DataFrame(rows, columns=["year", "area", "catch", "effort"])
    found = estimate(records, habitat=pd.DataFrame({"area": ["a", "b"], "habitat": [3, 1]}))
    expected = [(10 * stock) ** 0.75 * 30**0.25 for stock in STOCK.values()]
    np.testing.assert_allclose(found.summary["standardised"], expected, rtol=1e-5)


def with_empty_tows(tows, years):
    rows = []
    for year, stock in STOCK.items():
        rows += [(year, "a", 10 * stock * error, 1) for error in (0.9, 1 / 0.9, 0)]
        is_empty = year in years
        in_b = [0] * tows.get(year, 4) if is_empty else [9 * stock, 10 / 0.9 * stock, 0]
        rows += [(year, "b", catch, 1) for catch in in_b]
    return pd.DataFrame(rows, columns=["year", "area", "catch", "effort"])


@pytest.mark.parametrize("root", [None, 3])
@pytest.mark.parametrize("years", [list(STOCK), [2021]])
def test_no_index_moves_with_the_tows_in_a_stratum_with_no_fish(years, root):
    few, many = (estimate(with_empty_tows({2021: n}, years), root=root) for n in (1, 64))
    for name in ("standardised", "area_weighted"):
        np.testing.assert_allclose(few.summary[name], many.summary[name], rtol=1e-6)
        lost = 1 if len(years) > 1 else 0.5  # half the habitat, where it had fish in other years
        assert relative(many, name) == pytest.approx([1, 0.8 * lost, 0.5], rel=0.05)


def test_a_stratum_that_never_has_fish_need_not_be_visited():
    visited, skipped = (estimate(with_empty_tows({2021: n}, STOCK)) for n in (4, 0))
    for name in ("standardised", "area_weighted"):
        np.testing.assert_allclose(visited.summary[name], skipped.summary[name], rtol=1e-6)
    assert skipped.table("by_area").query("area == 'b'")["share"].tolist() == [0, 0, 0]


def test_with_zeros_it_follows_the_stock_and_its_intervals_cover():
    """The new gear fails less often, too. In the last year the stock is in fewer places."""
    source, covered, trends = np.random.default_rng(4), [], []
    logits, year = np.array([0.5, 0.5, -1.0]), np.repeat([0, 1, 2], 300)
    chances = 1 / (1 + np.exp(-logits[:, None] - [0, 1.5]))
    for _ in range(60):
        is_new = source.random(900) < np.array([0.2, 0.8, 0.5])[year]
        is_caught = source.random(900) < chances[year, 1 * is_new]
        catch = is_caught * source.lognormal(np.log(2) * is_new, 0.4)
        records = pd.DataFrame({"year": year, "gear": is_new, "catch": catch, "effort": 1})
        rows = estimate(records).summary
        true = chances.mean(axis=1) * 2 ** is_new[is_caught].mean()
        covered.append((rows["standardised_lower"] < true) & (true < rows["standardised_upper"]))
        trends.append(rows["standardised"] / true)
    assert np.mean(trends, axis=0) == pytest.approx(1, abs=0.025)
    assert 0.9 < np.mean(covered) < 0.99


def test_one_record_a_year_is_its_own_index():
    found = estimate(pd.DataFrame({"year": [1, 2, 3], "catch": [4, 6, 9], "effort": 2}))
    assert found.summary["standardised"].tolist() == pytest.approx([2, 3, 4.5])
    assert found.summary["standardised_lower"].isna().all()


def test_a_production_fit_takes_it_from_the_summary():
    table, r, _ = random_schaefer(0)
    tows = [table.assign(catch=table["cpue"] * error, effort=1) for error in (0.9, 1.1)]
    found = mse.estimate_production(table[["year", "catch"]], estimate(pd.concat(tows)).summary)
    assert found.table("by_index")["source"].tolist() == ["standardised"]
    assert found.summary["value"][4] == pytest.approx(r)
