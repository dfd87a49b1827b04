"""Names of stocks, fleets and areas, which match however they were typed."""

import re
import unicodedata
from collections.abc import Sequence

# What R, pandas and spreadsheets write where there is no value.
NO_VALUE = re.compile(r"NA|(?i:nan|n/a|#n/a|null)|#[A-Z/0]+[!?]")
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u3000", " ") | {chr(0xFF10 + n): str(n) for n in range(10)}
)


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_PLAIN)


def printable(text: str, most: int) -> str:
    """Its first `most` characters as one line, with single spaces."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:most]).split())


def name_key(text: str) -> str:
    """Pandas writes the area 60 as 60.0 once its column has a gap."""
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return key[:-2] if key.endswith(".0") and key[:-2].isdigit() else key


def matched(name: str, known: Sequence[str]) -> str:
    """The known name that this one stands for, or else itself."""
    alike = [own for own in known if name_key(own) == name_key(name)]
    return alike[0] if len(alike) == 1 else name


class Spellings:
    """Each name keeps the spelling in which it was first met, in whichever table."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def of(self, name: str) -> str:
        return self._first.setdefault(name_key(name), plain(name))
