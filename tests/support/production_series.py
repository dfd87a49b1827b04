"""Catches and indices from plain production models, with known truth."""

import numpy as np
import pandas as pd


def schaefer(r, k, rates, depletion=1.0):
    """A table of year, catch and true biomass, under these harvest rates."""
    biomass, rows = depletion * k, []
    for year, rate in enumerate(rates, 1980):
        rows.append((year, rate * biomass, biomass))
        biomass += r * biomass * (1 - biomass / k) - rate * biomass
    return pd.DataFrame(rows, columns=["year", "catch", "true"])


def random_schaefer(seed):
    """An exact series of a stock that is fished down and let recover, with its r and K.

    A third have CPUE in every year, a third in the last years only, and a third with gaps.
    """
    source = np.random.default_rng(seed)
    r, k = np.exp(source.uniform(np.log([0.1, 1e2]), np.log([1.2, 1e6])))
    years = int(source.integers(25, 61))
    peak = source.uniform(0.25, 0.55) * years
    knots = [0, peak, peak + source.uniform(0.05, 0.3) * years, years]
    levels = r * source.uniform([0.02, 0.6, 0.03, 0.1], [0.3, 1.2, 0.25, 0.6])
    rates = np.interp(range(years), knots, levels) * source.lognormal(0, 0.15, years)
    table = schaefer(r, k, np.minimum(rates, 0.75))
    is_seen = [
        np.ones(years, bool),
        np.arange(years) >= years - source.integers(10, 21),
        source.random(years) < 0.6,
    ][seed % 3]
    table["cpue"] = (10 ** source.uniform(-5, 1) * table["true"]).where(is_seen)
    return table.drop(columns="true"), r, k


def random_delay_difference(seed):
    """Likewise for Deriso's model, with the options of its fit, and K."""
    source = np.random.default_rng(seed)
    m, rho, productivity = source.uniform([0.1, 0.5, 0.8], [0.4, 1.0, 2.5])
    delay, years, k = int(source.integers(1, 5)), int(source.integers(30, 61)), 1000.0
    levels = m * source.uniform([0.1, 0.8, 0.05, 0.2], [0.3, 1.6, 0.2, 0.7])
    rates = np.interp(range(years), np.array([0, 0.4, 0.6, 1]) * years, levels)
    survival, biomass, left, rows = np.exp(-m), k, [k] * 5, []
    for year, rate in enumerate(rates * source.lognormal(0, 0.15, years), 1980):
        rate = min(rate, 0.75)
        rows.append((year, rate * biomass, 0.02 * biomass))
        left.append((1 - rate) * biomass)
        per_parent = (1 - survival) * (1 - rho * survival)
        recruits = per_parent * left[-delay] * np.exp(productivity * (1 - left[-delay] / k))
        biomass = survival * left[-1] * (1 + rho - rho * survival * left[-2] / biomass) + recruits
    table = pd.DataFrame(rows, columns=["year", "catch", "cpue"])
    table.loc[: (seed % 2) * (years - 18) - 1, "cpue"] = np.nan
    return table, {"model": "delay_difference", "m": m, "rho": rho, "age_at_recruitment": delay}, k
