"""Sullivan and Rebert (1998)."""

from collections.abc import Iterator

import numpy as np

from mse.estimators.cpue import area_weighted, effort_weighted
from mse.estimators.stepwise import Fit, mallows_cp, partial_f
from mse.reproductions.comparison import Comparison, Kind, paper_table

_PUBLISHED_RISE = {"effort": 0.32, "area": 0.15}


def comparisons() -> Iterator[Comparison]:
    """Table 3's tests, from its own sums of squares. No model is fitted."""
    table = paper_table("cpue", "stepwise_fits")
    fits = [Fit(row.residual_ss, row.residual_df) for row in table.itertuples()]
    printed = paper_table("cpue", "published_stepwise").set_index("term")
    for number, term in enumerate(table["term"]):
        cp = mallows_cp(fits[number], fits[-1], fits[0].residual_df + 1)
        yield Comparison(f"Table 3, {term}: Cp", printed["cp"][term], cp, 1.0, Kind.TRANSCRIPTION)
        if number >= 3:  # The F of year and of area do not follow from the printed sums.
            f = partial_f(fits[number - 1], fits[number])[0]
            yield Comparison(f"Table 3, {term}: F", printed["f"][term], f, 1.0, Kind.TRANSCRIPTION)


def beside() -> Iterator[tuple[str, float, float]]:
    """Table 6 pools the seasons and merges areas, so its indices are not the paper's own."""
    table = paper_table("cpue", "area_year").pivot(index="area", columns="year")
    logs, years = table["mean_log_cpue"].to_numpy(), table["mean_log_cpue"].columns
    indices = {
        "effort": np.log(effort_weighted(np.exp(logs), table["effort_skates"].to_numpy())),
        "area": area_weighted(logs, table["bottom_area_km2"].to_numpy()[:, 0]),
    }
    for name, index in indices.items():
        for year, value in zip(years, index, strict=True):
            yield f"Table 6, {name}-weighted log CPUE in {year}", np.nan, value
        rise = index[years > 1990].mean() - index[years < 1990].mean()
        yield f"Table 6, {name}-weighted: rise after 1990 (log units)", _PUBLISHED_RISE[name], rise
