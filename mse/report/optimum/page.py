"""report.html of a search: the answer, and then the usual account of the best policy."""

from pathlib import Path

from mse.report import objectives, prose, style, tables
from mse.report.figures import drawings_of
from mse.report.optimum import answer
from mse.report.optimum.figures import optimum_drawings
from mse.report.page import write_figures, write_page
from mse.report.sections import READ_WARNINGS, Picture, Section, simulation_sections
from mse.report.view import View
from mse.results.results import Results, files_of, tables_of

_DESCRIPTIONS = {
    "map": "The aim, the yield and the risk over the two settings",
    "search": "The aim, the yield and the risk along the setting",
    "frontier": "Yield against risk at each point that was tried",
}
_MAP = (
    "Each cell shows the point of the first grid at its middle. The search then looked between "
    "them, so the best can lie in a cell whose middle is not allowed."
)
_FRONTIER = (
    "No point that was tried yields more than the frontier at the same risk. The search looked "
    "closely only near its answer, so elsewhere the true frontier may be a little higher."
)


def write_report(results: Results, folder: Path) -> None:
    found = answer.Optimum(View(results))
    with style.styled():
        drawn = write_figures(drawings(results), folder)
        sections = simulation_sections(found.view, drawn, _opening(found, drawn))
        write_page(results.about, prose.size_of_run(found.view), sections, folder)


def drawings(results: Results) -> style.Drawings:
    # The usual figures would take the search for that of a tuning.
    rest = {name: table for name, table in tables_of(results).items() if name != "search"}
    usual = drawings_of(View(Results(rest, results.about, files_of(results))))
    del usual["yield_against_risk"]  # It has one point, which the frontier shows.
    return optimum_drawings(answer.Optimum(View(results))) | usual


def _opening(found: answer.Optimum, drawn: dict[str, bytes]) -> list[Section]:
    def pictures(*names: str) -> list[Picture]:
        return [Picture(drawn[name], _DESCRIPTIONS[name]) for name in names if name in drawn]

    view = found.view
    lead = [*answer.findings(found), prose.risk_meaning(view), answer.how_to_run(found)]
    lead += [READ_WARNINGS] * bool(view.results.warnings)
    judged = [own.table()] if (own := objectives.verdicts(view)) else []
    best = [*judged, tables.comparison(view), *tables.fishing(view), *tables.custom(view)]
    return [
        Section("In short", lead, tables=best, footnotes=objectives.footnotes(view)),
        Section("The check", answer.check_in_words(found), tables=[answer.check_table(found)]),
        Section("The settings", [_MAP] * ("map" in drawn), pictures("map", "search")),
        Section("Yield against risk", [_FRONTIER], pictures("frontier")),
    ]
