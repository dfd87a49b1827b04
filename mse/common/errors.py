"""Errors in what the user gave, and the phrases that they share."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

Found = TypeVar("Found")


class InputError(Exception):
    """Bad input. The message names the file, the place and the mend."""


class FigureWarning(UserWarning):
    """A figure is poorer on this machine than it should be. The results are not affected."""


@dataclass(frozen=True)
class Place:
    """Where a setting stands: a file, and the way to it inside."""

    file: str
    inside: str = ""

    def then(self, step: str) -> "Place":
        return Place(self.file, f"{self.inside} {step}".strip())

    def error(self, message: str) -> InputError:
        return InputError(": ".join(part for part in (self.file, self.inside, message) if part))


def quoted(text: object) -> str:
    """A user's text for a message: in quotes, not too long, with nothing a terminal would obey."""
    if not (shown := str(text)).isprintable():
        shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown)
    return f'"{shown if len(shown) <= 80 else shown[:77] + "..."}"'


def listed(names: Iterable[object]) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown if len(shown) <= 30 else [*shown[:30], "..."]) or "none"


def table_named(tables: Mapping[str, Found], name: str) -> Found:
    if name not in tables:
        raise InputError(f"There is no table {quoted(name)}. {suggestion(name, tables)}")
    return tables[name]


def suggestion(given: object, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or all of them."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(str(given).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {quoted(by_lower[nearest[0]])}?"
    return f"Use one of: {listed(by_lower.values())}."
