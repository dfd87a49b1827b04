"""The sections and tables of a Report.sso, as text and as arrays."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.importers.unpacking import unpacked
from mse.tables import decode
from operating_models.vectors.packs import Array

LARGEST = 300_000_000  # bytes, once unpacked
VERSION = re.compile(r"^(?:#|SS-)V(\d\.\d\d)", re.MULTILINE)

# The versions' names for the same columns.
_COLUMNS = {"gender": "sex", "year": "yr", "beg/mid": "when", "submorph": "platoon"}
_COLUMNS |= {"gpattern": "gp", "g_pattern": "gp", "bio_pattern": "gp", "birthseason": "birthseas"}
_MOST_NOTES = 60  # lines between a section's name and its table
_MOST_LINES = 5_000_000
_NAMED = re.compile(r"\s*(?:report:\d+\s*)?([A-Za-z][^\s:]*)")


class Report:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        text = decode(unpacked(path, LARGEST), self.name)
        if not (found := VERSION.search(text[:2000])):
            raise self.error("this is not a Report.sso of Stock Synthesis. Name that file.")
        if not "3.20" <= found[1] <= "3.30":
            raise self.error(f"it is from version {found[1]}. Run the model again in 3.2x or 3.30.")
        if text.count("\n") + text.count("\r") > 2 * _MOST_LINES:
            raise self.damaged(f"it has over {_MOST_LINES:,} lines")
        self._lines = text.splitlines()
        self._starts: dict[str, list[int]] = {}  # the lines that start with each word
        for number, line in enumerate(self._lines):
            if named := _NAMED.match(line):
                self._starts.setdefault(named[1].lower(), []).append(number)
        self._refuse_if_cut(text)

    def _refuse_if_cut(self, text: str) -> None:
        """A lost end would otherwise pass for a report with less detail."""
        *_, before, last = ["", *self._lines[-2:]]
        is_row = last.lstrip()[:1].isdecimal()
        if text[-1] not in "\r\n" and is_row and len(last.split()) < len(before.split()):
            raise self.damaged("it ends inside a line", len(self._lines) - 1)
        if self.is_listed("SPR/YPR_Profile") and self.value("Dead_Catch_MSY"):
            self.table("SPR/YPR_Profile", "fmult", ragged=True)

    def is_listed(self, section: str) -> bool:
        """Whether the list of contents promises it. Older versions promise nothing."""
        return any(self._lines[n].split()[1:2] == [section] for n in self._starts.get("y", ()))

    def error(self, message: str, line: int | None = None) -> InputError:
        return Place(self.name, "" if line is None else f"line {line + 1}").error(message)

    def damaged(self, fault: str, line: int | None = None) -> InputError:
        mend = "It may be cut off or damaged. Copy the file again, or run the model again."
        return self.error(f"{fault}. {mend}", line)

    def after(self, label: str, lines: int = 1) -> list[str]:
        """The words that follow the first line's label, in any case, over some lines."""
        for start in self._starts.get(label.lower(), ()):
            text = " ".join(self._lines[start : start + lines])
            return text[text.lower().index(label.lower()) + len(label) :].lstrip(":").split()
        return []

    def lines_with(self, pattern: str, first: int = 1500) -> Iterator[re.Match[str]]:
        """The matches among the first lines, which hold the model's definitions."""
        return filter(None, map(re.compile(pattern).search, self._lines[:first]))

    def value(self, *labels: str) -> float | None:
        """The number after the first of these labels that is there."""
        for label in labels:
            if words := self.after(label):
                return self.number(words[0], label, self._starts[label.lower()][0])
        return None

    def number(self, text: str, what: str, line: int | None = None) -> float:
        try:
            if abs(number := float(text)) < 1e100 and "_" not in text:
                return number
        except ValueError:
            pass
        raise self.error(
            f"{what} is {quoted(text)}, not a number. Check that the model ran to its end.", line
        )

    def table(self, section: str, *columns: str, ragged: bool = False) -> "Table":
        if (table := self.find(section, *columns, ragged=ragged)) is not None:
            return table
        if starts := self._sections(section):
            raise self.damaged(f"{section} has no table with {', '.join(columns)}", starts[0])
        raise self.error(
            f"it has no section {section}. It may be cut off, or have been written with too little "
            "detail. Copy it again, or run the model again with detailed output on in starter.ss."
        )

    def _sections(self, section: str) -> list[int]:
        return self._starts.get(section.lower(), [])[:20]

    def find(self, section: str, *columns: str, ragged: bool = False) -> "Table | None":
        """The rows under the first header with these columns. `ragged` rows may be of any width."""
        for start in self._sections(section):
            for number in range(start + 1, min(start + _MOST_NOTES, len(self._lines))):
                if "report:" in (line := self._lines[number]) and section not in line:
                    break
                header = [_COLUMNS.get(word, word) for word in line.lower().split()]
                if set(columns) <= set(header):
                    return self._table(section, header, number + 1, ragged)
        return None

    def _table(self, section: str, header: list[str], first: int, ragged: bool) -> "Table":
        rows, lines = [], []
        for number in range(first, len(self._lines)):
            words = self._lines[number].split()
            if not words or words == ["#"] or "report:" in self._lines[number]:
                break
            if words[0].startswith("#"):
                continue
            if len(words) != len(header):
                if not ragged:
                    raise self.damaged(
                        f"this row of {section} has {len(words)} entries, not {len(header)}", number
                    )
                words = (words + [""] * len(header))[: len(header)]
            rows.append(words)
            lines.append(number)
            if len(rows) * len(header) > LARGEST // 5:
                raise self.damaged(f"{section} is too large", number)
        else:
            if not ragged:
                raise self.damaged(f"it ends inside {section}", len(self._lines) - 1)
        cells = np.array(rows, dtype=object).reshape(len(rows), len(header))
        return Table(self, section, header, cells, np.array(lines, dtype=int))


@dataclass(frozen=True)
class Table:
    report: Report
    section: str
    header: list[str]
    cells: Array  # of text
    lines: Array

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def ages(self) -> list[str]:
        ages = self.header[self.header.index("0") :] if "0" in self.header else []
        if len(ages) < 2 or ages != [str(age) for age in range(len(ages))]:
            raise self.report.damaged(f"the ages of {self.section} do not count up from 0")
        return ages

    def text(self, column: str) -> Array:
        if column not in self.header:
            raise self.report.damaged(f"{self.section} has no column {column}")
        return self.cells[:, self.header.index(column)]

    def rows(self, chosen: Array) -> "Table":
        return replace(self, cells=self.cells[chosen], lines=self.lines[chosen])

    def where(self, **wanted: object) -> "Table":
        """The rows with these values, or with any of a list of them."""
        chosen = np.ones(len(self), bool)
        for column, values in wanted.items():
            texts = set(map(str, values if isinstance(values, list | range) else [values]))
            chosen &= np.array([cell in texts for cell in self.text(column)], bool)
        return self.rows(chosen)

    def numbers(self, columns: Sequence[str], least: float = 0.0) -> Array:
        """By row and column."""
        cells = np.stack([self.text(column) for column in columns], axis=1)
        try:
            values = cells.astype(float)
        except ValueError:
            values = np.full(cells.shape, np.nan)
        for row, column in np.argwhere(~(np.abs(values) < 1e100)):
            self.report.number(cells[row, column], f"a value of {self.section}", self.lines[row])
        for row, _ in np.argwhere(values < least - 1e-9):
            fault = f"{self.section} has a negative value. Check the model."
            raise self.report.error(fault, self.lines[row])
        return np.maximum(values, least)

    def integers(self, column: str) -> list[int]:
        values = self.numbers([column], -1e6)[:, 0]
        for row in np.flatnonzero((values % 1 != 0) | (values > 1e6)):
            raise self.report.damaged(f"{column} is no count in {self.section}", self.lines[row])
        return list(map(int, values))

    def grid(self, columns: Sequence[str], **axes: Iterable[object]) -> Array:
        """By each of the axes, and then by column. Each place must have one row, and only one."""
        labels = {column: list(map(str, own)) for column, own in axes.items()}
        table = self.where(**labels)
        found: dict[tuple[str, ...], int] = {}
        for row, key in enumerate(zip(*map(table.text, labels), strict=True)):
            if (table.cells[found.setdefault(key, row)] != table.cells[row]).any():
                raise self.report.damaged(f"{self.section} has this row twice", table.lines[row])
        shape, order = [len(own) for own in labels.values()], []
        for key in itertools.product(*labels.values()):
            if key not in found:
                named = ", ".join(map(" ".join, zip(labels, key, strict=True)))
                raise self.report.damaged(f"{self.section} has no row for {named}")
            order.append(found[key])
        return table.rows(np.array(order, int)).numbers(columns).reshape(*shape, len(columns))
