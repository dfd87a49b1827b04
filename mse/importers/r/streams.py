"""The numbers and bytes of R's serialisation, in its binary and its text forms."""

import re
import struct

import numpy as np

from mse.common.errors import InputError
from operating_models.vectors.packs import Array

_NA = -(2**31)
_WORD = re.compile(rb"([^\r\n]*)\r?\n")
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")
_ESCAPED = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))


def damaged() -> InputError:
    return InputError("it is cut off or damaged. Copy it again, or save it again from R.")


class Binary:
    cost = 0  # of reading one number, as a share of the work of reading one object

    def __init__(self, content: bytes, start: int, order: str) -> None:
        self._content, self._at, self._order = content, start, order
        self._integer = struct.Struct(f"{order}i").unpack_from

    def _take(self, size: int) -> int:
        start, self._at = self._at, self._at + size
        if size < 0 or self._at > len(self._content):
            raise damaged()
        return start

    def integer(self) -> int:
        return int(self._integer(self._content, self._take(4))[0])

    def integers(self, count: int) -> Array:
        values = np.frombuffer(self._content, f"{self._order}i4", count, self._take(4 * count))
        return np.where(values == _NA, np.nan, values)

    def reals(self, count: int) -> Array:
        values = np.frombuffer(self._content, f"{self._order}f8", count, self._take(8 * count))
        return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that would signal.

    def string(self, size: int) -> bytes:
        start = self._take(size)
        return self._content[start : start + size]

    def skip_raw(self, size: int) -> None:
        self._take(size)


class Text:
    """As save(ascii = TRUE) writes it, with one value on each line."""

    cost = 1

    def __init__(self, content: bytes, start: int) -> None:
        self._content, self._at = content, start

    def _word(self) -> bytes:
        if not (found := _WORD.match(self._content, self._at)):
            raise damaged()
        self._at = found.end()
        return found[1]

    def _number(self) -> float:
        word = self._word()
        try:
            if b"x" in word:
                return float.fromhex(word.decode())
            return np.nan if word == b"NA" else float(word)
        except (ValueError, OverflowError):
            raise damaged() from None

    def integer(self) -> int:
        if not abs(value := self._number()) <= -_NA:
            raise damaged()
        return int(value)

    def reals(self, count: int) -> Array:
        return np.array([self._number() for _ in range(count)], float)

    integers = reals

    def string(self, size: int) -> bytes:
        if len(word := self._word()) > 4 * size or len(text := _ESCAPE.sub(_plain, word)) != size:
            raise damaged()
        return text

    def skip_raw(self, size: int) -> None:
        for _ in range(size):
            self._word()


def _plain(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8) if len(code) == 3 else _ESCAPED.get(code[0], code[0])])
