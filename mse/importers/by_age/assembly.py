"""The one way from tables by year and age to an assessed stock."""

from typing import Any

import numpy as np
import pandas as pd

from mse.common.errors import InputError, listed
from mse.common.formats import spans
from mse.importers.assessed import AssessedStock, Options, Points
from mse.importers.by_age import checks
from mse.importers.by_age.future import Future, next_numbers
from mse.importers.by_age.past import Past
from mse.importers.by_age.recruitment import recruits_of
from mse.importers.by_age.state_space import keys_of
from mse.importers.by_age.tables import Ages, ByAge, References
from mse.importers.by_age.validation import f_ages_of, has_plus_group, validate
from mse.tables.names import printable
from operating_models.vectors.packs import Array

OPTIONS = ("f_ages", "average_years")  # those that it makes use of

_REFERENCE_YEARS = 10  # for a stock whose source has no reference points to keep to
_LONGEST_NAME = 200
_PRECAUTION = 1.4  # ICES's usual Bpa over Blim: exp(1.645 × 0.2)


@np.errstate(all="ignore")  # A gap is NaN, and stays so through the sums.
def assembled(source: ByAge, options: Options) -> AssessedStock:
    validate(source)
    years = options.average_years
    is_longer = years is None and source.region == "ices" and source.references == References()
    years = min(source.average_years, source.last + 1) if years is None else years
    future = Future(source, years, _REFERENCE_YEARS * is_longer)
    fishing = _Fishing(source, future, options.f_ages)
    past, f_ages = Past(source), fishing.f_ages
    history = past.history(f_ages)
    stock: dict[str, Any] = {"unit": source.unit} if source.unit else {}
    stock |= {"f_ages": list(f_ages), **future.stock()}
    fleets = fishing.fleets()
    said = f"The future's biology is the mean of {_years(source, future.recent)}."
    if all(fleet.selectivity is None for fleet in source.fleets):
        said += (
            " Its selectivity, catch weights and shares landed are the means of "
            f"{_years(source, future.fished)}."
        )
    if future.has_reference_years:
        said += f" Reference points rest on up to {_REFERENCE_YEARS} years, as ICES's usually do."
    ages = f"age {f_ages[0]}" if f_ages[0] == f_ages[1] else f"ages {f_ages[0]} to {f_ages[1]}"
    source.notes.append(f"{said} Every F is the mean at {ages}.")
    if any("retained" in fleet for fleet in fleets):
        stock["reference_yield"] = "landings"
        source.notes.append(
            "The catch counts the dead discards. MSY and the other reference points are of the "
            "landings."
        )
    if not (plus_group := has_plus_group(source)):
        stock["plus_group"] = False
    start = next_numbers(source, plus_group)
    stock |= _start(source, future, start)
    recruits = recruits_of(source, history, source.ages[0] or int("spawning_time" in stock))
    stock["recruitment"] = recruits.settings
    of_fit = keys_of(source, future, "spawning_time" in stock)
    stock |= of_fit.stock
    if future.draws:
        stock["draws"] = pd.DataFrame(future.draws)

    at_age, observation = past.at_age(history), dict[str, Any]()
    if survey := past.survey():
        at_age["survey_at_age"], biomass, selectivity = survey
        history["survey"] = history["year"].map(biomass)
        observation = {"survey": {"selectivity": selectivity}}
    points = _points(source, fishing, recruits.breakpoint)
    found = [
        *checks.of_the_past(source, past, future.fished),
        *checks.of_the_first_year(source, past, np.median(start, axis=0), f_ages),
        *checks.of_references(source, fishing.in_source_units),
    ]
    return AssessedStock(
        printable(source.title, _LONGEST_NAME),
        source.last_year + 1,
        np.array(source.ages),
        stock,
        fleets,
        history,
        fishing.recent_f,
        source.region,
        points,
        at_age | of_fit.history,
        observation | of_fit.observation,
        found,
        source.notes,
        state_space=of_fit.state_space,
    )


class _Fishing:
    """The fleets' recent F at age, and what a mean F is in the scenario and in the source."""

    def __init__(self, source: ByAge, future: Future, given: Ages | None) -> None:
        self._source, self._future = source, future
        self._recent = [future.mean_f(fleet.f, future.fished) for fleet in source.fleets]
        self._directed, self._bycatch, recent = np.zeros((3, len(source.ages)))
        for fleet, own in zip(source.fleets, self._recent, strict=True):
            if fleet.is_bycatch:
                self._bycatch += own
            else:
                self._directed += own if fleet.selectivity is None else fleet.selectivity
                recent += future.mean_f(fleet.f, future.recent)
        self.f_ages = f_ages_of(source, given, self._directed)
        self.recent_f = float(source.mean_over(recent, self.f_ages))

    def fleets(self) -> list[dict[str, Any]]:
        source, found, idle = self._source, list[dict[str, Any]](), []
        for number, (fleet, recent) in enumerate(zip(source.fleets, self._recent, strict=True), 1):
            if not recent.any():
                idle.append(fleet.name)
                continue
            name = printable(fleet.name, _LONGEST_NAME) or f"fleet {number}"
            name += f" {number}" * any(name.casefold() == own["name"].casefold() for own in found)
            found.append(self._future.fleet(fleet, name))
            if fleet.is_bycatch:
                found[-1]["bycatch_f"] = float(source.mean_over(recent, self.f_ages))
        if idle:
            source.notes.append(f"These fleets have no recent F, and are left out: {listed(idle)}.")
        return found

    def _line(self) -> tuple[float, float]:
        """The source's F is the first of these times the scenario's, plus the second."""
        source = self._source
        ages = source.references.f_ages or source.f_ages or self.f_ages
        own, theirs = (source.mean_over(self._directed, span) for span in (self.f_ages, ages))
        if not theirs > 0:
            raise InputError("its reference F is of ages that have no recent F. Check the fit.")
        return float(theirs / own), float(source.mean_over(self._bycatch, ages))

    def in_source_units(self, f: float) -> float:
        slope, bycatch = self._line()
        return slope * f + bycatch

    def in_scenario_units(self, f: float) -> float:
        slope, bycatch = self._line()
        return max(f - bycatch, 0.0) / slope


def _start(source: ByAge, future: Future, best: Array) -> dict[str, Any]:
    numbers = best if source.start is None else source.start
    found = {"initial_numbers": future.by_draw("numbers", numbers)}
    said = f"The numbers at the start of {source.last_year + 1} are "
    if isinstance(found["initial_numbers"], dict):
        said += f"{len(numbers):,} draws of the assessment's uncertainty."
    else:
        said += "point estimates, without their uncertainty."
    if source.estimates_next_year:
        found["keep_initial_recruits"] = True
        said += " That year's recruits and biology are the source's own."
    source.notes.append(said)
    if empty := spans(np.array(source.ages)[1:][~best[:, 1:].any(axis=0)]):
        source.notes.append(f"The stock starts with no fish of age {empty}. Check that it should.")
    return found


def _points(source: ByAge, fishing: _Fishing, bend: float) -> Points:
    """ICES's usual conventions stand in for the levels that one of its stocks does not state."""
    given = source.references
    limit, trigger, target = (
        float(own) if own and 0 < own < np.inf else None
        for own in (given.limit, given.trigger, given.target_f)
    )
    stand_ins = [] if target else ["the target F is the F at 40% of the unfished SPR"]
    if source.region == "ices":
        stand_ins += ["the limit is where a segmented curve of recruits bends"] * (not limit)
        stand_ins += [f"the trigger is {_PRECAUTION} times the limit"] * (not trigger)
        limit = limit or bend
        trigger = trigger or _PRECAUTION * limit
    elif not limit:
        stand_ins.append("the limit is a fifth of the unfished spawning biomass")
    if stand_ins:
        source.notes.append(
            f"These stand in for levels that the source lacks: {'; '.join(stand_ins)}. Replace "
            "them with the stock's own."
        )
    return Points(limit, trigger, target and fishing.in_scenario_units(target))


def _years(source: ByAge, rows: list[int]) -> str:
    return spans([source.years[row] for row in rows])
