"""The command-line application, and the arguments that its commands share."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

import mse
from mse.common.capacity import prepare_for_libraries
from mse.common.errors import InputError, quoted

if TYPE_CHECKING:
    from mse.scenario.loading import LoadedScenario

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ScenarioName: TypeAlias = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A bundled name, a TOML file, a folder with scenario.toml, or a results.h5 to repeat.",
    ),
]
FAges: TypeAlias = Annotated[
    tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="The ages of the mean F.")
]
Out: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results.  [default: outputs/NAME]"),
]
Set: TypeAlias = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in run.replicates=5000."),
]
Plugins: TypeAlias = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="Python with your own rules. Repeatable."),
]
Column: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADING", help='Read a column from another, or from "A + B".'),
]
Where: TypeAlias = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows.")
]
Workers: TypeAlias = Annotated[
    int | None, typer.Option(metavar="N", help="Processes.  [default: every core, on a long run]")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mse {mse.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Compare fishery harvest policies by risk and yield."""
    prepare_for_libraries()


def folder(out: Path | None, command: str, name: str | None = None) -> Path:
    """By default outputs/NAME. If another command has that, all but `run` get one beside it."""
    from mse.results.output import other_command

    chosen = out or Path("outputs") / (name or command)
    if not (other := other_command(chosen, command)):
        return chosen
    if out is None and command != "run":
        beside = chosen.with_name(f"{chosen.name}-{command}")
        print(f"{chosen} holds the results of {other}, so these go to {beside}.", file=sys.stderr)
        return beside
    sequel = f"They move to {chosen / other} if this command succeeds."
    print(f"{chosen} holds the results of {other}. {sequel}", file=sys.stderr)
    return chosen


def pairs(given: list[str] | None, flag: str, form: str) -> dict[str, str]:
    """The values of a repeatable flag that takes NAME=VALUE."""
    found: dict[str, str] = {}
    for text in given or []:
        name, has_value, value = text.partition("=")
        if not (has_value and name.strip()):
            raise InputError(f"{flag} {quoted(text)}: write {form}.")
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"{flag} is given twice for {quoted(name)}. Keep one.")
    return found


def reading(column: list[str] | None, where: list[str] | None) -> dict[str, Any]:
    """The keywords that say how a command's tables are read."""
    return {
        "columns": pairs(column, "--column", "NAME=HEADING"),
        "where": pairs(where, "--where", "COLUMN=VALUE"),
    }


def loaded(
    scenario: str, settings: list[str] | None, plugins: list[Path] | None
) -> "LoadedScenario":
    """Only in outline, so that the command can size its work before all the cases are read."""
    from mse.scenario.document import parse_setting
    from mse.scenario.loading import outline

    return outline(scenario, dict(map(parse_setting, settings or [])), plugins or ())
