"""The same simulation in NumPy, vectorised over replicates, as the yardstick for speed.

It is written to be fast: one `exp` for each cell, matrix products for the sums, and Newton's
method only on the replicates over their limit. It draws recruitment and keeps the same statistics.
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
    """The sums behind summary.csv, by_year.csv and by_fleet.csv."""

    def __init__(self, replicates, years, fleets, threshold):
        self.sums = np.zeros((7, replicates))
        self.by_fleet = np.zeros((2, fleets, replicates))
        self.by_year = np.zeros((years, 5 + fleets))
        self.threshold, self.last = threshold, None

    def add(self, year, fleet_catch, spawning, biomass, f, held):
        catch, below = fleet_catch.sum(axis=0), spawning < self.threshold
        for row, values in enumerate((catch, catch**2, spawning, spawning**2, below, held)):
            self.sums[row] += values
        if self.last is not None:
            self.sums[6] += np.abs(catch - self.last)
        self.last = catch
        self.by_fleet[0] += fleet_catch
        self.by_fleet[1] += fleet_catch**2
        self.by_year[year] = [x.mean() for x in (catch, spawning, below, biomass, f, *fleet_catch)]


def variable_effort(stock, replicates, years, f, reference_biomass, max_catch, threshold):
    """Run a one-area stock, and return mean yield, spawning biomass and risk by year."""
    random = np.random.default_rng(1)
    recruits = stock.recruitment.values[0]
    m = stock.usual.natural_mortality[0][:, None]
    selectivity = stock.usual.vulnerability[0].sum(axis=0)[:, None]
    by_fleet = stock.usual.vulnerability[0] * stock.usual.fleet_weight[0]
    numbers = np.repeat(stock.initial_numbers[0][:, None], replicates, axis=1)
    weights = np.array([stock.usual.spawning_weight, stock.usual.weight])
    statistics = _Statistics(replicates, years, len(by_fleet), threshold)
    for year in range(years):
        numbers[0] = recruits[random.integers(len(recruits), size=replicates)]
        spawning, biomass = weights @ numbers
        effort = np.minimum(f / reference_biomass * spawning, stock.structure.max_f)
        mean, survival = _mean_and_survival(m + selectivity * effort)
        catch = by_fleet @ (numbers * mean) * effort
        held = catch.sum(axis=0) > (max_catch or np.inf)
        if (over := np.flatnonzero(held)).size:
            fish = numbers[:, over]
            effort[over] = lower = _f_for_catch(
                fish, m, selectivity, by_fleet.sum(axis=0), max_catch, effort[over]
            )
            mean, survival[:, over] = _mean_and_survival(m + selectivity * lower)
            catch[:, over] = by_fleet @ (fish * mean) * lower
        statistics.add(year, catch, spawning, biomass, effort, held)
        survival *= numbers
        numbers[1:] = survival[:-1]
        numbers[-1] += survival[-1]
    return statistics.by_year


def cey_by_area(stock, replicates, years, rate, threshold):
    """Run a stock with one fleet in each area, all alike, and return the same as above."""
    random = np.random.default_rng(1)
    recruits, block = stock.recruitment.values, stock.recruitment.block_years
    m, selectivity = (
        stock.usual.natural_mortality[0][:, None],
        stock.usual.vulnerability[0][0][:, None],
    )
    catch_weight = stock.usual.vulnerability[0][0] * stock.usual.fleet_weight[0][0]
    weights = np.array([stock.usual.spawning_weight, stock.usual.weight, catch_weight])
    numbers = np.repeat(stock.initial_numbers.T[..., None], replicates, axis=2)  # age, area
    ages, areas = numbers.shape[:2]
    arriving = stock.calendar.migration[0].swapaxes(1, 2).copy()
    statistics = _Statistics(replicates, years, areas, threshold)
    for year in range(years):
        if year % block == 0:
            past = random.integers(recruits.shape[1], size=replicates)
        numbers[0] = recruits[:, (past + year % block) % recruits.shape[1]]
        fish = (arriving @ numbers).reshape(ages, -1)
        spawning, biomass, exploitable = weights @ fish
        f = _f_for_catch(
            fish, m, selectivity, catch_weight, rate * exploitable, stock.structure.max_f
        )
        mean, survival = _mean_and_survival(m + selectivity * f)
        catch = catch_weight @ (fish * mean) * f
        totals = (x.reshape(areas, -1).sum(axis=0) for x in (spawning, biomass, f))
        held = (f < stock.structure.max_f).reshape(areas, -1).any(axis=0)
        statistics.add(year, catch.reshape(areas, -1), *totals, held)
        survival = (survival * fish).reshape(numbers.shape)
        numbers[1:] = survival[:-1]
        numbers[-1] += survival[-1]
    return statistics.by_year
