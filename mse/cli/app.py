"""The command-line application, and the arguments that its commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

import mse
from mse.common.capacity import prepare_for_libraries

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


def folder(out: Path | None, name: str) -> Path:
    return out or Path("outputs") / name


def loaded(
    scenario: str, settings: list[str] | None, plugins: list[Path] | None
) -> "LoadedScenario":
    """Only in outline, so that the command can size its work before all the cases are read."""
    from mse.scenario.document import parse_setting
    from mse.scenario.loading import outline

    return outline(scenario, dict(map(parse_setting, settings or [])), plugins or ())
