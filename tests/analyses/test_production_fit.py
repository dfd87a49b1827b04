"""`mse estimate production`: its search, its indices, and the fits that it refuses."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from production_series import random_delay_difference, random_schaefer, schaefer
from scipy.optimize import least_squares

import mse
from mse.estimators.production_fit import ProductionFit
from mse.management.assessments.by_biomass import ProductionEstimate

RATES = np.interp(range(30), [0, 9, 11, 12, 29], [0.02, 0.5, 0.5, 0.11, 0.115])
STOCK = schaefer(0.5, 1000, RATES)
CATCH, EXACT = STOCK[["year", "catch"]], STOCK.eval("cpue = true / 100").drop(columns="true")


def values(found, *names):
    return found.summary.set_index("name")["value"][list(names)].tolist()


def noisy(cv, seed):
    return STOCK["true"] * np.random.default_rng(seed).lognormal(0, cv, len(STOCK))


@pytest.mark.parametrize("error", ["measurement", "process"])
def test_random_exact_schaefer_series_are_recovered(error):
    for seed in [*range(30), 34, 40, 43, 46, 64, 100, 175, 208, 217, 229, 235, 244]:
        table, r, k = random_schaefer(seed)
        found = mse.estimate_production(table, error=error)
        assert values(found, "r", "k") == pytest.approx([r, k], rel=1e-4), seed


@pytest.mark.parametrize("error", ["measurement", "process"])
def test_random_exact_delay_difference_series_are_recovered(error):
    for seed in [*range(8), 13, 25, 29, 41]:
        table, options, k = random_delay_difference(seed)
        found = mse.estimate_production(table, error=error, **options)
        assert values(found, "k") == pytest.approx([k], rel=1e-4), seed


def test_an_answer_that_needs_an_exact_index_says_so():
    assert "With errors of 2%" in mse.estimate_production(random_schaefer(34)[0]).warnings[0]
    assert not mse.estimate_production(EXACT).warnings


def in_the_loop(table):
    data = SimpleNamespace(
        catch=table["catch"].to_numpy()[:, None, None],
        index=table["cpue"].to_numpy()[:, None],
        catch_history=np.zeros(0),
        notes={},
        _series=SimpleNamespace(plan=SimpleNamespace(fleets=None)),
        partition=lambda biomass: biomass[None],
    )
    return ProductionEstimate().estimate(data), np.exp(data.notes["parameters"][0, :2])


def test_the_quick_search_in_the_loop_misses_under_one_series_in_a_hundred():
    missed = 0
    for table, r, k in map(random_schaefer, range(300)):
        missed += in_the_loop(table)[1] != pytest.approx([k, r], rel=1e-2)
    assert missed < 3


def test_an_msy_above_the_biomass_is_refused_and_fails_in_the_loop():
    table = schaefer(2.3, 1000, RATES).eval("cpue = true / 100")
    with pytest.raises(mse.InputError, match="cannot deliver: 575 from a biomass of 500"):
        mse.estimate_production(table)
    assert in_the_loop(table)[0].failed.all()
    assert not in_the_loop(EXACT)[0].failed.any()


@pytest.mark.parametrize(("r", "settles"), [(0.01, True), (1.9, True), (2.05, False)])
def test_a_schaefer_stock_settles_while_r_is_below_two(r, settles):
    method = ProductionFit("schaefer", "measurement", 1.0, 0.2, 1.0, 1)
    assert method.settles(np.log([50, r, 1, 1])) == settles


def test_a_delay_difference_stock_that_swings_unfished_is_warned_of():
    survival, biomass, left, rows = np.exp(-0.8), 1000.0, [1000.0] * 4, []
    for year, rate in enumerate(RATES):
        rows.append((year, rate * biomass, biomass))
        left.append((1 - rate) * biomass)
        recruits = (1 - survival) * left[-4] * np.exp(3 * (1 - left[-4] / 1000))
        biomass = survival * left[-1] + recruits
    table = pd.DataFrame(rows, columns=["year", "catch", "cpue"])
    options = {"m": 0.8, "rho": 0.0, "age_at_recruitment": 4}
    found = mse.estimate_production(table, model="delay_difference", **options)
    assert values(found, "k") == pytest.approx([1000])
    assert "never settles" in found.warnings[0]


def test_a_zero_is_left_out_and_named():
    found = mse.estimate_production(EXACT.assign(cpue=EXACT["cpue"].mask(EXACT["year"] == 1993, 0)))
    assert values(found, "msy", "k", "r") == pytest.approx([125, 1000, 0.5])
    assert "is 0 in 1993" in found.warnings[0]


def test_an_index_in_the_year_after_the_last_catch_is_fitted():
    table = EXACT.assign(catch=EXACT["catch"].mask(EXACT["year"] > 2007))
    found = mse.estimate_production(table)
    assert values(found, "msy", "next_biomass") == pytest.approx([125, STOCK["true"][28]])
    assert found.table("fit")["residuals"][0] == 29
    assert "left out in 2009" in found.warnings[0]


@pytest.mark.parametrize("error", ["measurement", "process"])
def test_indices_come_from_several_columns_and_files(cli, error):
    early, late = (STOCK["true"].where(own) for own in (STOCK.index < 14, STOCK.index > 9))
    CATCH.to_csv("catch.csv", index=False)
    CATCH.assign(cpue_a=2 * early, cpue_b=late / 50, cpue_b_se=0.1).to_csv("one.csv", index=False)
    pd.DataFrame({"Year": STOCK["year"], "cpue": 2 * early}).dropna().to_csv("a.csv", index=False)
    pd.DataFrame({"Year": STOCK["year"], "cpue": late / 50})[::-1].to_csv("b.csv", index=False)
    for files in (["one.csv"], ["catch.csv", "a.csv", "b.csv"]):
        ended = cli("estimate", "production", *files, "--error", error)
        assert ended.code == 0
        assert ('"cpue_b_se"' in ended.err) == (files == ["one.csv"])
        assert pd.read_csv("outputs/production/summary.csv")["value"][0] == pytest.approx(125)
        q = pd.read_csv("outputs/production/by_index.csv")["q"]
        assert q.tolist() == pytest.approx([2, 0.02])


def test_a_noisy_index_counts_for_less_and_the_fit_is_scipys():
    indices = pd.DataFrame({"year": STOCK["year"], "good": noisy(0.05, 1), "bad": noisy(0.5, 2)})
    found = mse.estimate_production(CATCH, indices)
    by_index = found.table("by_index")
    errors = np.log(indices[["good", "bad"]].div(STOCK["true"], axis=0)).std()
    assert by_index["residual_sd"].tolist() == pytest.approx(errors.tolist(), rel=0.3)
    assert by_index["weight"][0] > 15 * by_index["weight"][1]

    def residuals(parameters):
        r, k, *q = np.exp(parameters)
        biomass = [k]
        for catch in CATCH["catch"][:-1]:
            biomass.append(max(biomass[-1] * (1 + r - r * biomass[-1] / k) - catch, 1e-3))
        logs = np.log(indices[["good", "bad"]].to_numpy() / np.outer(biomass, q))
        return (logs * np.sqrt(by_index["weight"].to_numpy())).ravel()

    theirs = least_squares(residuals, np.log([0.5, 1000, 1, 1]), xtol=1e-14, ftol=1e-14)
    assert values(found, "r", "k") == pytest.approx(np.exp(theirs.x[:2]), rel=1e-5)
    variance = 2 * theirs.cost / (60 - 4) * np.linalg.inv(theirs.jac.T @ theirs.jac)[1, 1]
    k = found.summary.set_index("name").loc["k"]
    assert k["se"] / k["value"] == pytest.approx(variance**0.5, rel=1e-3)


def test_slopes_with_several_indices_and_process_error_match_differences():
    method = ProductionFit("delay_difference", "process", None, 0.2, 0.9, 2, (0.4, 1.6))
    indices = np.array([[[*noisy(0.1, seed), np.nan] for seed in (1, 2)]])
    indices[0, 0, :5] = indices[0, 1, 20:] = indices[0, :, 12] = np.nan
    held, start = method.problem(30), np.log([1100, 1.5, 0.9, 0.9, 1.1])

    def residuals(parameters):
        fit = method.fit(CATCH["catch"].to_numpy()[None], indices, parameters[None], np.inf, held)
        return held[1].residuals[: int(fit.residuals[0])].copy()

    steps = 1e-6 * np.eye(5)
    slopes = np.array([residuals(start + step) - residuals(start - step) for step in steps]) / 2e-6
    rows = len(residuals(start))
    np.testing.assert_allclose(held[1].jacobian[:rows], slopes.T, atol=1e-6)


def test_an_index_that_runs_against_the_others_is_named():
    indices = pd.DataFrame(
        {"year": STOCK["year"], "good": noisy(0.05, 1), "odd": 1 / noisy(0.1, 2)}
    )
    warnings = mse.estimate_production(CATCH, indices).warnings
    (warning,) = (text for text in warnings if "runs against" in text)
    assert '"odd"' in warning


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([CATCH], "catch table: it has no index"),
        ([CATCH, CATCH], "index 1 table: it has no index"),
        ([CATCH, EXACT[["year", "cpue"]].eval("year = year + 100")], "too few values"),
        ([EXACT.assign(catch=0)], "nothing is caught"),
        ([EXACT.assign(catch=EXACT["catch"].mask(EXACT["year"] == 1990))], "value is missing"),
    ],
)
def test_tables_that_cannot_be_fitted_say_why(tables, message):
    with pytest.raises(mse.InputError, match=message):
        mse.estimate_production(tables[0], tables[1:])


TWO = CATCH[["year"]].assign(a=noisy(0.05, 1), b=noisy(0.2, 2))


@pytest.mark.parametrize(
    "tables",
    [
        [TWO.assign(n=np.arange(30) % 7 + 40, Month=6)],
        [TWO.melt("year", var_name="Survey", value_name="index")],
        [TWO.melt("year", var_name="index").assign(cv=0.2)],
        [TWO.set_index("year").T],
        [TWO.set_index("year")["a"], TWO.set_index("year")["b"][::-1]],
        [TWO, TWO[["year", "b"]]],
    ],
    ids=["sample sizes", "long", "long by index", "across", "series", "a copy"],
)
def test_two_indices_give_one_answer_however_they_are_kept(tables):
    found, clean = (mse.estimate_production(CATCH, own) for own in (tables, TWO))
    pd.testing.assert_frame_equal(found.summary, clean.summary)
    pd.testing.assert_frame_equal(found.table("by_index"), clean.table("by_index"))


def test_an_index_that_is_picked_is_the_only_one_of_its_table():
    found = mse.estimate_production(CATCH, TWO, columns={"cpue": "b"})
    alone = mse.estimate_production(CATCH, TWO[["year", "b"]])
    pd.testing.assert_frame_equal(found.summary, alone.summary)
    assert 'not used: "a"' in " ".join(found.warnings)
