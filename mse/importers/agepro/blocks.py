"""The text of AGEPRO's files: blocks under keywords, and their rows of numbers."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from mse.common.errors import InputError, Place, listed, quoted, suggestion
from mse.common.ranges import LARGEST
from mse.importers.unpacking import beginning, unpacked
from mse.tables.decoding import decode
from operating_models.vectors.packs import Array

_LARGEST_FILE = 30_000_000  # bytes
_HEADING = re.compile(r"\W*AGEPRO\s+VERSION\s+(\d[\d.]*)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_KEYWORDS = (
    *("CASEID", "GENERAL", "BOOTSTRAP", "RETROADJUST", "NATMORT", "BIOLOGICAL", "MATURITY"),
    *("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY"),
    *("DISCARD", "RECRUIT", "HARVEST", "BOUNDS", "REFPOINT", "REBUILD", "PSTAR"),
    *("OPTIONS", "SCALE", "PERC"),
)


class Block:
    """Lines that are read in order. A row must have exactly the values that are expected."""

    def __init__(self, place: Place, lines: Iterable[tuple[int, str]] = ()) -> None:
        self.place, self.lines, self._latest = place, deque(lines), place

    def error(self, message: str) -> InputError:
        """About the line that was last read."""
        return self._latest.error(message)

    def text(self, what: str) -> str:
        if not self.lines:
            raise self.place.error(
                f"it ends before {what}. The file may be cut off, or lack a row."
            )
        number, line = self.lines.popleft()
        self._latest = self.place.then(f"line {number}")
        return line

    def row(self, count: int, what: str, low: float = 0.0, high: float = LARGEST) -> Array:
        words = self.text(what).split()
        for word in words:
            if not _NUMBER.fullmatch(word):
                raise self.error(
                    f"{quoted(word)} is not a number. Give {what}, with a point for decimals and "
                    "spaces between values."
                )
        if len(words) != count:
            raise self.error(f"it has {len(words)} values. Give {count}: {what}.")
        values = np.array(words, float)
        for value in values[(values < low) | (values > high)][:1]:
            span = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise self.error(f"{value:g} is not allowed in {what}. Give {span}.")
        return values

    def rows(self, rows: int, count: int, what: str, high: float = LARGEST) -> Array:
        return np.array([self.row(count, what, high=high) for _ in range(rows)])

    def whole(self, value: float, what: str, low: int, high: int) -> int:
        """A value of the row that was last read."""
        if not (low <= value <= high and value == int(value)):
            raise self.error(f"{what} is {value:g}. Give a whole number from {low} to {high}.")
        return int(value)

    def positive(self, value: float, what: str) -> float:
        if not value > 0:
            raise self.error(f"{what} is {value:g}. Give a number above 0.")
        return float(value)

    def finish(self) -> None:
        if self.lines:
            self.text("")
            raise self.error("this line is one too many. Check the block's counts and flags.")


class Blocks(dict[str, Block]):
    """By keyword."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __missing__(self, keyword: str) -> Block:
        raise InputError(f"{self.path}: it has no [{keyword}]. The file may be cut off.")


def _version(path: Path) -> str | None:
    start = beginning(path, 200).replace(b"\0", b"").decode("ascii", "ignore")
    found = _HEADING.match(start)
    return found and found[1]


def _inputs(path: Path) -> list[Path]:
    """A folder's inputs end in .INP, since AGEPRO's reports start with the same words."""
    try:
        files = sorted(path.glob("*.[iI][nN][pP]")) if path.is_dir() else [path]
    except OSError:
        return []
    return [own for own in files if _version(own)]


def recognises(path: Path) -> bool:
    return bool(_inputs(path))


def lines_of(path: Path, notes: list[str]) -> Iterator[tuple[int, str]]:
    """Those that are not empty, with their numbers."""
    text = decode(unpacked(path, _LARGEST_FILE), str(path))
    if text[-1:].strip():
        notes.append(
            f"{quoted(path.name)} has no last line end, so its last number may be cut off."
        )
    lines = enumerate((own.strip() for own in text.split("\n")), 1)
    return (own for own in lines if own[1])


def read_blocks(path: Path, notes: list[str]) -> Blocks:
    if len(inputs := _inputs(path)) != 1:
        raise InputError(f"{path}: it holds {listed(own.name for own in inputs)}. Name one.")
    blocks, version = Blocks(path := inputs[0]), _version(path) or ""
    if not version.startswith("4."):
        raise InputError(f"{path}: it is of AGEPRO {version}. Save it again in version 4.0.")
    if version != "4.0":
        notes.append(f"The input is of version {version}, and is read as one of version 4.0.")
    current = before = Block(Place(str(path)))
    for number, line in lines_of(path, notes):
        keyword, place = line.strip("[] ").upper(), Place(str(path), f"line {number}")
        is_title = current is blocks.get("CASEID") and not current.lines
        if keyword in _KEYWORDS and (line[0] == "[" or not is_title):
            if keyword in blocks:
                raise place.error(f"[{keyword}] is there twice. Keep one.")
            current = blocks[keyword] = Block(Place(str(path), f"[{keyword}]"))
        elif line[0] == "[" and not is_title:
            mend = suggestion(keyword[:80], _KEYWORDS)
            raise place.error(f"{quoted(line)} is not a keyword of AGEPRO. {mend}")
        else:
            current.lines.append((number, line))
    if len(before.lines) > 1:
        raise InputError(
            f"{path}: line {before.lines[1][0]}: a keyword such as [GENERAL] belongs here. Give "
            "AGEPRO's input file, which ends in .INP."
        )
    return blocks
