"""Which decimal mark a column has, where some of its values could be read with either."""

from collections.abc import Iterable
from typing import NamedTuple

from mse.tables.column import Column
from mse.tables.numbers import is_ambiguous, readings


class Mark(NamedTuple):
    sign: str
    is_guess: bool = False


def decimal_mark(column: Column, others: Iterable[Column], delimiter: str) -> Mark | None:
    """By its own values, or else by those of the others, or else by the kind of file."""
    shown = _shown(column) or {mark for other in others for mark in _shown(other)}
    if shown:
        return Mark(shown.pop()) if len(shown) == 1 else None
    if delimiter == ";" or any("," in shape for shape in column.shapes if is_ambiguous(shape)):
        return None
    if delimiter == ",":
        return Mark(".")
    # Much of Europe saves 950 and 1234 as 950 and 1.234, with tabs or with no delimiter.
    has_small = any(shape.isdigit() and shape != "0" for shape in column.shapes)
    return None if has_small else Mark(".", is_guess=True)


def _shown(column: Column) -> set[str]:
    """The marks that some cell cannot be read without."""
    found = (readings(shape) for shape in column.shapes if "." in shape or "," in shape)
    return {next(iter(marks)) for marks in found if len(marks) == 1}
