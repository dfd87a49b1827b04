"""The commands that simulate."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import mse
from mse.cli.app import Out, ScenarioName, Set, Workers, app, changes, folder

PolicyName: TypeAlias = Annotated[str, typer.Option(metavar="NAME", help="The policy to vary.")]
Vary: TypeAlias = Annotated[str, typer.Option(metavar="KEY", help="Which of its settings.")]


def _simulate(
    study: Callable[..., "mse.Results"],
    scenario: str,
    settings: list[str] | None,
    out: Path | None,
    workers: int | None,
    **arguments: Any,
) -> "mse.Results":
    from mse.cli.summaries import show_results

    loaded = mse.Scenario(scenario, changes(settings))
    out = folder(out, loaded.name)
    results = study(loaded, out=out, workers=workers, progress=True, **arguments)
    show_results(results, out)
    return results


@app.command()
def run(scenario: ScenarioName, out: Out = None, set_: Set = None, workers: Workers = None) -> None:
    """Run every case and policy of a scenario."""
    _simulate(mse.run, scenario, set_, out, workers)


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
) -> None:
    """Show risk and yield along one setting of a policy."""
    along = {"policy": policy, "vary": vary, "start": start, "stop": stop, "steps": steps}
    _simulate(mse.curve, scenario, set_, out, workers, **along)


@app.command()
def tune(
    scenario: ScenarioName,
    policy: PolicyName,
    risk: Annotated[list[float], typer.Option(help="A risk to meet, such as 0.05. Repeatable.")],
    vary: Vary = "f",
    start: Annotated[float | None, typer.Option("--from", help="The lowest value to try.")] = None,
    stop: Annotated[float | None, typer.Option("--to", help="The highest value to try.")] = None,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
) -> None:
    """Find the value of a setting that meets each risk.

    Exits 1 if some risk cannot be met.
    """
    search = {"policy": policy, "vary": vary, "risks": risk, "start": start, "stop": stop}
    if not _simulate(mse.tune, scenario, set_, out, workers, **search).summary["met"].all():
        raise typer.Exit(1)
