"""An assessment as tables by year and age, which is how most programs keep one.

A table is anything that broadcasts to (draw, year, age), with NaN where it has no value. A series
broadcasts to (draw, year).
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mse.common.errors import InputError
from mse.common.streams import opposite_draws
from mse.estimators.state_space.configuration import Configuration
from operating_models.vectors.packs import Array

Table: TypeAlias = Array | float
Ages: TypeAlias = tuple[int, int]  # the first and the last

MOST_DRAWS = 1000
_MOST_TABLES, _MOST_YEARS, _MOST_AGES, _MOST_CELLS = 10_000, 1000, 200, 10_000_000


@dataclass
class Fleet:
    name: str
    f: Array  # of the fish that die
    weight: Table  # of those that it lands
    landed: Table = 1.0  # the share of the fish that die
    discard_weight: Table | None = None
    selectivity: Array | None = None  # by age, if the source has its own for the future
    is_bycatch: bool = False


class Survey(NamedTuple):
    name: str
    time: float  # as a share of the year; only a fit needs it
    table: pd.DataFrame  # numbers by year and age


class FittedIndex(NamedTuple):
    name: str
    time: float  # as a share of the year
    table: pd.DataFrame  # by year and its own ages; spawning biomass has one age, below 0
    has_plus_group: bool
    catchability: Array  # by draw and its own ages
    sigma: Array  # by its own ages

    @property
    def is_biomass(self) -> bool:
        return bool(self.table.columns[0] < 0)


class StateSpace(NamedTuple):
    """What a state-space fit knows beyond numbers and F. Each σ is of a logarithm, and by age."""

    configuration: Configuration
    survival_sigma: Array  # The first is that of the recruits.
    catch_sigma: Array
    indices: list[FittedIndex]

    def survival(self, source: np.random.Generator) -> Array:
        """One year's process errors, by draw and age, in opposite pairs."""
        return np.exp(opposite_draws(np.diag(self.survival_sigma**2), MOST_DRAWS, source))


class Figure(NamedTuple):
    """One of the source's reference points, under the name that mse has for it."""

    name: str
    value: float
    recruitment: dict[str, Any] | None = None  # the keys that differ from the scenario's in it


@dataclass
class References:
    figures: list[Figure] = field(default_factory=list)
    f_ages: Ages | None = None  # that their F is the mean of, if those are not the source's usual
    target_f: float | None = None
    limit: float | None = None
    trigger: float | None = None


@dataclass
class ByAge:
    title: str
    region: Literal["ices", "us"]
    years: range  # They may run on past the last catch.
    ages: range
    last_year: int  # of the catch
    numbers: Array  # at the start of the year
    natural_mortality: Table
    weight: Table
    maturity: Table
    fleets: list[Fleet]
    spawning_weight: Table | None = None
    f_before_spawning: Table = 0.0
    m_before_spawning: Table = 0.0
    has_plus_group: bool | None = True  # None if the source does not say
    f_ages: Ages | None = None
    average_years: int = 3  # by the source's own custom
    unit: str | None = None

    catch_numbers: Table = np.nan  # as observed, of all fleets
    catch: Table = np.nan  # a series, if the source has no catch numbers to weigh
    spawning_biomass: Table = np.nan  # the source's own series
    mean_f: Table = np.nan  # likewise
    surveys: list[Survey] = field(default_factory=list)

    recruitment: dict[str, Any] | None = None  # the source's curve, if it falls with the stock
    assumed_recruits: list[int] = field(default_factory=list)  # years that have no estimate
    estimates_next_year: bool = False  # the recruits and biology of the year after the last catch
    start: Array | None = None  # draws of the numbers at age in that year
    state_space: StateSpace | None = None
    references: References = field(default_factory=References)
    notes: list[str] = field(default_factory=list)

    def full(self, table: Table) -> Array:
        """With the axes draw, year and age."""
        draws = len(table) if isinstance(table, np.ndarray) and table.ndim == 3 else 1
        return np.broadcast_to(table, (draws, len(self.years), len(self.ages)))

    def series(self, values: Table) -> Array:
        """By year: the median of any draws."""
        median = np.median(np.atleast_2d(values), axis=0)
        return np.broadcast_to(median, len(self.years))

    @property
    def last(self) -> int:
        """The row of the last catch."""
        return self.years.index(self.last_year)

    @property
    def f(self) -> Array:
        return self.full(sum(self.full(fleet.f) for fleet in self.fleets))

    def mean_over(self, values: Array, ages: Ages) -> Array:
        first, last = (self.ages.index(age) for age in ages)
        return np.asarray(values[..., first : last + 1].mean(axis=-1))


def refuse_size(tables: int, years: int, ages: int) -> None:
    """To be called before that many tables, of draws or of fleets, are made."""
    if min(years, ages) < 2:
        raise InputError("it has under two years or two ages. Import a stock that has ages.")
    is_large = tables > _MOST_TABLES or years > _MOST_YEARS or ages > _MOST_AGES
    if is_large or tables * years * ages > _MOST_CELLS:
        raise InputError(
            f"it has {years:,} years and {ages:,} ages{f' in {tables:,} tables' * (tables > 1)}, "
            "which is more than mse imports. Check the years and ages, or keep fewer."
        )


def padded(table: Array, years: int) -> Array:
    """A table by year and age, cut or filled with NaN to that many years."""
    found = np.full((years, *table.shape[1:]), np.nan)
    found[: len(table)] = table[:years]
    return found
