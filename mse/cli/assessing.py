"""The commands that fit a stock assessment, and that replay one from a run."""

import shlex
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import mse
from mse.cli.app import (
    Column,
    FAges,
    Out,
    Plugins,
    ScenarioName,
    Where,
    app,
    folder,
    loaded,
    reading,
)
from mse.cli.estimating import estimate, show

Catch: TypeAlias = Annotated[Path, typer.Argument(help="A table of year, age and numbers.")]
PlusGroup: TypeAlias = Annotated[
    bool, typer.Option("--plus-group", help="The oldest age holds all older fish.")
]
Scenario: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write the fit as a scenario.")
]
_FORMS = "flat, free, logistic, falling or double-logistic."


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


@estimate.command()
def cohort(
    catch: Catch,
    m: Annotated[float, typer.Option(help="Natural mortality.")],
    terminal_f: Annotated[float, typer.Option(help="F in the last year and at the oldest age.")],
    plus_group: PlusGroup = False,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Cohort analysis."""
    out = folder(out, "cohort")
    found = mse.estimate_cohort(
        catch, m=m, terminal_f=terminal_f, plus_group=plus_group, out=out, **reading(column, where)
    )
    show(found, out)


@estimate.command()
def production(
    data: Annotated[Path, typer.Argument(help="A table of year, catch, and any cpue or effort.")],
    indices: Annotated[
        list[Path] | None, typer.Argument(help="Tables of year and a column for each index.")
    ] = None,
    model: Annotated[str, typer.Option(help="Or delay-difference.")] = "schaefer",
    error: Annotated[str, typer.Option(help="Or process.")] = "measurement",
    initial_depletion: Annotated[
        str, typer.Option(help="The first year's B/K, or: estimated.")
    ] = "1",
    m: Annotated[float, typer.Option(help="Delay-difference: natural mortality.")] = 0.2,
    rho: Annotated[float, typer.Option(help="Delay-difference: Brody's coefficient.")] = 1.0,
    age_at_recruitment: Annotated[int, typer.Option(help="Delay-difference.")] = 1,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """MSY from a production model fitted to catch and one or more indices."""
    out, is_number = folder(out, "production"), initial_depletion.replace(".", "", 1).isdecimal()
    found = mse.estimate_production(
        data,
        indices or (),
        model=model,
        error=error,
        initial_depletion=float(initial_depletion) if is_number else initial_depletion,
        m=m,
        rho=rho,
        age_at_recruitment=age_at_recruitment,
        out=out,
        **reading(column, where),
    )
    has_several = len(found.table("by_index")) > 1
    show(found, out, "fit", *["by_index"] * has_several)


@estimate.command("catch-age")
def catch_age(
    catch: Catch,
    m: Annotated[float | None, typer.Option(help="Natural mortality.")] = None,
    at_age: Annotated[
        Path | None, _file("Age, weight, maturity and perhaps natural_mortality.")
    ] = None,
    weights: Annotated[Path | None, _file("Year, age and weight, where they vary.")] = None,
    ages: Annotated[tuple[int, int] | None, typer.Option(help="The first and last to fit.")] = None,
    plus_group: PlusGroup = False,
    combine_fleets: Annotated[
        bool, typer.Option("--combine-fleets", help="Add an area's fleets.")
    ] = False,
    migration: Annotated[Path | None, _file("Known rates between the areas.")] = None,
    selectivity: Annotated[str, typer.Option(help=_FORMS)] = "logistic",
    full_age: Annotated[
        int | None, typer.Option(help="Where a free selectivity reaches 1.")
    ] = None,
    periods: Annotated[
        list[int] | None,
        typer.Option("--period", metavar="YEAR", help="New selectivity from then. Repeatable."),
    ] = None,
    likelihood: Annotated[str, typer.Option(help="Or composition.")] = "lognormal",
    sample_size: Annotated[float, typer.Option(help="Effective, of a composition.")] = 200.0,
    ageing_error: Annotated[
        tuple[float, float] | None, typer.Option(help="Shares misaged at the first and last age.")
    ] = None,
    effort: Annotated[Path | None, _file("Year and effort.")] = None,
    effort_weight: Annotated[float, typer.Option(help="Lambda.")] = 0.5,
    survey: Annotated[Path | None, _file("Year and biomass.")] = None,
    survey_ages: Annotated[Path | None, _file("Year, age and numbers.")] = None,
    survey_selectivity: Annotated[str, typer.Option(help=_FORMS)] = "flat",
    survey_cv: Annotated[float, typer.Option(help="Of its biomass.")] = 0.2,
    survey_time: Annotated[float, typer.Option(help="As a share of the year.")] = 0.0,
    survey_emphasis: Annotated[float, typer.Option(help="On its biomass.")] = 1.0,
    survey_age_emphasis: Annotated[float, typer.Option(help="On its ages.")] = 1.0,
    relative_survey: Annotated[
        bool, typer.Option("--relative-survey", help="Estimate its catchability.")
    ] = False,
    recruitment_sd: Annotated[
        float | None, typer.Option(help="Pull log recruits to their mean.")
    ] = None,
    scenario: Scenario = None,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """Separable catch-at-age analysis."""
    out, periods = folder(out, "catch-age"), periods or []
    given = dict(locals())
    given |= reading(given.pop("column"), where)
    show(mse.estimate_catch_age(**given), out, "fit")
    _show_scenario(scenario)


@estimate.command("state-space")
def state_space(
    data: Annotated[
        Path,
        typer.Argument(help="A folder of Lowestoft files, or a table of year, age and numbers."),
    ],
    surveys: Annotated[
        list[Path] | None,
        typer.Option(
            "--survey",
            metavar="FILE",
            help="Year, age and numbers, or year and biomass. Repeatable.",
        ),
    ] = None,
    at_age: Annotated[
        Path | None, _file("Age, weight, maturity and perhaps year and natural_mortality.")
    ] = None,
    weights: Annotated[Path | None, _file("Year, age and weight, where they vary.")] = None,
    m: Annotated[float | None, typer.Option(help="Natural mortality.")] = None,
    ages: Annotated[tuple[int, int] | None, typer.Option(help="The first and last to fit.")] = None,
    plus_group: Annotated[bool, typer.Option(help="The oldest age holds all older fish.")] = True,
    survey_plus_groups: Annotated[
        list[str] | None,
        typer.Option(
            "--survey-plus-group", metavar="NAME", help="Its last age holds all older. Repeatable."
        ),
    ] = None,
    closed: Annotated[
        list[int] | None, typer.Option(metavar="YEAR", help="A year without fishing. Repeatable.")
    ] = None,
    configuration: Annotated[Path | None, _file("TOML: the ages that share a value.")] = None,
    f_ages: FAges = None,
    fit_years: Annotated[int | None, typer.Option(help="The last years.  [default: all]")] = None,
    peels: Annotated[int, typer.Option(help="The years of the retrospective analysis.")] = 5,
    scenario: Scenario = None,
    average_years: Annotated[
        int | None, typer.Option(help="For the scenario's biology and selectivity.  [default: 3]")
    ] = None,
    column: Column = None,
    where: Where = None,
    out: Out = None,
) -> None:
    """The state-space assessment of Nielsen and Berg (2014), known as SAM."""
    out = folder(out, "state-space")
    surveys, survey_plus_groups, closed = surveys or [], survey_plus_groups or [], closed or []
    given = dict(locals())
    given |= reading(given.pop("column"), where)
    found = mse.estimate_state_space(**given)
    tables = {name: found.table(name) for name in found.names}
    tables["summary"] = found.summary[["year", "spawning_biomass", "low", "high", "f", "recruits"]]
    show(mse.Estimated(tables, found.warnings), out, "fit", "mohn")
    _show_scenario(scenario)


def _show_scenario(scenario: Path | None) -> None:
    if scenario is not None:
        print(f"To run the scenario: mse run {shlex.quote(str(scenario))}")


@app.command()
def replay(
    scenario: ScenarioName,
    policy: Annotated[str, typer.Option(metavar="NAME", help="A policy with an estimate.")],
    replicate: Annotated[int, typer.Option(help="From 1.")],
    year: Annotated[int, typer.Option(help="The year of the estimate.")],
    case: Annotated[str | None, typer.Option(metavar="NAME", help="If there are several.")] = None,
    plugin: Plugins = None,
    out: Out = None,
) -> None:
    """Repeat one estimate of a run alone, and write out its data."""
    out = folder(out, "replay")
    show(
        mse.replay(
            loaded(scenario, None, plugin),
            policy,
            replicate=replicate,
            year=year,
            case=case,
            out=out,
        ),
        out,
    )
