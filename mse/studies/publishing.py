"""The files that a study or an estimator leaves in its output folder."""

from pathlib import Path

from mse.common.errors import InputError
from mse.results.csv_files import write_csv
from mse.results.estimated import Estimated
from mse.results.output import Folder, replacing, reserve
from mse.results.results import Results, tables_of

_ALWAYS: tuple[str, ...] = (
    "summary",
    "by_year",
    "curves",
    "stocks",
    "decision",
    "msy",
    "estimate_accuracy",
)
_ALWAYS += ("objectives",)
_OF_A_SEARCH = ("search", "frontier", "check")
_IF_SEVERAL = {
    "by_fleet": "fleet",
    "by_area": "area",
    "by_window": "window",
    "differences": "policy",
}


def publish(results: Results, folder: Path, with_report: bool = True) -> None:
    from mse.results.storage import FILE_NAME, write_results

    write_results(results, folder / FILE_NAME)
    always = _ALWAYS + _OF_A_SEARCH * (results.about["command"] == "optimise")
    for name, table in tables_of(results).items():
        if name in always or (name in _IF_SEVERAL and len(table[_IF_SEVERAL[name]]) > 1):
            write_csv(table, folder / f"{name}.csv")
    if with_report:
        _write_report(results, folder)


def _write_report(results: Results, folder: Path) -> None:
    from mse.report.catalogue import write_report

    write_report(results, folder)


def make_report(results: Folder | Results, *, out: Folder | None = None) -> Path:
    """Write report.html and the figures from results alone, and return the page's path.

    `results` is a results.h5, its folder, or `Results`. By default the page goes beside that file.
    """
    from mse.report.page import FILE_NAME
    from mse.results.storage import open_results

    if not isinstance(results, Results):
        out = out or (results if Path(results).is_dir() else Path(results).parent)
        results = open_results(results)
    elif out is None:
        raise InputError("Name a folder for the report, with out=.")
    command = results.about["command"]
    reserve(out, command, tables=False)
    with replacing(out, command, keep_others=True) as staging:
        _write_report(results, staging)
    return Path(out) / FILE_NAME


def written(found: Estimated, out: Folder | None, method: str) -> Estimated:
    """Write the tables, the warnings and the method's figures, if there is a folder for them."""
    if out is None:
        return found
    from mse.report import estimates, style

    figures = estimates.FIGURES.get(method, {})
    with replacing(out, method) as staging, style.styled():
        for name in found.names:
            write_csv(found.table(name), staging / f"{name}.csv")
        if found.warnings:
            (staging / "warnings.txt").write_text("\n".join(found.warnings) + "\n", "utf-8")
        for name, draw in figures.items():
            if figure := draw(found):
                style.save(style.arranged(figure), staging / f"{name}.png")
    return found
