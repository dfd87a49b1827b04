"""The commands that simulate."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import mse
from mse.cli.app import Out, Plugins, ScenarioName, Set, Workers, app, folder, loaded

PolicyName: TypeAlias = Annotated[str, typer.Option(metavar="NAME", help="The policy to vary.")]
Vary: TypeAlias = Annotated[str, typer.Option(metavar="KEY", help="Which of its settings.")]
Report: TypeAlias = Annotated[bool, typer.Option(help="Write report.html and the figures.")]
Cluster: TypeAlias = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Measure: TypeAlias = Annotated[
    str,
    typer.Option(
        help="risk, risk_ever, risk_worst_year, overfishing (F above the Kobe F; state "
        "one with --set risk.kobe.f=F) or below_target (below the rebuilding target)."
    ),
]
Worst: TypeAlias = Annotated[bool, typer.Option("--worst", help="Meet the risk in the worst case.")]
Window: TypeAlias = Annotated[
    str | None, typer.Option(metavar="NAME", help="Meet the risk in this window.")
]
Resume: TypeAlias = Annotated[bool, typer.Option("--resume", help="Carry on an unfinished run.")]


def simulate(study: Callable[..., "mse.Results"], given: dict[str, Any]) -> "mse.Results":
    """`given` holds a command's arguments, which bear the names of the function's."""
    from mse.cli.summaries import show_results

    scenario = loaded(given.pop("scenario"), given.pop("set_"), given.pop("plugin"))
    given["out"] = out = folder(given["out"], study.__name__, scenario.name)
    results = study(scenario, progress=True, **given)
    show_results(results, out, given["report"])
    return results


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
    plugin: Plugins = None,
    cluster: Cluster = None,
    resume: Resume = False,
) -> None:
    """Run every case and policy of a scenario."""
    simulate(mse.run, dict(locals()))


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
    plugin: Plugins = None,
    cluster: Cluster = None,
    resume: Resume = False,
) -> None:
    """Show risk and yield along one setting of a policy."""
    simulate(mse.curve, dict(locals()))


@app.command()
def tune(
    scenario: ScenarioName,
    policy: Annotated[
        list[str], typer.Option(metavar="NAME", help="A policy to tune. Repeatable.")
    ],
    risks: Annotated[
        list[float] | None, typer.Option("--risk", help="A risk to meet, such as 0.05. Repeatable.")
    ] = None,
    vary: Vary = "f",
    measure: Measure = "risk",
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="Meet it in this case.  [default: weighted]")
    ] = None,
    worst: Worst = False,
    window: Window = None,
    year: Annotated[
        int | None, typer.Option("--year", metavar="YEAR", help="Meet it in this year.")
    ] = None,
    rebuild_by: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="Take as the risk that of never having reached the rebuilding target by then. A "
            "stock that falls back still counts. To be there in that year, give --measure "
            "below_target --year YEAR.",
        ),
    ] = None,
    start: Annotated[float | None, typer.Option("--from", help="The lowest value to try.")] = None,
    stop: Annotated[float | None, typer.Option("--to", help="The highest value to try.")] = None,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
    plugin: Plugins = None,
    cluster: Cluster = None,
    resume: Resume = False,
) -> None:
    """Find the value of a setting that meets each risk.

    Exits 1 if some risk cannot be met.
    """
    if not simulate(mse.tune, dict(locals())).summary["met"].all():
        raise typer.Exit(1)


@app.command()
def refpoints(
    scenario: ScenarioName,
    spr: Annotated[
        list[float] | None,
        typer.Option(metavar="PERCENT", help="Also at this SPR, such as 30. Repeatable."),
    ] = None,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Also Fmsy, its range and F.05 by ICES's method.")
    ] = False,
    f_sd: Annotated[
        float, typer.Option(metavar="SD", help="Of each year's new error in log F: EqSim's Fcv.")
    ] = 0.212,
    f_autocorrelation: Annotated[
        float, typer.Option(metavar="R", help="Of that error: EqSim's Fphi.")
    ] = 0.423,
    trigger: Annotated[
        str | None,
        typer.Option(metavar="BIOMASS", help="Also with the advice rule, at this MSY Btrigger."),
    ] = None,
    grid: Annotated[
        str | None,
        typer.Option(metavar="FROM:TO:STEPS", help="The values of F.  [default: a search]"),
    ] = None,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    plugin: Plugins = None,
    resume: Resume = False,
) -> None:
    """Show the stock's reference points."""
    from mse.cli.terminal import show_frame, warn

    read = loaded(scenario, set_, plugin)
    out = folder(out, "refpoints", read.name)
    rows = mse.refpoints(
        read,
        spr=spr or (),
        stochastic=stochastic,
        f_sd=f_sd,
        f_autocorrelation=f_autocorrelation,
        trigger=trigger,
        grid=grid,
        out=out,
        workers=workers,
        progress=True,
        resume=resume,
    )
    show_frame(rows[sorted(rows, key=lambda column: column != "case")])
    unit = f", and biomass and yield in {rows.attrs['unit']}" * bool(rows.attrs["unit"])
    for paragraph in rows.attrs.get("basis", ()):
        print(f"\n{textwrap.fill(paragraph, 100)}")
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
