"""The keys of an age-structured [stock], and the ages, groups and seasons that they lay down."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.common.errors import Place
from mse.common.ranges import NonNegative
from mse.scenario.at_age import AtAge
from mse.scenario.by_year import Span, YearTables
from mse.scenario.files import Files
from mse.scenario.schema import Name, RunTable, StockTable, Top
from mse.scenario.seasons import read_parts
from mse.scenario.uncertainty import Draws
from mse.scenario.validation import validate

_MOST_AGES, _MOST_CLASSES = 500, 20_000


class AgeTable(StockTable):
    at_age: str | None = None
    ages: list[Annotated[int, Field(ge=0, le=1000)]] | None = None
    plus_group: bool = True
    f_ages: Span | None = None
    f_by_area: Any = None
    natural_mortality: Any
    weight: Any
    maturity: Any
    fecundity: Any = None
    spawning_weight: Any = None
    process_error: Any = None
    reference_years: Span | None = None
    reference_yield: Literal["catch", "landings"] = "catch"
    recent_years: Annotated[int, Field(ge=1, le=100)] = 3
    sexes: Annotated[int, Field(ge=1, le=2)] = 1
    female_fraction: Any = None
    groups: Any = None
    seasons: Any = None
    spawning_time: Any = 0.0
    spawning_season: Any = None
    settlement_season: Any = None
    past_spawning_biomass: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    initial_numbers: Any = None
    keep_initial_recruits: bool = False
    recruitment: Any
    areas: list[Name] | None = None
    migration: str | None = None
    recruitment_shares: Any = None
    incidental: Any = None


def read_ages(top: Top, files: Files, root: Place, draws: Draws) -> AtAge:
    """What reads values at age."""
    place, sheet = root.then("[stock]"), None
    table, run = validate(AgeTable, top.stock, place), validate(RunTable, top.run, root)
    if table.at_age is not None and table.ages is None:
        where = place.then("at_age")
        sheet = files.sheet(table.at_age, ["age"], where).in_order_of("age")
        ages = sheet.integers("age")
    elif table.ages is not None and table.at_age is None:
        where = place.then("ages")
        if len(table.ages) != 2:
            raise where.error("give the first age and the last, such as [1, 15].")
        ages = np.arange(table.ages[0], table.ages[1] + 1)
    else:
        raise place.error('give either at_age = "FILE", or ages = [first, last].')
    if not 2 <= len(ages) <= _MOST_AGES:
        raise where.error(f"there are {len(ages)} ages. Give from 2 to {_MOST_AGES}.")
    groups, seasons = (read_parts(getattr(table, k), place.then(k)) for k in ("groups", "seasons"))
    if (size := len(ages) * table.sexes * len(groups.shares) * len(seasons.shares)) > _MOST_CLASSES:
        raise place.error(
            f"its ages, sexes, groups and seasons make {size:,} combinations. Give at most "
            f"{_MOST_CLASSES:,}."
        )
    tables = YearTables(ages, run.first_year - run.burn_in, table.reference_years, files)
    return AtAge(ages, table.sexes, groups, seasons, sheet, draws, tables)
