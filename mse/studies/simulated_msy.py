"""The simulated MSY of a curve, and the range of values that give 95% of it."""

import itertools

import numpy as np

from mse.results.results import Column, Table, texts
from mse.studies.decision_table import WEIGHTED
from operating_models.vectors.packs import Array

_SHARE = 0.95


def msy_table(curves: Table, weights: Array, of_landings: list[bool]) -> Table:
    """By case and curve. What lies beyond the ends of a curve is NaN.

    It is of the landings if every case's reference points are, and a column then says so.
    """
    is_landed = all(of_landings) and "mean_landings" in curves.columns
    measure = "mean_landings" if is_landed else "mean_yield"
    numbers = curves["curve"] if "curve" in curves.columns else np.ones(len(curves["policy"]), int)
    parts = [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
    cases, yields, risks = list(curves["case"]), list(curves[measure]), list(curves["risk"])
    if len(cases) > 1:
        cases.append(WEIGHTED)
        yields.append(weights @ yields)
        risks.append(weights @ risks)
    found = np.array(
        [
            [_peak(curves["value"][part], case[part], risk[part]) for part in parts]
            for case, risk in zip(yields, risks, strict=True)
        ]
    )
    table = Table({"case": texts(cases), "curve": np.unique(numbers)})
    for name in ("policy", "vary"):
        table.columns[name] = Column(("curve",), texts(curves[name][part[0]] for part in parts))
    units = {"msy": curves.columns["mean_yield"].unit, "value": "", "lower": "", "upper": ""}
    for place, (name, unit) in enumerate((units | {"risk": "1"}).items()):
        table.columns[name] = Column(("case", "curve"), found[..., place], unit)
    if is_landed:
        table.columns["reference_yield"] = Column(("curve",), texts(["landings"] * len(parts)))
    return table


def _peak(values: Array, yields: Array, risks: Array) -> tuple[float, ...]:
    """The peak is that of a parabola through the best three points. The rest is interpolated."""
    order = np.argsort(values)
    values, yields, risks = values[order], yields[order], risks[order]
    best = int(yields.argmax())
    if best == 0 or yields[-1] >= yields[best] * (1 - 1e-9):
        return (np.nan,) * 5
    before, middle, after = yields[best - 1 : best + 2]
    shift = (after - before) / (2 * (2 * middle - before - after))
    value = values[best] + shift * (values[1] - values[0])
    msy = middle + shift * (after - before) / 4
    if _SHARE * msy > middle or min(before, after) < middle / 2:  # A cliff is no parabola.
        value, msy = values[best], middle

    def crossing(outward: Array) -> float:
        for inner, outer in itertools.pairwise(outward):
            if yields[outer] < _SHARE * msy:
                return float(
                    np.interp(_SHARE * msy, yields[[outer, inner]], values[[outer, inner]])
                )
        return np.nan

    ends = crossing(np.arange(best, -1, -1)), crossing(np.arange(best, len(values)))
    return (msy, value, *ends, float(np.interp(value, values, risks)))
