"""What a heading or a label says of the values that go with it."""

import re

import numpy as np

from mse.tables.column import Column
from mse.tables.grid import header_key

# Columns that a wide table spreads across its headings.
GROUPS = {"stock", "area", "fleet", "age"}
# Columns that say what a row is of.
LABELS = GROUPS | {"year", "year_class", "stratum", "sex", "gear", "season", "vessel", "species"}
LABELS |= {"region", "zone", "port", "country", "quarter", "month", "sector", "name"}

_MEASURES = {"biomass", "ssb", "catch", "catches", "landings", "discards", "effort", "cpue"}
_MEASURES |= {"cv", "se", "sd"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "source", "method"}
_REMARKS |= {"basis", "quality", "description"}

# With the words that spreadsheets write in some other languages.
SUMMARY_WORDS = (
    "totals?|subtotals?|sums?|means?|averages?|avg|median|geomean|totaal|totalt|totale|totaux"
    "|gesamt(?:ergebnis|summe)?|summe|somme|suma|soma|samtals|moyenne|promedio|mittelwert"
)
_BARE = re.compile(rf"(?:(?:grand|sub|overall)[ _-]?)?(?:{SUMMARY_WORDS})[.:]?")
_WITHIN = re.compile(rf"(?<![^\W\d_])(?:{SUMMARY_WORDS})(?![^\W\d_])")
_ALL = re.compile(r"(?:all|both)[ _](?:fleets|areas|stocks|gears|years|ages|strata|countries)")
_INDEX = re.compile(r"|x|x\.\d+|unnamed:_\d+(?:\.\d+)?|\.\.\.\d+|v1|index|level_0|row_?(?:names?)?")


def is_measure(heading: str) -> bool:
    """Whether it names some quantity, and not an area or a stock."""
    return bool(_MEASURES & set(header_key(heading).split("_")))


def is_limit(heading: str) -> bool:
    return bool({"tac", "quota", "abc", "ofl", "acl"} & set(header_key(heading).split("_")))


def is_remark(heading: str) -> bool:
    return bool(_REMARKS & set(header_key(heading).split("_")))


def is_bare_summary(label: str) -> bool:
    """Such as Total or Mean."""
    return bool(_BARE.fullmatch(label.casefold()) or _ALL.fullmatch(label.casefold()))


def is_summary(label: str) -> bool:
    """Such as those, "Total catch", "2001 Total" or "Mean 1991-2010"."""
    is_short = len(label.split()) <= 5
    return is_bare_summary(label) or (is_short and bool(_WITHIN.search(label.casefold())))


def is_row_index(heading: str, column: Column) -> bool:
    """Whether a leading column only numbers the rows, as R and pandas do."""
    key = header_key(heading)
    if key in LABELS or is_measure(heading):
        return False
    if not all(shape.isdigit() or is_summary(shape) for shape in column.shapes):
        return False
    first = np.array([cell for cell in next(column.blocks()) if cell.isdigit()], float)
    if _INDEX.fullmatch(key):  # Rows that were picked or sorted keep their old numbers.
        return 0 < len(np.unique(first)) == len(first)
    return len(first) > 1 and first[0] in (0, 1) and bool((np.diff(first) == 1).all())
