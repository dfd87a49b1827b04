"""A small writer of R's serialisation format and of its source, for files that tests make up.

A dict is a list with names, a list is one without, and a tuple or a str is a vector of texts.
"""

import struct
from typing import Any, NamedTuple

import numpy as np


class With(NamedTuple):
    """A value with attributes. With the value S4, they are an object's slots."""

    value: Any
    attributes: dict


class Words(NamedTuple):
    """Written as they stand: integers as such, and anything else as an object."""

    parts: list


class Symbol(NamedTuple):
    name: str


class Pairs(NamedTuple):
    by_name: dict


S4 = object()
NULL = 254


def matrix(values, *labels):
    names = {"dimnames": [tuple(map(str, own)) for own in labels]} if labels else {}
    return With(np.asarray(values, float), names)


def by_name(values):
    """A vector of numbers with names, from pairs of the two."""
    names, numbers = zip(*values, strict=True)
    return With(np.array(numbers, float), {"names": names})


def _plain(value):
    """The value as a flat vector or a list, and its attributes."""
    value, attributes = value if isinstance(value, With) else (value, {})
    if isinstance(value, dict):
        return list(value.values()), {"names": tuple(value)} | attributes
    if isinstance(value, str):
        return (value,), attributes
    if isinstance(value, np.ndarray | np.number | int | float | range):
        value = np.asarray(value)
        attributes = ({"dim": np.array(value.shape)} if value.ndim > 1 else {}) | attributes
        return value.ravel(order="F"), attributes
    return value, attributes


class _Writer:
    def __init__(self, form):
        self.form, self.out, self.symbols = form, [], {}

    def numbers(self, values, code):
        if self.form == "A":
            self.out += [b"NA\n" if own != own else b"%.17g\n" % own for own in values]
        else:
            order = ">" if self.form == "X" else "<"
            self.out.append(struct.pack(f"{order}{len(values)}{code}", *values))

    def integers(self, *values):
        self.numbers(values, "i")

    def string(self, content):
        self.integers(len(content))
        escaped = b"".join(
            b"%c" % c if 32 < c < 127 and c != 92 else b"\\%03o" % c for c in content
        )
        self.out.append(escaped + b"\n" if self.form == "A" else content)

    def text(self, text):
        """Bytes stand for text in Latin-1."""
        self.integers(9 | (4 if isinstance(text, bytes) else 8) << 12)
        self.string(text if isinstance(text, bytes) else text.encode())

    def item(self, value):
        if value is None:
            self.integers(NULL)
        elif isinstance(value, Words):
            for part in value.parts:
                self.integers(part) if isinstance(part, int) else self.item(part)
        elif isinstance(value, Symbol) and value in self.symbols:
            self.integers(255 | self.symbols[value] << 8)
        elif isinstance(value, Symbol):
            self.symbols[value] = len(self.symbols) + 1
            self.integers(1)
            self.text(value.name)
        elif value is ENVIRONMENT:  # It takes a place among the references, and refers to itself.
            number = self.symbols[len(self.symbols)] = len(self.symbols) + 1
            itself = Words([255 | number << 8])
            self.item(Words([4, 0, 253, Pairs({"self": itself, "x": np.ones(3)}), None, None]))
        elif isinstance(value, Pairs):
            for name, own in value.by_name.items():
                self.integers(2 | 1 << 10)
                self.item(Symbol(name))
                self.item(own)
            self.integers(NULL)
        else:
            self.vector(*_plain(value))

    def vector(self, value, attributes):
        flag = 1 << 9 if attributes else 0
        if value is S4:
            self.integers(25 | flag)
        elif isinstance(value, np.ndarray):
            is_whole = value.dtype.kind in "ib"
            self.integers((13 if is_whole else 14) | flag, len(value))
            self.numbers(value.tolist(), "i" if is_whole else "d")
        else:
            self.integers((16 if isinstance(value, tuple) else 19) | flag, len(value))
            for own in value:
                self.text(own) if isinstance(value, tuple) else self.item(own)
        if attributes:
            self.item(Pairs(attributes))


ENVIRONMENT = object()

# A compiled function. Its constants are a call that is shared, that call again, a number, and the
# byte code of a promise.
_CALL = [244, 0, 6, None, 0, Symbol("system"), 2, None, 0, "echo never", 0, None]
_CODE = [21, 2, np.arange(4), 4, *_CALL, 243, 0, 14, np.ones(1), 21, np.arange(2), 0]
FUNCTION = Words([3 | 1 << 10, ENVIRONMENT, Pairs({"x": Words([251])}), Words(_CODE)])


def compact(kind, state, attributes=None):
    """An object in one of R's alternative representations."""
    about = Words([2, Symbol(kind), 2, Symbol("base"), 2, np.array([13]), None])
    return Words([238, about, state, attributes and Pairs(attributes)])


def rds(value, form="X", version=3):
    writer = _Writer(form)
    writer.integers(version, 0x40300, 0x30500)
    if version == 3:
        writer.string(b"UTF-8")
    writer.item(value)
    return f"{form}\n".encode() + b"".join(writer.out)


def rdata(objects, form="X", version=3):
    return f"RD{form}{version}\n".encode() + rds(Pairs(objects), form, version)


def dput(value):
    """With the names of attributes that ADMB2R writes."""
    value, attributes = _plain(value)
    if isinstance(value, np.ndarray):
        text = "c(" + ", ".join("NA" if own != own else f"{own:.12e}" for own in value) + ")"
    elif isinstance(value, tuple):
        text = "c(" + ", ".join(f'"{own}"' for own in value) + ")"
    else:
        text = "list(\n" + ",\n".join(map(dput, value)) + ")"
    extra = "".join(f", .{name.title()} = {dput(own)}" for name, own in attributes.items())
    return f"structure({text}{extra})" if extra else text


def damaged(content, chance):
    """With a few bytes changed, dropped or repeated, or with a telling number written over them."""
    content = bytearray(content)
    telling = [struct.pack(">i", own) for own in (0, 1, -1, 2**31 - 1, 19, 21, 238, 254, 511)]
    telling += [struct.pack(">d", own) for own in (0, -1, 1e300, np.nan, np.inf)] + [b"9", b"-"]
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, kind = chance.randrange(len(content)), chance.random()
        if kind < 0.4:
            content[at] = chance.randrange(256)
        elif kind < 0.8:
            new = chance.choice(telling)
            content[at : at + len(new)] = new
        else:
            content[at : at + 8] = content[at : at + 8] * chance.choice([0, 2])
    return bytes(content)
