"""A table with its warnings, as a notebook and a prompt show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from mse.common.deferred import pd
from mse.common.formats import amount

_MOST_ROWS = 40


class Cells(NamedTuple):
    heading: str
    texts: list[str]
    is_words: bool


def cells_of(frame: pd.DataFrame) -> list[Cells]:
    return [
        Cells(
            str(name),
            [amount(own, 4) if isinstance(own, float) else str(own) for own in column],
            not pd.api.types.is_numeric_dtype(column),
        )
        for name, column in frame.items()
    ]


@dataclass
class Display:
    title: str
    columns: list[Cells]
    notes: Sequence[str]
    warnings: Sequence[str]

    def _rows(self) -> tuple[list[Sequence[str]], list[str]]:
        """The headings and the rows, without the middle of a long table, and the notes."""
        rows: list[Sequence[str]] = list(zip(*(own.texts for own in self.columns), strict=True))
        notes, half = list(self.notes), _MOST_ROWS // 2
        if len(rows) > _MOST_ROWS:
            notes.insert(0, f"{_MOST_ROWS} of {len(rows):,} rows are shown. All are in .summary.")
            rows[half:-half] = [["…"] * len(self.columns)]
        return [[own.heading.replace("\n", " ") for own in self.columns], *rows], notes

    def as_text(self) -> str:
        rows, notes = self._rows()
        rows = [[_printable(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join(
                cell.ljust(width) if own.is_words else cell.rjust(width)
                for cell, width, own in zip(row, widths, self.columns, strict=True)
            ).rstrip()
            for row in rows
        ]
        said = [*notes, *(f"Warning: {own}" for own in self.warnings)]
        return "\n".join([*table, *map(_printable, said)])

    def as_html(self) -> str:
        """The classes keep a notebook from reading the text between two $ as mathematics."""
        (headings, *rows), notes = self._rows()

        def line(tag: str, row: Sequence[str]) -> str:
            cells = (
                f'<{tag} style="padding: 0.2em 0.6em; text-align: '
                f'{"left" if own.is_words else "right"}">{escape(cell)}</{tag}>'
                for cell, own in zip(row, self.columns, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        parts = [
            '<div class="tex2jax_ignore mathjax_ignore">',
            f"<p><strong>{escape(self.title)}</strong></p>" * bool(self.title),
            f'<div style="overflow-x: auto"><table><thead>{line("th", headings)}</thead><tbody>',
            *(line("td", row) for row in rows),
            "</tbody></table></div>",
            f"<p><small>{'<br>'.join(map(escape, notes))}</small></p>",
            *(f"<p><strong>Warning:</strong> {escape(own)}</p>" for own in self.warnings),
            "</div>",
        ]
        return "\n".join(filter(None, parts))


def _printable(text: str) -> str:
    """With nothing that a terminal would obey."""
    return "".join(own if own.isprintable() else repr(own)[1:-1] for own in text)
