"""The past numbers and F of a stock in Lowestoft files: as assessed, or else as estimated here."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.analyses.catch_age_data import Frame
from mse.analyses.catch_age_fit import fit_catch_age, of_absent_recruits
from mse.analyses.catch_age_gaps import of_assumed_recruits
from mse.analyses.fitted_stock import Fitted
from mse.analyses.index_gaps import of_years_outside
from mse.common.errors import InputError, listed, quoted
from mse.common.formats import counted
from mse.estimators.catch_age import Source
from mse.estimators.cohort import Cohorts, cohort_analysis
from mse.estimators.year_classes import fill_empty_cells
from mse.importers.lowestoft_files import read_surveys, read_table
from mse.importers.lowestoft_folder import ASSESSMENT, StockFiles
from operating_models.vectors.packs import Array


def history(files: StockFiles, biology: pd.DataFrame, fit_years: int, notes: list[str]) -> Fitted:
    """From an assessment's files, or else catch-age analysis, or else cohort analysis."""
    if files.is_assessed:
        return _assessed(files, biology, notes)
    notes += [
        f"There is a file of {kind}, but an assessment needs both numbers and F. It is not used."
        for kind in ASSESSMENT
        if kind in files.paths
    ]
    catch = files.catch[-fit_years:]
    frame = _frame(catch)
    if surveys := _surveys(files, frame, notes):
        try:
            return _by_catch_age(files, catch, surveys, biology, notes)
        except InputError as error:
            notes.append(f"Catch-age analysis gave no answer. {error}")
    found = _by_cohorts(files, catch, biology["natural_mortality"].to_numpy(), notes)
    return _fitted(frame, biology, found.numbers[0], found.f[0], found.is_assumed[0], notes)


def _frame(catch: pd.DataFrame) -> Frame:
    years, ages = (range(own[0], own[-1] + 1) for own in catch.axes)
    return Frame(years, ages, ["all"], True)


def _fitted(
    frame: Frame,
    biology: pd.DataFrame,
    numbers: Array,
    fishing: Array,
    is_assumed: Array,
    notes: list[str],
) -> Fitted:
    notes += of_assumed_recruits(np.array(frame.years)[is_assumed])
    still = np.ones((len(frame.ages), 1, 1))
    return Fitted(frame, biology, still, numbers[:, None], {"all": fishing}, [0], is_assumed)


def _assessed(files: StockFiles, biology: pd.DataFrame, notes: list[str]) -> Fitted:
    years = files.catch.index.intersection(read_table(files.paths["stock numbers"]).index)
    if len(years) < len(files.recent) + 1 or years[-1] != files.recent[-1]:
        raise files.where("stock numbers").error(
            f"it must cover the years to average and one more, up to {files.recent[-1]}. Add "
            "them, or give fewer --average-years."
        )
    numbers, fishing = (files.table(kind, years).copy() for kind in ASSESSMENT)
    notes.append(
        "Numbers and F are the assessment's, from "
        f"{listed(files.paths[kind].name for kind in ASSESSMENT)}."
    )
    catch, m = files.catch.loc[years], biology["natural_mortality"].to_numpy()
    notes += _compared_with_catch(catch, m, numbers, fishing, files.fished)
    # An assessment may write 0 for a year class that it has no data on.
    is_assumed = fill_empty_cells(numbers, fishing, catch.to_numpy(), m, True)
    return _fitted(_frame(catch), biology, numbers, fishing, is_assumed, notes)


def _compared_with_catch(
    catch: pd.DataFrame, m: Array, numbers: Array, fishing: Array, years: pd.Index
) -> Iterator[str]:
    """Numbers in another unit, or another stock's, do not give back the catch of those years."""
    z = np.maximum(fishing + m, 1e-12)
    implied = numbers * fishing / z * -np.expm1(-z)
    is_compared = catch.notna().to_numpy() & catch.index.isin(years)[:, None]
    if not (caught := catch.to_numpy()[is_compared].sum()):
        return
    if not 2 / 3 < (times := implied[is_compared].sum() / caught) < 1.5:
        yield (
            f"The assessment's numbers and F give {times:.3g} times the recent catch in numbers. "
            "Check their units, and that they are of this stock."
        )


def _by_catch_age(
    files: StockFiles,
    catch: pd.DataFrame,
    surveys: dict[str, Source],
    biology: pd.DataFrame,
    notes: list[str],
) -> Fitted:
    frame, ages = _frame(catch), len(files.ages)
    full = min(int(catch.sum().argmax()) + 2, ages - 2)
    fleet = {"all": Source(np.asarray(catch, float)[None], free_ages=full)}
    weight, still, exact = biology["weight"].to_numpy(), np.ones((ages, 1, 1)), np.eye(ages)
    stock, found = fit_catch_age(
        frame, fleet, surveys, biology, weight, still, exact, None, files.place
    )
    last = found.summary.iloc[-1]
    notes.append(
        "No assessment was found, so numbers and F are from a catch-age fit to "
        f"{frame.years[0]}-{frame.years[-1]} with {listed(surveys)}: one selectivity, flat "
        f"from age {files.ages[full]}. The CV of the last biomass is "
        f"{last['biomass_se'] / last['biomass']:.0%}. It is no substitute for the "
        "stock's own assessment."
    )
    notes += [*found.warnings, *of_absent_recruits(found.summary)]
    return stock


def _surveys(files: StockFiles, frame: Frame, notes: list[str]) -> dict[str, Source]:
    sources: dict[str, Source] = {}
    for name, time, table in (
        read_surveys(files.paths["surveys"]) if "surveys" in files.paths else ()
    ):
        at_age = frame.at_age(table)
        seen = np.flatnonzero((at_age > 0).any(axis=0))
        if (at_age > 0).any(axis=1).sum() < 3:
            notes.append(
                f"The survey {quoted(name)} is not used: it has no ages, or under three of the "
                "years fitted."
            )
            continue
        later = [year for year in table.dropna(how="all").index if year > frame.years[-1]]
        notes += of_years_outside(f"The survey {quoted(name)}", later, frame.years)
        if zeros := int((at_age == 0).sum()):
            notes.append(
                f"The survey {quoted(name)} has {counted(zeros, 'value')} of 0, which a fit of "
                "logarithms leaves out."
            )
        at_age = np.where(at_age > 0, at_age, np.nan)
        label = name if name not in (*sources, "all") else f"{name} {len(sources) + 1}"
        sources[label] = Source(
            at_age[None],
            free_ages=max(int(seen[-1]) - 1, int(seen[0])),
            emphasis=0.5,
            is_relative=True,
            time=time,
        )
    return sources


def _by_cohorts(files: StockFiles, catch: pd.DataFrame, m: Array, notes: list[str]) -> Cohorts:
    """The terminal F is from the fall of cohorts past the commonest age, over five years."""
    every_year = np.asarray(catch, float)
    values = np.asarray(catch.loc[: files.fished[-1]], float)
    if np.isnan(values).any() or len(values) < 4:
        raise files.where("catch numbers").error(
            "without a survey or an assessment, it needs four years or more, and no gaps. Add the "
            "values that it lacks."
        )
    full = min(int(values.mean(axis=0).argmax()) + 1, max(values.shape[1] - 3, 0))
    older = slice(full + 1, -1 if values.shape[1] > 2 else None)
    after = values[-5:][1:, older]
    before = values[-5:][:-1, full : full + values[:, older].shape[1]]
    if not (after.any() and before.any()):
        raise files.where("catch numbers").error(
            "too few old fish are caught to tell F. Add a survey or an assessment."
        )
    level = float(np.clip(np.log(before.sum() / after.sum()) - m[full:].mean(), 0.05, 2.0))
    terminal = np.full(len(m), level)
    for _ in range(20):  # The young ages take the mean selectivity of the years before.
        found = cohort_analysis(every_year[None], m, terminal, True)
        before = found.f[0, : len(values)][-4:-1]
        usual = before.sum(axis=0) / np.maximum((before > 0).sum(axis=0), 1)
        terminal[:full] = level * np.clip(usual[:full] / max(usual[full:].mean(), 1e-6), 1e-3, 2)
    notes.append(
        "Neither an assessment nor a survey could be used, so numbers and F are from cohort "
        f"analysis with a terminal F of {level:.2f}, from a catch curve. The present stock size is "
        "little better than a guess."
    )
    return found
