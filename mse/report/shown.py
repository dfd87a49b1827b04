"""A table of text, for the terminal or a page, and the formats of its columns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from mse.common.deferred import pd
from mse.common.formats import amount, decimals, percentage
from operating_models.vectors.packs import Array


class Group(NamedTuple):
    """Columns of numbers under one heading."""

    name: str
    columns: range


@dataclass
class Shown:
    """Columns of words on the left, and of formatted numbers on the right."""

    title: str
    words: list[tuple[str, list[str]]]
    numbers: list[tuple[str, list[str]]] = field(default_factory=list)
    by_policy: bool = False  # whether the rows are the policies, in order
    is_whole: bool = False  # whether a page keeps it in one piece, however wide
    groups: list[Group] = field(default_factory=list)  # They run on to the last column.

    @property
    def labelled(self) -> list[tuple[str, list[str]]]:
        """The numbers, with each group's name above its own headings."""
        above = {column: f"{own.name}\n" for own in self.groups for column in own.columns}
        return [(above.get(k, "") + name, cells) for k, (name, cells) in enumerate(self.numbers)]


def shown_frame(frame: pd.DataFrame, title: str = "") -> Shown:
    """A table as it is, with its leading text columns on the left."""
    table = Shown(title, [])
    for name, column in frame.items():
        is_float = pd.api.types.is_float_dtype(column)
        side = (
            table.numbers if table.numbers or pd.api.types.is_numeric_dtype(column) else table.words
        )
        side.append((str(name), [amount(v, 4) if is_float else str(v) for v in column]))
    return table


def percentages(shares: Iterable[float], places: int = 1) -> list[str]:
    return [percentage(share, places) for share in shares]


def amounts(values: Array, largest: float | None = None, digits: int = 3) -> list[str]:
    """All to the decimal places that suit the largest."""
    places = min(decimals(values.max() if largest is None else largest, digits), 12)
    return ["–" if math.isnan(value) else f"{value:,.{places}f}" for value in values]


def signed_percentages(changes: Iterable[float]) -> list[str]:
    texts = ["–" if math.isnan(change) else f"{100 * change:+.1f}" for change in changes]
    return ["0.0" if text[1:] == "0.0" else text.replace("-", "−") for text in texts]
