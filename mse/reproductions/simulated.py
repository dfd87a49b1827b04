"""Landings and logbooks with known truth, shaped like those that the papers do not print.

    python -m mse.reproductions.simulated DIR

writes the simulated tables of the bundled `examples` to DIR.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analyses.port_samples import LENGTH_WEIGHT
from mse.reproductions.comparison import paper_table
from operating_models.ages.growth import von_bertalanffy
from operating_models.vectors.packs import Array

PLANTED = ("year", "area", "season", "gear", "vessel", "area:season", "season:vessel")


def printed_composition(area: int, year: int) -> pd.Series:
    """The shares by age of the halibut landed in a regulatory area."""
    table = (
        paper_table("halibut", "catch_at_age").set_index(["regulatory_area", "year"]).sort_index()
    )
    numbers = table.loc[(area, year)].set_index("age")["numbers"]
    return numbers / numbers.sum()


def fish_of_ages(source: np.random.Generator, shares: pd.Series, count: int) -> tuple[Array, Array]:
    """Ages in these shares, and their lengths. The growth curve and its CV of 15% are assumed."""
    ages = source.choice(shares.index, count, p=shares)
    scatter = source.lognormal(-(0.15**2) / 2, 0.15, count)
    return ages, (von_bertalanffy(ages, 30, 210, 0.06) * scatter).round(1)


def port_sample(
    source: np.random.Generator, stratum: str, shares: pd.Series, measured: int, aged: int
) -> pd.DataFrame:
    """Fish of these ages, of which some are aged in proportion to their 5 cm classes."""
    ages, lengths = fish_of_ages(source, shares, measured)
    _, classes, counts = np.unique(lengths // 5, return_inverse=True, return_counts=True)
    rank = pd.Series(classes).groupby(classes).cumcount().to_numpy()
    is_aged = rank < np.maximum(np.round(counts * aged / measured), 1)[classes]
    weights = (
        LENGTH_WEIGHT[0] * lengths ** LENGTH_WEIGHT[1] * source.lognormal(-0.005, 0.1, measured)
    )
    columns = {
        "length": lengths,
        "weight": weights.round(2),
        "age": np.where(is_aged, ages, np.nan),
    }
    return pd.DataFrame({"stratum": stratum, **columns})


def logbook(source: np.random.Generator, records: int = 8141, shift: float = 2.0) -> pd.DataFrame:
    """Nine years of 17 areas, 3 seasons, 2 gears and 4 vessel classes, with no fall before 1989.

    The stock is constant, and only the `PLANTED` terms act. From 1991 the fleet's effort in an area
    goes with its density to the power `shift`.
    """
    density = np.linspace(-0.6, 0.6, 17)
    year = source.integers(1986, 1995, records)
    liking = np.exp(shift * density)
    area = np.where(
        year > 1990,
        source.choice(17, records, p=liking / liking.sum()),
        source.integers(17, size=records),
    )
    season = source.integers(np.where(year < 1989, 2, 3))
    gear, vessel = source.random(records) < 0.2, source.integers(4, size=records)
    effects: list[Array] = [
        density[area] + np.array([0.0, 0.2, -0.05])[season] + 0.15 * gear + 0.08 * vessel,
        0.25 * np.cos(area * 2.0) * (season - 1),
        0.1 * (vessel - 1.5) * (season == 1),
    ]
    effort = source.integers(20, 120, records)
    return pd.DataFrame(
        {
            "year": year,
            "area": 60 + 5 * area,
            "season": np.array(["spring", "summer", "fall"])[season],
            "gear": np.where(gear, "fixed", "snap"),
            "vessel": np.array(["A-B", "C-D", "E-F", "G-H"])[vessel],
            "effort": effort,
            "catch": np.ceil(effort * np.exp(source.normal(3.5 + np.sum(effects, axis=0), 0.74))),
        }
    ).sort_values(["year", "area"], ignore_index=True)


def catch_and_cpue(source: np.random.Generator, cv: float = 0.08) -> pd.DataFrame:
    """A Schaefer stock with K = 1,000 and r = 0.3, fished down and then let recover."""
    biomass, rows = 1000.0, []
    for year, rate in enumerate(
        np.interp(range(35), [0, 15, 20, 34], [0.03, 0.3, 0.06, 0.12]), 1981
    ):
        rows.append((year, rate * biomass, 0.1 * biomass * source.lognormal(0, cv)))
        biomass += 0.3 * biomass * (1 - biomass / 1000) - rate * biomass
    return pd.DataFrame(rows, columns=["year", "catch", "cpue"])


def examples() -> dict[str, pd.DataFrame]:
    source = np.random.default_rng(1983)
    plan = {"south May": (2, 900, 300), "south July": (2, 600, 300), "west May": (3, 500, 300)}
    fish = [
        port_sample(source, name, printed_composition(area, 1980), *sizes)
        for name, (area, *sizes) in plan.items()
    ]
    landings = {"stratum": [*plan, "west July"], "group": ["south"] * 2 + ["west"] * 2}
    return {
        "fish": pd.concat(fish),
        "landings": pd.DataFrame(
            landings | {"landings": [1_000_000, 1_500_000, 4_500_000, 1_400_000]}
        ),
        "logbook": logbook(source, 4000),
        "catch_and_cpue": catch_and_cpue(source).round(1),
    }


if __name__ == "__main__":
    for name, frame in examples().items():
        frame.to_csv(
            Path(sys.argv[1]) / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n"
        )
