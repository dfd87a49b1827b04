"""Reading files in the Lowestoft format of ICES."""

import re
from collections import deque
from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted
from mse.common.ranges import LARGEST
from mse.importers.by_age.tables import Survey
from mse.importers.unpacking import unpacked
from mse.tables import decode
from mse.tables.numbers import MISSING

_LARGEST_FILE = 5_000_000
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def _text(path: Path) -> str:
    return decode(unpacked(path, _LARGEST_FILE, "Check that it is the right file."), str(path))


class _Lines:
    """A file's lines after its title, without comments or empty lines."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        lines = enumerate(_text(path).split("\n"), 1)
        self.left = deque(
            (n, text)
            for n, line in lines
            if (text := line.partition("#")[0].strip().strip(" \t,;"))
        )
        if self.left and (self.left[0][0] == 1 or not self.left[0][1][0].isdecimal()):
            del self.left[0]  # The title, which may be empty or stand below empty lines.
        self._line = 1
        words = (word for _, text in self.left for word in re.split(r"[\s;]+", text))
        self._has_decimal_commas = any(
            re.fullmatch(r"-?\d+,\d+", word) and not _THOUSANDS.fullmatch(word) for word in words
        )

    def error(self, message: str) -> InputError:
        return Place(self.name, f"line {self._line}").error(message)

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends before {what}. It may be cut short: copy it again.")
        self._line, text = self.left.popleft()
        return text

    def numbers(self, what: str) -> list[float]:
        """Commas are decimal marks if something else parts the values, and else they part them."""
        text = self.text(what)
        is_decimal = (
            "." not in text
            and re.search(r"\d\s*;|\d\s+[-\d]", text)
            and not re.search(r",\s|\s,", text)
        )
        if "." in text and re.search(r"\d,\d{3}", text) and re.search(r"\d\s+\d", text):
            raise self.error(
                "commas and spaces both stand between digits. Remove any thousands separators."
            )
        if is_decimal and "," in text and not self._has_decimal_commas:
            raise self.error(
                "the commas could mark decimals or thousands. Use a point for decimals, and no "
                "thousands separators."
            )
        words = (
            re.split(r"[\s;]+", text.replace(",", "."))
            if is_decimal
            else re.split(r"\s*[,;]\s*|\s+", text)
        )
        values = []
        for word in words:
            try:
                if "_" in word:  # which Python would pass over
                    raise ValueError
                values.append(np.nan if word.casefold() in MISSING else float(word))
            except ValueError:  # The rest of a line may be a remark, if it has no more numbers.
                if not values or re.fullmatch(r".*\d.*", word):
                    raise self.error(
                        f"{quoted(word)} is not a number, in {what}. Give one."
                    ) from None
                break
        return values

    def span(self, what: str, most: int) -> range:
        ends = self.numbers(what)[:2]
        if (
            len(ends) < 2
            or not all(end % 1 == 0 for end in ends)
            or not 0 <= ends[1] - ends[0] < most
            or abs(ends[0]) > 1e4
        ):
            raise self.error(f"this should be {what}. Give two whole numbers, the lower first.")
        return range(int(ends[0]), int(ends[1]) + 1)

    def rows(self, years: range, count: int, width: int) -> np.ndarray:
        """A row may run on over several lines. A negative value is missing."""
        rows = []
        for year in years[:count]:
            row = self.numbers(f"the values of {year}")
            start, first = self._line, len(row)
            while len(row) < width and self.left:
                row += self.numbers(f"the values of {year}")
            if len(row) == width + 1 and row[0] == year:
                row = row[1:]
            if len(row) != width:
                raise Place(self.name, f"line {start}").error(
                    f"the row of {year} has {first} values, and the header calls for {width}. "
                    "Make them agree."
                )
            if (np.abs(row) > LARGEST).any():
                raise self.error(f"a value of {year} is over {LARGEST:g}. Give a smaller one.")
            rows.append(row)
        return np.where(np.array(rows) >= 0, rows, np.nan)


def read_table(path: Path) -> pd.DataFrame:
    """By year and age, from any layout: 1 in full, 2 one row, 3 one value, or 5 one column."""
    lines = _Lines(path)
    lines.text("the sex and the kind of data")
    years = lines.span("the first and last year", 500)
    ages = lines.span("the first and last age", 200)
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if (layout := lines.numbers("the layout")[0]) not in shapes:
        raise lines.error(f"the layout is {layout:g}. Give 1, 2, 3 or 5.")
    if layout == 5 and lines.left and len(lines.left[0][1].split()) == len(years):
        values = lines.rows(years, 1, len(years)).T  # The column is written along one line.
    else:
        values = lines.rows(years, *shapes[int(layout)])
    if lines.left and re.match(r"[-\d.]|(?i:nan?)\b", lines.text("")):
        raise lines.error("there are more rows than the header calls for. Make them agree.")
    return pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))), years, ages)


def open_end(path: Path) -> str | None:
    """The last value, if the file stops at it. Nothing else shows that a number is cut off."""
    text = _text(path).rpartition("\n")[2]
    last = re.split(r"[\s;]", text)[-1]
    return last if "#" not in text and re.search(r"[-\d.,]$", last) else None


def read_surveys(path: Path) -> list[Survey]:
    """Each survey's catch over its effort, by year and age."""
    lines, surveys = _Lines(path), []
    count = lines.numbers("the number of surveys")[0] - 100
    while lines.left:
        name, years = lines.text(""), lines.span("a survey's first and last year", 500)
        timing = lines.numbers("a survey's timing")[2:4]
        if len(timing) < 2 or not 0 <= timing[0] <= timing[1] <= 1:
            raise lines.error(
                "this should be the survey's timing. Give two codes, and then when it starts and "
                "ends, from 0 to 1."
            )
        ages = lines.span("a survey's first and last age", 200)
        values = lines.rows(years, len(years), len(ages) + 1)
        per_effort = values[:, 1:] / np.where(values[:, :1] > 0, values[:, :1], np.nan)
        surveys.append(Survey(name, sum(timing) / 2, pd.DataFrame(per_effort, years, ages)))
    if len(surveys) < count < 50:  # Some files do not keep the count.
        raise lines.error(
            f"the header calls for {count:.0f} surveys, and there are {len(surveys)}. It may be "
            "cut short: copy it again."
        )
    return surveys
