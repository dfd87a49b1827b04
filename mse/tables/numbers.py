"""Numbers as people write them: with either decimal mark, and with thousands set apart."""

import re

from mse.tables.column import Column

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
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_TWO_WAYS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}(?:[eE][+-]?\d+)?", re.ASCII)


def readings(text: str) -> dict[str, float]:
    """The value of a cell under each decimal mark with which it is a number."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_PATTERNS, float(text))
    return {
        mark: float(text.translate(_CLEANING[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_plain(text: str) -> bool:
    """Whether it is a number as Python writes one."""
    return _PLAIN.fullmatch(text) is not None


def is_ambiguous(text: str) -> bool:
    """Whether its value depends on the decimal mark, as that of 1,234 does."""
    return _TWO_WAYS.fullmatch(text) is not None


def holds_numbers(column: Column) -> bool:
    """Whether most of its first values are numbers."""
    given = [cell for cell in next(column.blocks(), [])[:500] if not is_missing(cell)]
    if not given and not column.is_empty:
        given = [shape for shape in column.shapes if not is_missing(shape)]
    return 2 * sum(bool(readings(cell.removesuffix("%").strip())) for cell in given) > len(given)
