"""The tables of a search: its settings, its points, their frontier, and the fresh check."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from mse.results.results import Column, Table, texts
from mse.scenario.objectives import MEETS
from mse.studies.execution import Tables
from mse.studies.optimising.frontier import frontier_of
from mse.studies.optimising.goal import YIELD, Goal, Quantity, quantity_of
from mse.studies.optimising.points import Point, Tried, nearness_of
from mse.studies.optimising.trying import Trying
from operating_models.vectors.packs import Array

_OWN_COLUMNS = ("point", "met", "best", "on_grid", "refused", MEETS, "inputs")


def columns_of(goal: Goal) -> dict[Quantity, str]:
    """The name of each quantity's column."""
    names = (own.statistic + own.scope for own in goal.quantities)
    return dict(zip(goal.quantities, _free(names, _OWN_COLUMNS, "statistic_"), strict=True))


def _free(names: Iterable[str], taken: Collection[str], prefix: str) -> list[str]:
    """Names that no other column has, and that HDF5 will not take for a path."""
    found: list[str] = []
    for name in names:
        own = name.replace("/", "_")
        while own in taken or own in found:
            own = prefix + own
        found.append(own)
    return found


def with_search(
    tables: Tables, fresh: Tables, trying: Trying, tried: Tried, best: Point, grid_size: int
) -> Tables:
    """The best policy's tables, and those of the search."""
    varied, goal, summary = trying.varied, trying.goal, tables["summary"]
    of_quantities = columns_of(goal)
    taken = {*_OWN_COLUMNS, *summary.labels, *summary.columns, *of_quantities.values()}
    names = _free(varied.keys, taken, "setting_")
    check = _check(goal, tables, fresh)

    def typed(points: Sequence[Point], dimension: str) -> dict[str, Column]:
        by_setting = zip(names, varied.ranges, np.array(points).T, strict=True)
        return {
            name: Column((dimension,), values.astype(int) if own.is_whole else values)
            for name, own, values in by_setting
        }

    points, missing = list(tried.rows), np.full(len(goal.quantities), np.nan)
    values = np.array([trying.values.get(point, missing) for point in points]).T
    search = Table({"point": np.arange(1, len(points) + 1)}, typed(points, "point"))
    for (quantity, name), own in zip(of_quantities.items(), values, strict=True):
        search.columns[name] = Column(("point",), own, goal.unit(quantity, tables))
    marks = {
        "met": nearness_of(tried.at(points)) == 0,
        "best": np.array([point == best for point in points]),
        "on_grid": search["point"] <= grid_size,
        "refused": np.array([point in trying.refused for point in points]),
    }
    search.columns |= {name: Column(("point",), own) for name, own in marks.items()}
    on = frontier_of(search[of_quantities[goal.risk]], search[of_quantities[YIELD]])
    frontier = {name: own._replace(values=own.values[on]) for name, own in search.columns.items()}
    del frontier["refused"]
    answer = typed([best], "policy") | {"met": Column(("policy",), np.array([check["met"].all()]))}
    settings = {
        "column": texts(names),
        "low": np.array([own.low for own in varied.ranges]),
        "high": np.array([own.high for own in varied.ranges]),
        "is_whole": np.array([own.is_whole for own in varied.ranges]),
        "value": np.array(best),
        "as_set": texts(varied.as_set(best)),
    }
    return tables | {
        "summary": Table(summary.labels, answer | summary.columns),
        "settings": _table("setting", texts(varied.keys), settings),
        "search": search,
        "frontier": Table({"point": search["point"][on]}, frontier),
        "check": check,
    }


def _check(goal: Goal, own: Tables, fresh: Tables) -> Table:
    """The aim, each constraint, and the yield and risk if they are neither."""
    bounded = [quantity_of(constraint) for constraint in goal.constraints]
    others = [quantity for quantity in goal.quantities[1:] if quantity not in bounded]
    rows, names = [goal.aim, *bounded, *others], columns_of(goal)

    def padded(of_constraints: Iterable[object], otherwise: float) -> Array:
        return np.array([otherwise, *of_constraints, *[otherwise] * len(others)], type(otherwise))

    columns = {
        "role": texts(["aim", *["constraint"] * len(bounded), *["reported"] * len(others)]),
        "column": texts(names[quantity] for quantity in rows),
        "meaning": texts(quantity.meaning for quantity in rows),
        "at_least": padded((constraint.at_least for constraint in goal.constraints), np.nan),
        "at_most": padded((constraint.at_most for constraint in goal.constraints), np.nan),
    }
    for prefix, tables in (("", own), ("fresh_", fresh)):
        measured = dict(zip(goal.quantities, goal.measured(tables), strict=True))
        value, error = np.array([measured[quantity] for quantity in rows])[..., 0].T
        judged = goal.judged(tables)
        error[1 : 1 + len(judged)] = [verdict.error[0] for verdict in judged]
        met = padded((verdict.margin[0] >= 0 for verdict in judged), True)
        columns |= {f"{prefix}value": value, f"{prefix}value_se": error, f"{prefix}met": met}
    return _table("row", np.arange(1, len(rows) + 1), columns)


def _table(dimension: str, labels: Array, columns: dict[str, Array]) -> Table:
    return Table({dimension: labels}, {k: Column((dimension,), own) for k, own in columns.items()})
