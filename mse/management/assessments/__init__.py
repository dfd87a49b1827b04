"""Estimators in the loop. Each is a frozen dataclass whose fields are its keys in a scenario."""

from mse.management.assessments.assessor import Estimator
from mse.management.assessments.by_age import CatchAgeEstimate, CohortEstimate
from mse.management.assessments.by_biomass import CpueEstimate, ProductionEstimate, SurveyEstimate
from mse.management.assessments.state_space import StateSpaceEstimate

METHODS: dict[str, type[Estimator]] = {
    "survey": SurveyEstimate,
    "cpue": CpueEstimate,
    "production": ProductionEstimate,
    "cohort": CohortEstimate,
    "catch_age": CatchAgeEstimate,
    "state_space": StateSpaceEstimate,
}
