"""The commands that make a scenario from another program's files."""

import shlex
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer
from typer.core import TyperGroup

import mse
from mse.cli.app import FAges, app

_ANY = "any"


class _Importing(TyperGroup):
    """`mse import PATH` stands for the command that recognises the format."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_named = not args or args[0] in (*self.commands, "--help")
        return super().parse_args(ctx, args if is_named else [_ANY, *args])


importing = typer.Typer(cls=_Importing, no_args_is_help=True, rich_markup_mode=None)
app.add_typer(
    importing, name="import", help="Make a scenario from an assessment's files: mse import PATH."
)

Out: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The new folder.  [default: outputs/NAME]")
]
FitYears: TypeAlias = Annotated[
    int | None,
    typer.Option(help="To fit, if there is no assessment.  [default: all, or 15 with no survey]"),
]


def _show(found: "mse.Estimated", out: Path) -> None:
    from mse.cli.terminal import show_frame

    show_frame(found.summary)
    if "comparison" in found.names:
        print()
        show_frame(found.table("comparison"))
    print("\nAssumed or left out:", *(f"- {note}" for note in found.warnings), sep="\n")
    print(
        f"\nWritten to {out}. Read scenario.toml there, and then: mse run {shlex.quote(str(out))}"
    )
    for question, command in (
        found.table("commands").to_numpy() if "commands" in found.names else ()
    ):
        print(f"\n{question}:\n{command}")


@importing.command(_ANY)
def any_format(
    path: Annotated[Path, typer.Argument(help="A file or a folder.")],
    f_ages: FAges = None,
    stock: Annotated[str | None, typer.Option(metavar="NAME", help="Which of several.")] = None,
    average_years: Annotated[
        int | None, typer.Option(help="For biology and selectivity.  [default: 3, or the source's]")
    ] = None,
    fit_years: FitYears = None,
    out: Out = None,
) -> None:
    """From any format that mse recognises. The word "any" may be left out."""
    options = {k: own for k, own in locals().items() if k not in ("path", "out")}
    is_named = path.is_dir() or not path.name.lower().startswith(("report.", "stock."))
    name = (path if is_named else path.parent).resolve().name.partition(".")[0]
    out = out or Path("outputs") / (name or "imported")
    _show(mse.import_stock(path, out=out, **options), out)


@importing.command()
def ss3(
    report: Annotated[Path, typer.Argument(help="Report.sso, of version 3.2x or 3.30.")],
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
    fit_years: FitYears = None,
    f_ages: FAges = None,
    out: Out = None,
) -> None:
    """From ICES files in the Lowestoft format."""
    out = out or Path("outputs") / files.resolve().name
    found = mse.import_lowestoft(
        files, out=out, average_years=average_years, fit_years=fit_years, f_ages=f_ages
    )
    _show(found, out)
