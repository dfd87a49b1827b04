"""Results in a notebook: shown as a table, saved afterwards, and drawn one figure at a time."""

import io

import matplotlib
import pandas as pd
import pytest
from examples import policy, small
from matplotlib.figure import Figure

import mse

NAME = "<b>$5 ^^ $6</b> and a name that is long"


@pytest.fixture(scope="module")
def results():
    policies = [policy("constant_effort", NAME + str(f), f=f) for f in (0.1, 0.3)]
    policies[0]["observation"] = {"cv": 0.2}  # This rule ignores it, which gives a warning.
    return mse.run(small(title="<i>cod", policy=policies))


def test_results_show_their_numbers_and_warnings_and_keep_text_as_text(results):
    page, text = results._repr_html_(), repr(results)
    assert "<b>" not in page
    assert "<i>" not in page
    assert "&lt;b&gt;$5" in page
    assert NAME in text
    assert NAME in results.figure("over_time_1").axes[0].get_title()
    assert results.warnings
    for shown in (page, text):
        assert f"{results.summary['mean_yield'][1]:.2f} ±" in shown
        assert shown.count("Warning:") == len(results.warnings)


def test_a_long_estimate_shows_its_ends():
    found = mse.Estimated({"summary": pd.DataFrame({"year": range(1900, 2000)})}, ["<odd>"])
    page = found._repr_html_()
    assert ["1900" in page, "1950" in page, "1999" in page] == [True, False, True]
    assert "&lt;odd&gt;" in page


def test_saving_writes_what_out_writes_and_spares_a_users_file(tmp_path):
    def files(name):
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    found = mse.run(small(), out=tmp_path / "out", report=False)
    opened = mse.open_results(found.save(tmp_path / "saved", report=False))
    assert files("saved") == files("out")
    assert isinstance(opened, mse.Results)
    assert (repr(opened), opened.figures) == (repr(found), found.figures)
    (tmp_path / "saved" / "kobe.png").write_text("mine")
    with pytest.raises(mse.InputError, match="mse did not write this file"):
        opened.save(tmp_path / "saved")


def test_the_figures_are_those_of_the_report(tmp_path):
    found = mse.optimise(small(), "p", vary={"f": (0.1, 0.5)}, risk=0.5)
    drawn = {path.stem for path in found.save(tmp_path).glob("*.png")}
    assert set(found.figures) == drawn | {"over_time_1"}
    assert found.figure("frontier")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(mse.InputError, match='Did you mean "frontier"'):
        found.figure("frontiers")


def test_a_figure_follows_new_limits_and_a_new_size_in_its_own_style(results):
    with matplotlib.rc_context({"grid.color": "red"}):
        figure = results.figure("yield_against_risk")
        (axes,) = figure.axes
        axes.set_xlim(0.5, 0.6)
        axes.set_ylim(1000, 9000)
        figure.set_size_inches(3.4, 5)
        figure.savefig(io.BytesIO(), dpi=figure.dpi)
    assert isinstance(figure, Figure)
    assert {"50%", "60%"} <= {own.get_text() for own in axes.get_xticklabels()}
    assert {own.get_color() for own in axes.get_ygridlines()} == {"#e8e8e8"}
    panel, legend = axes.get_tightbbox(), figure.legends[0].get_window_extent()
    assert legend.y1 <= panel.y0
    assert min(panel.x0, legend.x0) >= 0
    assert max(panel.x1, legend.x1) <= figure.bbox.x1
    assert results.figure("yield_against_risk").axes[0].get_xlim()[0] == 0
