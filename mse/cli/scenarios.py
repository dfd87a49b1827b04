"""The commands that show, copy and check scenarios, and that check mse against the papers."""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.app import Out, Plugins, ScenarioName, Set, app, folder, loaded
from mse.common.errors import InputError


@app.command("list")
def list_() -> None:
    """List the bundled scenarios."""
    from mse.cli.terminal import show_frame

    show_frame(mse.list_scenarios())


@app.command()
def init(
    name: Annotated[str, typer.Argument(help="A bundled scenario.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy a bundled scenario into a folder, to edit."""
    copy = mse.init(name, directory)
    is_scenario = (copy / "scenario.toml").is_file()
    print(f"Copied {name} to {copy}." + f" Edit scenario.toml, then: mse run {copy}" * is_scenario)


@app.command()
def check(
    scenario: ScenarioName,
    set_: Set = None,
    plugin: Plugins = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the figures.  [default: outputs/NAME-check]"),
    ] = None,
    figures: Annotated[bool, typer.Option(help="Whether to draw the stock.")] = True,
) -> None:
    """Check a scenario and its tables, try any plugins, and draw its stock, without a run."""
    from mse.cli.terminal import show_frame, warn
    from mse.studies.checking import draw_stocks

    read = loaded(scenario, set_, plugin)
    policies = mse.check(read)
    warnings = policies.attrs["warnings"]
    show_frame(policies)
    for line in (*policies.attrs["indices"], *policies.attrs["tried"]):
        print(line)
    try:
        drawn = draw_stocks(read, folder(out, "check", f"{read.name}-check")) if figures else []
    except InputError as error:
        if out is not None:
            raise
        drawn = []  # The scenario is valid all the same, in a folder that cannot be written, say.
        warnings.append(f"The stock is not drawn. {error}")
    if drawn:
        print(f"The stock is drawn in {', '.join(map(str, drawn))}.")
    print(f"{scenario} is valid.", flush=True)
    warn(warnings + ["--out does nothing, since nothing is drawn."] * (bool(out) and not drawn))


@app.command()
def reproduce(
    paper: Annotated[str | None, typer.Argument(help="One paper.  [default: all]")] = None,
    out: Out = None,
) -> None:
    """Compare mse with the figures of its source papers.

    Exits 1 on a miss.
    """
    import pandas as pd

    from mse.cli.terminal import show_frame
    from mse.reproductions.comparison import MEANINGS

    out = folder(out, "reproduce", paper and f"reproduce-{paper}")
    rows = mse.reproduce(paper, out=out)
    show_frame(rows)
    if rows.attrs["beside"]:
        print("\nShown beside the model, which is not held to them:")
        show_frame(pd.DataFrame(rows.attrs["beside"]))
    print()
    for kind, meaning in MEANINGS.items():
        if len(held := rows["ok"][rows["kind"] == kind]):
            print(f"{kind}: {held.sum()} of {len(held)} hold. These are {meaning}.")
    print(f"Written to {out}")
    if not rows["ok"].all():
        raise typer.Exit(1)
