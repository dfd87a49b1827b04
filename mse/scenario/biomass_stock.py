"""The [stock] table of a production or delay-difference model."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, Place
from mse.common.ranges import Delay, Fraction, Positive, Sigma
from mse.estimators.dbsra import check_target_year
from mse.estimators.priors import Priors, Rate
from mse.scenario.catch_history import read_past
from mse.scenario.conditioning import Conditioned
from mse.scenario.files import Files
from mse.scenario.schema import Name, StockTable, Top
from mse.scenario.uncertainty import Draws, is_uncertain
from mse.scenario.validation import Settings, validate
from mse.simulation.trial import Run
from operating_models.biomass.delay_difference import DelayDifference, replacement
from operating_models.biomass.production import Production
from operating_models.biomass.production_curve import Join
from operating_models.interface import Stock, Structure

Depletion: TypeAlias = Annotated[float, Field(ge=0, le=2)]


class _AnyProduction(StockTable):
    age_at_maturity: Delay = 1
    process_error: Sigma = 0.0
    join: Join = "straight_line"
    damping: bool = False


class _Production(_AnyProduction):
    k: Positive
    natural_mortality: Rate
    fmsy: Rate
    bmsy_over_k: Annotated[float, Field(ge=0.05, le=0.95)] = 0.4
    initial_depletion: Depletion = 1.0


class _Conditioned(_AnyProduction):
    age_at_maturity: Delay
    dbsra: Any


@dataclass(frozen=True, kw_only=True)
class _Dbsra(Priors):
    assessment_year: int | None = None


class _DelayDifference(StockTable):
    natural_mortality: Rate
    rho: Fraction
    age_at_recruitment: Delay
    k: Positive | None = None
    steepness: Annotated[float, Field(gt=0.2, le=20)] | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    initial_depletion: Depletion = 1.0
    process_error: Sigma = 0.0


class _Fleet(Settings):
    name: Name


def _structure(top: Top, table: StockTable, root: Place) -> Structure:
    if len(top.fleet) > 1:
        raise root.then("[[fleet]] 2").error("a model without ages has one fleet. Remove the rest.")
    name = validate(_Fleet, top.fleet[0], root.then("[[fleet]] 1")).name if top.fleet else "all"
    return Structure(("all",), (name,), (0,), table.max_f)


def read_production_stock(top: Top, run: Run, files: Files, root: Place, draws: Draws) -> Stock:
    if "dbsra" in top.stock:
        return _conditioned(top, run, files, root)
    table = draws.settle(_Production, top.stock, root.then("[stock]"), "dbsra")
    past = np.ones((table.age_at_maturity, 1)) * table.initial_depletion
    if earlier := _earlier(top, run, files, root, table.age_at_maturity - 1, "biomass"):
        past[1:, 0] = np.array(earlier[::-1]) / table.k
    return Production(
        _structure(top, table, root),
        np.atleast_1d(table.k),
        np.atleast_1d(table.natural_mortality),
        np.atleast_1d(table.fmsy),
        np.atleast_1d(table.bmsy_over_k),
        past,
        table.join,
        table.damping,
        table.process_error,
    )


def _earlier(
    top: Top, run: Run, files: Files, root: Place, years: int, kind: str
) -> tuple[float, ...]:
    """The history's last biomasses, or its last escapements, if it has all that are needed.

    They say nothing of a replicate whose size is drawn.
    """
    sizes = (
        "k",
        "alpha",
        "beta",
        "initial_depletion",
        *["rho", "natural_mortality"] * ("alpha" in top.stock),
    )
    if top.history is None or any(is_uncertain(top.stock.get(key)) for key in sizes):
        return ()
    history, _ = read_past(top, run, None, files, root)
    biomass = history.last("biomass", years) or history.last("spawning_biomass", years)
    if kind == "biomass" or not biomass:
        return biomass
    catches = history.last("catch", years)
    return catches and tuple(np.maximum(np.subtract(biomass, catches), 0.0).tolist())


def _conditioned(top: Top, run: Run, files: Files, root: Place) -> Conditioned:
    place = root.then("[stock]")
    table = validate(_Conditioned, top.stock, place)
    priors = validate(_Dbsra, table.dbsra, place.then("dbsra"))
    _, catches = read_past(top, run, None, files, root)
    if not catches:
        raise place.error("dbsra needs the catches. Add catch_history, or a [history] with them.")
    start = run.first_year - run.burn_in
    target = start if priors.assessment_year is None else priors.assessment_year
    stock = Conditioned(
        _structure(top, table, root),
        priors,
        catches,
        len(catches) - (start - target),
        table.age_at_maturity,
        run.seed,
        table.join,
        table.damping,
        table.process_error,
    )
    try:
        check_target_year(target, range(start - len(np.trim_zeros(catches, "f")), start))
        stock.retained()
    except InputError as error:
        raise place.then("dbsra").error(str(error)) from None
    return stock


def read_delay_difference_stock(
    top: Top, run: Run, files: Files, root: Place, draws: Draws
) -> DelayDifference:
    place = root.then("[stock]")
    table: Any = draws.settle(_DelayDifference, top.stock, place)
    least = replacement(np.exp(-table.natural_mortality), table.rho)
    given = table.model_fields_set & {"k", "steepness", "alpha", "beta"}
    if given == {"k", "steepness"}:
        compensation = 1.25 * np.log(5 * table.steepness)
        alpha, beta = least * np.exp(compensation), compensation / table.k
    elif given == {"alpha", "beta"}:
        alpha, beta = table.alpha, table.beta
    else:
        raise place.error("give either k and steepness, or alpha and beta.")
    if np.any(alpha <= least):
        raise place.then("alpha").error(
            f"the stock dies out unfished. Give more than {least.max():.4g}."
        )
    return DelayDifference(
        _structure(top, table, root),
        table.natural_mortality,
        table.rho,
        alpha,
        beta,
        table.age_at_recruitment,
        table.initial_depletion,
        table.process_error,
        _earlier(top, run, files, root, max(table.age_at_recruitment - 1, 1), "escapement"),
    )
