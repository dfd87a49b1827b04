"""One column's cells, held in little more memory than they take in the file."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from operating_models.vectors.packs import Array

_END = b"\0"
_BLOCK_BYTES, _BLOCK_ROWS = 100_000, 20_000
_TO_SHAPE = bytes.maketrans(b"23456789", b"11111111")


def packed(cells: Iterable[str]) -> bytes:
    """At least one cell, as a `Column` holds them."""
    return "\0".join(cells).encode("utf-8", "replace") + _END


class Column:
    """The cells lie end to end in UTF-8, and become strings only a block at a time."""

    def __init__(self, data: bytes | bytearray) -> None:
        self.data, self._length = data, data.count(_END)

    def __len__(self) -> int:
        return self._length

    @property
    def is_empty(self) -> bool:
        return len(self.data) == self._length

    def blocks(self, rows: Array | None = None) -> Iterator[list[str]]:
        """The cells of those rows, or of all."""
        if rows is None:
            yield from (part.decode().split("\0") for part in self._parts())
            return
        for first in range(0, len(rows), _BLOCK_ROWS):
            some = rows[first : first + _BLOCK_ROWS]
            spans = zip(self._starts[some].tolist(), self._starts[some + 1].tolist(), strict=True)
            yield [self.data[start : stop - 1].decode() for start, stop in spans]

    def cells(self, rows: Array | None = None) -> list[str]:
        return [cell for block in self.blocks(rows) for cell in block]

    def cell(self, row: int) -> str:
        if row == 0:
            return self.data[: self.data.index(_END)].decode()
        if row == self._length - 1:
            return self.data[self.data.rfind(_END, 0, -1) + 1 : -1].decode()
        return self.cells(np.array([row]))[0]

    @cached_property
    def shapes(self) -> frozenset[str]:
        """The distinct cells once every digit but 0 is written as 1. Numbers have few of these."""
        found: set[str] = set()
        for part in self._parts():
            found.update(part.translate(_TO_SHAPE).decode().split("\0"))
        return frozenset(found)

    def _parts(self) -> Iterator[bytes | bytearray]:
        start = 0
        while start < len(self.data):
            stop = self.data.index(_END, min(start + _BLOCK_BYTES, len(self.data) - 1))
            yield self.data[start:stop]
            start = stop + 1

    @cached_property
    def _starts(self) -> Array:
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == 0)
        starts = np.zeros(self._length + 1, np.uint32)
        starts[1:] = ends
        starts[1:] += 1
        return starts
