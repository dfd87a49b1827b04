"""A Monte Carlo management-strategy simulator for fisheries.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse.advice import Advice
    from mse.custom_statistics import Futures
    from mse.equilibria import refpoints
    from mse.errors import InputError
    from mse.estimates.age_composition import estimate_age_composition
    from mse.estimates.catch_age import estimate_catch_age
    from mse.estimates.cohort import estimate_cohort
    from mse.estimates.cpue import estimate_cpue
    from mse.estimates.data_poor import dbsra, dcac
    from mse.estimates.estimated import Estimated
    from mse.estimates.growth import estimate_growth
    from mse.estimates.migration import estimate_migration
    from mse.estimates.production import estimate_production
    from mse.estimates.surplus import estimate_cey, estimate_surplus
    from mse.importers.lowestoft import import_lowestoft
    from mse.importers.ss3 import import_ss3
    from mse.observation.estimate import Estimate
    from mse.observation.monitoring import Assessment, Data
    from mse.publishing import make_report
    from mse.replaying import replay
    from mse.reproductions import reproduce
    from mse.results import Results
    from mse.scenario.bundled import init, list_scenarios
    from mse.scenario.loading import Scenario, check
    from mse.storage import open_results
    from mse.studies import curve, run, tune

__all__ = [
    "Advice",
    "Assessment",
    "Data",
    "Estimate",
    "Estimated",
    "Futures",
    "InputError",
    "Results",
    "Scenario",
    "check",
    "curve",
    "dbsra",
    "dcac",
    "estimate_age_composition",
    "estimate_catch_age",
    "estimate_cey",
    "estimate_cohort",
    "estimate_cpue",
    "estimate_growth",
    "estimate_migration",
    "estimate_production",
    "estimate_surplus",
    "import_lowestoft",
    "import_ss3",
    "init",
    "list_scenarios",
    "make_report",
    "open_results",
    "refpoints",
    "replay",
    "reproduce",
    "run",
    "tune",
]

# Each name is imported on first use, so that `mse --help` does not wait for Numba or pandas.
_HOMES = {
    "custom_statistics": ["Futures"],
    "observation.monitoring": ["Assessment", "Data"],
    "observation.estimate": ["Estimate"],
    "advice": ["Advice"],
    "importers.lowestoft": ["import_lowestoft"],
    "importers.ss3": ["import_ss3"],
    "estimates.catch_age": ["estimate_catch_age"],
    "estimates.production": ["estimate_production"],
    "estimates.cohort": ["estimate_cohort"],
    "replaying": ["replay"],
    "estimates.migration": ["estimate_migration"],
    "estimates.growth": ["estimate_growth"],
    "estimates.cpue": ["estimate_cpue"],
    "estimates.age_composition": ["estimate_age_composition"],
    "estimates.estimated": ["Estimated"],
    "equilibria": ["refpoints"],
    "publishing": ["make_report"],
    "errors": ["InputError"],
    "estimates.data_poor": ["dbsra", "dcac"],
    "estimates.surplus": ["estimate_cey", "estimate_surplus"],
    "reproductions": ["reproduce"],
    "results": ["Results"],
    "scenario.bundled": ["init", "list_scenarios"],
    "scenario.loading": ["Scenario", "check"],
    "storage": ["open_results"],
    "studies": ["curve", "run", "tune"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        globals()[name] = import_module("importlib.metadata").version("fishery-mse")
        return globals()[name]
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mse.{module}"), name)
    raise AttributeError(f"module 'mse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
