"""A Monte Carlo management-strategy simulator for fisheries.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module

TYPE_CHECKING = False  # Importing `typing` would delay the moment from which Ctrl-C is caught.

if TYPE_CHECKING:
    from typing import Any

    from mse.analyses.age_composition import estimate_age_composition
    from mse.analyses.catch_age import estimate_catch_age
    from mse.analyses.cohort import estimate_cohort
    from mse.analyses.cpue import estimate_cpue
    from mse.analyses.data_poor import dbsra, dcac
    from mse.analyses.growth import estimate_growth
    from mse.analyses.migration import estimate_migration
    from mse.analyses.production import estimate_production
    from mse.analyses.surplus import estimate_cey, estimate_surplus
    from mse.common.errors import InputError
    from mse.importers.estimating import estimate_state_space
    from mse.importers.importing import import_stock
    from mse.importers.lowestoft.importing import import_lowestoft
    from mse.importers.ss3 import import_ss3
    from mse.management.advice import Advice
    from mse.management.assessed import Assessment
    from mse.management.estimate import Estimate
    from mse.management.observation.data import Data
    from mse.reproductions import reproduce
    from mse.results.estimated import Estimated
    from mse.scenario.bundled import init, list_scenarios
    from mse.scenario.loading import Scenario
    from mse.simulation.statistics.custom import Futures
    from mse.studies.advising import advise
    from mse.studies.checking import check
    from mse.studies.curves import curve
    from mse.studies.optimising.study import optimise
    from mse.studies.publishing import make_report
    from mse.studies.reference_points import refpoints
    from mse.studies.replaying import replay
    from mse.studies.results import Results, open_results
    from mse.studies.running import run
    from mse.studies.tuning import tune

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
    "advise",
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
    "estimate_state_space",
    "estimate_surplus",
    "import_lowestoft",
    "import_ss3",
    "import_stock",
    "init",
    "list_scenarios",
    "make_report",
    "open_results",
    "optimise",
    "refpoints",
    "replay",
    "reproduce",
    "run",
    "tune",
]

# Each name is imported on first use, so that `mse --help` does not wait for Numba or pandas.
_HOMES = {
    "simulation.statistics.custom": ["Futures"],
    "management.assessed": ["Assessment"],
    "management.observation.data": ["Data"],
    "management.estimate": ["Estimate"],
    "management.advice": ["Advice"],
    "importers.estimating": ["estimate_state_space"],
    "importers.importing": ["import_stock"],
    "importers.lowestoft.importing": ["import_lowestoft"],
    "importers.ss3": ["import_ss3"],
    "analyses.catch_age": ["estimate_catch_age"],
    "analyses.production": ["estimate_production"],
    "analyses.cohort": ["estimate_cohort"],
    "studies.replaying": ["replay"],
    "analyses.migration": ["estimate_migration"],
    "analyses.growth": ["estimate_growth"],
    "analyses.cpue": ["estimate_cpue"],
    "analyses.age_composition": ["estimate_age_composition"],
    "results.estimated": ["Estimated"],
    "studies.reference_points": ["refpoints"],
    "studies.publishing": ["make_report"],
    "common.errors": ["InputError"],
    "analyses.data_poor": ["dbsra", "dcac"],
    "analyses.surplus": ["estimate_cey", "estimate_surplus"],
    "reproductions": ["reproduce"],
    "studies.results": ["Results", "open_results"],
    "scenario.bundled": ["init", "list_scenarios"],
    "scenario.loading": ["Scenario"],
    "studies.advising": ["advise"],
    "studies.checking": ["check"],
    "studies.curves": ["curve"],
    "studies.optimising.study": ["optimise"],
    "studies.running": ["run"],
    "studies.tuning": ["tune"],
}


def __getattr__(name: str) -> "Any":
    if name == "__version__":
        return import_module("mse.common.version").version()
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mse.{module}"), name)
    raise AttributeError(f"module 'mse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
