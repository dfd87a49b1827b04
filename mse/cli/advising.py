"""The command that gives a table of catch options."""

from typing import Annotated

import typer

import mse
from mse.cli.app import Out, Plugins, ScenarioName, Set, Workers, app, folder, loaded
from mse.cli.simulating import Cluster, Resume


@app.command()
def advise(
    scenario: ScenarioName,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    plugin: Plugins = None,
    cluster: Cluster = None,
    resume: Resume = False,
) -> None:
    """Show what each policy takes in the first advice year, and what it leaves."""
    from mse.cli.terminal import show_table, warn
    from mse.report.options import meanings, option_tables

    read = loaded(scenario, set_, plugin)
    out = folder(out, "advise", read.name)
    found = mse.advise(
        read, out=out, workers=workers, progress=True, report=report, cluster=cluster, resume=resume
    )
    print(read.title)
    for table, notes in option_tables(found.summary):
        show_table(table)
        print("", *notes, sep="\n", end="\n" * bool(notes))
    print("\n" + " ".join(meanings(found.summary)))
    print(f"Written to {out}" + f". Open {out / 'report.html'}" * report, flush=True)
    warn(found.warnings)
