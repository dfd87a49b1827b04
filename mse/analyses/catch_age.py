"""`mse estimate catch-age`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from mse.analyses.catch_age_advice import idle_options, of_small_samples, refuse_too_little
from mse.analyses.catch_age_data import (
    Catches,
    read_biology,
    read_catches,
    read_effort,
    read_migration,
    read_weights,
)
from mse.analyses.catch_age_fit import fit_catch_age, of_absent_recruits
from mse.analyses.index_gaps import of_years_outside
from mse.common.errors import InputError, quoted, suggestion
from mse.common.idle_flags import idle_flags
from mse.estimators.ageing import ageing_error as misreading
from mse.estimators.catch_age import Form, Likelihood, Source
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.writing import reserve_scenario, write_scenario
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, Reader, TableSource, Where
from mse.tables.year_by_age import read_year_by_age


def estimate_catch_age(
    catch: TableSource,
    *,
    m: float | None = None,
    at_age: TableSource | None = None,
    weights: TableSource | None = None,
    ages: tuple[int, int] | None = None,
    plus_group: bool = False,
    combine_fleets: bool = False,
    migration: TableSource | None = None,
    selectivity: str = "logistic",
    full_age: int | None = None,
    periods: Sequence[int] = (),
    likelihood: str = "lognormal",
    sample_size: float = 200.0,
    ageing_error: tuple[float, float] | None = None,
    effort: TableSource | None = None,
    effort_weight: float = 0.5,
    survey: TableSource | None = None,
    survey_ages: TableSource | None = None,
    survey_selectivity: str = "flat",
    survey_cv: float = 0.2,
    survey_time: float = 0.0,
    survey_emphasis: float = 1.0,
    survey_age_emphasis: float = 1.0,
    relative_survey: bool = False,
    recruitment_sd: float | None = None,
    scenario: Folder | None = None,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """A separable fit to the catch in numbers by year and age, with effort or a survey.

    The keywords are the flags of `mse estimate catch-age`. With `scenario`, the fit is also written
    to that folder as a scenario.
    """
    given = dict(locals())
    reserve(out, "catch-age")
    reader = PickingReader(columns, where)
    if scenario is not None:
        reserve_scenario(scenario)
    catches = read_catches(reader, catch, ages, plus_group, combine_fleets)
    frame, biology = catches.frame, read_biology(reader, at_age, m, catches.frame.ages)
    forms = [
        _choice(*pair, get_args(Form))
        for pair in (("selectivity", selectivity), ("survey-selectivity", survey_selectivity))
    ]
    emphases = np.array([effort_weight, survey_emphasis, survey_age_emphasis])
    for wrong, mend in (
        (
            ("free" in forms) != (full_age is not None),
            "--full-age with a free selectivity, and only then",
        ),
        (
            full_age not in (None, *frame.ages),
            f"--full-age from {frame.ages[0]} to {frame.ages[-1]}",
        ),
        (
            not set(periods) <= set(frame.years[1:]),
            f"--period after {frame.years[0]}, up to {frame.years[-1]}",
        ),
        (
            not ((emphases >= 0) & (emphases < 1e9)).all(),
            "--effort-weight and the emphases at least 0",
        ),
        (
            not all(0 < x < 1e9 for x in (sample_size, survey_cv, recruitment_sd or 1)),
            "--sample-size, --survey-cv and --recruitment-sd above 0",
        ),
        (not 0 <= survey_time <= 1, "--survey-time from 0 to 1"),
        (
            not all(0 <= share <= 0.9 for share in ageing_error or ()),
            "--ageing-error from 0 to 0.9",
        ),
        (
            at_age is None and (survey is not None or weights is not None),
            "--at-age too, for its weights",
        ),
        (
            scenario is not None and "maturity" not in biology,
            "--at-age with weight and maturity, for --scenario",
        ),
    ):
        if wrong:
            raise InputError(f"Give {mend}.")
    common = Source(
        np.empty(0), free_ages=(full_age or frame.ages[0]) - frame.ages[0], sample_size=sample_size
    )
    efforts = {} if effort is None else read_effort(reader, effort, catches)
    fleets = {
        name: replace(
            common,
            at_age=numbers[None],
            area=area,
            form=forms[0],
            breaks=tuple(sorted({year - frame.years[0] for year in periods})),
            likelihood=_choice("likelihood", likelihood, get_args(Likelihood)),
            effort=efforts[name][None] if name in efforts and effort_weight else None,
            effort_weight=effort_weight,
        )
        for name, (area, numbers) in catches.fleets.items()
    }
    common = replace(
        common,
        form=forms[1],
        likelihood="composition",
        emphasis=survey_age_emphasis,
        time=survey_time,
    )
    common = replace(
        common, biomass_weight=survey_emphasis / survey_cv**2, is_relative=relative_survey
    )
    notes = idle_flags(estimate_catch_age, given, idle_options(given, catches))
    surveys = _surveys(reader, survey, survey_ages, catches, common, notes)
    weight = read_weights(reader, weights, frame, biology["weight"].to_numpy())
    rates = read_migration(reader, migration, frame)
    notes += reader.finish()
    refuse_too_little(catches, fleets, surveys)
    stock, found = fit_catch_age(
        frame,
        fleets,
        surveys,
        biology,
        weight,
        rates,
        misreading(len(frame.ages), *ageing_error or (0, 0)),
        recruitment_sd,
        catches.place,
    )
    found.warnings += [*notes, *of_small_samples(fleets)]
    found.warnings += [
        f"{text} --recruitment-sd holds them nearer the mean."
        for text in of_absent_recruits(found.summary)
    ]
    found.warnings += ["Without --at-age, biomass is in numbers of fish."] * (at_age is None)
    if scenario is not None:
        write_scenario(
            stock.draft("A stock fitted by catch-age analysis", 3, found.warnings), scenario
        )
    return written(found, out, "catch-age")


def _choice(flag: str, given: str, known: tuple[str, ...]) -> Any:
    if (name := given.replace("-", "_")) not in known:
        raise InputError(f"--{flag}: {quoted(given)} is not known. {suggestion(given, known)}")
    return name


def _surveys(
    reader: Reader,
    biomass: TableSource | None,
    at_age: TableSource | None,
    catches: Catches,
    common: Source,
    notes: list[str],
) -> dict[str, Source]:
    frame, found = catches.frame, dict[int, Source]()
    common = replace(common, at_age=np.full((1, len(frame.years), len(frame.ages)), np.nan))
    if biomass is not None:
        for area, rows in frame.by_area(
            reader.open(biomass, ["year", "biomass"], "survey")
        ).items():
            found[area] = replace(common, area=area, biomass=frame.by_year(rows, "biomass")[None])
            years = rows.integers("year")[~np.isnan(rows.numbers("biomass", gaps=True))]
            notes += of_years_outside("The survey's biomass", years, frame.years)
    if at_age is not None:
        for area, rows in frame.by_area(
            reader.open(at_age, ["year", "age", "numbers"], "survey ages")
        ).items():
            alone = replace(common, area=area, is_relative=False)
            table = read_year_by_age(rows, "numbers")
            found[area] = replace(found.get(area, alone), at_age=frame.at_age(table)[None])
            years = table.dropna(how="all").index
            notes += of_years_outside("The survey's age composition", years, frame.years)
    return {
        "survey" + f" in {frame.areas[area]}" * (len(frame.areas) > 1): own
        for area, own in found.items()
    }
