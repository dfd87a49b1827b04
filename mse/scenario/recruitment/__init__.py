"""The recruitment table of an age-structured stock."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mse.scenario.recruitment.checks import recruitment_warnings, refuse_unsustainable
from mse.scenario.recruitment.context import Context
from mse.scenario.recruitment.curves import CURVES, read_curve
from mse.scenario.recruitment.fitted import fits_of, read_fitted
from mse.scenario.recruitment.regimes import read_regimes
from mse.scenario.recruitment.series import (
    read_empirical,
    read_inverse_gaussian,
    read_resample,
    read_sequence,
)
from mse.scenario.validation import choose
from operating_models.recruitment.models import Recruitment

__all__ = ["Context", "fits_of", "read_recruitment", "recruitment_warnings", "refuse_unsustainable"]


def read_recruitment(given: Any, context: Context) -> Recruitment:
    return choose(_MODELS, given, "model", context.place)(given, context)


_MODELS: dict[str, Callable[[Any, Context], Recruitment]] = {
    "resample": read_resample,
    "sequence": read_sequence,
    "empirical": read_empirical,
    "inverse_gaussian": read_inverse_gaussian,
    **dict.fromkeys(CURVES, read_curve),
    "fitted": read_fitted,
    "regimes": partial(read_regimes, read_recruitment),
}
