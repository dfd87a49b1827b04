"""Sizes by year from the strong year classes' curves, against a known truth and against SciPy."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import mse
from mse.reproductions import whiting_growth
from mse.reproductions.comparison import paper_table

CURVES = {1998: (26, 58, 0.30), 2002: (25, 54, 0.35), 2005: (27, 50, 0.40)}
STRONG = list(CURVES)
YEARS, AGES = range(1999, 2013), range(1, 11)
PARAMETERS = ["length_at_age_one", "asymptotic_length", "k"]


def curve(age, first, asymptote, k):
    return asymptote - (asymptote - first) * np.exp(-k * (age - 1))


def true_length(year, age):
    born = min(max(year - int(age), 1998), 2005)
    before, after = (1998, 2002) if born <= 2002 else (2002, 2005)
    early, late = curve(age, *CURVES[before]), curve(age, *CURVES[after])
    return (early * (after - born) + late * (born - before)) / (after - before)


def condition(year):
    return 7e-6 * (1 + 0.1 * np.sin(year))


def sample(count=2, cv=0.0, seed=1, ages=AGES):
    source = np.random.default_rng(seed)
    rows = [(year, age, true_length(year, age)) for year in YEARS for age in ages]
    fish = pd.DataFrame(rows * count, columns=["year", "age", "length"])
    fish["length"] *= source.normal(1, cv, len(fish))
    weight = condition(fish["year"]) * fish["length"] ** 3
    return fish.assign(weight=weight * source.normal(1, cv, len(fish)))


def estimate(fish, strong=STRONG, **flags):
    return mse.estimate_growth(fish, strong_year_classes=strong, **flags)


def wide(found, quantity):
    return found.table(f"{quantity}_by_year").set_index("year").to_numpy()


def said(found):
    return " ".join(found.warnings)


LENGTHS = np.array([[true_length(year, age) for age in AGES] for year in YEARS])
WEIGHTS = condition(np.array(YEARS))[:, None] * LENGTHS**3


def test_exact_data_give_the_true_tables():
    found = estimate(sample(), STRONG[::-1])
    np.testing.assert_allclose(found.table("year_classes")[PARAMETERS], [*CURVES.values()], 1e-6)
    np.testing.assert_allclose(wide(found, "length"), LENGTHS, 1e-6)
    np.testing.assert_allclose(wide(found, "weight"), WEIGHTS, 1e-6)
    (warning,) = found.warnings
    assert "outside the strong ones: 1989-1997, 2006-2011" in warning
    sources = found.table("size_at_age").groupby("year_class")["source"].first()
    assert list(sources[[1997, 1998, 1999]]) == ["extended", "fitted", "interpolated"]


def test_the_weak_classes_fish_move_no_length_and_a_departure_is_named():
    fish = sample()
    fish.loc[fish["year"] - fish["age"] == 2000, "length"] *= 1.1
    found = estimate(fish)
    np.testing.assert_allclose(wide(found, "length"), LENGTHS, 1e-6)
    assert "year classes 2000 differ in mean length from the curves by up to 10%" in said(found)


def test_curves_and_errors_are_those_of_scipy():
    fish = sample(3, 0.04)
    fish["variance"] = (0.04 * fish["length"]) ** 2
    found = estimate(fish)
    for born, row in found.table("year_classes").set_index("year_class").iterrows():
        own = fish[fish["year"] - fish["age"] == born]
        values, covariance = curve_fit(
            curve, own["age"], own["length"], CURVES[born], own["variance"] ** 0.5
        )
        np.testing.assert_allclose(row[PARAMETERS].astype(float), values, 1e-4)
        errors = row[[f"{name}_se" for name in PARAMETERS]].astype(float)
        np.testing.assert_allclose(errors, covariance.diagonal() ** 0.5, 1e-3)
    assert (found.table("length_weight")["spread"] == 1).all()


def test_the_errors_of_the_lengths_match_their_spread():
    exact, source = sample(4).drop(columns="weight"), np.random.default_rng(2)
    tables = [
        estimate(exact.assign(length=source.normal(exact["length"], 1.5))).table("size_at_age")
        for _ in range(100)
    ]
    lengths, errors = (np.array([own[name] for own in tables]) for name in ("length", "length_se"))
    np.testing.assert_allclose(errors.mean(axis=0), lengths.std(axis=0), 0.25)
    np.testing.assert_allclose(lengths.mean(axis=0), LENGTHS.ravel(), 0.005)


def test_weights_are_the_means_of_fish_whose_lengths_vary():
    found = estimate(sample(300, 0.1))
    ratios = wide(found, "weight") / (WEIGHTS * (1 + 3 * 0.1**2))
    assert ratios.mean() == pytest.approx(1, abs=0.008)
    np.testing.assert_allclose(ratios, 1, atol=0.04)
    assert len(found.warnings) == 1


def test_a_class_that_was_not_sampled_young_borrows_its_length_at_age_one():
    fish = sample().query("year >= 2003")
    found = estimate(fish)
    assert found.table("year_classes")["length_at_age_one"][0] == pytest.approx(26)
    np.testing.assert_allclose(wide(found, "length"), LENGTHS[4:], 1e-6)
    assert "not sampled young: 1998" in said(found)
    fixed = estimate(fish, length_at_age_one=24)
    assert (fixed.table("year_classes")["length_at_age_one"] == 24).all()
    assert "not sampled young" not in said(fixed)


def test_gaps_are_filled_and_named():
    fish = sample().query("year != 2004")
    fish.loc[fish["year"] == 2007, "weight"] = np.nan
    found = estimate(fish, ages=(0, 12))
    assert list(found.table("weight_by_year")) == ["year", *map(str, range(13))]
    assert (wide(found, "weight") > 0).all()
    np.testing.assert_allclose(wide(found, "length")[:, 1:11], LENGTHS, 1e-6)
    for words in ("aged in 2004.", "weighed in 2004, 2007 are", "beyond those sampled: 0, 11-12"):
        assert words in said(found)


def test_a_year_with_weights_at_a_narrow_span_of_lengths_takes_the_curve_of_all_years():
    fish = sample(3, 0.04)
    fish.loc[(fish["year"] == 2007) & (fish["age"] < 9), "weight"] = np.nan
    assert "weighed in 2007 are" in said(estimate(fish))


def test_loose_lengths_are_named():
    assert "lengths by year" in said(estimate(sample(1, 0.03)))


def test_sexes_have_their_own_curves_and_the_table_is_their_mean():
    male = sample()
    female = male.assign(length=1.1 * male["length"], weight=1.5 * male["weight"])
    fish = pd.concat([male.assign(sex="M"), female.assign(sex="F")])
    both = estimate(fish)
    np.testing.assert_allclose(wide(both, "weight"), 1.25 * WEIGHTS, 1e-6)
    assert 'plain mean of "M", "F"' in said(both)
    one = estimate(fish, where={"sex": "F"})
    np.testing.assert_allclose(wide(one, "weight"), 1.5 * WEIGHTS, 1e-6)
    with pytest.raises(mse.InputError, match="at most two sexes"):
        estimate(pd.concat([fish, male.assign(sex="U")]))


def test_ages_with_fractions_keep_their_year_class():
    found = estimate(sample(ages=np.arange(1.75, 11)))
    np.testing.assert_allclose(wide(found, "length"), LENGTHS, 1e-6)
    assert "fractions" in said(found)


def test_without_weights_there_are_lengths_alone():
    for fish in (sample().drop(columns="weight"), sample().assign(weight=np.nan)):
        found = estimate(fish)
        assert "weight_by_year" not in found.names
        assert "no weight_by_year.csv" in said(found)


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (None, {"strong": [1950]}, "no aged fish is of year class 1950"),
        (None, {"strong": [2002, 2010]}, "2010, sampled at ages 1 to 2, does not determine"),
        (None, {"strong": [2002, 2002]}, "twice"),
        (None, {"strong": [2002.5]}, "whole years"),
        (None, {"strong": [float("nan")]}, "whole years"),
        (None, {"strong": []}, "whole years"),
        (None, {"strong": "2002"}, "whole years"),
        (None, {"ages": (5, 2)}, "--ages"),
        (lambda fish: fish.drop(columns="year"), {}, '"year"'),
        (lambda fish: fish.replace({"year": {1999: 199}}), {}, "between 199 and 2000"),
        (lambda fish: fish.assign(length=fish["length"] - 20), {"ages": (0, 5)}, "no length above"),
        (
            lambda fish: fish.assign(
                length=fish["length"].mask(fish["year"] - fish["age"] == 2005, 60 - fish["age"])
            ),
            {},
            "2005, sampled at ages 1 to 7, does not determine",
        ),
    ],
)
def test_refusals(change, flags, words):
    with pytest.raises(mse.InputError, match=re.escape(words)):
        estimate(change(sample()) if change else sample(), **flags)


def test_the_command_adds_its_files_and_keeps_the_others(cli):
    sample().to_csv("sizes.csv", index=False)
    command = ("estimate", "growth", "sizes.csv", "--ages", "2", "9", "--out")
    assert "--ages does nothing" in cli(*command, "plain").err
    ended = cli(*command, "out", "--strong-year-classes", "1998,2002,2005")
    assert ended.code == 0
    assert "does nothing" not in ended.err
    assert 'by_year = "weight_by_year.csv"' in ended.out
    pd.testing.assert_frame_equal(*(pd.read_csv(f"{own}/summary.csv") for own in ("plain", "out")))
    table = pd.read_csv("out/weight_by_year.csv", index_col="year")
    assert (list(table.index), list(table)) == (list(YEARS), list("23456789"))
    np.testing.assert_allclose(table, WEIGHTS[:, 1:9], 1e-6)


def test_the_published_sizes_are_no_input(monkeypatch):
    def spoiled(paper, name):
        table = paper_table(paper, name)
        table[table.columns[-1]] *= 2
        return table

    before = [row.computed for row in whiting_growth.comparisons()]
    monkeypatch.setattr(whiting_growth, "paper_table", spoiled)
    assert [row.computed for row in whiting_growth.comparisons()] == before


def test_the_paper_s_sizes_are_met_better_than_by_their_own_mean_at_each_age():
    found = whiting_growth.fitted_sizes()
    weights = found.table("weight_by_year").melt("year", var_name="age", value_name="weight")
    for column, ours, keys in (
        ("length", found.table("size_at_age"), ["sex", "age"]),
        ("weight", weights.astype({"age": int}), ["age"]),
    ):
        printed = paper_table("whiting", f"published_{column}_at_age")
        computed = printed.drop(columns=column).merge(ours, on=[*keys, "year"], how="left")[column]
        plain = printed.groupby(keys)[column].transform("mean")
        misses = [(own / printed[column] - 1).abs().mean(skipna=False) for own in (computed, plain)]
        assert misses[0] < misses[1]
