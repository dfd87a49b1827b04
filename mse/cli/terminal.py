"""Tables in the terminal. Cells are never read as markup, and never cut short."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.common.deferred import pd
from mse.report.shown import Shown, shown_frame


def show_table(shown: Shown) -> None:
    if shown.title:
        print(f"\n{shown.title}\n")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading, _ in shown.words:
        table.add_column(Text(heading), overflow="fold")
    fixed = 0
    for heading, cells in shown.labelled:
        lines = [
            part
            for line in heading.split("\n")
            for part in textwrap.wrap(line, 24, break_long_words=False)
        ]
        table.add_column(Text("\n".join(lines)), justify="right", no_wrap=True)
        fixed += max(map(len, [*lines, *cells])) + 2
    for row in zip(*(cells for _, cells in shown.words + shown.numbers), strict=True):
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    natural = console.measure(table, options=console.options.update_width(10_000)).maximum
    # Rather run past a narrow terminal than lose digits.
    least = fixed + 14 * len(shown.words)
    console.width = max(console.width, least) if console.is_terminal else natural
    console.print(table)


def show_frame(frame: pd.DataFrame) -> None:
    show_table(shown_frame(frame))


def warn(messages: Sequence[str]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)
