"""`mse estimate surplus` and `mse estimate cey`."""

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, listed, quoted
from mse.common.idle_flags import Idle, idle_flags
from mse.estimators.smoothing import SHORTEST
from mse.estimators.surplus import blind_response, constant_exploitation_yield, partition
from mse.management.rules.quota import Cey
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.validation import validate
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, Sheet, TableSource, Where
from mse.tables.series import read_series, split_by
from operating_models.vectors.packs import Array

_TOTAL = "total"


def estimate_surplus(
    biomass: TableSource,
    catch: TableSource,
    *,
    smooth: bool = True,
    where: Where = None,
    out: Folder | None = None,
    columns: Columns = None,
) -> Estimated:
    """Annual surplus production by area, by blind response and by biomass partitioning.

    The tables have the columns year, area and `biomass` or `catch`. An area named "total" is
    taken for the whole stock, which is otherwise the sum. `where` picks rows by other columns.
    """
    reserve(out, "surplus")
    reader = PickingReader(columns, where)
    sheets = [
        reader.open(source, ["year", "area", name], name, totals_in="area")
        for name, source in (("biomass", biomass), ("catch", catch))
    ]
    stock, removed = _by_area(sheets[0], "biomass"), _by_area(sheets[1], "catch")
    if len(stock) < 2:
        raise Place(sheets[0].name).error("there is one year of biomass. Give at least two.")
    if set(stock) != set(removed):
        raise Place(sheets[1].name).error(
            f"its areas are {listed(removed)}, and those of {sheets[0].name} are {listed(stock)}. "
            "Make them the same."
        )
    for year in stock.index[:-1].difference(removed.index):
        raise Place(sheets[1].name).error(f"year {year} has biomass but no catch. Add its catch.")
    levels = stock.to_numpy()
    blind = blind_response(levels, removed.loc[stock.index[:-1], stock.columns].to_numpy(), smooth)
    methods = {
        "blind_response": blind,
        "biomass_partitioning": _shared(blind[:, -1:], levels),
    }
    rows = pd.DataFrame(
        [
            (method, year, area, values[row, column])
            for method, values in methods.items()
            for column, area in enumerate(stock.columns)
            for row, year in enumerate(stock.index)
        ],
        columns=["method", "year", "area", "surplus_production"],
    )
    idle = idle_flags(estimate_surplus, {"smooth": smooth}, _idle(len(stock)))
    return written(Estimated({"summary": rows}, reader.finish() + idle), out, "surplus")


def _idle(years: int) -> Idle:
    if years < SHORTEST:
        yield "smooth", f"a series of under {SHORTEST} years is never smoothed."


def estimate_cey(
    biomass: TableSource,
    *,
    rate: float | None = None,
    msy: float | None = None,
    msy_year: int | None = None,
    incidental: float = 0.0,
    buffer: float = 1.0,
    year: int | None = None,
    where: Where = None,
    out: Folder | None = None,
    columns: Columns = None,
) -> Estimated:
    """Constant exploitation yield by area, in `year` or else the last.

    The exploitation fraction is `rate`, or `msy` over the biomass in `msy_year`.
    """
    reserve(out, "cey")
    reader = PickingReader(columns, where)
    sheet = reader.open(biomass, ["year", "area", "biomass"], "biomass", totals_in="area")
    stock = _by_area(sheet, "biomass")
    year = stock.index[-1] if year is None else year
    for asked in (year, msy_year):
        if asked is not None and asked not in stock.index:
            raise Place(sheet.name).error(
                f"it has no year {asked}. Choose one from {stock.index[0]} to {stock.index[-1]}."
            )
    if rate is None and msy is not None and msy_year is not None:
        if not 0 <= msy < (level := stock[_TOTAL][msy_year]):
            raise InputError(f"--msy: give a yield below the biomass of {level:g}, in its unit.")
        rate = msy / level
    elif rate is None or msy is not None or msy_year is not None:
        raise InputError("Give either --rate, or both --msy and --msy-year.")
    settings = {"rate": float(rate), "incidental": incidental, "buffer": buffer}
    rule = validate(Cey, settings, Place("cey"))
    levels = stock.loc[year].to_numpy()
    total = constant_exploitation_yield(levels[-1:], rule.rate, rule.incidental, rule.buffer)
    cey = _shared(total, levels)
    rows = pd.DataFrame(
        {"year": year, "area": stock.columns, "biomass": levels, "rate": rate, "cey": cey}
    )
    return written(Estimated({"summary": rows}, reader.finish()), out, "cey")


def _shared(amount: Array, levels: Array) -> Array:
    """Each area's part of an amount, by its biomass, and then the whole."""
    areas = levels[..., :-1]
    return np.append(partition(amount, areas, areas.sum(axis=-1, keepdims=True)), amount, axis=-1)


def _by_area(sheet: Sheet, value: str) -> pd.DataFrame:
    """Values by year and area, with the total last."""
    columns = {}
    for name, (rows, column) in split_by(sheet, "area", value, _TOTAL, with_total=True).items():
        years, values = read_series(rows, column, name)
        columns[_TOTAL if name.casefold() == _TOTAL else name] = pd.Series(values, years)
    frame = pd.DataFrame(columns).sort_index()
    for row, area in np.argwhere(frame.isna()):
        raise Place(sheet.name).error(
            f"year {frame.index[row]} is missing for {quoted(frame.columns[area])}. "
            f"Give the same years for each of {listed(frame)}."
        )
    total = frame.pop(_TOTAL) if _TOTAL in frame else frame.sum(axis=1)
    parts = frame.sum(axis=1)
    for year in frame.index[(parts - total).abs() > 0.1 * total] if len(frame.columns) else ():
        raise Place(sheet.name).error(
            f"in {year} the areas sum to {parts[year]:g}, and the total is {total[year]:g}. "
            "Give every area, or remove the total."
        )
    for area in frame if len(frame.columns) > 2 else ():
        if parts.any() and np.allclose(2 * frame[area], parts, rtol=0.01):
            raise Place(sheet.name).error(
                f'{quoted(area)} is the sum of the others. Name it "total".'
            )
    return frame[sorted(frame)].assign(**{_TOTAL: total})
