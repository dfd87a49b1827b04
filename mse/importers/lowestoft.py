"""`mse import lowestoft`."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analyses.catch_age_data import Frame
from mse.analyses.catch_age_fit import fit_catch_age
from mse.analyses.fitted_stock import Fitted
from mse.common.errors import InputError, Place, listed, quoted
from mse.estimators.catch_age import Source
from mse.estimators.cohort import cohort_analysis
from mse.importers.lowestoft_files import NAMES, find_files, open_end, read_surveys, read_table
from mse.results.estimated import Estimated
from mse.results.output import Folder, create_files
from mse.scenario.writing import checked, reserve_scenario
from operating_models.vectors.packs import Array

_NEEDED = ("catch numbers", "catch weights", "natural mortality", "maturity")


def import_lowestoft(
    folder: str | PathLike[str], *, out: Folder, average_years: int = 3, fit_years: int = 15
) -> Estimated:
    """Write a scenario folder from ICES files in the Lowestoft format.

    Biology and selectivity are means of the last `average_years`. Without the numbers and F of an
    assessment, the last `fit_years` are fitted. The summary is the stock's history, and the
    warnings say what was assumed or left out.
    """
    if not 1 <= average_years <= fit_years or fit_years < 5:
        raise InputError("Give --fit-years of at least 5, and --average-years from 1 to that.")
    reserve_scenario(out)
    files = _Files(Path(folder), average_years)
    biology = pd.DataFrame(
        {"age": files.ages, "natural_mortality": files.mean("natural mortality")}
    )
    biology["weight"] = files.mean(
        "stock weights" if "stock weights" in files.paths else "catch weights"
    )
    biology["maturity"] = files.mean("maturity", 1.0)
    biology["catch_weight"] = files.mean("catch weights")
    notes = [
        f"Weights, maturity and natural mortality are the means of {files.recent[0]} to "
        f"{files.recent[-1]}. The oldest age is a plus group. Yield is the whole catch, any "
        "discards included.",
        "The files state no unit. Thousands of fish and kg make tonnes: add unit to [stock].",
    ]
    notes += ["There are no stock weights, so the catch's are used."] * (
        "stock weights" not in files.paths
    )
    notes += [f"These files are not used: {listed(files.others)}."] * bool(files.others)
    notes += files.doubts()
    stock = _history(files, biology, fit_years, notes)
    draft = stock.draft(
        f"A stock from ICES files: {Path(folder).resolve().name}", average_years, notes
    )
    draft.fleets[0]["weight"] = "catch_weight"
    before = [files.mean(f"{what} before spawning", 1.0) for what in "FM"]
    if np.any(before):
        # One time stands for both, and the weight of a spawner makes up for that of M.
        time = min(float(np.average(before[0], weights=biology["maturity"] + 1e-9)), 0.99)
        extra = (time - before[1]) * biology["natural_mortality"]
        draft.tables["at_age.csv"]["fecundity"] = biology["weight"] * np.exp(extra)
        draft.stock |= {"spawning_time": time, "fecundity": "fecundity"}
        draft.notes += ["The share of F before spawning is averaged over the ages."] * bool(
            np.ptp(before[0])
        )
    else:
        draft.notes.append("Spawning is at the start of the year.")
    try:
        contents, _ = checked(draft)
    except InputError as error:
        raise files.place.error(str(error)) from None
    create_files(out, contents)
    numbers, (fishing,) = stock.numbers[:, 0], stock.fishing.values()
    summary = pd.DataFrame(
        {"year": stock.frame.years, "recruits": numbers[:, 0], "highest_f": fishing.max(axis=1)}
    )
    return Estimated(
        {"summary": summary.assign(biomass=numbers @ biology["weight"].to_numpy())}, draft.notes
    )


class _Files:
    def __init__(self, folder: Path, average_years: int) -> None:
        self.place, (self.paths, self.others) = Place(str(folder)), find_files(folder)
        for kind in _NEEDED:
            if kind not in self.paths:
                raise self.place.error(
                    f"there is no file of {kind}. Add one, as {NAMES[kind][0]}.dat or "
                    f"{NAMES[kind][1]}.txt."
                )
        self.catch = read_table(self.paths["catch numbers"])
        self._last_listed = self.catch.index[-1]
        while len(self.catch) and not (self.catch.iloc[-1] > 0).any():  # a year that is not over
            self.catch = self.catch[:-1]
        if (
            len(self.catch) < max(average_years, 2)
            or self.catch.shape[1] < 2
            or self.catch.columns[0] < 0
        ):
            raise self.where("catch numbers").error(
                "it needs two ages or more, and at least the years to average. Add them, or give "
                "fewer --average-years."
            )
        self.ages, self.recent = self.catch.columns, self.catch.index[-average_years:]

    def doubts(self) -> list[str]:
        """What was read in a way that the user may not have meant."""
        read = ", ".join(f"{quoted(path.name)} as {kind}" for kind, path in self.paths.items())
        notes = [f"The files read are {read}."]
        if self._last_listed > self.recent[-1]:
            notes.append(f"The years after {self.recent[-1]} have no catch, and are left out.")
        if gaps := int(self.catch.isna().to_numpy().sum()):
            notes.append(
                f"{gaps} of the catch numbers are negative or empty, and count as missing."
            )
        for kind, path in self.paths.items():
            if last := open_end(path):
                notes.append(
                    f"{quoted(path.name)} stops at {quoted(last)} with no line end. Check that it "
                    "is not cut short."
                )
            if kind not in ("surveys", "stock numbers") and (
                read_table(path).columns[-1] > self.ages[-1]
            ):
                notes.append(
                    f"{quoted(path.name)} has older ages than the catch. The plus group takes its "
                    f"value at age {self.ages[-1]}."
                )
        return notes

    def where(self, kind: str) -> Place:
        return Place(str(self.paths[kind]))

    def table(self, kind: str, years: pd.Index, high: float = np.inf) -> Array:
        table = read_table(self.paths[kind])
        if table.columns[-1] > self.ages[-1] and kind == "stock numbers":
            table[self.ages[-1]] = table.loc[:, self.ages[-1] :].sum(axis=1, skipna=False)
        table = table.reindex(index=years, columns=self.ages)
        for row, column in np.argwhere(~(table <= high)):
            wanted = f"of at most {high:g}" if table.iloc[row, column] > high else "there"
            raise self.where(kind).error(
                f"it has no {kind} for {years[row]} at age {self.ages[column]}. Give a value "
                f"{wanted}."
            )
        return np.asarray(table, float)

    def mean(self, kind: str, high: float = np.inf) -> Array:
        """By age, and 0 if there is no such file. A weight of 0 means an age not seen."""
        if kind not in self.paths:
            return np.zeros(len(self.ages))
        values = self.table(kind, self.recent, high)
        counts = np.maximum((values > 0).sum(axis=0), 1) if "weights" in kind else len(values)
        return np.asarray(values.sum(axis=0) / counts)


def _history(files: _Files, biology: pd.DataFrame, fit_years: int, notes: list[str]) -> Fitted:
    """From an assessment's files, or else catch-age analysis, or else cohort analysis."""
    catch, still = files.catch[-fit_years:], np.ones((len(files.ages), 1, 1))
    frame = Frame(
        range(catch.index[0], catch.index[-1] + 1),
        range(files.ages[0], files.ages[-1] + 1),
        ["all"],
        True,
    )
    given = [kind for kind in ("stock numbers", "fishing mortality") if kind in files.paths]
    if len(given) == 2:
        years = files.catch.index.intersection(read_table(files.paths[given[0]]).index)
        if len(years) < len(files.recent) + 1 or years[-1] != frame.years[-1]:
            raise files.where(given[0]).error(
                f"it must cover the years to average and one more, up to {frame.years[-1]}. Add "
                "them, or give fewer --average-years."
            )
        frame.years = range(years[0], years[-1] + 1)
        numbers, fishing = (files.table(kind, years) for kind in given)
        notes.append(
            "Numbers and F are the assessment's, from "
            f"{listed(files.paths[kind].name for kind in given)}."
        )
        _compare_with_catch(files, biology, numbers, fishing, notes)
        return Fitted(frame, biology, still, numbers[:, None], {"all": fishing}, [0])
    notes += [
        f"There is a file of {kind}, but an assessment needs both numbers and F. It is not used."
        for kind in given
    ]
    if surveys := _surveys(files, frame, notes):
        full = min(int(np.nanargmax(catch.mean())) + 2, len(files.ages) - 2)
        fleet = {"all": Source(np.asarray(catch, float)[None], free_ages=full)}
        weight, exact = biology["weight"].to_numpy(), np.eye(len(files.ages))
        try:
            stock, found = fit_catch_age(
                frame, fleet, surveys, biology, weight, still, exact, None, files.place
            )
        except InputError as error:
            notes.append(f"Catch-age analysis gave no answer. {error}")
        else:
            last = found.summary.iloc[-1]
            notes.append(
                "No assessment was found, so numbers and F are from a catch-age fit to "
                f"{frame.years[0]}-{frame.years[-1]} with {listed(surveys)}: one selectivity, flat "
                f"from age {files.ages[full]}. The CV of the last biomass is "
                f"{last['biomass_se'] / last['biomass']:.0%}. It is no substitute for the "
                "stock's own assessment."
            )
            notes += found.warnings
            return stock
    numbers, fishing = _by_cohorts(files, catch, biology["natural_mortality"].to_numpy(), notes)
    return Fitted(frame, biology, still, numbers[:, None], {"all": fishing}, [0])


def _compare_with_catch(
    files: _Files, biology: pd.DataFrame, numbers: Array, fishing: Array, notes: list[str]
) -> None:
    """Numbers in another unit, or another stock's, do not give back the catch."""
    catch, recent = files.catch.loc[files.recent].to_numpy(), slice(-len(files.recent), None)
    z = np.maximum(fishing[recent] + biology["natural_mortality"].to_numpy(), 1e-12)
    implied = numbers[recent] * fishing[recent] / z * -np.expm1(-z)
    times = implied[~np.isnan(catch)].sum() / np.nansum(catch)
    if not 2 / 3 < times < 1.5:
        notes.append(
            f"The assessment's numbers and F give {times:.3g} times the recent catch in numbers. "
            "Check their units, and that they are of this stock."
        )


def _surveys(files: _Files, frame: Frame, notes: list[str]) -> dict[str, Source]:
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


def _by_cohorts(
    files: _Files, catch: pd.DataFrame, m: Array, notes: list[str]
) -> tuple[Array, Array]:
    """The terminal F is from the fall of cohorts past the commonest age, over five years."""
    values = np.asarray(catch, float)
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
        found = cohort_analysis(values[None], m, terminal, True)
        usual = found.f[0, -4:-1].mean(axis=0)
        terminal[:full] = level * np.clip(usual[:full] / max(usual[full:].mean(), 1e-6), 1e-3, 2)
    notes.append(
        "Neither an assessment nor a survey could be used, so numbers and F are from cohort "
        f"analysis with a terminal F of {level:.2f}, from a catch curve. The present stock size is "
        "little better than a guess."
    )
    return found.numbers[0], found.f[0]
