"""The past numbers and F of a stock in Lowestoft files: as assessed, or else as estimated here."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.analyses.catch_age_data import Frame
from mse.analyses.catch_age_fit import LOOSE, fit_catch_age, of_absent_recruits
from mse.analyses.catch_age_gaps import of_assumed_recruits
from mse.analyses.index_gaps import of_years_outside
from mse.common.errors import InputError, Place, listed, quoted
from mse.common.formats import counted
from mse.estimators.catch_age import Source
from mse.estimators.cohort import Cohorts, cohort_analysis
from mse.estimators.year_classes import fill_empty_cells
from mse.importers.lowestoft.folder import ASSESSMENT, StockFiles
from operating_models.vectors.packs import Array

_HIGHEST_F = 3.0  # that a fit may have in any year, and be believed


class Estimates(NamedTuple):
    """By year and age."""

    years: pd.Index
    numbers: Array
    f: Array
    is_assumed: Array  # by year: recruits that are not estimates


def estimates(files: StockFiles, weight: Array, fit_years: int, notes: list[str]) -> Estimates:
    """From an assessment's files, or else catch-age analysis, or else cohort analysis."""
    m = files.table("natural mortality", files.recent).mean(axis=0)
    if files.is_assessed:
        found = _assessed(files, m, notes)
    else:
        notes += [
            f"There is a file of {kind}, but an assessment needs both numbers and F. It is not "
            "used."
            for kind in ASSESSMENT
            if kind in files.paths
        ]
        catch = files.catch[-fit_years:]
        years, ages = (range(own[0], own[-1] + 1) for own in catch.axes)
        frame = Frame(years, ages, ["all"], True)
        if surveys := _surveys(files, frame, notes):
            found = _by_catch_age(files, frame, surveys, m, weight, notes)
        else:
            own = _by_cohorts(files, catch, m, notes)
            found = Estimates(catch.index, own.numbers[0], own.f[0], own.is_assumed[0])
    notes += of_assumed_recruits(np.array(found.years)[found.is_assumed])
    return found


def _assessed(files: StockFiles, m: Array, notes: list[str]) -> Estimates:
    years = files.catch.index.intersection(files.read(files.paths["stock numbers"]).index)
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
    # An assessment may write 0 for a year class that it has no data on.
    is_assumed = fill_empty_cells(numbers, fishing, files.catch.loc[years].to_numpy(), m, True)
    return Estimates(years, numbers, fishing, is_assumed)


def _by_catch_age(
    files: StockFiles,
    frame: Frame,
    surveys: dict[str, Source],
    m: Array,
    weight: Array,
    notes: list[str],
) -> Estimates:
    catch, ages = files.catch.loc[list(frame.years)], len(files.ages)
    # By weight, since a fishery for the young can outnumber that for the fully selected ages.
    full = min(int((catch.sum() * weight).argmax()) + 2, ages - 2)
    fleet = {"all": Source(np.asarray(catch, float)[None], free_ages=full)}
    biology, still = pd.DataFrame({"natural_mortality": m}), np.ones((ages, 1, 1))

    def refusal(reason: object) -> InputError:
        return files.place.error(
            f"it has no assessment, and a catch-age fit to {frame.years[0]}-{frame.years[-1]} "
            f"cannot be believed: {reason} Add the assessment's numbers and F, as n.dat and f.dat, "
            "or import its R object. Other --fit-years may fit better."
        )

    try:
        stock, found = fit_catch_age(
            frame, fleet, surveys, biology, weight, still, np.eye(ages), None, Place("")
        )
    except InputError as error:
        raise refusal(error) from None
    last, f = found.summary.iloc[-1], stock.fishing["all"]
    if f.max() > _HIGHEST_F:
        raise refusal(f"it has an F of {f.max():.3g} in {frame.years[f.max(axis=1).argmax()]}.")
    if not (cv := last["biomass_se"] / last["biomass"]) <= LOOSE:
        raise refusal(f"its last biomass has a CV of {cv:.0%}, which is over {LOOSE:.0%}.")
    notes.append(
        "No assessment was found, so numbers and F are from a catch-age fit to "
        f"{frame.years[0]}-{frame.years[-1]} with {listed(surveys)}: one selectivity, flat "
        f"from age {files.ages[full]}. The CV of the last biomass is {cv:.0%}. It is no substitute "
        "for the stock's own assessment."
    )
    notes += [*found.warnings, *of_absent_recruits(found.summary)]
    return Estimates(catch.index, stock.numbers[:, 0], f, stock.is_assumed)


def _surveys(files: StockFiles, frame: Frame, notes: list[str]) -> dict[str, Source]:
    sources: dict[str, Source] = {}
    for name, time, table in files.surveys:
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
