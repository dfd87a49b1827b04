"""Which report suits some results, and all the figures that it has."""

from functools import partial
from pathlib import Path

from mse.report import page, style
from mse.report.fans import fan_chart
from mse.report.optimum import page as of_search
from mse.report.view import View
from mse.results.results import Results


def write_report(results: Results, folder: Path) -> None:
    (of_search if results.about["command"] == "optimise" else page).write_report(results, folder)


def all_drawings(results: Results) -> style.Drawings:
    """Those that are also files, and then each policy's fan chart, which only the page has."""
    command = results.about["command"]
    found = (of_search if command == "optimise" else page).drawings(results)
    if "scenario" in results.about and command != "curve":
        view = View(results)
        for number in range(len(view.policies)):
            found[f"over_time_{number + 1}"] = partial(fan_chart, view, number)
    return found
