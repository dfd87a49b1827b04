"""A table with FLR's names: a column for each slot, or the columns slot and data."""

import re
from pathlib import Path

import numpy as np

from mse.common.errors import InputError, Place, listed, quoted
from mse.importers.assessed import AssessedStock, Options
from mse.importers.by_age.assembly import OPTIONS, assembled
from mse.importers.by_age.tables import MOST_DRAWS, refuse_size
from mse.importers.flr.slots import NEEDED, SLOTS, from_slots
from mse.importers.formats import Format, files_in, the_file
from mse.importers.unpacking import beginning, unpacked
from mse.tables import Reader, Sheet
from mse.tables.decoding import LARGEST_FILE
from mse.tables.grid import header_key
from operating_models.vectors.packs import Array

_SLOT_COLUMNS = ("slot", "qname")
_OTHER_AXES = ("unit", "season", "area")
_SPELT_OTHERWISE = {header_key(name.replace(".", "_")): name for name in SLOTS if "." in name}
_NO_HEADING = re.compile(rb"[\1-\x08\x0e-\x1f]|c\(")  # as in R's own files, which have such names
_WORDS = re.compile(rb"[a-z]+(?:[._ -]n\b)?")


def _is_one(path: Path) -> bool:
    for line in beginning(path).replace(b"\0", b"").lower().splitlines()[:30]:
        if _NO_HEADING.search(line):
            continue
        words = {re.sub(rb"\W|_", b".", word).decode() for word in _WORDS.findall(line[:2000])}
        is_stacked = "data" in words and not words.isdisjoint(_SLOT_COLUMNS)
        if {"year", "age"} <= words and (is_stacked or {"stock.n", "harvest"} & words):
            return True
    return False


def _read(path: Path, options: Options) -> AssessedStock:
    path, reader = the_file(path, _is_one), Reader()
    content = unpacked(path, LARGEST_FILE)
    sheet = reader.read(content, str(path), ["year", "age"], also=_SPELT_OTHERWISE)
    title, notes = f"A stock from {path.name}", list[str]()
    sheet = _one_stock(sheet, options.stock)
    parts = _slots(sheet, notes)
    years, ages, slots = _tables(parts, Place(sheet.name), notes)
    if not content.rstrip(b"\0").endswith((b"\n", b"\r", b"\x1a")):
        notes.append("The file stops with no line end. Check that it is not cut short.")
    notes += reader.finish(spare=["iter", "cohort", *_OTHER_AXES])
    notes.append(
        "The table states no unit. Thousands of fish and kg make tonnes: add unit to [stock]."
    )
    try:
        source = from_slots(title, years, ages, slots)
        source.notes += notes
        return assembled(source, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _one_stock(sheet: Sheet, name: str | None) -> Sheet:
    """Stocks are named in the column cname. Sexes, seasons and areas must have been combined."""
    stocks = sheet.grouped("cname")
    if name not in stocks and (name is not None or len(stocks) > 1):
        raise Place(sheet.name).error(f"its stocks are {listed(stocks)}. Pick one with --stock.")
    sheet = stocks[name or next(iter(stocks))]
    for axis in _OTHER_AXES:
        if axis in sheet and len(levels := set(sheet.cells(axis))) > 1:
            raise Place(sheet.name).error(
                f"its column {axis} has {listed(sorted(levels))}. Combine them first, as FLCore's "
                "simplify() does."
            )
    return sheet


def _slots(sheet: Sheet, notes: list[str]) -> dict[str, tuple[Sheet, str]]:
    """Each slot's rows, and the column of its values."""
    column = next((own for own in _SLOT_COLUMNS if own in sheet), None)
    if column is None:
        for name in NEEDED:
            sheet.require(name)
        return {name: (sheet, name) for name in SLOTS if name in sheet}
    groups = {
        _SPELT_OTHERWISE.get(key := header_key(name), key): rows
        for name, rows in sheet.grouped(column).items()
    }
    # The totals over ages follow from the other slots.
    if unused := sorted(set(groups) - {*SLOTS, "catch", "landings", "discards", "stock"}):
        notes.append(f"These slots are not used: {listed(unused)}.")
    if absent := [name for name in NEEDED if name not in groups]:
        raise Place(sheet.name).error(f"it has no rows of {listed(absent)}. Add them.")
    return {name: (groups[name], "data") for name in SLOTS if name in groups}


def _tables(
    parts: dict[str, tuple[Sheet, str]], place: Place, notes: list[str]
) -> tuple[range, range, dict[str, Array]]:
    """A slot must have a row for every age of each of its years, though its value may be NA."""
    sheets = {id(sheet): sheet for sheet, _ in parts.values()}
    keys = {key: _keys(sheet) for key, sheet in sheets.items()}
    every = np.concatenate(list(keys.values()), axis=1)
    years, ages = (range(own.min(), own.max() + 1) for own in every[1:])
    if (draws := len(np.unique(every[0]))) > MOST_DRAWS:
        notes.append(f"Only the first {MOST_DRAWS:,} of its {draws:,} iterations are used.")
    try:
        refuse_size(draws, len(years), len(ages))
    except InputError as error:
        raise place.error(str(error)) from None
    slots = {}
    for name, (sheet, column) in parts.items():
        iteration, year, age = keys[id(sheet)]
        iterations, draw = np.unique(iteration, return_inverse=True)
        shape = (len(iterations), len(years), len(ages))
        cells = np.ravel_multi_index((draw, year - years[0], age - ages[0]), shape)
        counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
        for row in np.flatnonzero(counts.ravel()[cells] > 1)[-1:].tolist():
            raise sheet.place(row).error(
                f"age {age[row]} in {year[row]} has an earlier row too. Keep one."
            )
        has_rows = counts.sum(axis=(0, 2)) > 0
        is_due = np.maximum.accumulate(has_rows) & np.maximum.accumulate(has_rows[::-1])[::-1]
        for _, row, at in np.argwhere((counts == 0) & is_due[:, None])[:1]:
            raise place.error(
                f"it has no row of {quoted(name)} for age {ages[at]} in {years[row]}. It may be "
                "cut short. Add the row, with NA if there is no value."
            )
        table = np.full(shape, np.nan)
        table.flat[cells] = sheet.numbers(column, gaps=True)
        slots[name] = table[:MOST_DRAWS]
    return years, ages, slots


def _keys(sheet: Sheet) -> Array:
    """The iteration, year and age of each row."""
    iteration = sheet.integers("iter") if "iter" in sheet else np.ones(len(sheet), np.int64)
    return np.array([iteration, sheet.integers("year"), sheet.integers("age")])


FORMAT = Format(
    "a table with FLR's names",
    lambda path: bool(files_in(path, _is_one)),
    _read,
    (*OPTIONS, "stock"),
)
