"""Recruitment whose model changes from year to year."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import Fraction
from mse.scenario.areas import ROUNDING
from mse.scenario.recruitment.context import Context
from mse.scenario.recruitment.series import refuse_gaps
from mse.scenario.validation import Settings, validate
from operating_models.recruitment.models import Failing, Recruitment
from operating_models.recruitment.regimes import Chain, Cycle, Mixture, Regimes


class _Regimes(Settings):
    model: str
    regimes: Annotated[dict[str, Any], Field(min_length=1)]
    sequence: Annotated[list[str], Field(min_length=1)] | None = None
    switch: dict[str, dict[str, Fraction]] | None = None
    first: str | None = None
    chances: dict[str, Fraction | Annotated[list[Fraction], Field(min_length=1)]] | None = None


def read_regimes(
    read: Callable[[Any, Context], Recruitment], given: Any, context: Context
) -> Recruitment:
    """`read` reads one regime's model."""
    place = context.place
    table, models = validate(_Regimes, given, place), []
    for name, own in table.regimes.items():
        where = place.then(f"regimes {quoted(name)}")
        models.append(read(own, context._replace(place=where)))
        if isinstance(models[-1], Failing | Regimes):
            raise where.error("a regime cannot fail or hold regimes. Give it a plain model.")
        if getattr(models[-1], "reference", None):
            raise where.then("reference").error("a regime cannot have one. Remove it.")
    names = list(table.regimes)
    ways = [way for way in (table.sequence, table.switch, table.chances) if way is not None]
    if len(ways) != 1 or (table.first is not None and table.switch is None):
        raise place.error(
            "give either a sequence of regimes, or switch with an optional first, or chances."
        )
    if table.sequence is not None:
        order = tuple(_number(name, names, place.then("sequence")) for name in table.sequence)
        return Regimes(tuple(models), Cycle(order))
    if table.switch is not None:
        return Regimes(tuple(models), _chain(table.switch, table.first, names, place))
    return Regimes(tuple(models), _mixture(given["chances"], names, place.then("chances")))


def _number(name: str, names: list[str], place: Place) -> int:
    if name not in names:
        raise place.error(f"{quoted(name)} is not a regime. {suggestion(name, names)}")
    return names.index(name)


def _chain(
    switch: dict[str, dict[str, float]], first: str | None, names: list[str], place: Place
) -> Chain:
    chances, where = np.zeros((len(names), len(names))), place.then("switch")
    for origin, row in switch.items():
        for destination, chance in row.items():
            chances[_number(origin, names, where), _number(destination, names, where)] = chance
        total = sum(row.values())
        if total > 1 + ROUNDING or (origin in row and total < 1 - ROUNDING):
            raise where.error(
                f"the chances from {quoted(origin)} sum to {total:g}. Give at most 1 for the other "
                "regimes, and leave out that of staying."
            )
    chances += np.diag(np.maximum(1 - chances.sum(axis=1), 0.0))
    start = None if first is None else _number(first, names, place.then("first"))
    return Chain(chances / chances.sum(axis=1, keepdims=True), start)


def _mixture(given: dict[str, Any], names: list[str], place: Place) -> Mixture:
    for name, own in given.items():
        _number(name, names, place)
        refuse_gaps(own, place.then(quoted(name)))
    for name in names:
        if name not in given:
            raise place.error(f"{quoted(name)} has no chance. Give one, which may be 0.")
    lengths = sorted({len(own) for own in given.values() if isinstance(own, list)}) or [1]
    if len(lengths) > 1:
        raise place.error(
            f"one list has {lengths[0]} years, and another has {lengths[-1]}. Give the same years "
            "in each."
        )
    chances = np.transpose([np.broadcast_to(given[name], lengths[0]) for name in names])
    totals = chances.sum(axis=1)
    for year in np.flatnonzero(np.abs(totals - 1) > ROUNDING):
        when = f" in year {year + 1} of the list" if len(totals) > 1 else ""
        raise place.error(f"they sum to {totals[year]:g}{when}. Make them sum to 1.")
    return Mixture(chances / totals[:, None])
