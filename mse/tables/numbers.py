"""Numbers as people write them: with either decimal mark, and with thousands set apart."""

import re
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "--", ".", "–", "—"}
)

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands}{_SPACES}])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+\-−]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEANING = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}


def readings(text: str) -> dict[str, float]:
    """The value of a cell under each decimal mark with which it is a number."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_PATTERNS, float(text))
    return {
        mark: float(text.translate(_CLEANING[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks: set[str] = set()
    for cell in set(cells):
        if len(found := readings(cell)) == 1:
            marks.update(found)
    return marks
