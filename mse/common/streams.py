"""Blocks of replicates, and their random draws.

A draw depends on the seed, the process, the replicate and the year, and on nothing else: each
process has one generator for every `_CHUNK` replicates, which always draws for all of them.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from operating_models.vectors.packs import WIDTH, Array

# Changing either number changes every result.
_CHUNK = 1000
_YEARS_AT_ONCE = 16


def generator(seed: int, process: str, part: int = 0) -> np.random.Generator:
    key = (zlib.crc32(process.encode()), part)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def opposite_draws(covariance: Array, count: int, source: np.random.Generator) -> Array:
    """Normal deviations by draw, in opposite pairs, which centre the sample."""
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T  # It is the same on every machine.
    normals = source.standard_normal((-(-count // 2), len(root))) @ root
    return np.stack([normals, -normals], axis=1).reshape(-1, len(root))[:count]


@dataclass
class Block:
    """Some replicates, laid out side by side for each of several policies."""

    seed: int
    counted: range
    policies: int
    processes: set[str] = field(default_factory=set)  # those that have drawn at random

    @property
    def replicates(self) -> range:
        """The counted replicates, and enough more to fill the last pack."""
        return range(self.counted.start, self.counted.stop + -len(self.counted) % WIDTH)

    @property
    def lanes(self) -> int:
        return self.policies * len(self.replicates)

    def lanes_of(self, policy: int) -> slice:
        start = policy * len(self.replicates)
        return slice(start, start + len(self.counted))

    def bits(self, process: str) -> Iterator[Array]:
        def draw(source: np.random.Generator) -> Array:
            raw = source.bit_generator.random_raw((_YEARS_AT_ONCE, _CHUNK // 2))
            return raw.view(np.uint32)

        return self._years(process, draw)

    def normals(self, process: str, rows: int) -> Iterator[Array]:
        shape = (_YEARS_AT_ONCE, rows, _CHUNK)
        return self._years(process, lambda source: source.standard_normal(shape))

    def _years(self, process: str, draw: Callable[[np.random.Generator], Array]) -> Iterator[Array]:
        self.processes.add(process)
        first, skipped = divmod(self.replicates.start, _CHUNK)
        last = self.replicates[-1] // _CHUNK
        sources = [generator(self.seed, process, chunk) for chunk in range(first, last + 1)]
        drawn = None
        while True:  # The buffer is reused, so a year's draws last only until the next are taken.
            drawn = np.concatenate([draw(source) for source in sources], axis=-1, out=drawn)
            yield from drawn[..., skipped : skipped + len(self.replicates)]
