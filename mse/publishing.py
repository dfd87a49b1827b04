"""The files that a simulation leaves in its output folder."""

from pathlib import Path

from mse.output import write_csv
from mse.results import Results

_ALWAYS = ("summary", "by_year", "curves", "stocks")
_IF_SEVERAL = {"by_fleet": "fleet", "by_area": "area"}


def publish(results: Results, folder: Path) -> None:
    from mse.report.data_poor import data_poor_figures
    from mse.report.figures import figures_of
    from mse.report.style import save
    from mse.storage import FILE_NAME, write_results

    write_results(results, folder / FILE_NAME)
    for name, table in results._tables.items():
        if name in _ALWAYS or (name in _IF_SEVERAL and len(table[_IF_SEVERAL[name]]) > 1):
            write_csv(table.frame(), folder / f"{name}.csv")
    figures = figures_of if "scenario" in results.about else data_poor_figures
    for name, figure in figures(results):
        save(figure, folder / f"{name}.png")
