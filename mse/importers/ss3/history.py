"""The stock's past, and the ages of its mean F."""

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.importers.ss3.benchmarks import Basis
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.population import Population
from operating_models.vectors.packs import Array

_WELL_SELECTED = 0.8


def choose_f_ages(
    given: tuple[int, int] | None,
    basis: Basis,
    population: Population,
    fleets: Fleets,
    notes: list[str],
) -> tuple[int, int]:
    youngest, oldest = population.youngest, len(population.ages) - 1
    if given is not None:
        if not youngest <= given[0] <= given[1] <= oldest:
            raise population.report.error(
                f"its ages run from {youngest} to {oldest}, and those of F from {given[0]} to "
                f"{given[1]}. Give ages within those, the younger first."
            )
        return given
    f = np.einsum("fsma,fs->fa", fleets.killing[0], fleets.effort)
    if basis.ages and youngest <= basis.ages[0] <= basis.ages[1] <= oldest:
        (first, last), why = basis.ages, "which are the report's"
    else:
        directed = f[~fleets.is_bycatch].sum(axis=0)
        first, last = np.flatnonzero(directed >= _WELL_SELECTED * directed.max())[[0, -1]]
        why = f"which the fleets select at {_WELL_SELECTED:.0%} of their peak or more"
    # Each bycatch fleet, and the other fleets of each area, need a mean F of their own.
    apart = [f[~fleets.is_bycatch & (fleets.homes == home)].sum(axis=0) for home in fleets.homes]
    for own in (*f[fleets.is_bycatch], *apart):
        if own.any() and not own[first : last + 1].any():
            first, last = min(first, own.argmax()), max(last, own.argmax())
            why = "which take in some fish of every fleet"
    notes.append(f"Every F is the plain mean over ages {first} to {last}, {why}.")
    return int(first), int(last)


class Past:
    """`f` is by year, fleet, morph and age. It comes from the dead catch at age, so it holds for
    each year's own selectivity and retention.
    """

    def __init__(self, population: Population, fleets: Fleets) -> None:
        self._population, self._fleets = population, fleets
        table = population.report.table("CATCH_AT_AGE", "fleet", "morph", "yr", "seas", "0")
        table = table.where(type="dead") if "type" in table.header else table
        caught = table.grid(
            population.ages,
            yr=population.years,
            seas=population.seasons,
            fleet=fleets.numbers,
            morph=population.morph_numbers,
        )
        start, middle = population.past, population.past_middle
        z = np.maximum(-2 * np.log(np.maximum(ratio(middle, start), 1e-150)), 1e-9)
        self.f = ratio(caught, (start * -np.expm1(-z) / z)[:, :, fleets.homes]).sum(axis=1)

    def area_weights(self, weight: Array) -> Array:
        """By year and area: the shares of exploitable biomass, by which areas count in a mean F."""
        population, fleets = self._population, self._fleets
        is_home = np.eye(len(population.areas))[:, fleets.homes] * ~fleets.is_bycatch
        usual = np.einsum("pf,fsma,fs->pma", is_home, fleets.killing[1], fleets.effort)
        f = np.einsum("pf,yfma->ypma", is_home, self.f)
        f = np.where(f.any(axis=(2, 3), keepdims=True), f, usual)
        exposed = ratio(f, f.max(axis=(2, 3), keepdims=True))
        biomass = (population.past[:, 0] * exposed * weight).sum(axis=(2, 3))
        return ratio(biomass, biomass.sum(axis=1, keepdims=True))

    def table(self, f: Array) -> pd.DataFrame:
        population, fleets = self._population, self._fleets
        years, count = population.years, len(population.years)
        history = pd.DataFrame({"year": years, "catch": fleets.dead[:count].sum(axis=1)})
        history["spawning_biomass"] = population.spawning_biomass(years)
        history["f"] = f
        history["recruits"] = population.at_settling(population.past).sum(axis=(1, 2))
        history["biomass"] = population.of_series(["bio_all"], years)[:, 0].sum(axis=(1, 2))
        landings = np.minimum(fleets.landed[:count].sum(axis=1), history["catch"])
        if not np.allclose(landings, history["catch"], rtol=1e-4):
            history["landings"] = landings
        return history
