"""`mse estimate cpue` (Sullivan and Rebert 1998; Quinn, Deriso and Hoag 1985)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.analyses.cpue_model import model_tables, parted_indices
from mse.analyses.logbook import read_habitat, read_logbook
from mse.common.arithmetic import ratio
from mse.common.errors import InputError, Place, listed
from mse.common.idle_flags import Idle, idle_flags
from mse.common.streams import generator
from mse.estimators.cpue import area_weighted, biomass_shares, effort_weighted
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, Reader, TableSource, Where
from mse.tables.series import read_series
from operating_models.vectors.packs import Array


def estimate_cpue(
    logbook: TableSource,
    *,
    factors: Sequence[str] | None = None,
    habitat: TableSource | None = None,
    corrections: TableSource | None = None,
    biomass: TableSource | None = None,
    root: float | None = None,
    alpha: float = 0.05,
    resamples: int = 500,
    seed: int = 1,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """Standardised and nominal indices and the areas' shares, from records of catch and effort.

    The factors are the year and by default any of area, season, gear and vessel. The model is of
    log CPUE, or with `root` of that root of it.
    """
    given = dict(locals())
    if not (0 < alpha < 1 and 20 <= resamples <= 100_000 and seed >= 0 and 1 <= (root or 1) <= 100):
        raise InputError(
            "Give --alpha between 0 and 1, --resamples from 20 to 100,000, --root from 1 to 100 "
            "and --seed of at least 0."
        )
    reserve(out, "cpue")
    reader = PickingReader(columns, where)
    book, names, notes = read_logbook(reader, logbook, factors, corrections)
    notes += idle_flags(estimate_cpue, given, _idle(book, names, root))
    if zeros := int((book["catch"] == 0).sum()):
        parts = (
            "the indices and the model" if root else "the indices, but not in the model of log CPUE"
        )
        notes.append(f"Records with no catch: {zeros:,}. They count in {parts}.")
    sums = book.groupby(["area", "year"])[["catch", "effort"]].sum()
    by_area = (sums["catch"] / sums["effort"]).unstack()
    weights = np.ones(len(by_area)) if habitat is None else read_habitat(reader, habitat, by_area)
    if habitat is None and len(by_area) > 1:
        notes.append("Without --habitat, every area has the same weight.")
    totals = None if biomass is None else _total_biomass(reader, biomass, by_area.columns)
    notes += reader.finish()
    nominal = _indices(book, weights, resamples, seed, notes)
    index, tables = model_tables(book, names, pd.Series(weights, by_area.index), root, alpha, notes)
    tables = {"summary": nominal.join(index)} | tables
    notes += parted_indices(tables["summary"])
    tables["by_area"] = _partition(by_area, weights, totals, notes)
    return written(Estimated(tables, notes), out, "cpue")


def _idle(book: pd.DataFrame, factors: list[str], root: float | None) -> Idle:
    if root == 0:
        yield "root", "0 stands for the logarithm, which is the default. Remove it."
    if book["area"].nunique() == 1:
        yield "habitat", "there is only one area. Remove it."
    if all(book[name].nunique() == 1 for name in factors if name != "year"):
        yield "alpha", "the model has no factor to try but the year. Remove it, or add --factor."


def _filled(values: Array, known: Array) -> Array:
    """A table with its unknown cells taken from a fit of main effects to the others."""
    if known.all() or not known.any():
        return values
    places = np.indices(values.shape).reshape(values.ndim, -1)
    design = np.hstack([np.eye(size)[own] for size, own in zip(values.shape, places, strict=True)])
    seen = design[known.ravel()]
    effects = np.linalg.solve(
        seen.T @ seen + 1e-8 * np.eye(seen.shape[1]),
        seen.T @ (values[known] - values[known].mean()),
    )
    return np.where(known, values, values[known].mean() + (design @ effects).reshape(values.shape))


def _indices(
    book: pd.DataFrame, habitat: Array, resamples: int, seed: int, notes: list[str]
) -> pd.DataFrame:
    """Both nominal indices, with 95% intervals from resampling each year's records."""
    book = book.sort_values("year", kind="stable")
    (area, areas), (season, seasons), (year, years) = (
        pd.factorize(book[n], sort=True) for n in ("area", "season", "year")
    )
    shape = (len(areas), len(seasons), len(years))
    cell = np.ravel_multi_index((area, season, year), shape)
    catch = book["catch"].to_numpy()
    effort = book["effort"].to_numpy()
    logs = np.log(np.where(catch > 0, catch / effort, 1.0))

    def total(rows: Array, values: Array) -> Array:
        return np.bincount(cell[rows], values[rows], int(np.prod(shape))).reshape(shape)

    everything, ones, caught = np.arange(len(book)), np.ones(len(book)), 1.0 * (catch > 0)
    records = total(everything, ones)
    used: Array = records.sum(axis=0).min(axis=1) > 0
    if not used.any():
        used[:] = True
    elif not used.all():
        notes.append(
            f"The area-weighted index leaves out {listed(seasons[~used])}, which some years lack."
        )
    empty = (total(everything, caught) == 0)[:, used].sum(axis=(0, 1))
    if empty.any():
        notes.append(
            f"Cells of area, season and year with no catch: {empty.sum():,} of "
            f"{records[:, used].size:,}. Those with records count as having no fish, and the "
            "others are filled from the main effects."
        )
    shares = ratio(total(everything, caught), records)
    is_barren = records.any(axis=2, keepdims=True) & ~shares.any(axis=2, keepdims=True)
    lowest_share = np.where(shares > 0, shares, 1.0).min(axis=2, keepdims=True)

    def indices(rows: Array) -> tuple[Array, Array]:
        count, positive, efforts = total(rows, ones), total(rows, caught), total(rows, effort)
        means = _filled(ratio(total(rows, logs), positive), positive > 0)
        # A cell's zeros lower it by their share. A geometric mean cannot take a cell with only
        # zeros, so that keeps its stratum's lowest share, and its habitat is taken off the total.
        is_bare = is_barren | ((count > 0) & (positive == 0))
        share = np.where(positive > 0, ratio(positive, count), 1.0)
        means += np.log(np.where(is_bare, lowest_share, share))
        occupied = area_weighted(~is_bare[:, used], habitat).mean(axis=0) * positive.any()
        nominal = ratio(total(rows, catch), efforts).reshape(-1, len(years))
        return (
            effort_weighted(nominal, efforts.reshape(-1, len(years))),
            occupied * np.exp(area_weighted(means[:, used], habitat).mean(axis=0)),
        )

    source, sizes = generator(seed, "bootstrap"), np.bincount(year)
    first = np.cumsum(sizes) - sizes
    drawn = [indices(first[year] + source.integers(sizes[year])) for _ in range(resamples)]
    summary = pd.DataFrame(
        {
            "year": years,
            "records": sizes,
            "zero_catches": np.bincount(year, 1 - caught).astype(int),
            "empty_cells": empty,
        }
    )
    ends: Array = np.quantile(np.array(drawn), [0.025, 0.975], axis=0).swapaxes(0, 1)
    for name, values, (low, high) in zip(
        ("effort", "area"), indices(everything), ends, strict=True
    ):
        summary[f"{name}_weighted"] = values
        summary[f"{name}_weighted_lower"], summary[f"{name}_weighted_upper"] = low, high
    return summary


def _partition(
    by_area: pd.DataFrame, habitat: Array, totals: pd.Series | None, notes: list[str]
) -> pd.DataFrame:
    """Each area's Σ catch / Σ effort, and the share of the biomass that this implies."""
    cpue, fished = by_area.to_numpy(), by_area.notna().to_numpy()
    if not fished.all():
        notes.append(
            f"Years of an area with no record: {(~fished).sum():,}. Their shares come from the "
            "main effects."
        )
        usual = np.exp(_filled(np.log(np.where(cpue > 0, cpue, 1.0)), cpue > 0))
        has_fish = (cpue > 0).any(axis=1, keepdims=True)
        cpue = np.where(fished, cpue, usual * has_fish)
    table = pd.DataFrame(
        {
            "year": np.repeat(by_area.columns, len(cpue)),
            "area": np.tile(by_area.index, cpue.shape[1]),
        }
        | {
            "cpue": cpue.T.ravel(),
            "filled": ~fished.T.ravel(),
            "share": biomass_shares(cpue, habitat).T.ravel(),
        }
    )
    if totals is not None:
        table["biomass"] = table["share"] * table["year"].map(totals)
    return table


def _total_biomass(reader: Reader, source: TableSource, wanted: pd.Index) -> pd.Series:
    sheet = reader.open(source, ["year", "biomass"], "biomass")
    years, totals = read_series(sheet, "biomass", "the stock")
    for year in wanted.difference(years):
        raise Place(sheet.name).error(
            f"it has no year {year}. Give the biomass of every year of the logbook."
        )
    return pd.Series(totals, years)
