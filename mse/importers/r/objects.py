"""R's objects as plain data, and access to their parts that refuses what is not as expected."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.common.errors import InputError, quoted
from operating_models.vectors.packs import Array


@dataclass(slots=True, eq=False)
class Node:
    """`value` is an array of floats, a tuple of texts, a list of nodes, or None.

    R's NA is NaN or an empty text. Code and environments have no value.
    """

    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)


def named(items: list[Node], names: list[str]) -> Node:
    return Node(items, {"names": Node(tuple(names))} if any(names) else {})


_NULL = Node()


class Part:
    """A node, with the way to it as R would write it. One that is absent is false."""

    def __init__(self, node: Node, path: str = "") -> None:
        self._node, self.path = node, path

    def __bool__(self) -> bool:
        return self._node.value is not None and len(self._node.value) > 0

    def __getitem__(self, name: str) -> "Part":
        """An element of a list, or of a vector with names."""
        value, node = self._node.value, _NULL
        if self and name in self.names[: len(value)]:
            at = self.names.index(name)
            node = value[at] if self.is_list else Node(value[at : at + 1])
        return Part(node, f"{self.path}${name}".removeprefix("$"))

    def slot(self, name: str) -> "Part":
        """An attribute. The slots of an S4 object are its attributes."""
        return Part(self._node.attributes.get(name, _NULL), f"{self.path}@{name}")

    def children(self) -> Iterator[tuple[str, "Part"]]:
        """The elements of a list. One without a name goes by its place, from 1."""
        names = self.names
        for at, node in enumerate(self._node.value if self.is_list else ()):
            name = (names[at] if at < len(names) else "") or str(at + 1)
            yield name, Part(node, f"{self.path}${name}".removeprefix("$"))

    @property
    def is_list(self) -> bool:
        return isinstance(self._node.value, list)

    @property
    def names(self) -> tuple[str, ...]:
        return self.slot("names").texts

    @property
    def texts(self) -> tuple[str, ...]:
        return self._node.value if isinstance(self._node.value, tuple) else ()

    @property
    def text(self) -> str:
        """The first, or none."""
        return "".join(self.texts[:1])

    def error(self, fault: str) -> InputError:
        return InputError(f"{quoted(self.path)} {fault}. Save the assessment again, unchanged.")

    def array(self, *shape: int | None) -> Array:
        """In R's order of dimensions, which must be the `shape` if one is given. None is any."""
        if not isinstance(values := self._node.value, np.ndarray) or not values.size:
            raise self.error("is missing, or holds no numbers")
        found = [values.size]
        if dim := self.slot("dim"):
            sizes = dim.array()
            if sizes.ndim > 1 or len(sizes) > 8 or not np.all((sizes >= 1) & (sizes % 1 == 0)):
                raise self.error("has dimensions that are no sizes")
            found = [int(size) for size in sizes]
        if math.prod(found) != values.size:
            raise self.error("has more or fewer values than its dimensions call for")
        if shape and (
            len(shape) != len(found)
            or any(size not in (None, own) for size, own in zip(shape, found, strict=True))
        ):
            wanted = " × ".join(str(size or "n") for size in shape)
            raise self.error(f"has {' × '.join(map(str, found))} values, in place of {wanted}")
        return values.reshape(found, order="F")

    def number(self, default: float | None = None) -> float:
        """The first. The `default` stands in for one that is absent or NA."""
        value = self._node.value
        if isinstance(value, np.ndarray) and value.size and np.isfinite(value[0]):
            return float(value[0])
        if default is None:
            raise self.error("is missing, or is no number")
        return default

    def run(self) -> range:
        """Years or ages, as numbers or as labels. They must rise by one."""
        try:
            values = np.array(self.texts, float) if self.texts else self.array().ravel()
        except ValueError:
            values = np.array([np.nan])
        if not (
            abs(values[0]) < 1e4 and np.array_equal(values, int(values[0]) + np.arange(len(values)))
        ):
            raise self.error("does not hold whole years or ages in order")
        return range(int(values[0]), int(values[0]) + len(values))

    def labels(self, axis: int) -> "Part":
        """The names along one dimension of an array."""
        labels = [own for _, own in self.slot("dimnames").children()]
        if axis >= len(labels):
            raise self.error("has no names for its dimensions")
        return labels[axis]
