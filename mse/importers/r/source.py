"""R source that only spells out data, as dput() and ADMB2R write it. Nothing is evaluated."""

import re

import numpy as np

from mse.common.errors import InputError, quoted
from mse.importers.r.objects import Node, named
from mse.importers.r.serialised import (
    DEEPEST,
    LONGEST_TEXT,
    MOST_NUMBERS,
    MOST_OBJECTS,
    too_deep,
    too_large,
)

START = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s|#[^\n]*+)*+(?:structure\s*\(\s*)?list\s*\(")

_TOKEN = re.compile(
    r"""(?:\s|\#[^\n]*+)*+(?:
        (?P<number>[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?)(?:L|(?!\w|(?<=\.)\#))
      | (?P<text>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|`[^`]*+`)
      | (?P<word>[-+]?(?:1\.\#[\w+]++|[\w.]++)(?:(?<=nan)\(ind\))?)
      | (?P<sign>.)
      | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_CONSTANTS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}
# The last are how C libraries print what is not finite.
_NOT_FINITE = re.compile(
    r"[-+]?(NA(_real_|_integer_|_character_)?|(?i:nan|inf)(\(ind\))?|1\.#[\w+]+)"
)
_OLD_NAMES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_AS_GIVEN = ("c", "as.integer", "as.numeric", "as.double")
_OF_NOTHING = ("numeric", "integer", "logical", "character")  # as in numeric(0)


def parsed(text: str) -> Node:
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, _TOKEN.finditer(text)
        self._objects, self._numbers = MOST_OBJECTS, MOST_NUMBERS
        self._kind, self._word, self._at = "", "", 0
        self._advance()

    def whole(self) -> Node:
        node = self._value(*self._advance(), 0)
        if self._kind != "end":
            raise self._error(self._word)
        return node

    def _advance(self) -> tuple[str, str]:
        """The token that was ahead."""
        passed = self._kind, self._word
        if self._kind == "end":
            raise InputError("it ends before its last bracket, so it is cut off. Copy it again.")
        self._objects -= 1
        if self._objects < 0:
            raise too_large()
        token = next(self._tokens)
        self._kind = token.lastgroup or "end"
        self._word, self._at = token[self._kind], token.start(self._kind)
        return passed

    def _takes(self, sign: str) -> bool:
        if is_ahead := (self._kind, self._word) == ("sign", sign):
            self._advance()
        return is_ahead

    def _error(self, word: str) -> InputError:
        line = self._text.count("\n", 0, self._at) + 1
        return InputError(
            f"line {line}: {quoted(word)} is not plain data, and mse runs no R. The file may be "
            "cut off or damaged: write it again."
        )

    def _value(self, kind: str, word: str, depth: int) -> Node:
        if depth > DEEPEST:
            raise too_deep()
        if kind == "number":
            return self._sequence(word) if self._takes(":") else Node(np.array([float(word)]))
        if kind == "text":
            return Node((_unquoted(word),))
        if word in _CONSTANTS or _NOT_FINITE.fullmatch(word):
            return Node(np.array([_CONSTANTS.get(word, np.nan)]))
        if word == "NULL":
            return Node()
        if word not in ("list", "structure", *_AS_GIVEN, *_OF_NOTHING) or not self._takes("("):
            raise self._error(word)
        items, names = self._arguments(depth + 1)
        if word == "structure" and items:
            given = zip(names[1:], items[1:], strict=True)
            items[0].attributes |= {_OLD_NAMES.get(name, name): own for name, own in given}
            return items[0]
        node = named(items, names)
        if word != "list":
            node.value = self._joined(items if word in _AS_GIVEN else [])
        return node

    def _sequence(self, first: str) -> Node:
        kind, last = self._advance()
        if kind != "number":
            raise self._error(last)
        span = float(last) - float(first)
        if not abs(span) < self._numbers:
            raise too_large()
        self._numbers -= (count := int(abs(span)) + 1)
        return Node(float(first) + np.sign(span) * np.arange(count))

    def _arguments(self, depth: int) -> tuple[list[Node], list[str]]:
        items, names = list[Node](), list[str]()
        while not self._takes(")"):
            if items and not self._takes(",") and self._kind != "end":
                raise self._error(self._word)
            (kind, word), name = self._advance(), ""
            if self._takes("="):
                name = _unquoted(word) if kind == "text" else word[:LONGEST_TEXT]
                kind, word = self._advance()
            items.append(self._value(kind, word, depth))
            names.append(name)
        return items, names

    def _joined(self, items: list[Node]) -> object:
        """Numbers among texts become texts, as in R."""
        values = [own.value for own in items if own.value is not None]
        self._numbers -= (count := sum(map(len, values)))
        are_numbers = all(isinstance(own, np.ndarray) for own in values)
        if self._numbers < 0 or (not are_numbers and count > self._objects):
            raise too_large()
        if are_numbers:
            return np.concatenate(values) if values else None
        if any(isinstance(own, list) for own in values):
            raise self._error("c(list())")
        self._objects -= count
        return tuple(
            own if isinstance(own, str) else "" if np.isnan(own) else f"{own:.15g}"
            for part in values
            for own in part
        )


def _unquoted(word: str) -> str:
    return re.sub(r"""\\(["'\\])""", r"\1", word[1:-1][:LONGEST_TEXT])
