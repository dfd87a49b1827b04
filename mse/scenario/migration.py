"""The migration table: yearly rates between areas, for ranges of age."""

import numpy as np

from mse.common.errors import Place, quoted, suggestion
from mse.scenario.areas import ROUNDING
from mse.scenario.files import Files
from mse.tables import Sheet
from mse.tables.names import matched
from operating_models.vectors.packs import Array

_COLUMNS = ("first_age", "last_age", "from_area", "to_area", "rate")


def read_migration(
    name: str | None, areas: tuple[str, ...], ages: Array, files: Files, place: Place
) -> Array:
    """Rates by age, origin and destination. Without a table, no fish move."""
    if name is None:
        return np.tile(np.eye(len(areas)), (len(ages), 1, 1))
    return migration_of(files.sheet(name, _COLUMNS, place), areas, ages)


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
