"""`mse estimate growth` (Dorn and Methot 1990)."""

from collections.abc import Sequence

import pandas as pd

from mse.analyses.growth_by_year import checked_ages, checked_year_classes, size_by_year
from mse.analyses.growth_fit import GROWTH_PARAMETERS, fit_growth, fit_weight
from mse.common.errors import InputError, Place, quoted
from mse.common.idle_flags import idle_flags
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where
from operating_models.vectors.packs import Array

_LOOSE = 0.3  # a CV above which a parameter is hardly known


def estimate_growth(
    fish: TableSource,
    *,
    length_at_age_one: float | None = None,
    strong_year_classes: Sequence[float] | None = None,
    ages: tuple[int, int] | None = None,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """Von Bertalanffy and length-weight curves, from a table of age, length and perhaps weight.

    A column `sex` gives each its own curves. A column `variance` weights mean lengths.

    With `strong_year_classes` and a column `year`, each of those gets a curve, and the others are
    interpolated. That gives length and weight by year, from the first to the last of `ages`.
    """
    if length_at_age_one is not None and not 0 < length_at_age_one < 1e5:
        raise InputError("--length-at-age-one: give a length above 0.")
    strong, ages = checked_year_classes(strong_year_classes), checked_ages(ages)
    reserve(out, "growth")
    reader = PickingReader(columns, where)
    sheet = reader.open(fish, ["year", "age", "length"] if strong else ["age", "length"], "fish")
    frame = pd.DataFrame({"sex": sheet.texts("sex") if "sex" in sheet else ["all"] * len(sheet)})
    if strong:
        frame["year"] = sheet.integers("year", 0, 9999)
    frame["age"] = sheet.numbers("age", 0, 500, gaps=True)
    frame["length"] = sheet.numbers("length", 1e-9, 1e5)
    frame["variance"] = sheet.numbers("variance", 1e-12) if "variance" in sheet else 1.0
    if "weight" in sheet:
        frame["weight"] = sheet.numbers("weight", 1e-12, gaps=True)
    rows, curves, notes = [], [], reader.finish()
    for sex, own in frame.groupby("sex", sort=False):
        place = Place(sheet.name, f"sex {quoted(sex)}" if "sex" in sheet else "")
        curve = fit_growth(own.dropna(subset="age"), length_at_age_one, place)
        found = dict(
            zip(GROWTH_PARAMETERS, zip(curve.values, curve.errors, strict=True), strict=True)
        )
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
    if strong:
        by_year, doubts = size_by_year(
            frame, strong, ages, length_at_age_one, sheet.name, are_means="variance" in sheet
        )
        tables, notes = tables | by_year, notes + doubts
    else:
        reason = "only --strong-year-classes gives tables by year and age."
        notes += idle_flags(estimate_growth, {"ages": ages}, iter([("ages", reason)]))
    return written(Estimated(tables, notes), out, "growth")


def fit_length_weight(lengths: Array, weights: Array, place: Place) -> tuple[Array, Array]:
    """a and b of weight = a × length^b, and their errors."""
    fit = fit_weight(lengths, weights, place)
    return fit.values, fit.errors
