"""Each estimate against the truth at its own date, and the shortcut that would err alike.

The shortcut multiplies the true stock by a lognormal factor with mean 1 + bias, whose logarithm is
a first-order autoregression by year. Any lag and forecast follow, so neither is in these errors.
"""

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.perceived import Perceived
from operating_models.interface import State, Structure
from operating_models.vectors.packs import Array

QUANTITIES = ("spawning_biomass", "exploitable_biomass")
_MIMICKED = QUANTITIES.index("exploitable_biomass")
_ROUNDING = 1e-12  # a variance of logarithms that is no more than rounding


class OwnErrors:
    """Sums of log(estimate / truth) for the whole stock, by the year the estimate was made in."""

    def __init__(
        self, structure: Structure, state: State, lanes: slice, years: int, lag: int
    ) -> None:
        self._rows = [structure.rows[name] for name in QUANTITIES]
        self._biomasses, self._lag = state.biomasses[:, lanes], lag
        self._truths: dict[int, Array] = {}  # by year, from the first that is simulated
        self._last: tuple[int, Array] | None = None  # the year and logarithms of the last estimate
        # By quantity: the count, sum and sum of squares.
        self._errors = np.zeros((len(QUANTITIES), 3, years))
        # Of each error and the one before: the count, the years between them, the two sums, the
        # two sums of squares, and the sum of products.
        self._pairs = np.zeros((7, years))
        self._lags = np.zeros(2)  # the count, and the sum of the estimates' ages as they arrive

    def record(self, year: int, news: Perceived) -> None:
        """Before the year's fishing. Years of the burn-in are negative."""
        self._truths[news.year] = self._totals(self._biomasses)
        self._truths.pop(news.year - 2, None)  # CPUE tells of last year, and nothing of earlier.
        if news.biomasses is None or (true := self._truths.get(int(news.dated))) is None:
            return
        factors = ratio(self._totals(news.biomasses), true)
        is_known = factors > 0 if news.failed is None else (factors > 0) & ~news.failed
        logs = np.log(np.where(is_known, factors, np.nan))
        last, self._last = self._last, (year, logs[_MIMICKED])
        if year < 0:
            return
        for sums, own, known in zip(self._errors, logs, is_known, strict=True):
            sums[:, year] = known.sum(), own[known].sum(), (own[known] ** 2).sum()
        self._lags += 1, self._lag + news.year - int(news.dated)
        if last is not None:
            pair = np.array([last[1], logs[_MIMICKED]])
            pair = pair[:, ~np.isnan(pair).any(axis=0)]
            count, product = pair.shape[1], pair.prod(axis=0).sum()
            moments = *pair.sum(axis=1), *(pair**2).sum(axis=1), product
            self._pairs[:, year] = count, count * (year - last[0]), *moments

    def _totals(self, biomasses: Array) -> Array:
        return np.array([biomasses[rows].sum(axis=0) for rows in self._rows])

    def sums(self) -> dict[str, Array]:
        return {"own_errors": self._errors, "error_pairs": self._pairs, "lags": self._lags}


def bias_and_error(sums: Array) -> tuple[Array, Array]:
    """From the count, sum and squares of log(estimate / truth). With no count, they are NaN."""
    mean, square = _means(sums)
    return np.expm1(mean), np.sqrt(square)


def errors_by_quantity(sums: Array) -> dict[str, Array]:
    """From the sums of `own_errors`, by year or over all years."""
    columns = {}
    for name, own in zip(QUANTITIES, sums, strict=True):
        columns[f"{name}_bias"], columns[f"{name}_error"] = bias_and_error(own)
    return columns


def shortcut(sums: dict[str, Array]) -> dict[str, Array]:
    """The settings whose log errors have the same mean, variance and autocorrelation."""
    mean, square = _means(sums["own_errors"][_MIMICKED].sum(axis=1))
    variance = np.where(square - mean**2 < _ROUNDING, 0.0, square - mean**2)
    (lag,) = _means(sums["lags"])
    with np.errstate(over="ignore"):  # Estimates that have run away have an infinite CV.
        return {
            "shortcut_cv": np.sqrt(np.expm1(variance)),
            "shortcut_bias": np.expm1(mean + variance / 2),
            "shortcut_autocorrelation": np.array(
                0.0 if variance == 0 else _autocorrelation(sums["error_pairs"])
            ),
            "shortcut_lag": np.round(lag),
        }


def _autocorrelation(pairs: Array) -> float:
    """By year, from the pairs that are the commonest number of years apart.

    Errors g years apart have the correlation ρ^g. For an even g that cannot be negative, and the
    positive root is taken.
    """
    gaps = np.round(ratio(pairs[1], pairs[0])).astype(int)
    gap = int(np.bincount(gaps, pairs[0]).argmax())
    _, earlier, later, *squares, product = _means(pairs[:, gaps == gap].sum(axis=1))
    variances = np.array(squares) - np.square([earlier, later])
    if not (variances > _ROUNDING).all():
        return np.nan
    correlation = (product - earlier * later) / np.sqrt(variances.prod())
    correlation = np.clip(correlation, -1.0 if gap % 2 else 0.0, 1.0)
    return float(np.sign(correlation) * abs(correlation) ** (1 / gap))


def _means(sums: Array) -> Array:
    """The other rows over the first, which is their count."""
    return np.where(sums[0] > 0, ratio(sums[1:], sums[0]), np.nan)
