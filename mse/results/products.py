"""The files that each command may write, so that a clash shows before any work is done."""

from fnmatch import fnmatchcase

_STUDY = "results.h5 summary.csv by_year.csv by_fleet.csv by_area.csv by_window.csv objectives.csv"
_COMPARISON = f"{_STUDY} decision.csv differences.csv estimate_accuracy.csv"
_DATA_POOR = "results.h5 summary.csv by_year.csv stocks.csv"
_ESTIMATE = "summary.csv warnings.txt"

_TABLES = {
    "run": f"{_COMPARISON} curves.csv msy.csv",
    "curve": f"{_STUDY} msy.csv",
    "tune": _COMPARISON,
    "optimise": f"{_COMPARISON} search.csv frontier.csv check.csv",
    "advise": "summary.csv",
    "refpoints": f"{_ESTIMATE} by_f.csv",
    "reproduce": "summary.csv beside.csv",
    "dcac": _DATA_POOR,
    "dbsra": _DATA_POOR,
    "replay": f"{_ESTIMATE} catch.csv cpue.csv catch_at_age.csv survey.csv survey_at_age.csv "
    "indices.csv",
    "surplus": _ESTIMATE,
    "cey": _ESTIMATE,
    "age-composition": f"{_ESTIMATE} strata.csv by_sample.csv homogeneity.csv sample_sizes.csv",
    "cpue": f"{_ESTIMATE} steps.csv drop_one.csv by_area.csv",
    "growth": f"{_ESTIMATE} curves.csv fish.csv year_classes.csv size_at_age.csv "
    "length_weight.csv length_by_year.csv weight_by_year.csv",
    "migration": f"{_ESTIMATE} coefficients.csv deviance.csv observed.csv",
    "cohort": _ESTIMATE,
    "production": f"{_ESTIMATE} by_year.csv fit.csv by_index.csv indices.csv",
    "catch-age": f"{_ESTIMATE} fit.csv numbers.csv by_area.csv by_fleet.csv residuals.csv "
    "indices.csv selectivity.csv",
    "state-space": f"{_ESTIMATE} fit.csv parameters.csv numbers.csv residuals.csv "
    "retrospective.csv mohn.csv",
}

_OF_ANY_STUDY = "report.html yield_against_risk.png kobe.png history.png"
_OF_CURVES = "risk_curves.png yield_curves.png"
_OF_POLICIES = f"{_OF_ANY_STUDY} by_area.png rebuilding.png estimates.png"
_OF_POLICIES += " spawning_estimates.png retrospective.png peels.png"
_FIGURES = {
    "run": f"{_OF_POLICIES} {_OF_CURVES} unfished.png",
    "curve": f"{_OF_ANY_STUDY} {_OF_CURVES}",
    "tune": f"{_OF_POLICIES} search.png",
    "optimise": f"{_OF_POLICIES} search.png map.png frontier.png",
    "dcac": "report.html against_assessments.png catch.png catch_[0-9]*.png",
    "dbsra": "report.html against_assessments.png biomass.png biomass_[0-9]*.png priors.png",
    "advise": "report.html",
    "refpoints": "by_f.png by_f_[0-9]*.png",
    "check": "stock.png stock_[0-9]*.png",
    "surplus": "surplus.png",
    "age-composition": "age_composition.png",
    "cpue": "indices.png",
    "growth": "growth.png",
    "migration": "migration.png",
    "cohort": "cohort.png",
    "production": "fit.png",
    "catch-age": "fit.png residuals.png",
    "state-space": "fit.png f_at_age.png residuals.png indices.png retrospective.png",
}


def may_write(command: str, name: str, *, tables: bool = True, figures: bool = True) -> bool:
    patterns = f"{_TABLES.get(command, '') * tables} {_FIGURES.get(command, '') * figures}"
    return any(fnmatchcase(name, pattern) for pattern in patterns.split())
