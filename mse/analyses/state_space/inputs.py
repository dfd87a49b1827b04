"""A stock's tables by year and age, brought to the years and ages of one model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.common.formats import spans
from mse.estimators.state_space.assessing import FEWEST_YEARS
from mse.estimators.state_space.data import Biology, Index, Observed
from mse.tables.names import matched, printable

CATCH = "catch"  # its name among the indices' in the tables of a fit
BIOMASS = -1  # the one age of an index of spawning biomass
FEWEST_FIT_YEARS = 5

_MOST_YEARS, _MOST_AGES, _MOST_INDICES = 300, 60, 50


class IndexTable(NamedTuple):
    name: str
    time: float  # as a share of the year
    table: pd.DataFrame  # by year and its own ages
    number: int = 0  # its place in the source, from 1
    has_plus_group: bool = False

    @property
    def is_biomass(self) -> bool:
        return bool(self.table.columns[0] == BIOMASS)


@dataclass(frozen=True)
class Inputs:
    """Each table is by year and age. A value of 0 in the catch or an index is missing."""

    place: Place
    catch: pd.DataFrame
    catch_weight: pd.DataFrame
    indices: list[IndexTable]
    # natural_mortality, weight, maturity, f_before_spawning and m_before_spawning
    biology: dict[str, pd.DataFrame]
    has_plus_group: bool = True
    closed: Sequence[int] = field(default_factory=list)  # the years without fishing
    added_ages: int = 0  # how many of the youngest are there only for an index

    @property
    def years(self) -> range:
        return years_of(self.catch, self.indices)

    @property
    def ages(self) -> range:
        return range(self.catch.columns[0], self.catch.columns[-1] + 1)

    @property
    def last_year(self) -> int:
        """Of the catch."""
        return int(max([*self.catch.index[(self.catch > 0).any(axis=1)], *self.closed]))

    @property
    def unfished_years(self) -> list[int]:
        """A fishery that was closed in its last year stays so in any later years of surveys."""
        later = range(self.last_year + 1, self.years.stop)
        return [*self.closed, *(later if self.last_year in self.closed else ())]

    def observed(self) -> Observed:
        """Of inputs that have been `aligned`."""
        years, own = self.years, {key: table.to_numpy() for key, table in self.biology.items()}
        indices = tuple(
            Index(
                index.name,
                index.table.reindex(years).to_numpy(float)[..., None],
                () if index.is_biomass else tuple((index.table.columns - self.ages[0]).tolist()),
                index.time,
                has_plus_group=index.has_plus_group,
            )
            for index in self.indices
        )
        biology = Biology(
            own["natural_mortality"],
            own["weight"] * own["maturity"],
            own["f_before_spawning"],
            own["m_before_spawning"],
            self.has_plus_group,
        )
        is_closed = np.isin(years, self.unfished_years)[:, None] if len(self.closed) else None
        catch = self.catch.reindex(years).to_numpy(float)[..., None]
        return Observed(catch, indices, biology, is_closed, years[0])


def years_of(catch: pd.DataFrame, indices: Iterable[IndexTable]) -> range:
    tables = [catch, *(own.table for own in indices)]
    return range(min(own.index[0] for own in tables), max(own.index[-1] for own in tables) + 1)


def youngest_age(catch: pd.DataFrame, indices: Iterable[pd.DataFrame], known: int) -> int:
    """As in SAM, an index may add younger ages to the catch's, if the biology is `known` there."""
    ages = [own.columns[0] for own in indices if own.columns[0] >= 0]
    return int(min([catch.columns[0], *(max(age, known) for age in ages)]))


def checked_closures(catch: pd.DataFrame, closed: Sequence[int]) -> list[int]:
    for year in closed:
        if year not in catch.index or (catch.loc[year] > 0).any():
            fault = "fish" if year in catch.index else "no row"
            raise InputError(
                f"{year} is given as closed, and the catch at age has {fault} in that year. Give "
                "only years whose catch is 0."
            )
    return sorted(set(closed))


def distinct(names: Iterable[str]) -> list[str]:
    """Names that settings and tables can tell apart."""
    found: list[str] = []
    for given in names:
        name = printable(given, 80)
        taken = {CATCH, *(own.casefold() for own in found)}
        options = ((name or "index") + f" {n}" * (n > 1) for n in range(1, len(taken) + 2))
        found.append(next(own for own in options if own.casefold() not in taken))
    return found


def aligned(inputs: Inputs, fit_years: int | None, notes: list[str]) -> Inputs:
    """Every index is within the catch's ages, and the biology has no gap in the model's years."""
    weight = inputs.biology["weight"]  # A year of zeros is one in which no fish were weighed.
    inputs = replace(inputs, biology=inputs.biology | {"weight": weight[weight.any(axis=1)]})
    first = _first_year(inputs, fit_years, notes)
    names = distinct(own.name for own in inputs.indices)
    notes += [
        f"The index {quoted(own.name)}, number {own.number}, goes by the name {quoted(name)}."
        for own, name in zip(inputs.indices, names, strict=True)
        if name != " ".join(own.name.split())
    ]
    indices = [
        _within(own._replace(name=name, table=own.table.loc[first:]), inputs, notes)
        for own, name in zip(inputs.indices, names, strict=True)
    ]
    found = replace(
        inputs,
        catch=inputs.catch.loc[first:],
        indices=[own for own in indices if own is not None],
        closed=[year for year in inputs.closed if year >= first],
    )
    years, ages = found.years, found.ages
    if len(years) > _MOST_YEARS or len(ages) > _MOST_AGES or len(found.indices) > _MOST_INDICES:
        raise inputs.place.error(
            f"it has {len(years)} years, {len(ages)} ages and {len(found.indices)} indices. Give "
            f"at most {_MOST_YEARS}, {_MOST_AGES} and {_MOST_INDICES}."
        )
    biology = {key: _filled(key, own, found, notes) for key, own in inputs.biology.items()}
    return replace(found, biology=biology)


def with_plus_groups(inputs: Inputs, names: Sequence[str]) -> Inputs:
    """The last age of those surveys counts all older fish too."""
    known = [own.name for own in inputs.indices if not own.is_biomass]
    chosen = [matched(name, known) for name in names]
    for name in (name for name in chosen if name not in known):
        raise InputError(
            f"--survey-plus-group {quoted(name)} is no survey at age of the fit. "
            f"{suggestion(name, known) if known else 'Remove it.'}"
        )
    indices = [
        own._replace(has_plus_group=own.has_plus_group or own.name in chosen)
        for own in inputs.indices
    ]
    return replace(inputs, indices=indices)


def _first_year(inputs: Inputs, fit_years: int | None, notes: list[str]) -> int:
    first, last = inputs.years[0], inputs.last_year
    if fit_years is not None:
        first = max(first, last + 1 - fit_years)
    for key, table in inputs.biology.items():
        known = table.reindex(columns=inputs.ages).loc[:last].dropna(how="all").index
        if not len(known):
            raise inputs.place.error(f"it has no {_named(key)} up to {last}. Give it.")
        if known[0] > first:
            notes.append(
                f"There is no {_named(key)} before {known[0]}, so the fit leaves out the data of "
                f"{spans(range(first, known[0]))}."
            )
            first = int(known[0])
    return first


def _within(index: IndexTable, inputs: Inputs, notes: list[str]) -> IndexTable | None:
    table, ages, said = index.table, inputs.ages, f"The index {quoted(index.name)}"
    if table.columns[0] < 0 and table.shape[1] > 1:
        raise inputs.place.error(
            f"the index {quoted(index.name)} has ages {table.columns[0]} to {table.columns[-1]}. "
            "Give ages from 0, or -1 and -1 for an index of spawning biomass."
        )
    if table.columns[0] < 0:
        table = table.set_axis([BIOMASS], axis=1)
    else:
        if inputs.has_plus_group and table.columns[0] <= ages[-1] < table.columns[-1]:
            notes.append(f"{said} has ages above {ages[-1]}, which are added to that plus group.")
            pooled = table.loc[:, ages[-1] :].sum(axis=1, skipna=False)
            table = table.loc[:, : ages[-1]].copy()
            table[ages[-1]] = pooled
        if outside := spans([age for age in table if age not in ages]):
            notes.append(
                f"{said} has ages that the stock's tables lack, which are left out: {outside}."
            )
            table = table.loc[:, ages[0] : ages[-1]]
    if (table > 0).any(axis=1).sum() < FEWEST_YEARS:
        notes.append(f"{said} is not used, since it has values in under three of the years fitted.")
        return None
    return index._replace(table=table)


def _filled(key: str, table: pd.DataFrame, inputs: Inputs, notes: list[str]) -> pd.DataFrame:
    table = table.reindex(index=inputs.years, columns=inputs.ages).astype(float)
    for age in table.columns[table.isna().all()]:
        raise inputs.place.error(f"it has no {_named(key)} at age {age}. Give it.")
    if years := spans(table.index[table.isna().any(axis=1)]):
        notes.append(
            f"The {_named(key)} has gaps in {years}. Each takes the last value before it, or else "
            "the first after it."
        )
    return table.ffill().bfill()


def _named(key: str) -> str:
    return {
        "weight": "stock weight",
        "f_before_spawning": "share of F before spawning",
        "m_before_spawning": "share of M before spawning",
    }.get(key, key.replace("_", " "))
