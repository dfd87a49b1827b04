"""Tables that lie on their side, with the years or the ages across the columns."""

from dataclasses import replace

import numpy as np

from mse.tables.column import Column, packed
from mse.tables.grid import (
    Grid,
    Header,
    age_in,
    has_ages_across,
    has_years_across,
    header_key,
    year_in,
)
from mse.tables.headings import GROUPS, LABELS, is_row_index, is_summary


def upright(grid: Grid, wanted: list[str]) -> Grid:
    """The table with its years, or else its ages, down the rows. `wanted` are keys of columns."""
    keys = [header_key(heading) for heading in grid.headings]
    has_corner = keys[0] in ("age", "ages", "") or has_ages_across(grid.headings)
    if "age" in wanted and "year" not in wanted and has_corner:
        ages = [age_in(heading) for heading in grid.headings[1:]]
        if len(ages) > 1 and None not in ages:
            return _transposed(grid, 0, "age", dict(enumerate(map(str, ages), 1)))
    if not has_years_across(grid.headings) or _has_years_down(grid, keys):
        return _with_named_years(grid, keys)
    years = {n: str(year) for n, heading in enumerate(grid.headings) if (year := year_in(heading))}
    # Whatever stands among the years goes with them, so that a total is left out and a mistyped
    # year is refused.
    for number in range(min(years), len(keys)):
        if number < max(years) or is_summary(grid.headings[number]) or keys[number][:1].isdigit():
            years = {**years, number: years.get(number, grid.headings[number])}
    if (before := min(years) - 1) >= 0 and year_in(keys[before][:4]):
        years[before] = grid.headings[before]
    years = dict(sorted(years.items()))
    labels = [number for number in range(len(keys)) if number not in years]
    if len(labels) > 1 and labels[0] == 0 and is_row_index(grid.headings[0], grid.columns[0]):
        labels = labels[1:]
    values = [key for key in wanted if key not in LABELS and key not in keys]
    for number in labels:  # Its cells may name the quantities, one to a row.
        if keys[number] not in GROUPS and set(values) & _keys_in(grid.columns[number]):
            return _by_quantity(grid, labels, number, years)
    if len(labels) == 1 and (keys[labels[0]] not in GROUPS or len(values) != 1):
        return _transposed(grid, labels[0], "year", years)
    return _long(grid, labels, years, values[0] if values else "value")


def _keys_in(column: Column) -> set[str]:
    return {header_key(cell) for cell in set(column.cells())}


def _are_years(column: Column) -> bool:
    cells = next(column.blocks())
    return 2 * sum(year_in(cell) is not None for cell in cells) > len(cells)


def _has_years_down(grid: Grid, keys: list[str]) -> bool:
    """Then the headings are the names of areas, say, which only look like years."""
    return "year" in keys and _are_years(grid.columns[keys.index("year")])


def _with_named_years(grid: Grid, keys: list[str]) -> Grid:
    """R and pandas give no heading to row names, which may be the years."""
    is_unnamed = keys[0] in ("", "x", "unnamed:_0") and not {"year", "year_class"} & set(keys)
    if is_unnamed and _are_years(grid.columns[0]):
        return grid.with_columns(["year", *grid.headings[1:]], grid.columns)
    return grid


def _transposed(grid: Grid, label: int, heading: str, down: dict[int, str]) -> Grid:
    """Each row becomes a column, headed by its label. `down` has the year or age of each column."""
    names, count = grid.columns[label].cells(), len(grid.lines)
    cells = Column(b"".join(grid.columns[number].data for number in down))
    each = count * np.arange(len(down))
    columns = [Column(packed(cells.cells(row + each))) for row in range(count)]
    return replace(
        grid,
        header=Header(grid.header.line, [heading, *names]),
        columns=[Column(packed(down.values())), *columns],
        lines=np.full(len(down), grid.header.line),
        across=Column(packed(grid.headings[number] for number in down)),
        column_lines=[grid.header.line, *grid.lines.tolist()],
        is_ragged=False,
    )


def _long(grid: Grid, labels: list[int], years: dict[int, str], value: str) -> Grid:
    """A row for each cell, with its labels and its year."""
    count = len(grid.lines)

    def repeated(texts: list[str]) -> Column:
        return Column(b"".join(packed([text]) * count for text in texts))

    columns = [Column(grid.columns[number].data * len(years)) for number in labels]
    columns.append(repeated(list(years.values())))
    columns.append(Column(b"".join(grid.columns[number].data for number in years)))
    return replace(
        grid,
        header=Header(grid.header.line, [*(grid.headings[n] for n in labels), "year", value]),
        columns=columns,
        lines=np.tile(grid.lines, len(years)),
        across=repeated([grid.headings[number] for number in years]),
        is_ragged=False,
    )


def _by_quantity(grid: Grid, labels: list[int], quantity: int, years: dict[int, str]) -> Grid:
    """A column for each quantity, and a row for each year of each stock, area or fleet."""
    groups = [number for number in labels if header_key(grid.headings[number]) in GROUPS]
    if not groups:
        return _transposed(grid, quantity, "year", years)
    long = _long(grid, [*groups, quantity], years, "")
    *labelled, names, year, value = (column.cells() for column in long.columns)
    rows: dict[tuple[str, ...], int] = {}
    by_name: dict[str, dict[tuple[str, ...], str]] = {}
    for row, key in enumerate(zip(*labelled, year, strict=True)):
        rows.setdefault(key, row)
        own = by_name.setdefault(names[row], {})
        own[key] = "two rows for one value" if key in own else value[row]
    kept = np.array(list(rows.values()))
    assert long.across is not None
    columns = [
        *zip(*rows, strict=True),
        *([own.get(key, "") for key in rows] for own in by_name.values()),
    ]
    return replace(
        long,
        header=Header(grid.header.line, [*(grid.headings[n] for n in groups), "year", *by_name]),
        columns=[Column(packed(cells)) for cells in columns],
        lines=long.lines[kept],
        across=Column(packed(long.across.cells(kept))),
    )
