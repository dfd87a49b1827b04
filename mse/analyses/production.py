"""`mse estimate production`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.analyses.production_data import CatchAndIndices, read_catch_and_indices
from mse.common.errors import Place, listed, quoted
from mse.common.formats import amount
from mse.common.idle_flags import Idle, idle_flags
from mse.estimators.production_fit import LEAST_VARIANCE, LOOSEST, Fits, ProductionFit
from mse.estimators.production_kernel import FIRST_Q, MOST_TAKEN, PRODUCTIVITY, K
from mse.estimators.production_search import Solution, solve
from mse.management.assessments.by_biomass import ProductionEstimate
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.validation import validate
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where
from operating_models.biomass.delay_difference import DelayDifference, replacement
from operating_models.equilibria.reference_points import ReferencePoints
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

_FEWEST_YEARS = 6
_LOOSEST_MSY = 0.5  # a CV above which there is no answer
_EXACT = 0.001**2  # the variance at which even exact data must determine the model
_LOOSE = 0.3  # a CV above which there is a warning


def estimate_production(
    data: TableSource,
    indices: TableSource | Sequence[TableSource] = (),
    *,
    model: str = "schaefer",
    error: str = "measurement",
    initial_depletion: float | str = 1.0,
    m: float = 0.2,
    rho: float = 1.0,
    age_at_recruitment: int = 1,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """MSY and biomass, from a table of year, catch, and `cpue` or `effort`, which may have gaps.

    Columns such as `cpue_a` and `cpue_b` are several indices. So are the columns of `indices`,
    which is one or more tables with a column `year`.
    """
    given = dict(locals())
    settings = {
        "model": model.replace("-", "_"),
        "error": error,
        "initial_depletion": initial_depletion,
    }
    settings |= {"natural_mortality": m, "rho": rho, "age_at_recruitment": age_at_recruitment}
    method = validate(ProductionEstimate, settings, Place("production")).method
    if isinstance(indices, str) or not isinstance(indices, Sequence):
        indices = [indices]
    reserve(out, "production")
    series = read_catch_and_indices(PickingReader(columns, where), data, indices)
    solution = solve(
        replace(method, weights=(1.0,) * len(series.names)), series.catch, series.indices
    )
    values, unit_variances = _quantities_of_fit(solution, series)
    tables = _tables(solution, series, values, np.sqrt(unit_variances * solution.fit.variance))
    notes = idle_flags(estimate_production, given, _idle(method, series)) + series.warnings
    notes += _doubts(solution, series, tables)
    if not _is_determined(solution.fit, unit_variances[0], LEAST_VARIANCE):
        notes.append(
            "The answer rests on an index with almost no error. With errors of 2%, these data "
            "would not determine the model."
        )
    return written(Estimated(tables, notes), out, "production")


def _idle(method: ProductionFit, series: CatchAndIndices) -> Idle:
    if method.model == "schaefer":
        for keyword in ("m", "rho", "age_at_recruitment"):
            yield (
                keyword,
                "the Schaefer model has none. Remove it, or add --model delay-difference.",
            )
    if method.error == "process" and (series.indices[:, 0] > 0).any():
        yield "initial_depletion", "with process error the first index sets the biomass. Remove it."


def _is_determined(fit: Fits, unit_variance_of_msy: float, least_variance: float) -> bool:
    variance = max(fit.variance[0], least_variance)
    is_msy_known = unit_variance_of_msy * variance < _LOOSEST_MSY**2
    return bool(fit.converged[0] and is_msy_known and fit.unit_variance[0] * variance < LOOSEST**2)


def _quantities_of_fit(solution: Solution, series: CatchAndIndices) -> tuple[Array, Array]:
    """The quantities, and the variances of their logarithms if each residual had variance 1.

    Raises `InputError` where the fit gives no MSY to rely on.
    """
    method, fit, place = solution.method, solution.fit, series.place
    years, parameters = solution.years_fitted.sum(), fit.parameters[0]
    if years < _FEWEST_YEARS or fit.degrees_of_freedom[0] < 1:
        raise place.error(
            f"only {years} years of CPUE can be fitted, too few to determine the model. Give "
            f"{max(_FEWEST_YEARS, years + 1)} or more."
        )
    undetermined = place.error(
        "these data do not determine the model: stocks of very different size fit about as well. "
        "It needs contrast, with CPUE falling under high catches and rising under low ones."
        + f" The indices are {listed(series.names)}."
        * (len(series.names) > 1)
    )
    if not _is_determined(fit, 0.0, _EXACT):  # A fit that ran away has no quantities to work out.
        raise undetermined
    values = _quantities(method, parameters)
    if method.is_too_productive(fit.parameters)[0]:
        raise place.error(
            f"the best fit has an MSY that the model cannot deliver: {amount(values[0])} from a "
            f"biomass of {amount(values[1])}, where a catch can take at most {MOST_TAKEN:.0%}. The "
            "index swings more than the catches can explain. Use another model or a steadier index."
        )
    steps = 1e-3 * np.eye(method.size)
    slopes = np.log([_quantities(method, parameters + step) / values for step in steps]) / 1e-3
    unit_variances = np.einsum("iq,ij,jq->q", slopes, solution.unit_covariance, slopes)
    if values[0] < 1e-100 or not _is_determined(fit, unit_variances[0], _EXACT):
        raise undetermined
    return values, unit_variances


def _quantities(method: ProductionFit, parameters: Array) -> Array:
    """MSY, its biomass and harvest rate, K, r or steepness, and each q."""
    k, productivity = np.exp(parameters[[K, PRODUCTIVITY]])
    q = np.exp(parameters[FIRST_Q:])
    if method.model == "schaefer":
        return np.array([productivity * k / 4, k / 2, productivity / 2, k, productivity, *q])
    growth = np.exp(min(productivity, 50))
    alpha = replacement(np.exp(-method.natural_mortality), method.rho) * growth
    structure = Structure(("all",), ("all",), (0,), 100.0)
    points = ReferencePoints(
        DelayDifference(structure, method.natural_mortality, method.rho, alpha, productivity / k, 1)
    )
    msy, biomass = (max(float(points[name]), 1e-200) for name in ("msy", "spawning_biomass_msy"))
    return np.array([msy, biomass, msy / biomass, k, growth**0.8 / 5, *q])


def _tables(
    solution: Solution, series: CatchAndIndices, values: Array, cvs: Array
) -> dict[str, pd.DataFrame]:
    """`summary` and `by_year` have the first index. `by_index` and `indices` have them all."""
    method, fit = solution.method, solution.fit
    productivity = "r" if method.model == "schaefer" else "steepness"
    names = ["msy", "biomass_msy", "harvest_rate_msy", "k", productivity, "q"]
    summary = pd.DataFrame(
        {"name": [*names, "next_biomass"], "value": [*values[: len(names)], fit.biomass[0, -1]]}
    )
    last_cv = np.sqrt(fit.unit_variance * fit.variance)
    summary["se"] = summary["value"] * np.append(cvs[: len(names)], last_cv)
    q, q_cvs = values[-len(series.names) :], cvs[-len(series.names) :]
    fitted = q[:, None] * solution.predicted
    residuals = np.log(series.indices / fitted)
    by_year = pd.DataFrame(
        {"year": series.years, "catch": np.append(series.catch, np.nan)}
        | {"cpue": series.indices[0], "fitted_cpue": fitted[0], "residual": residuals[0]}
        | {"biomass": fit.biomass[0]}
    )
    has_later_index = (series.indices[:, -1] > 0).any()
    indices = pd.DataFrame(
        {"source": np.repeat(series.names, len(series.years))}
        | {"year": np.tile(series.years, len(q)), "observed": series.indices.ravel()}
        | {"fitted": fitted.ravel(), "residual": residuals.ravel()}
    )
    by_index = pd.DataFrame(
        {"source": series.names, "years": (series.indices > 0).sum(axis=1)}
        | {"q": q, "q_se": q * q_cvs}
        | {"residual_sd": np.sqrt(fit.variance / method.weights), "weight": method.weights}
    )
    facts = {"converged": fit.converged, "residuals": int(fit.residuals[0])}
    return {
        "summary": summary,
        "by_year": by_year if has_later_index else by_year[:-1],
        "fit": pd.DataFrame(facts | {"residual_sd": fit.variance**0.5}),
        "by_index": by_index,
        "indices": indices.dropna(subset="observed").reset_index(drop=True),
    }


def _doubts(
    solution: Solution, series: CatchAndIndices, tables: dict[str, pd.DataFrame]
) -> Iterator[str]:
    method, fit = solution.method, solution.fit
    for row in tables["summary"].itertuples():
        if row.se > _LOOSE * row.value:
            yield f"{row.name} is loosely determined, with a CV of {row.se / row.value:.0%}."
    if (series.catch > MOST_TAKEN * fit.biomass[0, :-1]).any():
        yield "The fitted stock is too small for some catches. The model does not suit these data."
    if not method.settles(fit.parameters[0]):
        yield (
            "The fitted stock never settles, even unfished, so the model may not deliver its MSY, "
            "which is that of a steady state."
        )
    yield from _of_rivals(method, solution.rivals, *tables["summary"].loc[0, ["value", "se"]])
    for name, own in tables["indices"].groupby("source", sort=False):
        if len(series.names) > 1 and _runs_against(own["observed"], own["fitted"]):
            yield (
                f"The index {quoted(name)} runs against the fitted biomass. Indices that disagree "
                "cannot all follow the stock: fit them apart, and compare."
            )


def _of_rivals(method: ProductionFit, rivals: Fits, msy: float, se: float) -> Iterator[str]:
    """A standard error knows only the slopes at the best fit, and nothing of another one."""
    rates = np.linspace(0, MOST_TAKEN, 1000)[:, None]
    others = method.steady_yield(rivals.parameters, rates).max(axis=0)
    distances = np.abs(np.log(np.maximum(others, 1e-300) / msy))
    if distances.max(initial=0.0) > max(3 * se / msy, 0.2):
        furthest = others[distances.argmax()]
        yield (
            f"Another fit is nearly as good, and has an MSY of {amount(furthest)}. "
            "The standard errors do not allow for it."
        )


def _runs_against(observed: pd.Series, fitted: pd.Series) -> bool:
    """Whether their logarithms have a negative correlation, by more than two standard errors."""
    seen, expected = (np.log(own) - np.log(own).mean() for own in (observed, fitted))
    limit = 2 * np.sqrt((seen @ seen) * (expected @ expected) / len(seen))
    return bool(seen @ expected < -limit - 1e-9)
