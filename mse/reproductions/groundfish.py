"""Dick and MacCall (2010)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.analyses.data_poor import dbsra, dcac, summed_years
from mse.analyses.stocks import DcacGuesses, read_stocks
from mse.common.quantiles import quantiles
from mse.estimators import dcac as method
from mse.reproductions.comparison import Comparison, Kind, paper_table, within_percent
from mse.scenario.bundled import bundled
from mse.tables import Reader

_DRAWS = 100_000


def comparisons() -> Iterator[Comparison]:
    yield from _table_7()
    yield from _table_6()


def _table_7() -> Iterator[Comparison]:
    printed = paper_table("groundfish", "published_dcac").set_index("stock")
    for ours in dcac(bundled()["groundfish"], draws=_DRAWS).summary.to_dict("records"):
        for key in ("mean", "q50"):
            item = f"Table 7 as stated, {ours['stock']}, {key} (t)"
            yield within_percent(item, printed[key][ours["stock"]], ours[key], 5)
    # The table itself was evidently computed with n one less than the years summed, and with a log
    # standard deviation of 0.5 for M × Fmsy/M, about the log mean that M's own 0.4 gives.
    extra = math.sqrt(0.5**2 - 0.4**2)
    for stock in read_stocks(Reader(), bundled()["groundfish"], None, None, DcacGuesses):
        ratio = stock.guesses.fmsy_over_m * math.exp(extra**2 / 2)
        priors = replace(stock.guesses, fmsy_over_m=ratio, log_sd_fmsy_over_m=extra)
        windfall = method.windfall_years(priors.draw(_DRAWS, 1, stock.name))
        catches = stock.catches[summed_years(stock)]
        values = np.asarray(method.dcac(catches.sum(), len(catches) - 1, windfall))
        for key, value in ({"mean": values.mean()} | quantiles(values)).items():
            item = f"Table 7 by its conventions, {stock.name}, {key} (t)"
            yield within_percent(item, printed[key][stock.name], float(value), 2.5, Kind.FITTED)


def _table_6() -> Iterator[Comparison]:
    ours = dbsra(bundled()["groundfish"], form="draft", draws=5000).table("stocks")
    both = paper_table("groundfish", "published_dbsra_rejections").merge(ours, on="stock")
    for row in both.itertuples():
        item = f"Table 6, {row.stock}: draws rejected (%)"
        yield Comparison(item, row.percent_rejected, 100 * row.rejected, 13)
    miss = (both["percent_rejected"] - 100 * both["rejected"]).abs().mean()
    yield Comparison("Table 6: mean absolute difference (points)", 0.0, miss, 3.5)
