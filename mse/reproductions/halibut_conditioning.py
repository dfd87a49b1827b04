"""Fits the `halibut` scenario's tables to the history in Quinn, Deriso and Hoag (1985).

    python -m mse.reproductions.halibut_conditioning DIR

writes at_age.csv and recruitment.csv to DIR. docs/studies.md states the assumptions.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from mse.common.streams import Block
from mse.reproductions.comparison import paper_table
from mse.scenario.bundled import bundled
from mse.scenario.loading import load
from operating_models.ages.selectivity import logistic
from operating_models.ages.stock import AgeStructured
from operating_models.interface import Orders
from operating_models.recruitment.models import Sequence
from operating_models.vectors.packs import Array

YEARS = np.arange(1935, 1985)
_KNOTS = np.linspace(1935, 1984, 15)
_SAMPLED = (YEARS >= 1975) & (YEARS <= 1980)
_FULLY_SELECTED = 15
GROUPS = {"2A": "2A+2B", "2B": "2A+2B", "2C": "2C", "3A": "3A", "3B": "3B+4", "4": "3B+4"}

# Standard deviations, in logs, that weigh the parts of the fit against each other.
_SD_BIOMASS, _SD_COMPOSITION, _SD_WEIGHT, _SD_BEND, _SD_START = 0.02, 0.1, 0.02, 0.3, 0.3


class History(NamedTuple):
    """A stock run through the recorded catches. Arrays are by year, and then area or age."""

    exploitable_biomass: Array
    biomass: Array
    numbers: Array  # by year, area and age
    f: Array
    catch: Array


def by_area(table: pd.DataFrame, column: str) -> Array:
    """A table of the report's six areas as an array by year and the model's four."""
    grouped = table.groupby(["year", table["area"].map(GROUPS)])[column].sum().unstack()
    return np.asarray(grouped[list(dict.fromkeys(GROUPS.values()))])


def table_3() -> Array:
    table = paper_table("halibut", "exploitable_biomass")
    return by_area(table[table["analysis"] == "cohort_fixed_selectivity"], "biomass")


def recorded_catch() -> Array:
    return by_area(paper_table("halibut", "setline_catch"), "catch")


def scenario_stock(changes: dict[str, object] | None = None) -> AgeStructured:
    return cast(AgeStructured, load(bundled()["halibut"], changes).cases[0].stock)


def replay(stock: AgeStructured, catches: Array) -> History:
    block = Block(0, range(1), 1)
    population, orders = stock.start(block), Orders(stock.structure, block.lanes)
    state, years = population.state, []
    orders.f[:] = np.inf
    for year, catch in enumerate(catches):
        population.begin_year(year)
        numbers = population.numbers[:, :-1, 0].copy()
        orders.at(orders.limits, "area")[:] = catch[:, None]
        population.fish(orders)
        measured = np.array([state.exploitable_biomass, state.biomass, state.f, state.catch])[
            ..., 0
        ]
        years.append((*measured[:2], numbers, *measured[2:]))
    return History(*map(np.array, zip(*years, strict=True)))


def _stock_of(parameters: Array, template: AgeStructured) -> AgeStructured:
    areas, ages = len(template.structure.areas), template.ages
    (inflection, slope, scale, early_f), early, knots = np.split(np.exp(parameters), [4, 4 + areas])
    curve = logistic(np.minimum(ages, _FULLY_SELECTED), inflection, slope)
    weight = scale * (20.0 + 5.5 * (ages - 8))
    recruits = np.exp(CubicSpline(_KNOTS, np.log(knots).reshape(areas, -1), axis=1)(YEARS))
    fleet = template.fleets[0]._replace(selectivity=curve[None] / curve[-1], weight=weight[None])
    stock = replace(
        template,
        biology=template.biology._replace(weight=weight[None]),
        fleets=(fleet,) * areas,
        recruitment=Sequence(recruits),
    )
    start = stock.steady_year(np.full(areas, early_f)).steady_numbers(early[:, None])
    return replace(stock, initial_numbers=start)


def _sampled_catch(stock: AgeStructured, history: History) -> Array:
    """Numbers caught in 1975-80, by age."""
    shares = stock.steady_year(history.f[_SAMPLED]).share_caught[:, 0]
    return np.asarray((history.numbers[_SAMPLED] * shares).sum(axis=(0, 1)))


def condition() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scenario's table at age, and its recruitment."""
    unfitted = {"weight": 1, "initial_numbers": 1, "recruitment": {"values": [1], "block_years": 1}}
    template = scenario_stock(
        {"stock": unfitted | {"recruitment_shares": [0.25] * 4}}
        | {f"fleet.{number}.selectivity": 1 for number in range(1, 5)}
    )
    areas, biomass, catches = template.structure.areas, table_3(), recorded_catch()
    aged = paper_table("halibut", "catch_at_age")
    # The plus group is left out, since the samples do not list fish over 20.
    composition = aged.groupby("age")["numbers"].sum()[template.ages[:-1]].to_numpy()
    landings = aged.groupby(["regulatory_area", "year"], as_index=False)["numbers"].sum()
    landings = landings.merge(paper_table("halibut", "mean_catch_weight"))
    mean_weight = np.average(landings["mean_weight_lb"], weights=landings["numbers"])

    def residuals(parameters: Array) -> Array:
        stock = _stock_of(parameters, template)
        history = replay(stock, catches)
        caught, knots = _sampled_catch(stock, history), parameters[8:].reshape(len(areas), -1)
        shares = caught[:-1] / caught[:-1].sum() / (composition / composition.sum())
        return np.concatenate(
            [
                np.log(history.exploitable_biomass / biomass).ravel() / _SD_BIOMASS,
                np.log(shares) / _SD_COMPOSITION,
                [np.log(np.average(stock.usual.weight, weights=caught) / mean_weight) / _SD_WEIGHT],
                np.diff(knots, 2).ravel() / _SD_BEND,
                (knots[:, 0] - parameters[4:8]) / _SD_START,
            ]
        )

    guess = biomass.mean(axis=0) / 60
    start = np.log([11.0, 0.6, 1.0, 0.3, *guess, *np.repeat(guess, len(_KNOTS))])
    fit = least_squares(residuals, start, diff_step=1e-6, ftol=1e-10)
    if not fit.success:
        raise ArithmeticError(f"The halibut fit did not converge: {fit.message}")
    stock = _stock_of(fit.x, template)
    columns = {"age": stock.ages, "weight": stock.usual.weight}
    columns["selectivity"] = stock.usual.vulnerability[0, 0]
    starts = {1935: np.asarray(stock.initial_numbers), 1984: _final_numbers(stock, catches)}
    for year, numbers in starts.items():
        columns |= {f"{area} in {year}": row for area, row in zip(areas, numbers, strict=True)}
    recruits = cast(Sequence, stock.recruitment).values
    return pd.DataFrame(columns), pd.DataFrame(
        {"year": YEARS, **dict(zip(areas, recruits, strict=True))}
    )


def _final_numbers(stock: AgeStructured, catches: Array) -> Array:
    """Numbers at the start of 1984, before that year's migration, which a run applies itself."""
    after = replay(stock, catches).numbers[-1]
    return np.linalg.solve(stock.calendar.migration[0].mT, after.T[..., None])[..., 0].T


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in zip(("at_age", "recruitment"), condition(), strict=True):
        frame.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")
