"""A plain simulator of the state-space model of Nielsen and Berg (2014), whose truth is known."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.estimators.state_space.data import Biology, Index, Observed


class Survey(NamedTuple):
    """With no ages it is of the total biomass, or with no time either, of the spawners."""

    name: str
    ages: tuple[int, ...] = ()
    time: float | None = None
    sigma: float = 0.25
    years: slice = slice(None)
    has_plus_group: bool = False


class Stock(NamedTuple):
    """By default it is like North Sea cod, as SAM fits that."""

    years: int = 52
    f: tuple[float, ...] = (0.15, 0.5, 0.6, 0.6, 0.6, 0.6)  # at age in the first year
    f_groups: tuple[int, ...] = (0, 1, 2, 3, 4, 4)
    f_sigma: float = 0.12
    f_correlation: float = 0.89  # between neighbouring groups
    recruit_sigma: float = 1.0
    survival_sigma: float = 0.2
    catch_sigma: float = 0.24
    surveys: tuple[Survey, ...] = (
        Survey("winter", (0, 1, 2, 3, 4), 0.125, 0.28, slice(-32, None)),
        Survey("autumn", (0, 1, 2, 3), 0.625, 0.23, slice(-23, -1)),
    )
    catch_years: slice = slice(None, -1)
    closed_years: tuple[int, ...] = ()
    has_plus_group: bool = True


class Truth(NamedTuple):
    observed: Observed
    # By year, age and fit.
    numbers: np.ndarray
    f: np.ndarray
    spawners: np.ndarray


def simulate(stock, seed, fits=1):
    source, years, ages = np.random.default_rng(seed), stock.years, len(stock.f)
    biology, weight = _biology(stock)
    m, spawning_weight, of_f, of_m = (own[..., None] for own in biology[:4])
    is_closed = np.isin(np.arange(years), stock.closed_years)[:, None].repeat(fits, axis=1)
    f = _walk_of_f(stock, source, fits) * ~is_closed[:, None]
    z = f + m

    def errors(sigma, *shape):
        return np.exp(sigma * source.standard_normal((*shape, fits)))

    numbers = np.empty((years, ages, fits))
    numbers[0] = 1e5 * np.exp(z[0] - z[0].cumsum(axis=0))
    for year in range(1, years):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        if stock.has_plus_group:
            alive[-2] += alive[-1]
        numbers[year, 0] = numbers[year - 1, 0] * errors(stock.recruit_sigma)
        numbers[year, 1:] = alive[:-1] * errors(stock.survival_sigma, ages - 1)
    spawners = numbers * spawning_weight * np.exp(-of_f * f - of_m * m)

    def seen(values, sigma, when):
        found = np.full_like(values, np.nan)
        found[when] = (values * errors(sigma, *values.shape[:2]))[when]
        return found

    indices = []
    for own in stock.surveys:
        alive = numbers * np.exp(-z * (own.time or 0.0))
        if own.ages:
            values = alive[:, own.ages]
            if own.has_plus_group:
                values[:, -1] = alive[:, own.ages[-1] :].sum(axis=1)
        else:
            values = spawners if own.time is None else alive * weight[..., None]
            values = values.sum(axis=1, keepdims=True)
        of_biomass = None if own.ages or own.time is None else weight
        values = seen(0.01 * values, own.sigma, own.years)
        indices.append(
            Index(own.name, values, own.ages, own.time or 0.0, of_biomass, own.has_plus_group)
        )
    catch = seen(numbers * f / z * -np.expm1(-z), stock.catch_sigma, stock.catch_years)
    closed = is_closed if stock.closed_years else None
    return Truth(Observed(catch, tuple(indices), biology, closed), numbers, f, spawners)


def _biology(stock):
    """With the weights. All change by year, so that a value from the wrong year would show."""
    year, age = np.mgrid[: stock.years, : len(stock.f)]
    wave = 1 + 0.1 * np.sin(year + age)
    weight, maturity = 0.3 * (1 + age) ** 1.5 * wave, np.minimum(age / 3, 1)
    m = (0.2 + 0.4 * 0.4**age) * wave
    return Biology(m, weight * maturity, 0.2 * wave, 0.3 / wave, stock.has_plus_group), weight


def _walk_of_f(stock, source, fits):
    steps = source.standard_normal((stock.years, max(stock.f_groups) + 1, fits))
    rho = stock.f_correlation
    for group in range(1, steps.shape[1]):
        steps[:, group] = rho * steps[:, group - 1] + np.sqrt(1 - rho**2) * steps[:, group]
    steps[0] = 0.0
    walk = np.exp(stock.f_sigma * steps.cumsum(axis=0))
    return np.array(stock.f)[:, None] * walk[:, stock.f_groups]


def only(observed, fits):
    """The data of those fits."""
    indices = tuple(replace(own, values=own.values[..., fits]) for own in observed.indices)
    closed = None if observed.is_closed is None else observed.is_closed[:, fits]
    return Observed(observed.catch[..., fits], indices, observed.biology, closed)
