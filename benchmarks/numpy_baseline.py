"""The same simulation in NumPy, vectorised over replicates, as the yardstick for speed.

It is written to be fast: one `exp` for each cell, matrix products for the sums, and Newton's
method only on the replicates over their limit. It draws recruitment and keeps the main statistics.
"""

import numpy as np


def _mean_and_survival(z):
    survival = np.exp(-z)
    return (1.0 - survival) / z, survival


def _f_for_catch(numbers, m, selectivity, catch_weight, target, max_f):
    """Newton's method from below, to the compiled engine's precision."""
    weighted = numbers * catch_weight[:, None]
    f = np.minimum(target / weighted.sum(axis=0), max_f)
    for _ in range(50):
        z = m + selectivity * f
        mean, survival = _mean_and_survival(z)
        per_f = np.einsum("ar,ar->r", weighted, mean)
        slope = np.einsum("ar,ar->r", weighted, selectivity * (survival - mean) / z)
        stepped = np.minimum(f + (target - f * per_f) / (per_f + f * slope), max_f)
        settled = np.all(np.abs(stepped - f) <= 1e-6 * f)
        f = stepped
        if settled:
            break
    return f


class _Statistics:
    def __init__(self, replicates, years, threshold):
        self.sums = np.zeros((6, replicates))
        self.by_year = np.zeros((years, 3))
        self.threshold, self.last = threshold, None

    def add(self, year, catch, spawning):
        below = spawning < self.threshold
        for row, values in enumerate((catch, catch**2, spawning, spawning**2, below)):
            self.sums[row] += values
        if self.last is not None:
            self.sums[5] += np.abs(catch - self.last)
        self.last = catch
        self.by_year[year] = catch.mean(), spawning.mean(), below.mean()


def variable_effort(stock, replicates, years, f, reference_biomass, max_catch, threshold):
    """Run a one-area stock, and return mean yield, spawning biomass and risk by year."""
    random = np.random.default_rng(1)
    recruits = stock.recruitment.values[0]
    m = stock.natural_mortality[:, None]
    selectivity = stock.vulnerability.sum(axis=0)[:, None]
    by_fleet = stock.vulnerability * stock.fleet_weight
    numbers = np.repeat(stock.initial_numbers[0][:, None], replicates, axis=1)
    statistics = _Statistics(replicates, years, threshold)
    for year in range(years):
        numbers[0] = recruits[random.integers(len(recruits), size=replicates)]
        spawning = stock.spawning_weight @ numbers
        effort = np.minimum(f / reference_biomass * spawning, stock.structure.max_f)
        mean, survival = _mean_and_survival(m + selectivity * effort)
        catch = (by_fleet @ (numbers * mean)).sum(axis=0) * effort
        if max_catch is not None and (over := np.flatnonzero(catch > max_catch)).size:
            lower = _f_for_catch(
                numbers[:, over], m, selectivity, by_fleet.sum(axis=0), max_catch, effort[over]
            )
            survival[:, over] = np.exp(-m - selectivity * lower)
            catch[over] = max_catch
        statistics.add(year, catch, spawning)
        survival *= numbers
        numbers[1:] = survival[:-1]
        numbers[-1] += survival[-1]
    return statistics.by_year
