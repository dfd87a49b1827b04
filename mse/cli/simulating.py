"""The commands that simulate."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import mse
from mse.cli.app import Out, ScenarioName, Set, Workers, app, changes, folder

PolicyName: TypeAlias = Annotated[str, typer.Option(metavar="NAME", help="The policy to vary.")]
Vary: TypeAlias = Annotated[str, typer.Option(metavar="KEY", help="Which of its settings.")]
Report: TypeAlias = Annotated[bool, typer.Option(help="Write report.html and the figures.")]


def _simulate(
    study: Callable[..., "mse.Results"],
    scenario: str,
    settings: list[str] | None,
    out: Path | None,
    workers: int | None,
    report: bool,
    **arguments: Any,
) -> "mse.Results":
    from mse.cli.summaries import show_results

    loaded = mse.Scenario(scenario, changes(settings))
    out = folder(out, loaded.name)
    results = study(loaded, out=out, workers=workers, progress=True, report=report, **arguments)
    show_results(results, out, report)
    return results


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
) -> None:
    """Run every case and policy of a scenario."""
    _simulate(mse.run, scenario, set_, out, workers, report)


@app.command()
def curve(
    scenario: ScenarioName,
    policy: PolicyName,
    start: Annotated[float, typer.Option("--from", help="The first value.")],
    stop: Annotated[float, typer.Option("--to", help="The last value.")],
    vary: Vary = "f",
    steps: Annotated[int, typer.Option(help="How many values.")] = 21,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
) -> None:
    """Show risk and yield along one setting of a policy."""
    along = {"policy": policy, "vary": vary, "start": start, "stop": stop, "steps": steps}
    _simulate(mse.curve, scenario, set_, out, workers, report, **along)


@app.command()
def tune(
    scenario: ScenarioName,
    policy: PolicyName,
    risk: Annotated[
        list[float] | None, typer.Option(help="A risk to meet, such as 0.05. Repeatable.")
    ] = None,
    vary: Vary = "f",
    measure: Annotated[str, typer.Option(help="risk, risk_ever or risk_worst_year.")] = "risk",
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="Meet it in this case.  [default: weighted]")
    ] = None,
    worst: Annotated[bool, typer.Option("--worst", help="Meet it in the worst case.")] = False,
    window: Annotated[
        str | None, typer.Option(metavar="NAME", help="Meet it in this window.")
    ] = None,
    rebuild_by: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Take as the risk that of not rebuilding by then."),
    ] = None,
    start: Annotated[float | None, typer.Option("--from", help="The lowest value to try.")] = None,
    stop: Annotated[float | None, typer.Option("--to", help="The highest value to try.")] = None,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
) -> None:
    """Find the value of a setting that meets each risk.

    Exits 1 if some risk cannot be met.
    """
    search: dict[str, Any] = {
        "policy": policy,
        "vary": vary,
        "risks": risk,
        "start": start,
        "stop": stop,
    }
    search |= {
        "measure": measure,
        "case": case,
        "worst": worst,
        "window": window,
        "rebuild_by": rebuild_by,
    }
    if not _simulate(mse.tune, scenario, set_, out, workers, report, **search).summary["met"].all():
        raise typer.Exit(1)


@app.command()
def refpoints(
    scenario: ScenarioName,
    spr: Annotated[
        list[float] | None,
        typer.Option(metavar="PERCENT", help="Also at this SPR, such as 30. Repeatable."),
    ] = None,
    out: Out = None,
    set_: Set = None,
) -> None:
    """Show the stock's equilibrium reference points."""
    from mse.cli.terminal import show_frame, warn

    loaded = mse.Scenario(scenario, changes(set_))
    out = folder(out, loaded.name)
    rows = mse.refpoints(loaded, spr=spr or (), out=out)
    show_frame(rows[sorted(rows, key=lambda column: column != "case")])
    unit = f", and biomass and yield in {loaded._unit}" * bool(loaded._unit)
    print(f"\nF is per year{unit}.\nWritten to {out}", flush=True)
    warn(rows.attrs["warnings"])


@app.command("report")
def report_(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder with results.h5.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Another folder to write to.")
    ] = None,
) -> None:
    """Rebuild the report and the figures from stored results."""
    print(f"Written to {mse.make_report(directory, out=out)}")
