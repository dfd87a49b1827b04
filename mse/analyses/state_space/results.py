"""The tables of a fit."""

import numpy as np
import pandas as pd

from mse.analyses.state_space.fitting import Fit
from mse.analyses.state_space.inputs import CATCH
from mse.analyses.state_space.parameters import LIMIT, parameter_table
from mse.estimators.state_space.model import SURVIVAL
from mse.estimators.state_space.posterior import Series
from mse.estimators.state_space.residuals import one_step_ahead
from operating_models.vectors.packs import Array


def tables_of(fit: Fit) -> dict[str, pd.DataFrame]:
    found, residuals = fit.posterior, _residuals(fit)
    count = int(found.has_data.sum())
    cells = pd.MultiIndex.from_product([fit.inputs.years, fit.inputs.ages], names=["year", "age"])
    at_age = pd.DataFrame({"numbers": found.numbers.ravel(), "f": found.f.ravel()}, cells)
    overall = {
        "negative_log_likelihood": found.value,
        "parameters": count,
        "aic": 2 * (found.value + count),
        "observations": len(residuals),
        "first_f_age": fit.f_ages[0],
        "last_f_age": fit.f_ages[1],
    }
    return {
        "summary": _summary(fit),
        "fit": pd.DataFrame([overall]),
        "parameters": parameter_table(fit),
        "numbers": at_age.reset_index(),
        "residuals": residuals,
    }


def _limits(series: Series, prefix: str) -> dict[str, Array]:
    spread = np.exp(np.minimum(LIMIT * series.log_se, 100))
    return {f"{prefix}low": series.value / spread, f"{prefix}high": series.value * spread}


def _summary(fit: Fit) -> pd.DataFrame:
    found, inputs = fit.posterior, fit.inputs
    spawners, f, recruits = found.spawning_biomass(), found.mean_f(fit.f_weights), found.recruits()
    is_fished = found.model.groups.f >= 0
    numbers, weight = (
        np.where(is_fished, own.reindex(index=inputs.years, columns=inputs.ages), 0.0)
        for own in (inputs.catch, inputs.catch_weight)
    )
    is_weighed = ~np.isnan(weight).any(axis=1)
    catch = found.catch(np.nan_to_num(weight))
    catch = catch._replace(value=np.where(is_weighed, catch.value, np.nan))
    return pd.DataFrame(
        {
            "year": inputs.years,
            "spawning_biomass": spawners.value,
            **_limits(spawners, ""),
            "f": f.value,
            "recruits": recruits.value,
            **_limits(f, "f_"),
            **_limits(recruits, "recruits_"),
            "catch": catch.value,
            **_limits(catch, "catch_"),
            "observed_catch": np.where(numbers == 0, 0.0, numbers * weight).sum(axis=1),
        }
    )


def _residuals(fit: Fit) -> pd.DataFrame:
    model, inputs = fit.posterior.model, fit.inputs
    rows = np.lexsort((model.age, model.year, model.source))
    rows = rows[model.source[rows] != SURVIVAL]
    names = np.array([*(own.name for own in inputs.indices), CATCH], object)
    logs, ages = model.logs[rows, 0], pd.Series(model.age[rows], dtype="Int64")
    return pd.DataFrame(
        {
            "source": names[model.source[rows]],
            "year": model.year[rows] + inputs.years[0],
            "age": ages.where(ages >= 0) + inputs.ages[0],
            "observed": np.exp(logs),
            "fitted": np.exp(logs - fit.posterior.linearised()[0][rows]),
            "residual": one_step_ahead(fit.posterior)[rows],
        }
    )
