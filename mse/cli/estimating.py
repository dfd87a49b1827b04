"""The commands that apply one estimator to the user's own data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

import mse
from mse.cli.app import Out, app, folder
from mse.errors import InputError, quoted

if TYPE_CHECKING:
    import pandas as pd

estimate = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(estimate, name="estimate", help="Apply one estimator to your own data.")

Biomass: TypeAlias = Annotated[Path, typer.Argument(help="A table of year, area and biomass.")]
Where: TypeAlias = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows.")
]


def _pairs(where: list[str] | None) -> dict[str, str]:
    for text in where or []:
        if "=" not in text:
            raise InputError(f"--where {quoted(text)}: write COLUMN=VALUE.")
    return {text.partition("=")[0]: text.partition("=")[2] for text in where or []}


def _show(rows: "pd.DataFrame", out: Path) -> None:
    from mse.cli.terminal import show_frame

    show_frame(rows)
    print(f"Written to {out}")


@estimate.command()
def surplus(
    biomass: Biomass,
    catch: Annotated[Path, typer.Argument(help="A table of year, area and catch.")],
    smooth: Annotated[bool, typer.Option(help="Apply the 4253H smoother, twice.")] = True,
    where: Where = None,
    out: Out = None,
) -> None:
    """Annual surplus production, by blind response and by biomass partitioning."""
    out = folder(out, "surplus")
    rows = mse.estimate_surplus(biomass, catch, smooth=smooth, where=_pairs(where), out=out)
    wide = rows.set_index(["method", "year", "area"])["surplus_production"].unstack(sort=False)
    _show(wide.reset_index(allow_duplicates=True), out)


@estimate.command()
def cey(
    biomass: Biomass,
    rate: Annotated[float | None, typer.Option(help="The exploitation fraction.")] = None,
    msy: Annotated[float | None, typer.Option(help="Or MSY, to find it from.")] = None,
    msy_year: Annotated[
        int | None, typer.Option(help="A year of biomass at its MSY level.")
    ] = None,
    incidental: Annotated[float, typer.Option(help="Yield set aside for incidental catch.")] = 0.0,
    buffer: Annotated[float, typer.Option(help="The share of the rest that is allowed.")] = 1.0,
    year: Annotated[int | None, typer.Option(help="The year.  [default: the last]")] = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Constant exploitation yield by area."""
    out = folder(out, "cey")
    rows = mse.estimate_cey(
        biomass,
        rate=rate,
        msy=msy,
        msy_year=msy_year,
        incidental=incidental,
        buffer=buffer,
        year=year,
        where=_pairs(where),
        out=out,
    )
    _show(rows, out)
