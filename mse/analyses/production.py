"""`mse estimate production`."""

import numpy as np
import pandas as pd

from mse.common.errors import Place
from mse.estimators.production_fit import ProductionFit
from mse.management.assessments.by_biomass import ProductionEstimate
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.validation import validate
from mse.studies.publishing import written
from mse.tables import Columns, Reader, TableSource, Where
from operating_models.biomass.delay_difference import DelayDifference, replacement
from operating_models.equilibria.reference_points import ReferencePoints
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

_LOOSE_MSY, _LOOSE = (
    0.5,
    0.3,
)  # CVs: above the first there is no answer, and above the second a warning


def estimate_production(
    data: TableSource,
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
    """MSY and biomass, from a table of year, catch, and `cpue` or `effort`, which may have gaps."""
    settings = {
        "model": model.replace("-", "_"),
        "error": error,
        "initial_depletion": initial_depletion,
    }
    settings |= {"natural_mortality": m, "rho": rho, "age_at_recruitment": age_at_recruitment}
    method = validate(ProductionEstimate, settings, Place("production")).method
    reserve(out, "production")
    reader = Reader(columns, where)
    sheet = reader.open(data, ["year", "catch"], "catch").in_order_of("year")
    years, catch, place = sheet.integers("year"), sheet.numbers("catch"), Place(sheet.name)
    if "effort" in sheet and "cpue" not in sheet:
        effort = sheet.numbers("effort", gaps=True)
        index = catch / np.where((effort > 0) & (catch > 0), effort, np.nan)
    else:
        index = sheet.numbers("cpue", 1e-30, gaps=True)
    index, held = np.append(index, np.nan), method.problem(len(years))
    fit = method.fit(
        catch[None],
        index[None],
        method.best_fit(catch[None], index[None], 1e-12).parameters,
        1e-14,
        held,
    )
    rows, parameters = int(fit.residuals[0]), fit.parameters[0]
    if rows < 6:
        raise place.error(
            f"only {rows} years of CPUE can be fitted, too few to determine the model. Give 6 or "
            "more."
        )
    jacobian = held[1].jacobian[:rows]
    inverse = np.linalg.inv(jacobian.T @ jacobian + 1e-8 * np.eye(4))
    values = _quantities(method, parameters)
    slopes = np.array(
        [
            np.log(_quantities(method, parameters + step) / values) / 1e-3
            for step in np.eye(4) * 1e-3
        ]
    )
    cvs = np.sqrt(np.einsum("iq,ij,jq->q", slopes, inverse, slopes))  # if residuals had variance 1
    if not (
        fit.converged[0]
        and fit.determined[0]
        and cvs[0] * max(fit.variance[0], 0.02**2) ** 0.5 < _LOOSE_MSY
    ):
        raise place.error(
            "these data do not determine the model: stocks of very different size fit about as "
            "well. It needs contrast, with CPUE falling under high catches and rising under low "
            "ones."
        )
    cvs, last = cvs * fit.variance[0] ** 0.5, fit.biomass[0, -1]
    names = [
        "msy",
        "biomass_msy",
        "harvest_rate_msy",
        "k",
        "r" if method.model == "schaefer" else "steepness",
        "q",
    ]
    summary = pd.DataFrame({"name": [*names, "next_biomass"], "value": [*values, last]})
    summary["se"] = summary["value"] * np.append(cvs, (fit.unit_variance * fit.variance) ** 0.5)
    notes = [
        f"{row.name} is loosely determined, with a CV of {row.se / row.value:.0%}."
        for row in summary.itertuples()
        if row.se > _LOOSE * row.value
    ]
    if (catch > 0.98 * fit.biomass[0, :-1]).any():
        notes.append(
            "The fitted stock is too small for some catches. The model does not suit these data."
        )
    fitted = values[-1] * held[0].predicted[:-1]
    by_year = pd.DataFrame(
        {"year": years, "catch": catch, "cpue": index[:-1], "fitted_cpue": fitted}
    )
    by_year["residual"], by_year["biomass"] = np.log(index[:-1] / fitted), fit.biomass[0, :-1]
    tables = {"summary": summary, "by_year": by_year}
    tables["fit"] = pd.DataFrame(
        {"converged": fit.converged, "residuals": rows, "residual_sd": fit.variance**0.5}
    )
    return written(Estimated(tables, notes + reader.finish()), out, "production")


def _quantities(method: ProductionFit, parameters: Array) -> Array:
    k, productivity, q, _ = np.exp(parameters)
    if method.model == "schaefer":
        return np.array([productivity * k / 4, k / 2, productivity / 2, k, productivity, q])
    growth = np.exp(min(productivity, 50))
    alpha = replacement(np.exp(-method.natural_mortality), method.rho) * growth
    structure = Structure(("all",), ("all",), (0,), 100.0)
    points = ReferencePoints(
        DelayDifference(structure, method.natural_mortality, method.rho, alpha, productivity / k, 1)
    )
    msy, biomass = (max(float(points[name]), 1e-200) for name in ("msy", "spawning_biomass_msy"))
    return np.array([msy, biomass, msy / biomass, k, growth**0.8 / 5, q])
