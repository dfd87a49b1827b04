"""Tables in the terminal. Cells are never read as markup, and never cut short."""

import sys
from collections.abc import Mapping, Sequence

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.wording import amount


def show_table(words: Mapping[str, Sequence[str]], numbers: Mapping[str, Sequence[str]]) -> None:
    """Columns of words on the left, and of formatted numbers on the right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(Text(heading), overflow="fold")
    for heading in numbers:
        table.add_column(Text(heading), justify="right", no_wrap=True)
    for row in zip(*words.values(), *numbers.values(), strict=True):
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    natural = console.measure(table, options=console.options.update_width(10_000)).maximum
    fixed = sum(
        max(map(len, [*heading.split("\n"), *cells])) + 2 for heading, cells in numbers.items()
    )
    # Rather run past a narrow terminal than lose digits.
    console.width = max(console.width, fixed + 14 * len(words)) if console.is_terminal else natural
    console.print(table)


def show_frame(frame: pd.DataFrame) -> None:
    """A table as it is, with its leading text columns on the left."""
    words: dict[str, list[str]] = {}
    numbers: dict[str, list[str]] = {}
    for name, column in frame.items():
        is_float = pd.api.types.is_float_dtype(column)
        side = numbers if numbers or pd.api.types.is_numeric_dtype(column) else words
        side[str(name)] = [amount(value, 4) if is_float else str(value) for value in column]
    show_table(words, numbers)


def warn(messages: Sequence[str]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)
