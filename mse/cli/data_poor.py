"""The commands for stocks that have only a catch history."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import mse
from mse.cli.app import Column, Out, Where, Workers, app, folder, reading

Catch: TypeAlias = Annotated[
    Path,
    typer.Argument(help="A table of stock, year and catch; or a folder with both tables."),
]
Stocks: TypeAlias = Annotated[Path | None, typer.Argument(help="A table with each stock's priors.")]
Stock: TypeAlias = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Only this stock. Repeatable.")
]
Draws: TypeAlias = Annotated[int, typer.Option(help="Draws from the priors, for each stock.")]
Seed: TypeAlias = Annotated[int, typer.Option(help="The random seed.")]


def _show(results: "mse.Results", out: Path) -> None:
    from mse.cli.terminal import show_frame, show_table, warn
    from mse.report.shown import Shown, percentages

    show_frame(results.summary)
    if "rejected" in (stocks := results.table("stocks")):
        headings = {
            "rejected": "Rejected (%)",
            "no_k_meets_target": "No K meets\nthe target (%)",
            "collapsed": "Collapsed (%)",
        }
        shares = [(text, percentages(stocks[key])) for key, text in headings.items()]
        show_table(Shown("Draws", [("Stock", list(stocks["stock"]))], shares))
    print(f"\nValues are in the unit of the catches. Written to {out}", flush=True)
    warn(results.warnings)
    if results.summary["mean"].isna().any():
        raise typer.Exit(1)


@app.command()
def dcac(
    catch: Catch,
    stocks: Stocks = None,
    stock: Stock = None,
    draws: Draws = 10_000,
    seed: Seed = 1,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Depletion-corrected average catch."""
    out = folder(out, "dcac")
    how = reading(column, where)
    _show(mse.dcac(catch, stocks, stock=stock, draws=draws, seed=seed, out=out, **how), out)


@app.command()
def dbsra(
    catch: Catch,
    stocks: Stocks = None,
    stock: Stock = None,
    draws: Draws = 10_000,
    seed: Seed = 1,
    form: Annotated[str, typer.Option(help="later, or the 2010 draft.")] = "later",
    join: Annotated[
        str | None, typer.Option(help="straight_line or least_squares.  [default: the form's]")
    ] = None,
    damping: Annotated[bool, typer.Option("--damping", help="Damp the delay's swings.")] = False,
    workers: Workers = None,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Depletion-based stock reduction analysis.

    Exits 1 if too few of some stock's draws survive.
    """
    out = folder(out, "dbsra")
    results = mse.dbsra(
        catch,
        stocks,
        stock=stock,
        draws=draws,
        seed=seed,
        form=form,
        join=join,
        damping=damping,
        workers=workers,
        out=out,
        **reading(column, where),
    )
    _show(results, out)
