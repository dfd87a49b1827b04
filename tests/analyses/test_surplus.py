"""Surplus production and CEY on a user's tables, and the halibut scenario's inputs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.estimators.smoothing import smooth_4253h_twice
from mse.reproductions.comparison import paper_table
from mse.reproductions.halibut_conditioning import by_area, condition
from mse.scenario.bundled import bundled
from mse.scenario.loading import load

BIOMASS = "year,area,biomass\n1,a,100\n2,a,110\n3,a,99\n1,b,100\n2,b,90\n3,b,121\n"
CATCH = "year,a,b\n1,20,30\n2,22,14\n"


def plain_4253h(y):
    def medians(y, span):
        reach = [min(span // 2, i, len(y) - 1 - i) for i in range(len(y))]
        return [np.median(y[i - r : i + r + 1]) for i, r in enumerate(reach)]

    fours = [np.mean(y[:2]), *(np.median(y[i : i + 4]) for i in range(len(y) - 3)), np.mean(y[-2:])]
    z = medians(medians(np.convolve([y[0], *fours, y[-1]], [0.5, 0.5], "valid"), 5), 3)
    z[0] = np.median([z[0], z[1], 3 * z[1] - 2 * z[2]])
    z[-1] = np.median([z[-1], z[-2], 3 * z[-2] - 2 * z[-3]])
    return np.convolve([z[0], *z, z[-1]], [0.25, 0.5, 0.25], "valid")


@given(st.lists(st.floats(-100, 100), min_size=5, max_size=20).map(np.array))
def test_the_smoother_matches_plain_medians(y):
    expected = plain_4253h(y) + plain_4253h(y - plain_4253h(y))
    np.testing.assert_allclose(smooth_4253h_twice(y), expected, atol=1e-9)


def test_the_smoother_keeps_a_line_and_drops_a_spike():
    np.testing.assert_allclose(smooth_4253h_twice(np.arange(20.0))[6:-6], np.arange(6, 14))
    np.testing.assert_allclose(smooth_4253h_twice(np.where(np.arange(12) == 5, 90.0, 3.0)), 3)


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "b.csv").write_text(BIOMASS)
    (tmp_path / "c.csv").write_text(CATCH)
    return tmp_path


def test_surplus_by_hand(cli, tables):
    assert cli("estimate", "surplus", "b.csv", "c.csv", "--no-smooth").code == 0
    rows = pd.read_csv("outputs/surplus/summary.csv").set_index(["method", "area"]).sort_index()
    values = rows["surplus_production"]
    assert values["blind_response", "a"].tolist() == pytest.approx([30, 11, 9.9])
    assert values["blind_response", "total"].tolist() == pytest.approx([50, 56, 61.6])
    assert values["biomass_partitioning", "a"].tolist() == pytest.approx([25, 30.8, 27.72])


def test_cey_by_hand(cli, tables):
    flags = ("--msy", 50, "--msy-year", 1, "--incidental", 15, "--buffer", 0.5)
    assert cli("estimate", "cey", "b.csv", *flags).code == 0
    assert pd.read_csv("outputs/cey/summary.csv")["cey"].tolist() == pytest.approx([9, 11, 20])


@pytest.mark.parametrize(
    ("biomass", "catch", "phrase"),
    [
        (BIOMASS.replace("2,a,110\n", ""), CATCH, 'gap from 1 to 3 for "a"'),
        (BIOMASS.replace("3,a,99\n", ""), CATCH, 'year 3 is missing for "a"'),
        (BIOMASS, CATCH.replace("a,b", "landings,effort"), "does not look like"),
        (BIOMASS, "year,a,b,all\n1,20,30,50\n2,22,14,36\n", "sum of the others"),
        (BIOMASS, "year,a,b,total\n1,20,30,90\n2,22,14,36\n", "areas sum to 50"),
        (BIOMASS + "3,b,5\n", CATCH, "also on line 7"),
        (BIOMASS, CATCH.replace("2,22,14\n", ""), "year 2 has biomass but no catch"),
        (BIOMASS, CATCH.replace(",b", ",c"), "Make them the same"),
        (BIOMASS, CATCH.replace("22", "-22"), "at least 0"),
    ],
)
def test_bad_tables(cli, tables, biomass, catch, phrase):
    (tables / "b.csv").write_text(biomass)
    (tables / "c.csv").write_text(catch)
    ended = cli("estimate", "surplus", "b.csv", "c.csv")
    assert ended.code == 2
    assert phrase in ended.err


def test_the_bundled_halibut_tables_are_what_the_fit_gives():
    for name, fitted in zip(("at_age", "recruitment"), condition(), strict=True):
        stored = pd.read_csv(bundled()["halibut"] / f"{name}.csv")
        pd.testing.assert_frame_equal(stored, fitted, rtol=0.01)


def test_the_halibut_biases_are_the_ratios_of_the_reports_estimates():
    table = paper_table("halibut", "exploitable_biomass").query("year == 1984")
    third, first, second = (
        by_area(table[table["analysis"] == f"adjustment_{n}"], "biomass")[0] for n in (3, 1, 2)
    )
    for case, estimate in zip(load("halibut").cases[1:], (first, second), strict=True):
        bias = list(case.policies[0].observation.bias.values())
        np.testing.assert_allclose(bias, estimate / third - 1, atol=0.005)


def test_cey_keeps_the_halibut_that_constant_msy_fishes_down():
    results = mse.run("halibut", changes={"run.replicates": 50}, workers=1)
    summary = results.summary.iloc[:8].set_index("policy")
    assert 50 < results.table("curves").query("curve == 1")["mean_yield"].max() < 70
    short = summary["quota_not_reached"]
    assert short["constant MSY, 61.4"] > short["constant MSY, 51.4"] > short["report's CEY"] == 0
    assert summary["risk"]["constant MSY, 51.4"] > 2 * summary["risk"]["CEY at 0.20"]
