"""The source's own figures, and how an import of tables by age gives each of them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from mse.importers.assessed import Check
from mse.importers.by_age.past import Past
from mse.importers.by_age.tables import Ages, ByAge, Figure
from mse.importers.imported import Imported
from operating_models.vectors.packs import Array

_REBUILT, _FIRST_YEAR, _UNFISHED, _AT_A_POINT = 0.001, 0.005, 0.003, 0.01
_CATCH = 0.2  # An assessment fits the catch with error.


def of_the_past(source: ByAge, past: Past, rows: list[int]) -> Iterator[Check]:
    """These show that the tables were read aright. `rows` are the last years with fishing."""
    last, year = source.last, source.last_year
    yield Check(
        f"spawning_biomass_{year}",
        source.series(source.spawning_biomass)[last],
        lambda _: past.spawning_biomass[last],
        _REBUILT,
        "The source's numbers, weights and maturity do not give its own spawning biomass, so it "
        "may model the seasons or the biology in a way that is not read.",
    )
    if (ages := source.f_ages) and np.isfinite(stated := source.series(source.mean_f)[last]):
        yield Check(
            f"f_{year}",
            stated,
            lambda _: past.mean_f(ages)[last],
            _REBUILT,
            "The source's F is not the plain mean over its ages, and may be weighted.",
        )
    years = "_".join(dict.fromkeys(str(source.years[row]) for row in (rows[0], rows[-1])))
    yield Check(
        f"catch_{years}",
        float(past.observed_catch[rows].mean()),
        lambda _: float(past.fitted_catch[rows].mean()),
        _CATCH,
        "The numbers and F do not give back the catch. They may be in another unit, or the "
        "assessment may fit the catch poorly.",
    )


def of_the_first_year(source: ByAge, past: Past, start: Array, f_ages: Ages) -> Iterator[Check]:
    """Where the source has that year's spawning biomass. `start` are its best numbers."""
    if (year := source.last_year + 1) not in source.years:
        return
    stock: dict[str, Any] = {"initial_numbers": start.tolist(), "keep_initial_recruits": True}
    if np.isnan(f := past.mean_f(f_ages)[source.last + 1]):
        # With no F for the year, a source can only give the biomass at its start.
        f, stock["spawning_time"] = 0.0, 0
    policy = {"name": "check", "rule": "constant_effort", "f": float(f)}

    def imported(scenario: Imported) -> float:
        found = scenario.projected(1, {"policy": [policy], **_as_case(stock)})
        return float(found.loc[year, "mean_spawning_biomass"])

    if np.isfinite(stated := source.series(source.spawning_biomass)[source.last + 1]):
        yield Check(
            f"spawning_biomass_{year}",
            stated,
            imported,
            _FIRST_YEAR,
            "The scenario's selectivity or biology in that year is a mean of earlier years, and "
            "the source has its own.",
        )


def of_references(source: ByAge, in_its_units: Callable[[float], float]) -> Iterator[Check]:
    """`in_its_units` turns an F of the scenario into one of the source."""
    figures = [own for own in source.references.figures if np.isfinite(own.value)]
    if not (figures or source.state_space):
        source.notes.append(
            "The source gives no unfished spawning biomass and no MSY, so those are not checked."
        )
    if names := [own.name for own in figures if own.recruitment]:
        source.notes.append(
            "The source holds its recruits steady for some figures, so the comparison does too: "
            f"{', '.join(names)}. The scenario's own, which mse refpoints prints, differ."
        )
    for figure in figures:
        yield Check(
            figure.name,
            figure.value,
            partial(_point, figure, in_its_units),
            _UNFISHED if figure.name.startswith("unfished") else _AT_A_POINT,
            "The source may average its biology and selectivity over other years or in another "
            "way, or find the point on a coarse grid of F.",
        )


def _point(figure: Figure, in_its_units: Callable[[float], float], imported: Imported) -> float:
    if figure.recruitment:
        imported = imported.changed(_as_case({"recruitment": figure.recruitment}))
    value = imported.point(figure.name)
    return in_its_units(value) if figure.name.startswith("f_") else value


def _as_case(stock: dict[str, Any]) -> dict[str, Any]:
    """Only a case may leave a table of draws unused."""
    return {"case": [{"name": "check", "stock": stock}]}
