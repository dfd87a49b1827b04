"""The commands that apply one estimator to the user's own data."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import mse
from mse.cli.app import Column, Out, Where, app, folder, reading
from mse.common.errors import InputError, quoted

estimate = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(estimate, name="estimate", help="Apply one estimator to your own data.")

Biomass: TypeAlias = Annotated[Path, typer.Argument(help="A table of year, area and biomass.")]


def _numbers(text: str | None, flag: str) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} {quoted(text)}: give numbers with commas between.") from None


def show(found: "mse.Estimated", out: Path, *names: str) -> None:
    """The summary, and any other tables that are named."""
    from mse.cli.terminal import show_table, warn
    from mse.report.shown import shown_frame

    show_table(shown_frame(found.summary))
    for name in names:
        if name in found.names and len(found.table(name)):
            show_table(shown_frame(found.table(name), f"{name}.csv"))
    print(f"\nWritten to {out}", flush=True)
    warn(found.warnings)


@estimate.command()
def surplus(
    biomass: Biomass,
    catch: Annotated[Path, typer.Argument(help="A table of year, area and catch.")],
    smooth: Annotated[bool, typer.Option(help="Apply the 4253H smoother, twice.")] = True,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Annual surplus production, by blind response and by biomass partitioning."""
    out = folder(out, "surplus")
    found = mse.estimate_surplus(biomass, catch, smooth=smooth, out=out, **reading(column, where))
    rows = found.summary
    wide = rows.set_index(["method", "year", "area"])["surplus_production"].unstack(sort=False)
    show(mse.Estimated({"summary": wide.reset_index(allow_duplicates=True)}, found.warnings), out)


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
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Constant exploitation yield by area."""
    out = folder(out, "cey")
    found = mse.estimate_cey(
        biomass,
        rate=rate,
        msy=msy,
        msy_year=msy_year,
        incidental=incidental,
        buffer=buffer,
        year=year,
        out=out,
        **reading(column, where),
    )
    show(found, out)


@estimate.command("age-composition")
def age_composition(
    fish: Annotated[Path, typer.Argument(help="A table of stratum, length and age.")],
    landings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of stratum and landings.")
    ] = None,
    method: Annotated[
        str, typer.Option(help="Or add-and-project, or combined.")
    ] = "project-and-add",
    class_width: Annotated[float, typer.Option(help="Of the length classes.")] = 5.0,
    pool_below: Annotated[int, typer.Option(help="Pool strata with fewer aged fish.")] = 0,
    otolith_length: Annotated[
        str | None, typer.Option(metavar="C0,C1,...", help="A polynomial, or south or west.")
    ] = None,
    length_weight: Annotated[
        str | None, typer.Option(metavar="A,B", help="Weight is A × length^B.")
    ] = None,
    key_ages: Annotated[tuple[int, int], typer.Option(help="For sample-size criterion 2.")] = (
        8,
        15,
    ),
    all_ages: Annotated[tuple[int, int], typer.Option(help="For criterion 3.")] = (5, 18),
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Proportions, catch and weight at age, from fish measured and aged."""
    out, named = folder(out, "age-composition"), otolith_length and otolith_length.isalpha()
    found = mse.estimate_age_composition(
        fish,
        landings,
        method=method,
        class_width=class_width,
        pool_below=pool_below,
        otolith_length=otolith_length if named else _numbers(otolith_length, "--otolith-length"),
        length_weight=_numbers(length_weight, "--length-weight"),
        key_ages=key_ages,
        all_ages=all_ages,
        out=out,
        **reading(column, where),
    )
    show(found, out, "strata")


@estimate.command()
def cpue(
    logbook: Annotated[Path, typer.Argument(help="A table of year, catch, effort and factors.")],
    factor: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="A factor to try. Repeatable.")
    ] = None,
    habitat: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of area and habitat.")
    ] = None,
    corrections: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of factors for CPUE.")
    ] = None,
    biomass: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of year and biomass, to split.")
    ] = None,
    root: Annotated[float | None, typer.Option(help="Model this root, not the logarithm.")] = None,
    alpha: Annotated[float, typer.Option(help="The level at which a term enters.")] = 0.05,
    resamples: Annotated[int, typer.Option(help="For the bootstrap intervals.")] = 500,
    seed: Annotated[int, typer.Option(help="The random seed.")] = 1,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """A standardised index and its stepwise model, from a logbook."""
    out = folder(out, "cpue")
    found = mse.estimate_cpue(
        logbook,
        factors=factor or None,
        habitat=habitat,
        corrections=corrections,
        biomass=biomass,
        root=root,
        alpha=alpha,
        resamples=resamples,
        seed=seed,
        out=out,
        **reading(column, where),
    )
    show(found, out, "steps", "drop_one")


@estimate.command()
def growth(
    fish: Annotated[Path, typer.Argument(help="A table of age and length, and perhaps weight.")],
    length_at_age_one: Annotated[float | None, typer.Option(help="Fix it at this.")] = None,
    strong_year_classes: Annotated[
        str | None,
        typer.Option(metavar="YEAR,YEAR,...", help="Fit each, for sizes by year and age."),
    ] = None,
    ages: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="Of the sizes by year.  [default: those sampled]"),
    ] = None,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Von Bertalanffy and length-weight curves, and sizes by year and age."""
    out = folder(out, "growth")
    found = mse.estimate_growth(
        fish,
        length_at_age_one=length_at_age_one,
        strong_year_classes=_numbers(strong_year_classes, "--strong-year-classes"),
        ages=ages,
        out=out,
        **reading(column, where),
    )
    for sex, quantity, setting in found.table("curves").itertuples(index=False):
        print(f"{quantity} = {setting}" + f"  # {sex}" * (sex != "all"))
    if "weight_by_year" in found.names:
        print("# Or by year, with this file beside the scenario:")
        print('weight = { by_year = "weight_by_year.csv", future = "mean" }')
    print()
    show(found, out, "year_classes")


@estimate.command()
def migration(
    survey: Annotated[Path, typer.Argument(help="A table of age, numbers and numbers_in_ZONE.")],
    column: Annotated[
        list[str] | None,
        typer.Option(help="The column of numbers in the zone, or NAME=HEADING for any other."),
    ] = None,
    degree: Annotated[int, typer.Option(help="Of the polynomial of age.")] = 3,
    covariate: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Repeatable.")
    ] = None,
    exclude_year: Annotated[
        list[int] | None, typer.Option(metavar="YEAR", help="Repeatable.")
    ] = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """The share of each age in one zone, by logistic regression."""
    out = folder(out, "migration")
    zones = list(dict.fromkeys(text for text in column or () if "=" not in text))
    if len(zones) > 1:
        raise InputError(
            f"--column names {len(zones)} zones, and this command takes one. Keep one."
        )
    column = [text for text in column or () if "=" in text]
    found = mse.estimate_migration(
        survey,
        column=zones[0] if zones else None,
        degree=degree,
        covariates=covariate or (),
        exclude_years=exclude_year or (),
        out=out,
        **reading(column, where),
    )
    show(found, out, "coefficients", "deviance")
