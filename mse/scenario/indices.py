"""The tables of [observation.indices], and values at age of a programme that may be uncertain."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.formats import spans
from mse.common.ranges import LARGEST, Fraction
from mse.common.streams import Block
from mse.management.history import History
from mse.management.observation.indices import ByReplicate, Index
from mse.scenario.at_age import AtAge
from mse.scenario.by_year import Span
from mse.scenario.validation import Settings, as_table, validate
from mse.tables.names import matched
from operating_models.vectors.packs import Array

HIGHEST_SIGMA = 10.0
_MOST_INDICES, _LAST_YEAR = 50, 10**9


class _Index(Settings):
    of: Literal["numbers", "spawning_biomass"] = "numbers"
    ages: Span | None = None
    time: Fraction = 0.0
    plus_group: bool = False
    catchability: Any = None
    sigma: Any = None
    same_year: bool | None = None
    every: Annotated[int, Field(ge=1, le=100)] = 1
    last_year: int | None = None


def by_replicate(at_age: AtAge, given: Any, name: str, place: Place, high: float) -> ByReplicate:
    """A value at age, for all sexes and groups. Its draws go by `name`, under whichever policy."""
    values = at_age.read(given, place, high)
    by_kind = values.reshape(-1, len(at_age.ages), at_age.kinds)
    if np.ptp(by_kind, axis=2).any():
        raise place.error("it cannot differ by sex or group. Give one value at each age.")
    if values.ndim == 1:
        return partial(_certain, by_kind[..., 0].T)
    return partial(_drawn, at_age, given, at_age.draws.root.then(f"[observation] {name}"), high)


def _certain(values: Array, block: Block) -> Array:
    return values


def _drawn(at_age: AtAge, given: Any, place: Place, high: float, block: Block) -> Array:
    values = replace(at_age, draws=at_age.draws.of_block(block)).read(given, place, high)
    return values[:, :: at_age.kinds].T


def read_indices(
    given: Any, at_age: AtAge | None, history: History, spawns_first: bool, place: Place
) -> tuple[Index, ...]:
    if at_age is None:
        raise place.error('the stock has no ages. Use [observation.survey], or model = "age".')
    if not 1 <= len(tables := as_table(given, place)) <= _MOST_INDICES:
        raise place.error(f"give from 1 to {_MOST_INDICES} indices, each as a table with a name.")
    found: list[Index] = []
    for label, table in tables.items():
        name, where = matched(label, history.indices), place.then(quoted(label))
        if not isinstance(table, Mapping):
            raise where.error('each index needs a name, as in [observation.indices."spring"].')
        if matched(name, [own.name for own in found]) in [own.name for own in found]:
            raise where.error("another index has that name. Spell it the same, or give a new one.")
        found.append(
            _index(name, validate(_Index, table, where), at_age, history, spawns_first, where)
        )
    for name in history.indices:
        if name not in (names := [own.name for own in found]):
            raise place.error(
                f"[history] has the index {quoted(name)}, and no table here describes it. Add one. "
                f"{suggestion(name, names)}"
            )
    return tuple(found)


def _index(
    name: str, table: _Index, at_age: AtAge, history: History, spawns_first: bool, place: Place
) -> Index:
    ages = _ages(table, at_age.ages, place)
    is_prompt = bool(ages and not table.time) if table.same_year is None else table.same_year
    if is_prompt and not (ages or spawns_first):
        raise place.then("same_year").error(
            "the stock spawns after the year's advice is given. Remove it."
        )
    real = history.years_of_index(name)
    if real:
        _check_real_ages(history.series_of_index(name), ages, at_age.ages, place)
    last = _LAST_YEAR if table.last_year is None else table.last_year - history.start
    if real and last < real[-1]:
        raise place.then("last_year").error(
            f"the history has a value for {history.start + real[-1]}. Give that year or a later."
        )
    years = range(max(real[-1] + table.every, 0) if real else 0, last + 1, table.every)
    if not (years or real):
        raise place.then("last_year").error(
            "it is before the run, and [history] has no such index. Remove the index."
        )
    if years and table.sigma is None:
        raise place.error(
            'the key "sigma" is missing. Add it, or a last_year if the index has ended.'
        )
    if years and real and table.catchability is None:
        raise place.error(
            'the key "catchability" is missing, and the simulated values must go on from the real '
            "ones. Add the assessment's estimate, which mse estimate state-space gives."
        )
    catchability, sigma = (
        by_replicate(at_age, 1 if own is None else own, f"{name} {key}", place.then(key), high)
        for key, own, high in (
            ("catchability", table.catchability, LARGEST),
            ("sigma", table.sigma, HIGHEST_SIGMA),
        )
    )
    block = Block(0, range(1), 1)
    for key, own in (("catchability", catchability), ("sigma", sigma)):
        if not ages and np.ptp(own(block), axis=0).any():
            raise place.then(key).error(
                "an index of spawning biomass has no ages. Give one number."
            )
    if years and not catchability(block)[list(ages or [0])].all():
        raise place.then("catchability").error(
            "it is 0 at an age of the index. Give more, or fewer ages."
        )
    return Index(name, ages, table.time, table.plus_group, is_prompt, years, catchability, sigma)


def _ages(table: _Index, ages: Array, place: Place) -> tuple[int, ...]:
    if table.of == "spawning_biomass":
        for key in sorted(table.model_fields_set & {"ages", "time", "plus_group"}):
            raise place.then(key).error("an index of spawning biomass has none. Remove it.")
        return ()
    first, last = table.ages or (ages[0], ages[-1])
    if not ages[0] <= first <= last <= ages[-1]:
        raise place.then("ages").error(
            f"give the first and the last, within the stock's {ages[0]} to {ages[-1]}."
        )
    return tuple(range(first - ages[0], last - ages[0] + 1))


def _check_real_ages(real: Array, own: tuple[int, ...], ages: Array, place: Place) -> None:
    if (real.shape[1] == 1) != (not own):
        mend = 'Add of = "spawning_biomass".' if own else "Remove the key of."
        raise place.error(f"its table in [history] has {'no ' * bool(own)}ages. {mend}")
    seen = np.flatnonzero((real > 0).any(axis=0))
    if own and not set(seen.tolist()) <= set(own):
        raise place.then("ages").error(
            f"its table in [history] has the ages {spans(ages[seen])}. Give those."
        )
