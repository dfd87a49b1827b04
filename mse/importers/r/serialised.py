"""R's serialisation format, versions 2 and 3, as save() and saveRDS() write it.

The bytes are not trusted. Functions, environments and byte code are walked over and dropped, so
what is left is a tree of plain data in which nothing is shared. Every step counts against a bound.
"""

import re

import numpy as np

from mse.common.errors import InputError
from mse.importers.r.objects import Node, named
from mse.importers.r.streams import Binary, Text, damaged

START = re.compile(rb"(RD[XAB][23]\r?\n)?([XB]\n(?=\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n(?=[23]\r?\n))")

MOST_OBJECTS = 3_000_000  # which bounds the time too
MOST_NUMBERS = 100_000_000
DEEPEST = 200
LONGEST_TEXT = 500  # Only names and labels are needed, and one may be referred to many times.

_SYMBOL, _PAIRS, _ENVIRONMENT, _CHARACTERS, _REALS, _COMPLEX, _TEXTS = 1, 2, 4, 9, 14, 15, 16
_BYTE_CODE, _POINTER, _WEAK, _RAW, _S4, _COMPACT, _REFERENCE = 21, 22, 23, 24, 25, 238, 255
_CELLS = (_PAIRS, 3, 5, 6, 17)  # Closures, promises, calls and dots are laid out as pairs are.
_PRIMITIVES, _WHOLE, _LISTS = (7, 8), (10, 13), (19, 20)
_BY_NAME = (247, 248, 249)  # environments that are stored as their names
_EMPTY = (241, 242, 250, 251, 252, 253, 254)  # NULL, and R's own environments and markers
_SHARED, _SHARED_AGAIN, _WITH_ATTRIBUTES = 244, 243, (239, 240)  # the cells within byte code
_CODE_CELLS = (_PAIRS, 6, _SHARED, *_WITH_ATTRIBUTES)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14


def too_large() -> InputError:
    return InputError("it holds more than mse imports. Save the assessment alone, in a new file.")


def too_deep() -> InputError:
    return InputError(
        f"its objects are nested over {DEEPEST} deep. Save the assessment alone, in a new file."
    )


def unserialised(content: bytes) -> Node:
    """A workspace is a list of its objects by name."""
    if not (start := START.match(content)):
        raise damaged()
    form, at = start[2][:1], start.end()
    stream = Text(content, at) if form == b"A" else Binary(content, at, "<>"[content[at] == 0])
    return _Reader(stream).whole()


class _Reader:
    def __init__(self, stream: Binary | Text) -> None:
        self._stream, self._known = stream, list[Node]()
        self._objects, self._numbers = MOST_OBJECTS, MOST_NUMBERS

    def whole(self) -> Node:
        version, _, _ = (self._stream.integer() for _ in range(3))
        if version == 3:
            self._stream.string(self._length())  # the name of the writer's own encoding
        return self._item(0)

    def _spend(self, objects: int, numbers: int = 0) -> None:
        self._objects -= objects
        self._numbers -= numbers
        if self._objects < 0 or self._numbers < 0:
            raise too_large()

    def _step(self, depth: int) -> None:
        if depth > DEEPEST:
            raise too_deep()
        self._spend(1)

    def _length(self) -> int:
        if (length := self._stream.integer()) == -1:  # R then gives one of over 2^31.
            raise too_large()
        if length < 0:
            raise damaged()
        return length

    def _item(self, depth: int, flags: int | None = None) -> Node:
        self._step(depth)
        flags = self._stream.integer() if flags is None else flags
        kind, depth = flags & 255, depth + 1
        if kind in _EMPTY:
            return Node()
        if kind == _REFERENCE:
            if not 1 <= (number := flags >> 8 or self._stream.integer()) <= len(self._known):
                raise damaged()
            return self._known[number - 1]
        if kind in _CELLS:
            return self._cells(flags, depth)
        if kind == _COMPACT:
            return self._compact(depth)
        if kind in (_SYMBOL, _ENVIRONMENT, *_BY_NAME):
            return self._remembered(kind, depth)
        value = self._value(kind, flags, depth)
        return Node(value, self._attributes(depth) if flags & _HAS_ATTRIBUTES else {})

    def _value(self, kind: int, flags: int, depth: int) -> object:
        stream = self._stream
        if kind == _CHARACTERS:
            return (self._text(flags),)
        if kind == _TEXTS:
            return tuple([_name(self._item(depth)) for _ in range(self._length())])
        if kind in _LISTS:
            return [self._item(depth) for _ in range(self._length())]
        if kind in (*_WHOLE, _REALS, _COMPLEX):
            count = self._length() * (2 if kind == _COMPLEX else 1)
            self._spend(stream.cost * count, count)
            values = stream.integers(count) if kind in _WHOLE else stream.reals(count)
            return None if kind == _COMPLEX else values
        if kind == _RAW:
            self._spend(stream.cost * (count := self._length()))
            stream.skip_raw(count)
        elif kind in _PRIMITIVES:
            stream.string(self._length())
        elif kind == _BYTE_CODE:
            stream.integer()  # how many of its cells are shared
            self._skip_byte_code(depth)
        elif kind in (_POINTER, _WEAK):
            self._known.append(Node())
            for _ in range(2 * (kind == _POINTER)):
                self._item(depth)
        elif kind != _S4:
            raise damaged()
        return None

    def _text(self, flags: int) -> str:
        """Text in a native encoding that is not UTF-8 is taken to be Windows's western one."""
        if (size := self._stream.integer()) == -1:
            return ""
        self._spend(self._stream.cost * max(size, 0) // 4)
        content = self._stream.string(size)
        if not flags & _IS_LATIN_1:
            try:
                return content.decode()[:LONGEST_TEXT]
            except UnicodeDecodeError:
                pass
        return content[:LONGEST_TEXT].decode("cp1252", "replace")

    def _remembered(self, kind: int, depth: int) -> Node:
        """These are written once, and by their number from then on."""
        if kind == _SYMBOL:
            self._known.append(node := Node((_name(self._item(depth)),)))
            return node
        self._stream.integer()  # whether it is locked, or a 0 before its names
        if kind == _ENVIRONMENT:  # Its contents may refer to it.
            self._known.append(Node())
        for _ in range(4 if kind == _ENVIRONMENT else self._length()):
            self._item(depth)
        if kind != _ENVIRONMENT:
            self._known.append(Node())
        return Node()

    def _cells(self, flags: int, depth: int) -> Node:
        """A chain of pairs is read in a loop, since it may be long. One of code has no value."""
        is_data, items, names = flags & 255 == _PAIRS, [], []
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self._item(depth)
            names.append(_name(self._item(depth)) if flags & _HAS_TAG else "")
            items.append(self._item(depth))
            flags = self._stream.integer()
        self._item(depth, flags)
        return named(items, names) if is_data else Node()

    def _attributes(self, depth: int) -> dict[str, Node]:
        pairs = self._item(depth)
        names = pairs.attributes.get("names", Node()).value
        if not (isinstance(pairs.value, list) and isinstance(names, tuple)):
            return {}
        return dict(zip(names, pairs.value, strict=False))

    def _compact(self, depth: int) -> Node:
        """ALTREP: a sequence by its ends, a wrapped vector, or numbers that stand for texts."""
        about, state = self._item(depth).value, self._item(depth).value
        kind = _name(about[0]) if isinstance(about, list) and about else ""
        inner = state[0].value if isinstance(state, list) and state else None
        value: object = None  # Another package's class cannot be expanded without its code.
        if kind in ("compact_intseq", "compact_realseq"):
            if not (isinstance(state, np.ndarray) and len(state) == 3):
                raise damaged()
            if not (np.all(np.abs(state) < 2**53) and state[0] >= 0):
                raise damaged()
            self._spend(0, int(state[0]))
            value = state[1] + state[2] * np.arange(int(state[0]))
        elif kind.startswith("wrap_"):
            value = inner
        elif kind == "deferred_string" and isinstance(inner, np.ndarray):
            self._spend(len(inner))
            value = tuple("" if np.isnan(own) else f"{own:.15g}" for own in inner.tolist())
        return Node(value, self._attributes(depth))

    def _skip_byte_code(self, depth: int) -> None:
        self._step(depth)
        self._item(depth + 1)  # the instructions, which its constants follow
        for _ in range(self._length()):
            if (kind := self._stream.integer()) == _BYTE_CODE:
                self._skip_byte_code(depth + 1)
            else:
                self._skip_constant(kind, depth + 1)

    def _skip_constant(self, kind: int, depth: int) -> None:
        """Within byte code, calls have a layout of their own, so that they can share cells."""
        while kind in _CODE_CELLS:
            self._step(depth)
            if kind == _SHARED:
                _, kind = self._stream.integer(), self._stream.integer()
            if kind in _WITH_ATTRIBUTES:
                self._item(depth + 1)
            self._item(depth + 1)  # its tag
            self._skip_constant(self._stream.integer(), depth + 1)
            kind = self._stream.integer()
        if kind == _SHARED_AGAIN:
            self._step(depth)
            self._stream.integer()
        else:
            self._item(depth + 1)


def _name(node: Node) -> str:
    return node.value[0] if isinstance(node.value, tuple) and node.value else ""
