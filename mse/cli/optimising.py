"""The command that finds the best values of several settings."""

from typing import Annotated

import typer

import mse
from mse.cli.app import Out, Plugins, ScenarioName, Set, Workers, app, pairs
from mse.cli.simulating import Cluster, Measure, PolicyName, Report, Resume, Window, Worst, simulate
from mse.common.errors import InputError, quoted

_FORM = "KEY=LOW:HIGH, such as f=0.1:0.6"


@app.command()
def optimise(
    scenario: ScenarioName,
    policy: PolicyName,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=LOW:HIGH", help="A setting and its range. Repeatable.")
    ],
    risk: Annotated[
        float | None,
        typer.Option(help="The most risk, such as 0.05.  [default: the scenario's objectives]"),
    ] = None,
    maximise: Annotated[
        str | None, typer.Option(metavar="STATISTIC", help="The aim.  [default: mean_yield]")
    ] = None,
    minimise: Annotated[
        str | None, typer.Option(metavar="STATISTIC", help="An aim to lower instead, such as aav.")
    ] = None,
    measure: Measure = "risk",
    window: Window = None,
    worst: Worst = False,
    steps: Annotated[
        int | None,
        typer.Option(metavar="N", help="The values of each setting in the first grid."),
    ] = None,
    out: Out = None,
    set_: Set = None,
    workers: Workers = None,
    report: Report = True,
    plugin: Plugins = None,
    cluster: Cluster = None,
    resume: Resume = False,
) -> None:
    """Find the settings that yield the most, within a risk or the scenario's objectives.

    Exits 1 if none meet the constraints.
    """
    given = dict(locals())
    given["vary"] = {key: _ends(key, text) for key, text in pairs(vary, "--vary", _FORM).items()}
    if not simulate(mse.optimise, given).summary["met"].all():
        raise typer.Exit(1)


def _ends(key: str, text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--vary {quoted(f'{key}={text}')}: write two numbers, as {_FORM}."
        ) from None
    return low, high
