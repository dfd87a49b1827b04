"""Quinn, Best, Bijsterveld and McGregor (1983)."""

from collections.abc import Iterator

import numpy as np

from mse.analyses.age_composition import estimate_age_composition
from mse.reproductions import two_stage
from mse.reproductions.comparison import Comparison, Kind, paper_table, within_percent
from mse.reproductions.simulated import port_sample, printed_composition

# By otoliths aged, the CVs (%) that the report generally finds not exceeded: for the commonest age,
# and for the scarcest one above 5% (Figures 7 and 8).
_CEILINGS = {250: (15, 25), 600: (10, 17)}
_MEASURED = 1400  # about the median of Table 6's strata that aged a subsample


def comparisons() -> Iterator[Comparison]:
    yield from _landings()
    yield from _precision()
    yield from two_stage.comparisons()


def _landings() -> Iterator[Comparison]:
    """Catch at age times mean weight, against the landings in Quinn, Deriso and Hoag (1985).

    It falls short by 1 to 2%, since fish over age 20 are not listed.
    """
    keys = ["regulatory_area", "year"]
    numbers = paper_table("halibut", "catch_at_age").groupby(keys)["numbers"].sum()
    weights = paper_table("halibut", "mean_catch_weight").set_index(keys)["mean_weight_lb"]
    landed = (
        paper_table("halibut", "setline_catch")
        .query("area != 'total'")
        .groupby("year")["catch"]
        .sum()
    )
    for year, ours in (numbers * weights / 1e6).groupby("year").sum().items():
        item = f"Landings in {year} (million lb)"
        yield within_percent(item, landed[year], ours, 2.5, Kind.TRANSCRIPTION)


def _precision() -> Iterator[Comparison]:
    """With otoliths in proportion to the length classes, the binomial formula meets these too."""
    source, strata = np.random.default_rng(1), [(a, y) for a in (2, 3) for y in range(1975, 1981)]
    for aged, ceilings in _CEILINGS.items():
        found = []
        for area, year in strata * 3:
            fish = port_sample(source, "all", printed_composition(area, year), _MEASURED, aged)
            rows = (
                estimate_age_composition(fish)
                .summary.query("proportion > 0.05")
                .sort_values("proportion")
            )
            found.append((100 * rows["se"] / rows["proportion"]).iloc[[-1, 0]])
        ages = ("commonest age", "scarcest age above 5%")
        for which, ceiling, ours in zip(ages, ceilings, np.median(found, axis=0), strict=True):
            item = f"{aged} otoliths, {which}: median CV (%)"
            yield within_percent(item, ceiling, ours, 15, Kind.PLAUSIBILITY)
