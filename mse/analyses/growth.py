"""`mse estimate growth` (Dorn and Methot 1990)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where
from operating_models.ages.growth import von_bertalanffy
from operating_models.vectors.packs import Array

_LOOSE = 0.3  # a CV above which a parameter is hardly known


def estimate_growth(
    fish: TableSource,
    *,
    length_at_age_one: float | None = None,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """Von Bertalanffy and length-weight curves, from a table of age, length and perhaps weight.

    A column `sex` gives each its own curves. A column `variance` weights mean lengths.
    """
    if length_at_age_one is not None and not 0 < length_at_age_one < 1e5:
        raise InputError("--length-at-age-one: give a length above 0.")
    reserve(out, "growth")
    reader = PickingReader(columns, where)
    sheet = reader.open(fish, ["age", "length"], "fish")
    frame = pd.DataFrame({"sex": sheet.texts("sex") if "sex" in sheet else ["all"] * len(sheet)})
    frame["age"] = sheet.numbers("age", 0, 500, gaps=True)
    frame["length"] = sheet.numbers("length", 1e-9, 1e5)
    frame["variance"] = sheet.numbers("variance", 1e-12) if "variance" in sheet else 1.0
    if "weight" in sheet:
        frame["weight"] = sheet.numbers("weight", 1e-12, gaps=True)
    rows, curves, notes = [], [], reader.finish()
    for sex, own in frame.groupby("sex", sort=False):
        place = Place(sheet.name, f"sex {quoted(sex)}" if "sex" in sheet else "")
        found = _fit_growth(own.dropna(subset="age"), length_at_age_one, place)
        fits = {"length": dict(found)}
        if "weight" in own and len(weighed := own.dropna(subset="weight")):
            values, errors = fit_length_weight(
                weighed["length"].to_numpy(), weighed["weight"].to_numpy(), place
            )
            fits["weight"] = found = found | {
                "a": (values[0], errors[0]),
                "b": (values[1], errors[1]),
            }
        rows += [(sex, name, *pair) for name, pair in found.items()]
        notes += [
            f"The data hardly determine {name} for {quoted(sex)}. They need both young and old "
            "fish."
            for name, (value, error) in found.items()
            if name != "a" and error > _LOOSE * value
        ]
        for quantity, fit in fits.items():
            keys = ", ".join(f"{name} = {value:.6g}" for name, (value, _) in fit.items())
            curves.append((sex, quantity, f'{{ curve = "von_bertalanffy", {keys} }}'))
    tables = {
        "summary": pd.DataFrame(rows, columns=["sex", "parameter", "estimate", "se"]),
        "curves": pd.DataFrame(curves, columns=["sex", "quantity", "setting"]),
        "fish": frame.drop(columns="variance"),
    }
    return written(Estimated(tables, notes), out, "growth")


def _fit_growth(
    fish: pd.DataFrame, first: float | None, place: Place
) -> dict[str, tuple[float, float]]:
    ages, lengths, variance = (fish[name].to_numpy() for name in ("age", "length", "variance"))
    fixed = [] if first is None else [first]
    if len(np.unique(ages)) < 3 - len(fixed) or len(ages) < 4 - len(fixed):
        raise place.error("there are too few ages for a growth curve. Give more, young and old.")

    def linear_fit(k: float) -> tuple[float, Array]:
        """Given k, the curve is linear in its two lengths."""
        young = np.exp(k * (1 - ages))
        ends, *_ = np.linalg.lstsq(np.array([young, 1 - young]).T, lengths)
        return float(((young * ends[0] + (1 - young) * ends[1] - lengths) ** 2).sum()), np.array(
            [*ends, k]
        )

    failure = place.error("the lengths do not rise and level off, so no curve fits. Add old fish.")
    start = min(map(linear_fit, np.geomspace(0.02, 2, 15)), key=lambda pair: pair[0])[1]
    values, errors = _least_squares(
        lambda own: (von_bertalanffy(ages, *fixed, *own) - lengths) / np.sqrt(variance),
        np.maximum(start, 1e-3)[len(fixed) :],
        failure,
    )
    pairs = [(value, 0.0) for value in fixed] + list(zip(values, errors, strict=True))
    if pairs[1][0] > 10 * lengths.max() or pairs[1][0] <= pairs[0][0]:
        raise failure
    return dict(zip(("length_at_age_one", "asymptotic_length", "k"), pairs, strict=True))


def fit_length_weight(lengths: Array, weights: Array, place: Place) -> tuple[Array, Array]:
    """a and b of weight = a × length^b, and their errors.

    The fit is on the natural scale, so it is of the mean, with spread in proportion to that.
    """
    failure = place.error("too few lengths have a weight to fit a curve. Weigh more fish.")
    if len(np.unique(lengths)) < 3:
        raise failure
    b, log_a = np.polyfit(np.log(lengths), np.log(weights), 1)
    scale = np.exp(log_a) * lengths**b
    values, errors = _least_squares(
        lambda own: (np.exp(log_a) * own[0] * lengths ** own[1] - weights) / scale,
        np.array([1.0, max(b, 0.1)]),
        failure,
    )
    return values * [np.exp(log_a), 1], errors * [np.exp(log_a), 1]


def _least_squares(
    residuals: Callable[[Array], Array], start: Array, failure: InputError
) -> tuple[Array, Array]:
    """Parameters of at least 0, and their standard errors."""
    from scipy.optimize import least_squares

    fit = least_squares(residuals, start, bounds=(0, np.inf), x_scale="jac", xtol=1e-12, ftol=1e-12)
    scaled = fit.jac / np.maximum(np.linalg.norm(fit.jac, axis=0), 1e-300)
    if not fit.success or np.linalg.cond(scaled) > 1e6:
        raise failure
    variance = 2 * fit.cost / (len(fit.fun) - len(start))
    return fit.x, np.sqrt(variance * np.linalg.inv(fit.jac.T @ fit.jac).diagonal())
