"""Quinn, Deriso and Hoag (1985)."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.analyses.cpue import estimate_cpue
from mse.analyses.surplus import estimate_cey, estimate_surplus
from mse.reproductions import halibut_conditioning as fit
from mse.reproductions.comparison import Comparison, Kind, paper_table, within_percent
from operating_models.ages.stock import AgeStructured
from operating_models.ages.yield_transfer import yield_transfer
from operating_models.equilibria.reference_points import ReferencePoints
from operating_models.vectors.packs import Array

_MSY, _MSY_YEAR = 71.4, 1982
_FIRST_ADJUSTED = 1981
_PUBLISHED_ADULT_BIOMASS = {1951: 472, 1963: 458, 1982: 388}
_PUBLISHED_F01_FRACTION = 0.14


def comparisons() -> Iterator[Comparison]:
    yield from _cey()
    yield from _surplus_production()
    yield from _conditioned_model()
    yield from _cpue_adjustments()


def _cey() -> Iterator[Comparison]:
    biomass = paper_table("halibut", "exploitable_biomass")
    printed = paper_table("halibut", "published_cey").groupby(["analysis", "incidental_catch"])
    for (analysis, incidental), rows in printed:
        own = biomass[biomass["analysis"] == analysis]
        ours = estimate_cey(own, msy=_MSY, msy_year=_MSY_YEAR, incidental=float(incidental)).summary
        for row in rows.merge(ours, on="area", suffixes=("", "_ours")).itertuples():
            item = f"CEY, {analysis}, incidental {incidental}, {row.area} (million lb)"
            yield Comparison(item, row.cey, row.cey_ours, 0.3 if row.area == "total" else 0.6)


def _surplus_production() -> Iterator[Comparison]:
    biomass = paper_table("halibut", "exploitable_biomass")
    biomass = biomass[biomass["analysis"] == "cohort_fixed_selectivity"]
    printed = paper_table("halibut", "published_surplus_production")
    ours = estimate_surplus(biomass, paper_table("halibut", "setline_catch")).summary
    both = printed.merge(ours, on=["method", "year", "area"], suffixes=("", "_ours"))
    total = both[(both["method"] == "blind_response") & (both["area"] == "total")]
    miss = (total["surplus_production"] - total["surplus_production_ours"]).abs().mean()
    yield Comparison("Table 5, total: mean absolute difference (million lb)", 0.0, miss, 0.2)
    for row in both[
        (both["method"] == "biomass_partitioning") & (both["area"] != "total")
    ].itertuples():
        item = f"Table 6, {row.area}, {row.year} (million lb)"
        yield Comparison(item, row.surplus_production, row.surplus_production_ours, 0.5)


def _cpue_adjustments() -> Iterator[Comparison]:
    """From 1981, CPUE is multiplied in Area 2B, and divided in Areas 2C, 3A and 3B."""
    base, printed = paper_table("halibut", "base_cpue"), paper_table("halibut", "published_cpue")
    base["effort"] = base["catch"] / base["cpue"]  # The printed effort is rounded.
    for number, (up, down) in enumerate([(1.5, 1.0), (1.0, 1.5), (1.25, 1.25)], 1):
        factors = {"area": ["2B", "2C", "3A", "3B"], "factor": [up, *[1 / down] * 3]}
        found = estimate_cpue(
            base, corrections=pd.DataFrame(factors | {"first_year": _FIRST_ADJUSTED}), resamples=20
        )
        own = printed[printed["data_set"] == f"adjustment_{number}"]
        adjusted = [area for area, factor in zip(*factors.values(), strict=True) if factor != 1]
        for row in own.merge(found.table("by_area"), on=["year", "area"]).itertuples():
            item = f"Appendix Table {number + 1}, {row.area}, {row.year}: CPUE (lb a skate)"
            is_adjusted = row.area in adjusted and row.year >= _FIRST_ADJUSTED
            kind = Kind.METHOD if is_adjusted else Kind.TRANSCRIPTION  # The rest repeat Table 1.
            yield Comparison(item, row.cpue_x, row.cpue_y, 0.15, kind)


def _history() -> tuple[AgeStructured, fit.History]:
    """The bundled stock, started in 1935 and given its fitted recruits and the recorded catches."""
    areas = list(dict.fromkeys(fit.GROUPS.values()))
    recruitment = {"model": "sequence", "file": "recruitment.csv", "columns": areas, "repeat": True}
    start = {area: f"{area} in 1935" for area in areas}
    stock = fit.scenario_stock({"stock": {"recruitment": recruitment, "initial_numbers": start}})
    return stock, fit.replay(stock, fit.recorded_catch())


def _conditioned_model() -> Iterator[Comparison]:
    stock, history = _history()
    miss = 100 * np.sqrt(np.mean((history.exploitable_biomass / fit.table_3() - 1) ** 2))
    item = "Table 3, conditioned model: root mean square difference (%)"
    yield Comparison(item, 0.0, miss, 3.0, Kind.FITTED)
    for year, printed in _PUBLISHED_ADULT_BIOMASS.items():
        ours = history.biomass[year - fit.YEARS[0]].sum()
        yield within_percent(f"Not fitted: adult biomass in {year} (million lb)", printed, ours, 15)

    state = stock.steady(ReferencePoints(stock)["f_01"])
    item = "Not fitted: adult exploitation fraction at F0.1"
    yield Comparison(item, _PUBLISHED_F01_FRACTION, float(state.catch / state.biomass), 0.03)


def beside() -> Iterator[tuple[str, float, float]]:
    """Tables 8 and 9 rest on tag returns that are not printed, so the model is not held to them."""
    stock, history = _history()
    shares: tuple[Array, Array] = yield_transfer(stock, np.full(4, history.f.mean()))
    areas = paper_table("halibut", "areas")
    amounts = areas.groupby(areas["area"].map(fit.GROUPS)).sum(numeric_only=True)
    printed = paper_table("halibut", "published_yield_transfer").astype(str)
    keys = [
        printed["fishery"],
        *(printed[c].map(fit.GROUPS) for c in ("caught_in", "yield_lost_by")),
    ]
    lost = printed["yield"].astype(float).groupby(keys).sum()
    tables = {  # Table 9 takes the loss as 1.5 times the catch.
        ("Table 8", "setline"): (amounts["recommended_limit_1985"], shares[0]),
        ("Table 9", "incidental"): (1.5 * amounts["incidental_mortality_1960s_1970s"], shares[1]),
    }
    names = list(enumerate(stock.structure.areas))
    for (table, fishery), (amount, share) in tables.items():
        for (row, area), (column, loser) in itertools.product(names, names):
            item = f"{table}: yield that {loser} loses to {fishery} catch in {area} (million lb)"
            yield item, lost[fishery, area, loser], amount[area] * share[row, column]
