"""Values that change from year to year, and what is worked out from them.

An array that differs by replicate has an axis of them in front. Years count from 0, the first
that is simulated.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from operating_models.interface import Block
from operating_models.vectors.packs import Array


@dataclass(frozen=True, eq=False)
class Yearly:
    """A value at age whose future is its usual value. Each of the others has its own future."""

    usual: Array
    reference: Array  # what reference points take
    past: tuple[Array, ...]  # the years before the run, oldest first
    is_known: bool  # whether the managers know its future

    def expected(self, year: int) -> Array:
        """Without any draws."""
        return self.usual

    def drawn(self, block: Block) -> Iterator[Array]:
        return map(self.expected, itertools.count())

    def recent(self, years: int) -> list[Array]:
        """What the managers look back on at first."""
        return list(self.past[-years:]) or [self.usual] * years

    @property
    def possible(self) -> list[Array]:
        """Every value that it has had or may take, without any noise."""
        return [self.usual, self.reference, *self.past, *getattr(self, "rows", ())]

    def edge(self, outer: Callable[[Array, Array], Array], deviate: float) -> Array:
        """The least or the most that it may be, with any noise at that normal deviate."""
        return reduce(outer, self.possible)


@dataclass(frozen=True, eq=False)
class InSequence(Yearly):
    """Given years in order, after which the last one holds."""

    rows: tuple[Array, ...]

    def expected(self, year: int) -> Array:
        return self.rows[min(year, len(self.rows) - 1)]


@dataclass(frozen=True, eq=False)
class DrawnAgain(Yearly):
    """Past years, drawn with replacement. Tables with the same `process` take the same year."""

    rows: Array
    process: str

    def drawn(self, block: Block) -> Iterator[Array]:
        for bits in block.bits(self.process):
            yield self.rows[(bits * np.uint64(len(self.rows))) >> np.uint64(32)]


@dataclass(frozen=True, eq=False)
class Noisy(Yearly):
    """Drawn afresh each year, about a mean that may itself change."""

    mean: Yearly
    process: str
    deviates: int  # how many each replicate needs
    about: Callable[[Array, Array], Array]  # from the mean, and normal deviates by replicate
    shared: float  # the share of the variance that comes from the first deviate, for all ages

    @classmethod
    def around(
        cls,
        mean: Yearly,
        process: str,
        deviates: int,
        about: Callable[[Array, Array], Array],
        shared: float,
    ) -> "Noisy":
        """The managers go by recent years, unless a change in the mean has been decided."""
        is_known = mean.is_known and isinstance(mean, InSequence)
        return cls(
            mean.usual, mean.reference, mean.past, is_known, mean, process, deviates, about, shared
        )

    def expected(self, year: int) -> Array:
        return self.mean.expected(year)

    def drawn(self, block: Block) -> Iterator[Array]:
        normals = (own.T for own in block.normals(self.process, self.deviates))
        return map(self.about, self.mean.drawn(block), normals)

    def edge(self, outer: Callable[[Array, Array], Array], deviate: float) -> Array:
        normals = np.zeros((1, self.deviates))
        normals[:, 0], normals[:, 1:] = (
            deviate * self.shared**0.5,
            deviate * (1 - self.shared) ** 0.5,
        )
        return self.about(self.mean.edge(outer, deviate), normals)


@dataclass(frozen=True, eq=False)
class Derived:
    """What a function makes of some values, of which one at least is yearly."""

    function: Callable[..., Any]
    parts: tuple["Value", ...]


Value: TypeAlias = Any  # a `Yearly`, a `Derived`, or anything that is the same in every year


def derived(function: Callable[..., Any], *parts: Value) -> Value:
    """The function's result, at once if that is the same in every year."""
    if any(isinstance(part, Yearly | Derived) for part in parts):
        return Derived(function, parts)
    return function(*parts)


def sources(value: Value) -> list[Yearly]:
    """The yearly values that a value rests on, each once."""
    if isinstance(value, Derived):
        return list(dict.fromkeys(own for part in value.parts for own in sources(part)))
    return [value] if isinstance(value, Yearly) else []


def evaluated(value: Value, of_source: Callable[[Yearly], Array]) -> Any:
    if isinstance(value, Derived):
        return value.function(*(evaluated(part, of_source) for part in value.parts))
    return of_source(value) if isinstance(value, Yearly) else value


def usual(value: Value) -> Any:
    return evaluated(value, lambda source: source.usual)


def told(value: Value, year: int, recent_years: int) -> Any:
    """What the managers would take it to be in a year, if nothing were drawn."""

    def of_source(source: Yearly) -> Array:
        if source.is_known:
            return source.expected(year)
        simulated = map(source.expected, range(max(year - recent_years, 0), year))
        return mean_of([*source.recent(recent_years), *simulated][-recent_years:])

    return evaluated(value, of_source)


def mean_of(years: list[Array]) -> Array:
    return np.asarray(sum(years) / len(years))
