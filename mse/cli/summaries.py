"""What a simulation prints."""

import textwrap
from pathlib import Path

from mse.cli.terminal import show_table, warn
from mse.report import assessments, objectives, prose, tables
from mse.report.optimum import answer
from mse.report.projections import decision_tables, projections
from mse.report.view import View
from mse.results.results import Results


def show_results(results: Results, out: Path, with_report: bool) -> None:
    view, asked = View(results), results.about["arguments"]
    print(f"{view.about['title']}\n{prose.size_of_run(view)}\n")
    if view.command == "optimise":
        _show_optimum(answer.Optimum(view))
    elif view.command != "run":
        aim = f", tuned to {asked['meaning']}" if view.command == "tune" else ""
        heading = "Policy" if len(view.varied) == 1 else "Policies"
        print(f"{heading}: {'; '.join(view.varied)}{aim}\n")
    show_table(tables.by_case(view))
    if view.command == "curve":
        print(f"\n{prose.peak_in_words(view)}")
    else:
        parts = [projections, decision_tables, tables.decision, tables.forecast, tables.windows]
        parts += [tables.rebuilding, tables.areas, tables.estimates]
        parts += [assessments.errors, assessments.retrospective, tables.custom]
        for table in (table for part in (tables.fishing, *parts) for table in part(view)):
            show_table(table)
        if "estimate_accuracy" in view.tables and len(view.policies) > 1:
            show_table(tables.differences(view))  # What an estimate costs shows only in pairs.
        if lines := assessments.shortcuts(view):
            print(f"\n{textwrap.fill(assessments.SHORTCUTS, 100)}\n")
            print("\n".join(f"{name}\n    {line}" for name, line in lines))
    if verdicts := objectives.verdicts(view):
        show_table(verdicts.table())
        if view.command != "optimise":  # Its answer has been given, with a check of its own.
            print("\n" + "\n".join(verdicts.in_words()))
    print(f"\n{prose.risk_meaning(view)}")
    if view.is_random:
        print("± is one Monte Carlo standard error.")
    print(f"Written to {out}" + f". Open {out / 'report.html'}" * with_report, flush=True)
    warn(results.warnings)


def _show_optimum(found: answer.Optimum) -> None:
    print("\n".join(textwrap.fill(paragraph, 100) for paragraph in answer.findings(found)))
    print(answer.how_to_run(found))
    show_table(answer.check_table(found))
    print("", *(textwrap.fill(own, 100) for own in answer.check_in_words(found)), "", sep="\n")
