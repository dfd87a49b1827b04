"""Each year's life of a stock: as it turns out, and as its managers take it to be."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Protocol, TypeAlias

from operating_models.ages.life import Life
from operating_models.ages.schedules import Schedules
from operating_models.ages.yearly import Value, Yearly, evaluated, mean_of, sources
from operating_models.interface import Block
from operating_models.vectors.packs import Array

LayOut: TypeAlias = Callable[[Schedules, int], Life]  # for so many policies


class Lives(Protocol):
    @property
    def is_constant(self) -> bool: ...

    def of_year(self, year: int) -> Life: ...

    def believed(self, policies: int) -> "Lives":
        """For the lanes of so many policies, by what was known at the start of the latest year."""


class Constant:
    is_constant = True

    def __init__(self, life: Life, lay_out: Callable[[int], Life] | None = None) -> None:
        self._life, self._lay_out = life, lay_out and cache(lay_out)

    def of_year(self, year: int) -> Life:
        return self._life

    def believed(self, policies: int) -> "Constant":
        return self if self._lay_out is None else Constant(self._lay_out(policies))


class _Builder:
    """Lays out the schedules, unless their sources have the values that they had last time."""

    _life: Life

    def __init__(self, schedules: Value, lay_out: LayOut, policies: int) -> None:
        self._schedules, self._lay_out, self._policies = schedules, lay_out, policies
        self._values: Mapping[Yearly, Array] = {}

    def life(self, values: Mapping[Yearly, Array]) -> Life:
        if any(own is not self._values.get(source) for source, own in values.items()):
            schedules = evaluated(self._schedules, values.__getitem__)
            self._values, self._life = values, self._lay_out(schedules, self._policies)
        return self._life


class Believed:
    """The recent means hold in every year, but for a value whose future is known."""

    is_constant = False

    def __init__(self, builder: _Builder, recent: Mapping[Yearly, list[Array]]) -> None:
        self._builder, self._recent = builder, recent

    @cached_property
    def _means(self) -> dict[Yearly, Array | None]:
        return {k: None if k.is_known else mean_of(own) for k, own in self._recent.items()}

    def of_year(self, year: int) -> Life:
        means = self._means.items()
        return self._builder.life({k: k.expected(year) if own is None else own for k, own in means})

    def believed(self, policies: int) -> "Believed":
        return self


class Changing:
    """Its years are taken in order, each once."""

    is_constant = False

    def __init__(self, schedules: Value, recent_years: int, lay_out: LayOut, block: Block) -> None:
        self._true = _Builder(schedules, lay_out, block.policies)
        self._builders = cache(partial(_Builder, schedules, lay_out))
        self._draws = {source: source.drawn(block) for source in sources(schedules)}
        self._recent = {own: deque(own.recent(recent_years), recent_years) for own in self._draws}
        self.believed = self._as_now_known()

    def _as_now_known(self) -> Callable[[int], Believed]:
        builders, recent = self._builders, {k: list(own) for k, own in self._recent.items()}
        return cache(lambda policies: Believed(builders(policies), recent))

    def of_year(self, year: int) -> Life:
        self.believed = self._as_now_known()
        values = {source: next(draws) for source, draws in self._draws.items()}
        for source, own in values.items():
            self._recent[source].append(own)
        return self._true.life(values)
