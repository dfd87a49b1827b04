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

    def by_policy(self, by_lane: Array) -> Array:
        """A view of the counted lanes, whose last two axes are the policy and the replicate."""
        return by_lane.reshape(*by_lane.shape[:-1], self.policies, len(self.replicates))[
            ..., : len(self.counted)
        ]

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


class Share:
    """The lanes of some policies that are next to each other, and that one procedure manages.

    They run from the first policy's first replicate to the last policy's last counted one.
    """

    def __init__(self, block: Block, policies: range) -> None:
        self.block, self.policies, self._each = block, policies, len(block.replicates)
        self.count = (len(policies) - 1) * self._each + len(block.counted)
        self.lanes = slice(start := policies.start * self._each, start + self.count)

    def of_policies(self, by_policy: Array) -> Array:
        return np.repeat(by_policy, self._each)[: self.count]

    def of_replicates(self, by_replicate: Array) -> Array:
        """From values for all the block's replicates, or for one that stands for all."""
        if len(self.policies) > 1 and by_replicate.shape[-1] > 1:
            by_replicate = np.concatenate([by_replicate] * len(self.policies), axis=-1)
        return by_replicate[..., : self.count]

    def places(self, replicates: int) -> Array:
        """Where the first so many replicates lie in its lanes, by policy and replicate."""
        return np.arange(len(self.policies))[:, None] * self._each + np.arange(replicates)
