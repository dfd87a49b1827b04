"""Results at a glance, for a notebook or a prompt."""

from mse.report import prose, tables
from mse.report.optimum import answer
from mse.report.shown import amounts
from mse.report.view import View
from mse.results.display import Cells, Display, cells_of
from mse.results.results import Results


def glance(results: Results) -> Display:
    title = results.about["title"]
    if "scenario" not in results.about:
        return Display(title, cells_of(results.summary), [], results.warnings)
    view = View(results)
    table, rows = tables.by_case(view), view.summary.rows()
    columns = [Cells(*own, is_words=True) for own in table.words]
    columns += [Cells(*own, is_words=False) for own in table.numbers]
    for name in view.about["statistics"]:
        texts = amounts(rows[name], abs(rows[name]).max(), 4)
        columns.append(Cells(name, texts, is_words=False))
    if "meets_objectives" in rows:
        verdicts = ["yes" if own else "no" for own in rows["meets_objectives"]]
        columns.append(Cells("Meets objectives", verdicts, is_words=True))
    if view.command != "run":
        title += f": {'; '.join(view.varied)}"
    notes = answer.findings(answer.Optimum(view)) if view.command == "optimise" else []
    notes = [*notes, prose.size_of_run(view), prose.risk_meaning(view)]
    notes += ["± is one Monte Carlo standard error."] * view.is_random
    return Display(title, columns, notes, results.warnings)
