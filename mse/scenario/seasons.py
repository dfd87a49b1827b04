"""The seasons and groups of a stock, and when in the year things happen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mse.common.errors import Place, quoted, suggestion
from mse.common.ranges import Positive
from mse.scenario.areas import ROUNDING
from mse.scenario.schema import Name
from mse.scenario.validation import Settings, shown, validate
from mse.tables.names import matched, name_key
from operating_models.vectors.packs import Array

_MOST_PARTS = 60


class Parts(NamedTuple):
    """The seasons of a year, or the groups of the recruits."""

    names: tuple[str, ...] = ()  # none, if the stock is not split
    shares: Array = np.ones(1)

    def number(self, given: Any, what: str, place: Place) -> int:
        if not self.names:
            raise place.error(f"the stock has no {what}s. Add {what}s to [stock], or remove it.")
        if (name := matched(str(given), self.names)) not in self.names:
            raise place.error(f"{shown(given)} is not a {what}. {suggestion(name, self.names)}")
        return self.names.index(name)


class _Parts(Settings):
    names: list[Name]
    shares: list[Positive]


def read_parts(given: Any, place: Place) -> Parts:
    """From shares by name, or from a list of names or a number for equal shares."""
    if given is None:
        return Parts()
    if isinstance(given, int) and not isinstance(given, bool):
        given = [str(number + 1) for number in range(min(given, _MOST_PARTS + 1))]
    if not isinstance(given, list | Mapping) or not 1 <= len(given) <= _MOST_PARTS:
        raise place.error(
            f"give from 1 to {_MOST_PARTS}, as a number, a list of names, or shares by name."
        )
    shares = list(given.values()) if isinstance(given, Mapping) else [1 / len(given)] * len(given)
    table = validate(_Parts, {"names": list(given), "shares": shares}, place)
    keys = list(map(name_key, table.names))
    for name, key in zip(table.names, keys, strict=True):
        if keys.count(key) > 1:
            raise place.error(f"{quoted(name)} is a duplicate. Give each its own name.")
    if abs(sum(shares) - 1) > ROUNDING:
        raise place.error(f"they sum to {sum(shares):g}. Make them sum to 1.")
    return Parts(tuple(table.names), np.array(shares) / sum(shares))


class Spawning(NamedTuple):
    season: int
    f: Any  # the shares of that season's mortality that come first, as the scenario gives them
    m: Any
    is_at_once: bool


class _Time(Settings):
    f: Any
    m: Any


def read_spawning(time: Any, season: Any, seasons: Parts, place: Place) -> Spawning:
    """`place` is that of the stock."""
    number = (
        0 if season is None else seasons.number(season, "season", place.then("spawning_season"))
    )
    place = place.then("spawning_time")
    if isinstance(time, Mapping):
        shares = validate(_Time, time, place)
        if season is None and len(seasons.names) > 1:
            raise place.error("its shares are of one season's mortality. Add spawning_season.")
        return Spawning(number, shares.f, shares.m, _is_zero(shares.f) and _is_zero(shares.m))
    if isinstance(time, bool) or not isinstance(time, int | float) or not 0 <= time < 1:
        raise place.error(
            f"{shown(time)} is not allowed. Give a number of at least 0 and below 1, or the "
            "shares of F and of M, as { f = 0.55, m = 0.5 }."
        )
    if season is None and len(seasons.names) > 1:
        starts = np.cumsum(seasons.shares) - seasons.shares
        number = int(np.searchsorted(starts, time + 1e-12)) - 1
        time = float((time - starts[number]) / seasons.shares[number])
        time = time if time > 1e-9 else 0.0
    return Spawning(number, time, time, not time)


def _is_zero(given: Any) -> bool:
    return all(own == 0 for own in (given if isinstance(given, list) else [given]))
