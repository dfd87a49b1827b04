"""From a state-space fit of mse's own to tables by year and age."""

import numpy as np
import pandas as pd

from mse.analyses.state_space.fitting import Fit
from mse.common.formats import spans
from mse.estimators.state_space.model import SURVIVAL
from mse.importers.by_age.future import survivors
from mse.importers.by_age.tables import MOST_DRAWS, ByAge, FittedIndex, Fleet, StateSpace, Survey
from operating_models.vectors.packs import Array


def by_age_of(fit: Fit, title: str, notes: list[str]) -> ByAge:
    """A stock with one fleet, from the fit's own inputs."""
    inputs = fit.inputs
    years = range(inputs.years[0], inputs.last_year + 2)

    def table(values: pd.DataFrame | Array) -> Array:
        if isinstance(values, np.ndarray):
            values = pd.DataFrame(values, inputs.years, inputs.ages)
        return np.array(values.reindex(index=years, columns=inputs.ages), float)

    source = ByAge(
        title,
        "ices",
        years,
        inputs.ages,
        inputs.last_year,
        table(fit.posterior.numbers),
        fleets=[Fleet("fishery", table(fit.posterior.f), table(inputs.catch_weight))],
        catch_numbers=table(inputs.catch),
        surveys=[Survey(*own[:3]) for own in inputs.indices if not own.is_biomass],
        notes=notes,
        **{key: table(own) for key, own in inputs.biology.items()},  # type: ignore[arg-type]
    )
    add_fit(source, fit)
    return source


def add_fit(source: ByAge, fit: Fit) -> None:
    """To a stock that has the fit's numbers and F, add all else that the fit knows."""
    inputs, found, start = fit.inputs, fit.posterior, source.last_year + 1

    def series(values: Array) -> Array:
        return np.asarray(pd.Series(values, inputs.years).reindex(source.years))

    for key, table in inputs.biology.items():  # Their gaps are filled as the fit filled them.
        given = pd.DataFrame(source.full(getattr(source, key))[0], source.years, source.ages)
        setattr(source, key, table.reindex(source.years).fillna(given).to_numpy())
    caught = source.full(source.catch_numbers)[0].copy()
    caught[~(caught > 0).any(axis=1) | ~np.isin(source.years, inputs.years)] = np.nan
    caught[np.isin(source.years, inputs.closed)] = 0.0
    source.catch_numbers, source.has_plus_group = caught, inputs.has_plus_group
    source.f_ages, source.estimates_next_year = fit.f_ages, start in inputs.years
    source.spawning_biomass = series(found.spawning_biomass().value)
    source.assumed_recruits = [year for year in _unseen_recruits(fit) if year <= start]
    if source.assumed_recruits:
        source.notes.append(
            f"The recruits of {spans(source.assumed_recruits)} are in no catch or survey, so they "
            "vary about those of the last year class that is."
        )

    row = inputs.years.index(source.last_year) + source.estimates_next_year
    model, normals = found.model, np.random.default_rng(1)
    states, parameters = found.draws(
        np.append(model.numbers[row], model.f[row]), MOST_DRAWS, normals
    )
    numbers, f = np.split(np.exp(states), 2, axis=1)
    layout, best = model.parameters, np.exp(found.parameters)
    source.state_space = StateSpace(
        fit.configuration,
        best[layout.survival_sigma],
        np.where(layout.catch_sigma >= 0, best[layout.catch_sigma], 0.0),
        [
            FittedIndex(
                own.name,
                own.time,
                own.table,
                own.has_plus_group,
                np.exp(parameters[:, q]),
                best[sigma],
            )
            for own, q, sigma in zip(
                inputs.indices, layout.catchability, layout.index_sigma, strict=True
            )
        ],
    )
    source.start = numbers
    if not source.estimates_next_year:
        z = f * (found.f[row] > 0) + model.observed.biology.natural_mortality[row]
        source.start = survivors(numbers, z, inputs.has_plus_group) * source.state_space.survival(
            normals
        )


def _unseen_recruits(fit: Fit) -> list[int]:
    """The years whose recruits no catch or survey has shown, and which are only a random walk."""
    model = fit.posterior.model
    is_seen = (model.source != SURVIVAL) & (model.age >= 0)
    seen = set((model.year - model.age)[is_seen].tolist())
    return [year for row, year in enumerate(fit.inputs.years) if row not in seen]
