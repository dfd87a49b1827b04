"""Recruitment that switches between models, as in warm and cold years (Dorn and Methot 1990)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from operating_models.equilibria.search import falling_root
from operating_models.interface import Block
from operating_models.recruitment.deviations import uniforms
from operating_models.recruitment.models import Recruiter, Recruitment
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Cycle:
    """The regimes of given years, in order from the first simulated year, and then over again."""

    order: tuple[int, ...]

    def frequencies(self, regimes: int) -> Array:
        return np.bincount(self.order, minlength=regimes) / len(self.order)

    def years(self, block: Block) -> Iterator[Array]:
        return itertools.cycle(np.array(self.order)[:, None])


@dataclass(frozen=True)
class Chain:
    """A Markov chain. Without a `first` regime, it starts from its long-run frequencies."""

    chances: Array  # by this year's regime and next year's
    first: int | None

    def frequencies(self, regimes: int) -> Array:
        """The long-run shares of years. Staying put half the time keeps them, and ends cycles."""
        later = (self.chances + np.eye(regimes)) / 2
        for _ in range(60):
            later = later @ later
            later /= later.sum(axis=1, keepdims=True)
        return later.mean(axis=0) if self.first is None else later[self.first]

    def years(self, block: Block) -> Iterator[Array]:
        count = len(self.chances)
        start = self.frequencies(count) if self.first is None else np.eye(count)[self.first]
        chances = start[None]
        for level in uniforms(block, "regime"):
            regime = _drawn(chances, level)
            yield regime
            chances = self.chances[regime]


@dataclass(frozen=True)
class Mixture:
    """Each year's regime is drawn afresh, as AGEPRO draws its models. The last chances continue."""

    chances: Array  # by year and regime

    def frequencies(self, regimes: int) -> Array:
        return self.chances[-1]

    def years(self, block: Block) -> Iterator[Array]:
        by_year = itertools.chain(self.chances, itertools.repeat(self.chances[-1]))
        return map(_drawn, by_year, uniforms(block, "regime"))


def _drawn(chances: Array, level: Array) -> Array:
    """A regime for each replicate, from its uniform `level`. The chances may be by replicate."""
    return (level[:, None] > chances.cumsum(axis=-1)[..., :-1]).sum(axis=1)


@dataclass(frozen=True)
class Regimes:
    """Equilibria are those of the regimes' mean, weighted by their long-run frequencies."""

    models: tuple[Recruitment, ...]
    switching: Cycle | Chain | Mixture

    def _weighted(self) -> Iterator[tuple[float, Recruitment]]:
        return zip(self.switching.frequencies(len(self.models)), self.models, strict=True)

    @property
    def follows_spawning(self) -> bool:
        return any(model.follows_spawning for model in self.models)

    @property
    def shares(self) -> Array:
        if all(np.allclose(model.shares, self.models[0].shares) for model in self.models):
            return self.models[0].shares
        one = np.ones(())  # Only lists of recruits have shares of their own, and they ignore this.
        recruits = np.sum([p * m.mean(one, one) * m.shares for p, m in self._weighted()], axis=0)
        return recruits / recruits.sum()

    def mean(self, spawning: Array, virgin: Array) -> float | Array:
        return sum(share * model.mean(spawning, virgin) for share, model in self._weighted())

    def steady(self, per_recruit: Array, virgin: Array) -> float | Array:
        if not self.follows_spawning:
            return self.mean(per_recruit, virgin)
        weighted = list(self._weighted())

        def surplus(recruits: Array) -> Array:
            spawning = recruits * per_recruit
            return sum(share * m.mean(spawning, virgin) for share, m in weighted) - recruits

        own = np.broadcast_arrays(*(model.steady(per_recruit, virgin) for model in self.models))
        return falling_root(surplus, np.min(own, axis=0), np.max(own, axis=0))

    def start(self, block: Block, virgin: Array) -> Iterator[Recruiter]:
        each = [model.start(block, virgin) for model in self.models]
        for regime, *recruiters in zip(self.switching.years(block), *each, strict=False):
            yield partial(_of_regime, regime, recruiters)


def plain_models(recruitment: Recruitment) -> tuple[Recruitment, ...]:
    """Those of its regimes, or else itself."""
    return recruitment.models if isinstance(recruitment, Regimes) else (recruitment,)


def _of_regime(regime: Array, recruiters: list[Recruiter], spawning: Array) -> Array:
    recruits = np.zeros(())
    for number, recruiter in enumerate(recruiters):
        recruits = np.where(regime == number, recruiter(spawning), recruits)
    return recruits
