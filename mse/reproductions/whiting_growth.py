"""Dorn and Methot (1990), Table 4: the lengths of the weak year classes."""

from collections.abc import Iterator

import pandas as pd

from mse.analyses.growth import estimate_growth
from mse.reproductions.comparison import Comparison, paper_table
from mse.results.estimated import Estimated
from mse.scenario.bundled import bundled

# The 1967 class is printed as observed at one age only, so it can have no curve here.
_STRONG = (1970, 1973, 1977, 1980, 1984)
_LENGTH_AT_AGE_ONE = {"male": 25.71, "female": 26.56}  # of the classes before 1984


def comparisons() -> Iterator[Comparison]:
    """Only age one is free of the variances that the paper does not print."""
    lengths = fitted_sizes().table("size_at_age").set_index(["sex", "year", "age"])["length"]
    for sex, year, age, printed in paper_table("whiting", "published_length_at_age").to_numpy():
        if age == 1:
            item = f"Table 4, {sex}, {year}, age {age}: length (cm)"
            yield Comparison(item, printed, lengths[sex, year, age], 0.01)


def fitted_sizes() -> Estimated:
    return estimate_growth(_inputs(), strong_year_classes=_STRONG)


def _inputs() -> pd.DataFrame:
    """The strong classes' observed lengths, and Table 5's weights at length.

    The paper's variances are not printed, so all ages count alike. Its curves pass through stated
    lengths at age one, which a tiny variance holds them to.
    """
    before_the_table = pd.DataFrame(
        {"sex": sex, "year": born + 1, "age": 1, "length": length}
        for sex, length in _LENGTH_AT_AGE_ONE.items()
        for born in (1970, 1973)
    )
    rows = pd.concat([pd.read_csv(bundled()["examples"] / "whiting_growth.csv"), before_the_table])
    return rows.assign(variance=[1e-4 if age == 1 else 1.0 for age in rows["age"]])
