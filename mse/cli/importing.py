"""The commands that make a scenario from another program's files."""

import shlex
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import mse
from mse.cli.app import app

importing = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(importing, name="import", help="Make a scenario from an assessment's files.")

Out: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The new folder.  [default: outputs/NAME]")
]


def _show(found: "mse.Estimated", out: Path) -> None:
    from mse.cli.terminal import show_frame

    show_frame(found.summary)
    print("\nAssumed or left out:", *(f"- {note}" for note in found.warnings), sep="\n")
    print(
        f"\nWritten to {out}. Read scenario.toml there, and then: mse run {shlex.quote(str(out))}"
    )


@importing.command()
def ss3(
    report: Annotated[Path, typer.Argument(help="Report.sso, of version 3.24 or 3.30.")],
    out: Out = None,
) -> None:
    """From Stock Synthesis."""
    out = out or Path("outputs") / (report if report.is_dir() else report.parent).resolve().name
    _show(mse.import_ss3(report, out=out), out)


@importing.command()
def lowestoft(
    files: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="With cn.dat or canum.txt, and so on.")
    ],
    average_years: Annotated[int, typer.Option(help="For biology and selectivity.")] = 3,
    fit_years: Annotated[int, typer.Option(help="To fit, if there is no assessment.")] = 15,
    out: Out = None,
) -> None:
    """From ICES files in the Lowestoft format."""
    out = out or Path("outputs") / files.resolve().name
    _show(
        mse.import_lowestoft(files, out=out, average_years=average_years, fit_years=fit_years), out
    )
