"""The past numbers and F of a stock in Lowestoft files: as assessed, or else as estimated here."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.analyses.catch_age_gaps import of_assumed_recruits
from mse.analyses.state_space.fitting import Fit, Settings, fitted
from mse.analyses.state_space.inputs import IndexTable, Inputs, aligned, years_of
from mse.analyses.state_space.parameters import of_bounds
from mse.common.errors import listed
from mse.common.formats import spans
from mse.estimators.cohort import Cohorts, cohort_analysis
from mse.estimators.state_space.assessing import YEARS_FOR_LIMITS, Undetermined
from mse.estimators.year_classes import fill_empty_cells
from mse.importers.assessed import Options
from mse.importers.lowestoft.fleets import catches
from mse.importers.lowestoft.folder import ASSESSMENT, StockFiles
from operating_models.vectors.packs import Array

_COHORT_YEARS = 15  # unless others are asked for
_HIGHEST_M = 100.0


class Estimates(NamedTuple):
    """By year and age."""

    years: pd.Index
    numbers: Array
    f: Array
    is_assumed: Array  # by year: recruits that are not estimates
    fit: Fit | None = None


def estimates(files: StockFiles, options: Options, notes: list[str]) -> Estimates:
    """From an assessment's files, or else a state-space fit, or else cohort analysis."""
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
        if files.surveys:
            inputs = aligned(inputs_of(files), options.fit_years, notes)
            if any((own.table > 0).any(axis=1).sum() >= YEARS_FOR_LIMITS for own in inputs.indices):
                return of_fit(_by_state_space(inputs, options, notes))
            notes.append(f"No survey has the {YEARS_FOR_LIMITS} years that a fit needs.")
        catch = files.catch[-(options.fit_years or max(_COHORT_YEARS, len(files.recent))) :]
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


def inputs_of(files: StockFiles) -> Inputs:
    """Each table has its own years, since a survey may go on after the catch."""
    indices = [IndexTable(*own, number) for number, own in enumerate(files.surveys, 1)]

    def table(kind: str, high: float = np.inf) -> pd.DataFrame:
        if kind not in files.paths:
            return pd.DataFrame(0.0, years_of(files.catch, indices), files.ages)
        found = files.read(files.paths[kind])
        for row, column in np.argwhere(found > high):
            raise files.where(kind).error(
                f"it has {found.iloc[row, column]:g} for {found.index[row]} at age "
                f"{found.columns[column]}. Give a value of at most {high:g}."
            )
        return found

    if "catch weights" in files.paths:
        catch_weight = table("catch weights")
    else:
        catch_weight = catches(files, [])[1] / files.catch.reindex(files.years)
    biology = {
        "natural_mortality": table("natural mortality", _HIGHEST_M),
        "weight": table("stock weights") if "stock weights" in files.paths else catch_weight,
        "maturity": table("maturity", 1),
        "f_before_spawning": table("F before spawning", 1),
        "m_before_spawning": table("M before spawning", 1),
    }
    return Inputs(
        files.place,
        files.catch,
        catch_weight,
        indices,
        biology,
        closed=files.closed,
        added_ages=files.added_ages,
    )


def _by_state_space(inputs: Inputs, options: Options, notes: list[str]) -> Fit:
    try:
        fit = fitted(inputs, Settings(f_ages=options.f_ages), notes)
    except Undetermined as error:
        raise inputs.place.error(
            f"it has no assessment, and its data do not determine a state-space fit: {error} Add "
            "the assessment's numbers and F, as n.dat and f.dat, or import its R object."
        ) from None
    notes.append(
        "No assessment was found, so numbers and F are from a state-space fit to "
        f"{spans(inputs.years)} with {listed(own.name for own in inputs.indices)}, in SAM's "
        "default configuration. See its residuals, or change it, with mse estimate state-space."
    )
    notes += of_bounds(fit)
    return fit


def of_fit(fit: Fit) -> Estimates:
    years, found = pd.Index(fit.inputs.years), fit.posterior
    return Estimates(years, found.numbers, found.f, np.zeros(len(years), bool), fit)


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
