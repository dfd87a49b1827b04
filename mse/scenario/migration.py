"""The migration table: the shares of fish that move between areas, for ranges of age."""

import numpy as np

from mse.common.errors import Place, quoted, suggestion
from mse.scenario.areas import ROUNDING
from mse.scenario.at_age import SEXES, AtAge
from mse.scenario.files import Files
from mse.tables import Sheet
from mse.tables.names import matched
from operating_models.vectors.packs import Array

_COLUMNS = ("first_age", "last_age", "from_area", "to_area", "rate")


def read_migration(
    name: str | None, areas: tuple[str, ...], at_age: AtAge, files: Files, place: Place
) -> Array:
    """Rates by season, class, origin and destination. Where there are no rows, no fish move."""
    shape = (len(at_age.seasons.shares), len(at_age.ages), len(at_age.groups.shares), at_age.sexes)
    rates = np.tile(np.eye(len(areas)), (*shape, 1, 1))
    if name is not None:
        sheet = files.sheet(name, _COLUMNS, place)
        parts = {"season": at_age.seasons.names, "group": at_age.groups.names}
        parts["sex"] = SEXES if at_age.sexes == 2 else ()
        seasons, groups, sexes = (_rows_of(sheet, *own) for own in parts.items())
        for season, group, sex in np.ndindex(len(seasons), len(groups), len(sexes)):
            if (rows := np.flatnonzero(seasons[season] & groups[group] & sexes[sex])).size:
                rates[season, :, group, sex] = migration_of(sheet.rows(rows), areas, at_age.ages)
    return rates.reshape(shape[0], -1, len(areas), len(areas))


def _rows_of(sheet: Sheet, column: str, names: tuple[str, ...]) -> Array:
    """By season, group or sex, which rows hold for it.

    A row that names none is for the first season, and for every group and sex.
    """
    cells = sheet.cells(column) if column in sheet else [""] * len(sheet)
    if not names:
        for row in np.flatnonzero(list(map(bool, cells)))[:1].tolist():
            raise sheet.place(row, column).error(
                f"the stock is not split by {column}. Split it in [stock], or remove the column."
            )
        return np.ones((1, len(sheet)), bool)
    found = np.array([cell and matched(cell, names) for cell in cells])
    for row, name in enumerate(found.tolist()):
        if name and name not in names:
            raise sheet.place(row, column).error(
                f"{quoted(name)} is not a {column} of the stock. {suggestion(name, names)}"
            )
    is_usual = np.arange(len(names)) < (1 if column == "season" else len(names))
    return np.asarray((np.array(names)[:, None] == found) | np.outer(is_usual, found == ""))


def migration_of(sheet: Sheet, areas: tuple[str, ...], ages: Array) -> Array:
    first, last = sheet.integers("first_age"), sheet.integers("last_age")
    origins, destinations = (_areas(sheet, column, areas) for column in ("from_area", "to_area"))
    matrices = np.zeros((len(ages), len(areas), len(areas)))
    source = np.full(matrices.shape, -1)
    for row, rate in enumerate(sheet.numbers("rate", 0.0, 1.0 + ROUNDING)):
        if first[row] > last[row]:
            raise sheet.place(row).error("first_age is above last_age. Swap them.")
        cells = ((first[row] <= ages) & (ages <= last[row]), origins[row], destinations[row])
        if (earlier := source[cells].max(initial=-1)) >= 0:
            raise sheet.place(row).error(
                f"{sheet.place(earlier).inside} already has a rate between these areas at one of "
                "these ages. Keep one."
            )
        matrices[cells], source[cells] = rate, row
    totals = matrices.sum(axis=2)
    for age, origin in np.argwhere(np.abs(totals - 1) > ROUNDING):
        rows = source[age, origin][source[age, origin] >= 0]
        what = f"from {quoted(areas[origin])} at age {ages[age]}"
        if not rows.size:
            raise Place(sheet.name).error(
                f"there is no row {what}. Add rows for it: a rate of 1 to itself if no fish move."
            )
        raise sheet.place(rows.min()).error(
            f"the rates {what} sum to {totals[age, origin]:g}. Make them sum to 1, "
            "counting the fish that stay."
        )
    return matrices / totals[..., None]


def _areas(sheet: Sheet, column: str, areas: tuple[str, ...]) -> list[int]:
    names = [matched(name, areas) for name in sheet.texts(column)]
    for row, name in enumerate(names):
        if name not in areas:
            raise sheet.place(row, column).error(
                f"{quoted(name)} is not among the stock's areas. {suggestion(name, areas)}"
            )
    return [areas.index(name) for name in names]
