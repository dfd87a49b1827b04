"""The Monte Carlo standard error of any statistic of a trial, for those that are asked for.

Replicates are independent and years are not, so each error rests on the spread between replicates.
Where the totals hold that spread, the error is exact. Where they hold only its parts, it is an
upper bound. For the rest it comes from the trajectories of the first replicates, scaled to all.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.quantiles import LEVELS, quantile_of_sorted
from mse.simulation.statistics.totals import POOLED, Totals
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC
from operating_models.vectors.packs import Array

ERRORS = "errors"  # the table, by window. It is not written with the results.
INDEPENDENT = "independent replicates"  # its column of their number, infinite without chance

QUANTILES = {f"yield_{name}": level for name, level in LEVELS.items()}
KOBE = ("kobe_healthy", "kobe_overfished", "kobe_overfishing", "kobe_both")
BY_YEAR = ("risk_worst_year", "rebuilt", "year_rebuilt")  # Their errors follow from yearly shares.

# Each statistic with its name in the totals, or with its column of the trajectories.
_TOTALLED = {"mean_yield": "yield", "mean_spawning_biomass": "spawning_biomass"}
_TOTALLED |= {"risk": "below", "risk_ever": "below_ever"}
_MEANS = {f"mean_{name}": name for name in ("biomass", "landings", "discards", "f", DYNAMIC)}
_CVS = {f"{name}_cv": name for name in ("yield", "spawning_biomass")}
_SAMPLED = _MEANS | _CVS | dict.fromkeys(QUANTILES, "yield")

_SAMPLE_YEARS, _FEWEST_SAMPLED, _MOST_SAMPLED = 30_000, 30, 400

FEW = 10  # replicates, whose spread says little of how rare an event is

Columns = dict[str, Array]


def unseen(count: int | Array) -> Array:
    """The error of a share that no replicate shows. Twice it is the end of Wilson's interval."""
    return np.asarray(2 / (count + 4))


def measuring(conditions: Conditions, statistics: Iterable[str]) -> Conditions:
    """The same conditions, which also give the errors of these statistics."""
    names, run = tuple(dict.fromkeys([*conditions.errors_of, *statistics])), conditions.run
    spare = 0
    if any(name in _SAMPLED and name not in conditions.statistics for name in names):
        wanted = min(max(_SAMPLE_YEARS // run.years, _FEWEST_SAMPLED), _MOST_SAMPLED)
        spare = max(min(wanted, run.replicates) - run.keep_trajectories, 0)
    return replace(
        conditions,
        run=replace(run, keep_trajectories=run.keep_trajectories + spare),
        errors_of=names,
        spare_trajectories=conditions.spare_trajectories + spare,
    )


def with_errors(
    tables: dict[str, Columns], conditions: Conditions, totals: Totals
) -> dict[str, Columns]:
    """A trial's tables with that of errors, and without the trajectories kept only for those."""
    windows = len(conditions.periods)
    is_random = (
        totals.parts["size"]["is_random"] or tables["by_window"]["spawning_biomass_se"].any()
    )
    errors = {INDEPENDENT: np.full(windows, totals.count if is_random else np.inf)}
    for name in conditions.errors_of:
        if name in BY_YEAR:
            continue
        errors[f"{name}_se"] = own = np.full(windows, np.nan if is_random else 0.0)
        if is_random and totals.count > 1:
            own[:] = _error(name, tables, conditions, totals)
    return _without_spares(tables, conditions) | {ERRORS: errors}


def _without_spares(tables: dict[str, Columns], conditions: Conditions) -> dict[str, Columns]:
    kept, found = conditions.run.keep_trajectories - conditions.spare_trajectories, {}
    for name, columns in tables.items():
        if not (name.startswith("trajectories") or name == "estimate_peels"):
            found[name] = columns
        elif kept:
            found[name] = {key: values[..., :kept] for key, values in columns.items()}
    return found


def _error(name: str, tables: dict[str, Columns], conditions: Conditions, totals: Totals) -> Array:
    by_window = tables["by_window"]
    if name in conditions.statistics:
        return by_window[f"{name}_se"]
    if name in ("mean_landings", "mean_discards") and name not in by_window:  # All is landed.
        return by_window["yield_se"] * (name == "mean_landings")
    if name not in tables["summary"]:  # Only other cases record it.
        return np.array(np.nan)
    if name in _SAMPLED:
        return _from_sample(name, tables["trajectories"], by_window, conditions)
    if name in KOBE:
        return np.asarray(totals.standard_error("kobe")[KOBE.index(name)])
    if name in ("estimate_bias", "estimate_error"):
        return _of_estimates(name, tables["summary"], totals.count)
    if name == "aav":  # The errors of a quotient's two parts at most add up.
        parts = totals.standard_error("change") + by_window[name] * totals.standard_error("yield")
        return ratio(parts, totals.mean("yield"))[0]
    if name == "closed" and conditions.stock.structure.bycatch:
        return _largest_of_share(by_window[name], totals.count)
    return np.asarray(totals.standard_error(_TOTALLED.get(name, name))[0])


def _largest_of_share(share: Array, count: int) -> Array:
    """A share of years varies most when each replicate has all of them or none."""
    return np.sqrt(np.maximum(share * (1 - share), 0.0) / (count - 1))


def _of_estimates(name: str, summary: Columns, count: int) -> Array:
    """As if each replicate had one lognormal error for all its years, which is the worst case."""
    mean, square = np.log1p(summary["estimate_bias"]), summary["estimate_error"] ** 2
    variance = np.maximum(square - mean**2, 0.0)
    if name == "estimate_bias":
        return np.asarray(np.exp(mean) * np.sqrt(variance / (count - 1)))
    of_square = np.sqrt((2 * variance**2 + 4 * mean**2 * variance) / (count - 1))
    return ratio(of_square, 2 * np.sqrt(square))


def _from_sample(name: str, sample: Columns, by_window: Columns, conditions: Conditions) -> Array:
    run, errors = conditions.run, []
    for (_, years), value in zip(conditions.periods, by_window[name], strict=True):
        values = sample[_SAMPLED[name]][years.start : years.stop]
        if name in QUANTILES:
            count = min(run.sampled, max(POOLED // len(years), 1))
            errors.append(_of_quantile(values, value, QUANTILES[name], count))
            continue
        shares = _influence_on_cv(values) if name in _CVS else values.mean(axis=0)
        spread = (shares - shares[0]).std(ddof=1)
        # A few replicates beyond the sample, such as collapses, may be what the value rests on.
        own = ratio(values.std(), values.mean()) if name in _CVS else values.mean()
        unexplained = max(abs(value - own) - 3 * spread / np.sqrt(len(shares)), 0.0)
        errors.append(np.hypot(spread / np.sqrt(run.replicates), unexplained))
    return np.array(errors)


def _influence_on_cv(values: Array) -> Array:
    """By replicate, its part in the pooled CV, to first order (the delta method)."""
    mean, sd = values.mean(), values.std()
    if sd <= 1e-12 * mean:
        return np.zeros(values.shape[1])
    deviations = (values - mean) / mean
    cv = sd / mean
    return np.asarray((deviations**2 / (2 * cv) - cv * deviations).mean(axis=0))


def _of_quantile(values: Array, quantile: float, level: float, count: int) -> float:
    """The error of the share below the quantile, carried back through the distribution.

    This is Woodruff's method. `values` are by year and replicate, and the quantile itself came from
    `count` replicates.
    """
    under, up_to = (values < quantile).mean(axis=0), (values <= quantile).mean(axis=0)
    ordered, sampled = np.sort(values, axis=None), values.shape[1]
    independent_years = np.sqrt(level * (1 - level) / len(values))
    spread = max(under.std(ddof=1), up_to.std(ddof=1), independent_years)
    middle = float(np.clip(level, under.mean(), up_to.mean()))
    tail = under if level <= 0.5 else 1 - up_to
    of_share = spread / np.sqrt(count)
    if np.count_nonzero(tail) <= FEW:
        of_share = np.hypot(of_share, unseen(count))
    step = 2 * max(of_share, spread / np.sqrt(sampled))
    low, here, high = (
        float(quantile_of_sorted(ordered, min(max(middle + own, 0.0), 1.0)))
        for own in (-step, 0.0, step)
    )
    return float(max(high - here, here - low) / step * of_share)
