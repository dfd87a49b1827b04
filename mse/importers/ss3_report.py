"""The sections and tables of Stock Synthesis's Report.sso, versions 3.24 and 3.30."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted
from mse.tables import decode, read_bytes
from operating_models.vectors.packs import Array

# The versions' names for the same columns.
_COLUMNS = {"gender": "sex", "year": "yr", "int_age": "age", "beg/mid": "when"}
_MOST_NOTES = 300  # lines between a section's name and its table


def _is_heading(line: list[str]) -> bool:
    return len(line) > 1 and line[1].startswith("report:")


class Report:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        text = decode(read_bytes(path), self.name).rstrip()
        self._lines = [line.split() for line in text.split("\n")]
        self._widths: dict[int, int] = {}  # the words that each line of a table should have
        found = re.search(
            r"V(\d\.\d\d)", " ".join(word for line in self._lines[:5] for word in line)
        )
        if not found:
            raise self.error("this is not a Report.sso of Stock Synthesis. Name that file.")
        if found[1] not in ("3.24", "3.30"):
            raise self.error(f"it is from version {found[1]}. Run the model again in 3.24 or 3.30.")

    def error(self, message: str, line: int | None = None) -> InputError:
        return Place(self.name, "" if line is None else f"line {line + 1}").error(message)

    def damaged(self, fault: str, line: int | None = None) -> InputError:
        return self.error(
            f"{fault}. It may be cut short or damaged. Copy the file again, or run the model "
            "again.",
            line,
        )

    def _start(self, section: str) -> int | None:
        pattern = re.compile(rf"{re.escape(section)}(_with.*|\((?i:begin)\).*)?")
        return next(
            (n for n, line in enumerate(self._lines) if line and pattern.fullmatch(line[0])), None
        )

    def section(self, name: str, lines: int) -> list[list[str]]:
        """Its first lines, the one that names it included."""
        start = self._start(name)
        if start is None:
            raise self.error(
                f"it has no section {name}. It may be cut short, or have been written with less "
                "than full detail. Run the model again with detailed output on in starter.ss."
            )
        return self._lines[start : start + lines]

    def setting(self, *labels: str) -> list[str]:
        """What follows the first line that starts with one of these, in any case, if any."""
        for label in labels:
            wanted = label.lower().split()
            for line in self._lines:
                if line and [word.lower().rstrip(":") for word in line[: len(wanted)]] == wanted:
                    return line[len(wanted) :]
        return []

    def value(self, *labels: str) -> float | None:
        found = self.setting(*labels)
        return self.number(found[0], labels[0]) if found else None

    def number(self, text: str, what: str, line: int | None = None) -> float:
        try:
            if abs(number := float(text)) < 1e100 and "_" not in text:
                return number
        except ValueError:
            pass
        raise self.error(
            f"{what} is {quoted(text)}, not a number. Check that the model ran to its end.", line
        )

    def table(self, section: str, *columns: str, optional: bool = False) -> pd.DataFrame:
        """The rows under the first header that has these columns, as text, indexed by line."""
        if optional and self._start(section) is None:
            return pd.DataFrame(columns=columns)
        for offset, line in enumerate(self.section(section, _MOST_NOTES)):
            if offset and _is_heading(line) and line[0] != section:
                break  # The next section has begun.
            header = [_COLUMNS.get(word.lower(), word.lower()) for word in line]
            if set(columns) <= set(header):
                first, rows = (self._start(section) or 0) + offset + 1, {}
                for number, row in enumerate(self._lines[first:], first):
                    if not row or _is_heading(row):
                        break
                    if not row[0].startswith("#"):
                        rows[number] = (row + [""] * len(header))[: len(header)]
                else:
                    raise self.error(
                        f"it ends inside {section}, so it is cut short. Copy the file again, or "
                        "run the model again.",
                        len(self._lines) - 1,
                    )
                # Some versions add columns without names, but not to a table by age.
                usual = Counter(len(self._lines[number]) for number in rows).most_common(1)
                width = usual[0][0] if usual and "0" not in header else len(header)
                if width != len(header) and section == "TIME_SERIES":
                    raise self.damaged(
                        f"{section} has {len(header)} columns, and its rows {width}", first - 1
                    )
                self._widths |= dict.fromkeys(rows, width)
                frame = pd.DataFrame(rows.values(), index=list(rows), columns=header)
                return frame.loc[:, ~frame.columns.duplicated()]
        if optional:
            return pd.DataFrame(columns=columns)
        raise self.damaged(
            f"its section {section} has no table with {', '.join(columns)}", self._start(section)
        )

    def numbers(self, rows: pd.DataFrame, columns: list[str], what: str) -> Array:
        """By row and column. None is negative."""
        if rows.empty or not columns or not set(columns) <= set(rows):
            raise self.damaged(f"it has no {what}")
        for line in rows.index:
            if (count := len(self._lines[line])) != self._widths[line]:
                raise self.damaged(
                    f"this row of {what} has {count} entries, not {self._widths[line]}", line
                )
        values = np.array(
            [
                [self.number(text, what, line) for text in row]
                for line, *row in rows[columns].itertuples()
            ]
        )
        for row, _ in np.argwhere(values < 0):
            raise self.error(f"{what} has a negative value. Check the model.", rows.index[row])
        return values
