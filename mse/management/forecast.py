"""Carrying the perceived stock to the advice year, and trying decisions on it."""

from dataclasses import replace

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.decision import Decision
from mse.management.implementation import OrderWriter
from mse.management.perceived import Perceived, PerceivedStock
from operating_models.interface import Fished, Orders, Population, Structure
from operating_models.vectors.packs import WIDTH, Array


def _orders(decision: Decision, structure: Structure, replicates: int) -> Orders:
    orders = Orders(structure, replicates + -replicates % WIDTH)
    OrderWriter(orders, slice(0, replicates)).write(decision)
    return orders


def trial(decision: Decision, perceived: Perceived, structure: Structure) -> Fished:
    """The F and the catch that a decision would come to, if the stock were as it is perceived."""
    f, catch = np.zeros((2, *perceived.catch.shape))
    count = catch.shape[1]
    for own in perceived.stocks:
        found = own.population.trial(_orders(decision, structure, count))
        np.copyto(f, found.f[:, :count], where=own.replicates)
        np.copyto(catch, found.catch[:, :count], where=own.replicates)
    return Fished(f, catch)


def spawning_after(
    decision: Decision, perceived: Perceived, structure: Structure, next_year: bool
) -> Array:
    """The spawning biomass of this year or the next, if both were fished as decided."""
    found = np.zeros(count := perceived.catch.shape[1])
    for own in perceived.stocks:
        population = own.population.copy(slice(0, count), 1.0)
        population.fish(orders := _orders(decision, structure, count))
        if next_year:
            population.begin_year(own.year + 1)
            population.fish(orders)
        spawning = population.state.spawning_biomass[:, :count].sum(axis=0)
        np.copyto(found, spawning, where=own.replicates)
    return found


class Forecast:
    """Steps an estimate through the years since its date, with mean recruitment.

    Each of those years is fished as it was decided. The managers do not know how far the fleets
    strayed from that.
    """

    _ahead: Perceived  # the last forecast

    def __init__(self, structure: Structure, replicates: int, lag: int, of_landings: bool) -> None:
        """`of_landings` is whether the policy's limits leave the dead discards out."""
        self._of_landings = of_landings
        self._structure, self._count, self._lag = structure, replicates, lag
        self._decisions: dict[int, Decision] = {}
        # An estimate that is still in use next year goes on from where it had got to.
        self._carried: dict[Population, PerceivedStock] = {}

    def note(self, year: int, decision: Decision) -> None:
        self._decisions[year] = decision

    def to(self, year: int, perceived: Perceived) -> Perceived:
        """The perceived stock at the start of `year`."""
        self._ahead = self._carry(year, perceived)
        return self._ahead

    def trial(self, decision: Decision, as_decided: bool = False) -> Fished:
        """What a decision would come to in the year of the last forecast.

        Its limits count what the policy's do, unless it is to be taken `as_decided`.
        """
        if self._of_landings and not as_decided:
            decision = decision._replace(of_landings=True)
        return trial(decision, self._ahead, self._structure)

    def _carry(self, year: int, perceived: Perceived) -> Perceived:
        self._carried = {own.population: self._stepped(own, year) for own in perceived.stocks}
        earliest = year - self._lag - 1  # No estimate that has yet to arrive is older.
        self._decisions = {k: own for k, own in self._decisions.items() if k >= earliest}
        if all(own.year == year for own in perceived.stocks):
            return perceived
        assert perceived.biomasses is not None
        biomasses = perceived.biomasses.copy()
        for start, end in zip(perceived.stocks, self._carried.values(), strict=True):
            before, after = (self._biomasses(own.population) for own in (start, end))
            # A user's estimator may state biomasses that are not those of the borrowed ages.
            moved = np.where(before > 0, ratio(perceived.biomasses, before) * after, after)
            np.copyto(biomasses, moved, where=start.replicates)
        dated = np.where(np.isnan(perceived.dated), np.nan, year)
        stocks = tuple(self._carried.values())
        return replace(perceived, biomasses=biomasses, dated=dated, stocks=stocks)

    def _biomasses(self, population: Population) -> Array:
        return population.state.biomasses[:, : self._count]

    def _stepped(self, start: PerceivedStock, year: int) -> PerceivedStock:
        if start.year == year:
            return start
        population, reached, _ = self._carried.get(start.population, start)
        if population is start.population:  # The estimate itself stays as it was made.
            population = population.copy(slice(0, self._count), 1.0)
        for passed in range(reached, year):
            population.fish(_orders(self._decisions[passed], self._structure, self._count))
            population.begin_year(passed + 1)
        return PerceivedStock(population, year, start.replicates)
