"""From the forecast's rates at full selection to the scenario's mean F."""

from typing import Any

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import listed
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.population import Population
from operating_models.vectors.packs import Array

_ALIKE = 1e-3  # Shares of the F that are this close differ only by rounding.


def times(multiple: float, point: str | None) -> float | str:
    """A multiple of a reference point, or without one a plain number."""
    text = np.format_float_positional(multiple, 5, fractional=False, trim="-")
    if point is None or not multiple:
        return float(text)
    return point if text == "1" else f"{text} * {point}"


class MeanF:
    """Rates are the report's, by fleet and season. `f_weights` are by morph and age, and `shares`
    are the fleets' own mean F where the scenario's one `f` is 1.

    The model carries a rate at full selection from its benchmark to its forecast. That is another
    mean F wherever the two differ in selectivity.
    """

    def __init__(
        self, population: Population, fleets: Fleets, f_weights: Array, shares: Array
    ) -> None:
        self._population, self._fleets, self._weights = population, fleets, f_weights
        self.is_directed = np.isin(np.arange(len(shares)), fleets.fishing) & ~fleets.is_bycatch
        self._shares = shares * self.is_directed
        self._steps = np.ones_like(population.lengths) if fleets.is_pope else population.lengths
        self.notes = list[str]()

    def _in_era(self, rates: Array, era: int) -> Array:
        fleets = self._fleets
        effort = rates * self._steps * ~fleets.is_bycatch[:, None]
        f = fleets.killing[era] * effort[..., None, None]
        mean = np.einsum("fsma,ma->f", f, self._weights)
        if not fleets.is_pope:
            return np.asarray(mean)
        # The scenario's pattern at age suits one level of harvest rates. At another, it is scaled
        # to kill the same weight of an unfished stock as the F of those rates would.
        harvest = fleets.printed_killing[era] * effort[..., None, None]
        u = np.einsum("gf,fsma->gsma", fleets.homes[:, None] == fleets.homes, harvest)
        u = u.clip(1e-9, 0.95)
        biomass = self._population.unfished.swapaxes(0, 1)[fleets.homes] * fleets.weight[era]
        wanted, given = ((own * biomass).sum((1, 2, 3)) for own in (harvest * -np.log1p(-u) / u, f))
        return np.asarray(mean * ratio(wanted, given))

    def of_rates(self, rates: Array, year: int) -> Array:
        """Each fleet's own mean F."""
        fleets, directed = self._fleets, self.is_directed
        is_lost = rates.any(axis=1) & ~directed & ~fleets.is_bycatch
        if lost := [fleets.names[n] for n in np.flatnonzero(is_lost)]:
            self.notes.append(f"The forecast's F of these fleets is left out: {listed(lost)}.")
        wanted, usual = (
            ratio(own, own.sum(axis=1, keepdims=True))[directed & rates.any(axis=1)]
            for own in (rates * self._steps, fleets.effort)
        )
        if not np.allclose(wanted, usual, atol=_ALIKE):
            self.notes.append(
                "The forecast spreads a fleet's F over the seasons otherwise than the benchmark "
                "does. Its policy keeps the benchmark's seasons."
            )
        return self._in_era(rates, 1 + self._population.forecast.index(year)) * directed

    def of_point(self, relative: Array, year: int) -> Array:
        """The same, as multiples of a reference point's F that is shared out as `relative` is."""
        fleets = self._fleets
        # The level cancels, but for the curve from harvest rates to F.
        level = fleets.rates[len(self._population.years)].sum() or 1e-6
        usual = fleets.effort / self._steps * self.is_directed[:, None]
        f = self._in_era(level * usual / usual.sum(), 0).sum() / self._shares.sum()
        return np.asarray(self.of_rates(level * relative, year) / f)

    def setting(self, by_fleet: Array, point: str | None = None, is_apart: bool = False) -> Any:
        """One `f` if the fleets share it as the scenario's do, and otherwise one for each."""
        one, directed = by_fleet.sum() / self._shares.sum(), np.flatnonzero(self.is_directed)
        is_usual = np.allclose(by_fleet, one * self._shares, rtol=0, atol=_ALIKE * by_fleet.sum())
        if is_usual and not is_apart:
            return times(one, point)
        if self._shares[directed].all():
            return {self._fleets.names[n]: times(by_fleet[n], point) for n in directed}
        self.notes.append(
            "A fleet kills no fish of the ages of F, so the forecast's policy shares its F among "
            "the fleets as the benchmark does. Wider ages of F would keep the forecast's shares."
        )
        return times(one, point)
