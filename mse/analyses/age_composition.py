"""`mse estimate age-composition`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.analyses.port_samples import Samples, assign_samples, read_samples
from mse.common.arithmetic import ratio
from mse.common.errors import InputError, listed, quoted, suggestion
from mse.common.idle_flags import Idle, idle_flags
from mse.estimators import age_composition as two_stage
from mse.estimators.age_composition import Estimate
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where
from operating_models.vectors.packs import Array

_METHODS = ("project-and-add", "add-and-project", "combined")
_STABLE = 250  # aged fish: the least at which the report finds a stratum's estimate stable
_MOST_CLASSES = 1000


def estimate_age_composition(
    fish: TableSource,
    landings: TableSource | None = None,
    *,
    method: str = "project-and-add",
    class_width: float = 5.0,
    pool_below: int = 0,
    otolith_length: str | Sequence[float] | None = None,
    length_weight: Sequence[float] | None = None,
    key_ages: tuple[int, int] = (8, 15),
    all_ages: tuple[int, int] = (5, 18),
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """Proportions at age from a table of stratum, length and age, with ages for only some fish.

    With `landings` by stratum it also gives catch and weight at age.
    """
    given = dict(locals())
    if method not in _METHODS:
        raise InputError(f"--method: {quoted(method)} is not known. {suggestion(method, _METHODS)}")
    reserve(out, "age-composition")
    samples = read_samples(
        PickingReader(columns, where), fish, landings, otolith_length, length_weight
    )
    frame, strata, notes = samples.fish, samples.strata, samples.warnings
    if not 0 < class_width < np.inf or np.ptp(frame["length"]) / class_width > _MOST_CLASSES:
        raise InputError(f"--class-width: give a width that makes at most {_MOST_CLASSES} classes.")
    classes = np.floor(frame["length"] / class_width + 1e-9).astype(int)
    frame["class"], lowest = classes - classes.min(), classes.min()
    ages = np.unique(frame["age"].dropna()).astype(int)
    notes += idle_flags(estimate_age_composition, given, _idle(samples, method))
    sample_of = assign_samples(samples, method, pool_below)
    frame["sample"], names = pd.factorize(frame["stratum"].map(sample_of))
    lengths, aged = _counts(frame, "sample", ages)
    background = two_stage.background_key(aged.sum(axis=0))
    key, theta, cells = two_stage.cells(lengths, aged, background)
    notes += _of_thin_samples(names, lengths, aged.sum(axis=2))

    weights = _weights(frame, ages, lengths, aged) if "weight" in frame else None
    totals = strata.drop(columns=["group", "replacement"]).groupby(sample_of).sum().loc[names]
    numbers = Estimate(
        totals.get("numbers", lengths.sum(axis=1)) + np.zeros(len(names)), np.zeros(len(names))
    )
    if weights is not None and "landings" in totals:
        numbers = _numbers(frame, totals["landings"], lengths, weights[0])
    elif landings is None and len(names) > 1:
        notes.append("Without landings, each stratum counts by the number of its fish measured.")
    by_sample = Estimate(*(np.asarray(part)[:, None] for part in numbers))
    catch = Estimate(  # equations 10 and 11
        by_sample.value * theta.value,
        theta.value**2 * by_sample.variance + by_sample.value**2 * theta.variance,
    )
    found = {"proportion": two_stage.weighted_mean(by_sample, theta, 0)}
    if landings is not None:
        found["numbers"] = Estimate(catch.value.sum(axis=0), catch.variance.sum(axis=0))
    if weights is not None:
        found["weight"] = two_stage.weighted_mean(
            catch, two_stage.weighted_mean(cells, weights[1], 1), 0
        )
    summary = pd.DataFrame({"age": ages})
    for name, (value, variance) in found.items():
        summary[name] = value
        summary["se" if name == "proportion" else f"{name}_se"] = variance**0.5

    frame["own"] = pd.factorize(frame["stratum"])[0]
    counts = frame.groupby("stratum").agg(measured=("length", "size"), aged=("age", "count"))
    tables = {
        "summary": summary,
        "strata": pd.concat(
            [counts.reindex(strata.index, fill_value=0), sample_of.rename("sample")], axis=1
        ).reset_index(names="stratum"),
        "by_sample": pd.DataFrame(
            {"sample": np.repeat(names, len(ages)), "age": np.tile(ages, len(names))}
            | {"proportion": theta.value.ravel(), "se": theta.variance.ravel() ** 0.5}
            | ({} if landings is None else {"numbers": catch.value.ravel()})
        ),
        "homogeneity": pd.DataFrame(
            _homogeneity(*_counts(frame, "own", ages), lowest, class_width),
            columns=["test", "chi_square", "df", "p", "small_cells"],
        ),
        "sample_sizes": pd.DataFrame(
            _sample_sizes(names, lengths, key, ages, key_ages, all_ages),
            columns=["sample", "criterion", "otoliths", "lengths"],
        ),
    }
    return written(Estimated(tables, notes), out, "age-composition")


def _idle(samples: Samples, method: str) -> Idle:
    if "length" in samples.complete:
        yield "otolith_length", "every fish has a length. Remove it."
    if "weight" in samples.complete:
        yield "length_weight", "every fish has a weight. Remove it."
    if samples.fish["stratum"].nunique() == 1:
        for keyword in ("method", "pool_below"):
            yield keyword, "only one stratum is sampled. Remove it."
    elif method == "add-and-project":
        yield "pool_below", "add-and-project already pools every stratum. Remove it."


def _counts(frame: pd.DataFrame, by: str, ages: Array, of: Any = 1.0) -> tuple[Array, Array]:
    """Fish, or sums `of` their values: by sample and class, and for the aged ones by age too."""
    table = np.zeros((frame[by].max() + 1, frame["class"].max() + 1, len(ages) + 1))
    np.add.at(table, (frame[by], frame["class"], np.searchsorted(ages, frame["age"])), of)
    return table.sum(axis=2), table[..., :-1]  # A missing age sorts last.


def _weights(
    frame: pd.DataFrame, ages: Array, lengths: Array, aged: Array
) -> tuple[Array, Estimate]:
    """The mean weight by sample and class; and by age too, or the class's where none is aged."""
    by_class, by_age = _counts(frame, "sample", ages, frame["weight"].to_numpy())
    mean = ratio(by_class, lengths)
    misses = frame["weight"].to_numpy() - mean[frame["sample"], frame["class"]]
    spread = ratio(_counts(frame, "sample", ages, misses**2)[0], lengths - 1)[..., None]
    return mean, Estimate(
        np.where(aged > 0, ratio(by_age, aged), mean[..., None]),
        ratio(spread, np.where(aged > 0, aged, lengths[..., None])),
    )


def _numbers(frame: pd.DataFrame, landed: pd.Series, lengths: Array, weight: Array) -> Estimate:
    """Equations 3 to 5."""
    numbers = two_stage.catch_numbers(landed.to_numpy(), lengths, weight)
    measured = lengths.sum(axis=1)
    for name, count, size in zip(landed.index, numbers, measured, strict=True):
        if 0 < count < 0.8 * size:
            raise InputError(
                f"The landings of {quoted(name)} come to {count:.3g} fish, and {size:.0f} were "
                "measured. Give the landings in the unit of the fish weights."
            )
    weights = frame.groupby("sample")["weight"]
    cv_squared = (weights.var().fillna(0) / weights.mean() ** 2).to_numpy() / measured
    return Estimate(numbers, numbers**2 * cv_squared * np.maximum(1 - ratio(measured, numbers), 0))


def _of_thin_samples(names: Sequence[str], lengths: Array, aged: Array) -> Iterator[str]:
    if (none := (lengths > 0) & (aged == 0)).any():
        yield (
            f"Length classes with no aged fish: {none.sum()}, holding "
            f"{lengths[none].sum() / lengths.sum():.1%} of the fish measured. They take the key of "
            "all strata, or of the nearest classes."
        )
    if (aged == 1).any():
        yield (
            f"Length classes with one aged fish: {(aged == 1).sum()}. Their variance comes from "
            "the key of all strata."
        )
    if thin := [name for name, own in zip(names, aged, strict=True) if own.sum() < _STABLE]:
        yield f"Under {_STABLE} fish are aged in {listed(thin)}. Consider --pool-below {_STABLE}."


def _homogeneity(
    lengths: Array, aged: Array, lowest: int, width: float
) -> Iterator[tuple[Any, ...]]:
    """Chi-square tests that the strata are alike, and the share of cells that expect under five."""
    from scipy import stats

    tables = {"lengths": lengths}
    for number, table in enumerate(aged.swapaxes(0, 1), lowest):
        tables[f"ages at length {number * width:g} to {(number + 1) * width:g}"] = table
    of_ages = []
    for name, table in tables.items():
        table = table[table.any(axis=1)][:, table.any(axis=0)]
        if min(table.shape) > 1:
            test = stats.chi2_contingency(table, correction=False)
            of_ages += [test.pvalue] * (name != "lengths")
            yield name, test.statistic, test.dof, test.pvalue, (test.expected_freq < 5).mean()
    if of_ages:  # The report's sign test, shown as the chi-square of one degree with its p-value.
        above = int((np.array(of_ages) < 0.5).sum())
        p = stats.binomtest(above, len(of_ages), alternative="greater").pvalue
        yield (
            f"ages: {above} of {len(of_ages)} classes above the median",
            stats.chi2.isf(p, 1),
            1,
            p,
            0.0,
        )


def _sample_sizes(
    names: Sequence[str],
    lengths: Array,
    keys: Array,
    ages: Array,
    key_ages: tuple[int, int],
    all_ages: tuple[int, int],
) -> Iterator[tuple[str, int, int, int]]:
    """For the report's four criteria, over the ages that were found."""
    for name, own, key in zip(names, lengths, keys, strict=True):
        theta = two_stage.proportions(own, key)
        criteria = [
            (np.min, 0.1, theta > 0),
            (np.max, 0.2, (theta > 0) & (key_ages[0] <= ages) & (ages <= key_ages[1])),
            (np.max, 0.5, (theta >= 0.001) & (all_ages[0] <= ages) & (ages <= all_ages[1])),
            (np.max, 0.2, theta >= 0.05),
        ]
        for number, (pick, cv, chosen) in enumerate(criteria, 1):
            if chosen.any():
                needed = int(np.ceil(pick(two_stage.otoliths_needed(own, key, cv)[chosen])))
                yield name, number, needed, max(needed, int(own.sum()))
