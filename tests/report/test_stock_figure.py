"""The figure of `mse check`."""

from pathlib import Path

import numpy as np
import pandas as pd
from examples import small

import mse
from mse.report.stock import stock_figure
from mse.scenario.loading import load

HISTORY = pd.DataFrame(
    {
        "year": range(1, 9),
        "spawning_biomass": [300, 90, 210, 40, 350, 150, 60, 260],
        "recruits": [90, 130, 60, 95, 30, 95, 120, 55],
    }
)


def panels(**changes):
    figure = stock_figure(load(small(**changes)).cases[0], "title")
    return {axes.get_title(): axes for axes in figure.axes}


def test_it_draws_the_values_that_were_given():
    by_group = {"by_group": {"slow": 0.2, "fast": [0.9, 0.7, 0.5, 0.4, 0.3]}}
    drawn = panels(stock={"groups": ["slow", "fast"], "sexes": 2, "natural_mortality": by_group})
    lines = {title: [list(line.get_ydata()) for line in own.lines] for title, own in drawn.items()}
    assert lines["Natural mortality"] == [[0.2] * 5, [0.9, 0.7, 0.5, 0.4, 0.3]]
    assert lines["Maturity"] == [[0, 0.3, 0.8, 1, 1]]
    assert lines["Selectivity × availability"] == [[0.1, 0.5, 1, 1, 0.8]]
    names = [text.get_text() for text in drawn["Natural mortality"].get_legend().texts]
    assert names == ["slow", "fast"]


def test_recruits_stand_over_their_parents_and_the_fit_goes_through_them():
    stock = {"recruitment": {"model": "fitted", "curves": ["ricker"]}}
    drawn = panels(stock=stock, history={"file": HISTORY}, run={"first_year": 9})
    _, median, pairs = drawn["Recruits"].lines
    spawning, recruits = HISTORY["spawning_biomass"][:-1], HISTORY["recruits"][1:].to_numpy()
    np.testing.assert_array_equal(pairs.get_xydata().T, [spawning, recruits])
    slope, level = np.polyfit(spawning, np.log(recruits / spawning), 1)
    across, up = median.get_xydata().T
    np.testing.assert_allclose(up, across * np.exp(level + slope * across), rtol=1e-9)
    assert {"History: Spawning biomass", "History: Recruits"} <= set(drawn)


def test_each_case_with_another_stock_has_a_figure(tmp_path):
    cases = [
        {"name": "a"},
        {"name": "b", "run": {"seed": 2}},
        {"name": "c", "stock": {"weight": 1}},
    ]
    mse.check(small(case=cases), out=tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["stock.png", "stock_3.png"]


def test_the_command_leaves_a_run_s_folder_alone_and_does_not_need_one_of_its_own(cli):
    assert "outputs/whiting-check/stock.png" in cli("check", "whiting").out.replace("\\", "/")
    assert not Path("outputs/whiting").exists()
    Path("outputs/whiting-check/stock.png").write_text("mine")
    ended = cli("check", "whiting")
    assert (ended.code, Path("outputs/whiting-check/stock.png").read_text()) == (0, "mine")
    assert "The stock is not drawn" in ended.err


def test_noise_in_each_year_has_a_band():
    noisy = {"distribution": "normal", "mean": 0.3, "sd": 0.05, "each_year": True}
    drawn = panels(stock={"natural_mortality": noisy | {"age_correlation": 0.4}})
    band = drawn["Natural mortality"].collections[0].get_paths()[0].vertices[:, 1]
    np.testing.assert_allclose([band.min(), band.max()], [0.21776, 0.38224], atol=1e-5)


def test_a_fleet_keeps_its_colour_and_its_discards_are_drawn():
    fleets = [
        {"name": "trawl", "selectivity": 1, "weight": 3, "retained": 0.5, "discard_weight": 0.1},
        {"name": "line", "selectivity": 0.5},
    ]
    drawn = panels(fleet=fleets)
    stock, trawl = (line.get_color() for line in drawn["Weight"].lines)
    first, second = (line.get_color() for line in drawn["Selectivity × availability"].lines)
    assert trawl == first
    assert stock not in (first, second)
    assert list(drawn["Weight of discards"].lines[0].get_ydata()) == [0.1] * 5
