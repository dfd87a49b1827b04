"""`mse estimate migration` (Dorn and Methot 1990, Tables 15 and 16)."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, Sheet, TableSource, Where
from mse.tables.grid import header_key

_TRIALS = (
    1000  # Each share counts as this many fish, so that the abundant ages do not rule the fit.
)


def estimate_migration(
    survey: TableSource,
    *,
    column: str | None = None,
    degree: int = 3,
    covariates: Sequence[str] = (),
    exclude_years: Sequence[int] = (),
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """The share of each age that is in one zone, by logistic regression on a polynomial of age.

    The table has `age`, `numbers`, and the numbers in the zone under `column`, which by default is
    the one that starts with "numbers_in". Shares are given at the mean of any `covariates`.
    """
    from scipy import stats

    if not 0 <= degree <= 5:
        raise InputError(f"--degree is {degree}. Give 0 to 5.")
    reserve(out, "migration")
    reader = PickingReader(columns, where)
    sheet, notes = _rows(reader.open(survey, ["age", "numbers"], "survey"), exclude_years), []
    sheet.pass_over("year")
    ages, numbers, part = sheet.integers("age"), sheet.numbers("numbers"), _zone(sheet, column)
    for row in np.flatnonzero(sheet.numbers(part) > numbers).tolist():
        raise sheet.place(row, part).error("it is more than numbers. Give numbers for all zones.")
    if (empty := int((numbers == 0).sum())) > 0:
        notes.append(f"Rows with no fish are left out: {empty}.")
    terms = {("constant", "age")[p] if p < 2 else f"age^{p}": ages**p for p in range(degree + 1)}
    terms |= {name: sheet.numbers(name, -1e9, 1e9) for name in covariates}
    notes += reader.finish()
    design = pd.DataFrame(terms)[numbers > 0]
    shares = sheet.numbers(part)[numbers > 0] / numbers[numbers > 0]
    scaled = design / design.abs().max().replace(0, 1)
    if len(design) <= len(terms) or np.linalg.matrix_rank(scaled) < len(terms):
        raise Place(sheet.name).error(
            "there are too few ages or rows for these terms, or a covariate does not vary. Lower "
            "--degree, or drop the covariate."
        )
    fits = [_fit(shares, design.iloc[:, :count], sheet) for count in range(1, len(terms) + 1)]
    final, deviance = fits[-1], np.array([fit.deviance for fit in fits])
    changes = np.maximum(deviance[:-1] - deviance[1:], 0.0)
    each = np.unique(ages)
    at = np.array(
        [each**p for p in range(degree + 1)]
        + [np.full(len(each), design[c].mean()) for c in list(terms)[degree + 1 :]]
    ).T
    mean = at @ final.params
    error = np.sqrt(((at @ final.cov_params().to_numpy()) * at).sum(axis=1))
    reach = stats.t.isf(0.025, final.df_resid) * error
    levels = {"proportion": mean, "lower": mean - reach, "upper": mean + reach}
    tables = {
        "summary": pd.DataFrame(
            {"age": each} | {k: stats.logistic.cdf(v) for k, v in levels.items()}
        ),
        "coefficients": pd.DataFrame({"estimate": final.params, "se": final.bse}).reset_index(
            names="term"
        ),
        "deviance": pd.DataFrame(
            {"term": list(terms)[1:], "deviance": deviance[1:], "change": changes}
            | {"p": stats.f.sf(changes / final.scale, 1, final.df_resid)}
        ),
        "observed": pd.DataFrame(
            {"age": ages[numbers > 0], "proportion": shares, "fitted": final.mu}
        ),
    }
    return written(Estimated(tables, notes), out, "migration")


def _rows(sheet: Sheet, excluded: Sequence[int]) -> Sheet:
    if not len(excluded):
        return sheet
    years = sheet.integers("year")
    for year in set(excluded) - set(years):
        raise Place(sheet.name).error(
            f"it has no year {year}. {suggestion(year, map(str, set(years)))}"
        )
    return sheet.rows(np.flatnonzero(~np.isin(years, excluded)))


def _zone(sheet: Sheet, column: str | None) -> str:
    found = [name for name in sheet.columns if header_key(name).startswith("numbers_in")]
    if column is None and len(found) != 1:
        raise Place(sheet.name).error(
            "name the column of numbers in the zone with --column, or as "
            f"{quoted('numbers_in_canada')}."
        )
    return column or found[0]


def _fit(shares: Any, design: pd.DataFrame, sheet: Sheet) -> Any:
    """A quasi-binomial fit, whose errors are scaled by the deviance."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    model = GLM(shares, design, Binomial(), var_weights=np.full(len(shares), _TRIALS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of a perfect fit, too. The check follows.
        first = model.fit()
        fit = model.fit(scale=float(max(first.deviance / first.df_resid, 1e-12)))
    if not first.converged or not ((shares > 0) & (shares < 1)).any():
        raise Place(sheet.name).error(
            "no logistic curve fits these shares. Lower --degree, or add data."
        )
    return fit
