"""The tables of length and weight by year and age, for `mse estimate growth`."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from mse.analyses import growth_doubts
from mse.analyses.growth_fit import GROWTH_PARAMETERS, Fit
from mse.analyses.growth_weights import weights_of, yearly_curves
from mse.analyses.growth_year_classes import fit_year_classes, interpolated
from mse.common.errors import InputError, Place, listed, quoted

Tables = dict[str, pd.DataFrame]

_LONGEST_GAP = 20  # years without fish, beyond which a mistyped year is the likelier cause


def checked_year_classes(given: Sequence[float] | None) -> list[int]:
    if given is None:
        return []
    years = _whole_numbers(given, 9999)
    if not years:
        raise InputError("--strong-year-classes: give a list of whole years, such as 1977,1980.")
    if repeated := [year for year in years if years.count(year) > 1]:
        raise InputError(f"--strong-year-classes: {repeated[0]} is there twice. Give each once.")
    return sorted(years)


def checked_ages(given: tuple[int, int] | None) -> tuple[int, int] | None:
    if given is None:
        return None
    ages = _whole_numbers(given, 500)
    if len(ages) != 2 or not 0 <= ages[0] <= ages[1]:
        raise InputError("--ages: give the first age and then the last, from 0 to 500.")
    return ages[0], ages[1]


def _whole_numbers(given: Sequence[float], largest: int) -> list[int]:
    """All of them, or none if any is something else."""
    values = list(given) if np.iterable(given) else []
    are_whole = all(isinstance(v, Real) and abs(v) <= largest and v % 1 == 0 for v in values)
    return [int(value) for value in values] if are_whole else []


def size_by_year(
    fish: pd.DataFrame,
    strong: list[int],
    ages: tuple[int, int] | None,
    length_at_age_one: float | None,
    file: str,
    *,
    are_means: bool,
) -> tuple[Tables, list[str]]:
    """The tables and the warnings. Each sex has its own curves, and `*_by_year` is their mean."""
    sexes = list(fish["sex"].unique())
    if len(sexes) > 2:
        raise Place(file).error(
            f"sizes by year are the mean of at most two sexes, and there are {listed(sexes)}. "
            "Remove the fish of unknown sex, or pick one sex with --where."
        )
    has_weights = "weight" in fish and fish["weight"].notna().any()
    fish = fish if has_weights else fish.drop(columns="weight", errors="ignore")
    aged = fish.dropna(subset="age")
    cells = _cells(aged, ages, Place(file))
    parts, notes = [], list[str]()
    for sex, own in fish.groupby("sex", sort=False):
        label = "" if sexes == ["all"] else f"sex {quoted(sex)}"
        found, doubts = _of_one_sex(
            own, cells, strong, length_at_age_one, Place(file, label), are_means
        )
        parts.append(found)
        notes += [f"For {label}: {doubt}" if label else doubt for doubt in doubts]
    tables = {
        name: pd.concat([part[name] for part in parts], keys=sexes, names=["sex"])
        .reset_index("sex")
        .reset_index(drop=True)
        for name in parts[0]
    }
    sizes = tables["size_at_age"]
    for quantity in ("length", "weight") if has_weights else ("length",):
        wide = sizes.groupby(["year", "age"])[quantity].mean().unstack()
        tables[f"{quantity}_by_year"] = (
            wide.rename(columns=str).rename_axis(columns=None).reset_index()
        )
    if len(sexes) > 1:
        notes.append(
            f"The sizes by year are the plain mean of {listed(sexes)}, as if they were equally "
            "common at every age. For the sizes of one sex, pick it with --where."
        )
    if not has_weights:
        notes.append(
            "No fish has a weight, so there is no weight_by_year.csv. Add a column weight."
        )
    return tables, [*growth_doubts.of_coverage(aged, sizes), *notes]


def _cells(aged: pd.DataFrame, ages: tuple[int, int] | None, place: Place) -> pd.DataFrame:
    """Every year from the first aged fish to the last, with every age."""
    years = np.unique(aged["year"])
    for at in np.flatnonzero(np.diff(years) > _LONGEST_GAP + 1)[:1]:
        raise place.error(
            f"no fish was aged between {years[at]} and {years[at + 1]}, which is too long a gap "
            "to fill. Correct the years, or remove the fish on one side of it."
        )
    first, last = ages or (int(aged["age"].min()), int(aged["age"].max()))
    grid = pd.MultiIndex.from_product(
        [range(years[0], years[-1] + 1), range(first, last + 1)], names=["year", "age"]
    )
    return _with_year_class(grid.to_frame(index=False))


def _with_year_class(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(year_class=rows["year"] - rows["age"].astype(int))


def _of_one_sex(
    fish: pd.DataFrame,
    cells: pd.DataFrame,
    strong: list[int],
    length_at_age_one: float | None,
    place: Place,
    are_means: bool,
) -> tuple[Tables, list[str]]:
    aged = _with_year_class(fish.dropna(subset="age"))
    fits, late = fit_year_classes(aged, strong, length_at_age_one, place)
    sizes = interpolated(fits, cells)
    if len(lost := sizes[sizes["length"].isna()]):
        raise place.error(
            f"the curves give year classes {growth_doubts.spans(lost['year_class'])} no length "
            f"above 0 at age {lost['age'].max()}. Start --ages later, or give --length-at-age-one."
        )
    compared = aged.assign(ratio=aged["length"] / interpolated(fits, aged)["length"])
    compared = compared.dropna(subset="ratio")
    doubts = list(growth_doubts.of_lengths(sizes, compared, late))
    sizes = sizes.drop(columns="margin").join(_observed(aged), on=["year", "age"])
    tables = {"year_classes": _parameters(fits, aged), "size_at_age": sizes}
    if "weight" in fish:
        # The scatter of mean lengths is sampling error, and says nothing of that among fish.
        ratios = compared["ratio"][compared["year_class"].isin(strong)].to_numpy()
        curves = yearly_curves(fish, sizes, np.ones(1) if are_means else ratios, place)
        doubts += growth_doubts.of_weights(curves)
        tables["size_at_age"] = sizes.assign(weight=weights_of(sizes, curves))
        tables["length_weight"] = curves.drop(columns="margin")
    return tables, doubts


def _observed(aged: pd.DataFrame) -> pd.Series:
    """The mean length by year and whole age, weighted by 1 / variance."""
    cells, precision = [aged["year"], aged["age"].astype(int)], 1 / aged["variance"]
    total = (aged["length"] * precision).groupby(cells).sum()
    return (total / precision.groupby(cells).sum()).rename("observed_length")


def _parameters(fits: dict[int, Fit], aged: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for born, fit in fits.items():
        ages = aged["age"][aged["year_class"] == born]
        row = {"year_class": born, "first_age": int(ages.min()), "last_age": int(ages.max())}
        for name, value, error in zip(GROWTH_PARAMETERS, fit.values, fit.errors, strict=True):
            row |= {name: value, f"{name}_se": error}
        rows.append(row)
    return pd.DataFrame(rows)
