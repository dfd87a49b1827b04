"""A fit's parameters by name, with their errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.analyses.state_space.fitting import Fit
from mse.analyses.state_space.inputs import CATCH
from mse.common.errors import quoted
from mse.common.formats import spans
from operating_models.vectors.packs import Array

LIMIT = 2.0  # standard errors from an estimate to its 95% limits, as in SAM
VAGUE = 1.0  # the standard error of a log σ that is then hardly known

_STOCK = "stock"


def _kinds(fit: Fit) -> Iterator[tuple[str, str, Array, Array]]:
    """A name, a source, its ages, and each age's parameter."""
    model, ages = fit.posterior.model, np.array(fit.inputs.ages)
    layout, f = model.parameters, model.groups.f
    for name, places in (("catchability", layout.catchability), ("sigma", layout.index_sigma)):
        for index, own in zip(fit.inputs.indices, places, strict=True):
            yield name, index.name, index.table.columns.to_numpy(), own
    yield "sigma", CATCH, ages, layout.catch_sigma
    recruits = layout.survival_sigma == layout.survival_sigma[0]
    name = "recruitment_sigma" if recruits.sum() == 1 else "survival_sigma"
    yield name, _STOCK, ages[recruits], layout.survival_sigma[recruits]
    yield "survival_sigma", _STOCK, ages[~recruits], layout.survival_sigma[~recruits]
    yield "f_sigma", _STOCK, ages, np.where(f >= 0, layout.f_sigma[f], -1)
    if layout.sigmas.stop < layout.count:
        yield "f_correlation", _STOCK, ages, np.where(f >= 0, layout.count - 1, -1)


def parameter_table(fit: Fit) -> pd.DataFrame:
    """`se` is that of the logarithm, or of the inverse tanh of the correlation."""
    found, rows = fit.posterior, []
    errors = np.sqrt(np.diag(found.parameter_covariance))
    for name, source, ages, places in _kinds(fit):
        for place in np.unique(places[places >= 0]):
            value = found.parameters[place] if found.has_data[place] else np.nan
            se, is_at_bound = errors[place] or np.nan, found.is_at_bound[place]
            scale = np.tanh if name == "f_correlation" else np.exp
            with np.errstate(over="ignore"):
                values = scale(value + LIMIT * np.array([0, -se, se]))
            own = ages[(places == place) & (ages >= 0)]
            rows.append((name, source, spans(own), *values, se, bool(is_at_bound)))
    columns = ["parameter", "source", "ages", "estimate", "low", "high", "se", "at_bound"]
    return pd.DataFrame(rows, columns=columns)


def of_bounds(fit: Fit) -> list[str]:
    """A σ of zero means that the fit follows those data, or that equation, exactly."""
    notes = []
    for row in parameter_table(fit).itertuples():
        said = f"The {row.parameter}" + f" of {quoted(row.source)}" * (row.source != _STOCK)
        said += f" at age {row.ages}" * bool(row.ages)
        if row.at_bound:
            notes.append(
                f"{said} is at its bound, {row.estimate:.4g}. The intervals take it as known, so "
                "they may be too narrow."
            )
        elif row.parameter.endswith("sigma") and row.se > VAGUE:
            notes.append(f"{said} is {row.estimate:.2g}, and the data hardly tell it from 0.")
    return notes
