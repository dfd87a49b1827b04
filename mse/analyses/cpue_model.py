"""The stepwise model of a logbook, and the standardised index that it gives."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from mse.common.errors import listed, quoted
from mse.estimators import stepwise, year_effects
from mse.estimators.stepwise import Design, Term
from operating_models.vectors.packs import Array

_PARTED = np.log(1.1)  # how far a nominal index may stray from the standardised one


def model_tables(
    book: pd.DataFrame,
    names: list[str],
    habitat: pd.Series,
    root: float | None,
    alpha: float,
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The standardised index by year with its 95% interval, and the tables of the model."""
    caught = book[book["catch"] > 0]
    design, terms = _selected(book if root else caught, names, root, alpha)
    notes += [
        f"{quoted(name)} has one level, and is left out of the model."
        for name in names
        if name not in design.factors
    ]
    if design.too_large:
        notes.append(
            f"These pairs have too many levels to try: {listed(map(':'.join, design.too_large))}."
        )
    if design.fit(terms).residual_df < 1:
        notes.append("There is one record a year, which leaves nothing to model.")
        tables = {}
    else:
        tables = {
            "steps": stepwise.steps_table(design, terms),
            "drop_one": stepwise.drop_one_table(design, terms),
        }
    if root and len(caught) < len(book):  # The index takes its zeros from the chance of a catch.
        design, terms = _selected(caught, names, root, alpha)
    notes += _of_confounding(design, caught)
    return _standardised(book, names, terms, habitat, root), tables


def _cpue(records: pd.DataFrame) -> Array:
    return np.asarray(records["catch"] / records["effort"])


def _selected(
    records: pd.DataFrame, names: list[str], root: float | None, alpha: float
) -> tuple[Design, list[Term]]:
    codes = {name: pd.factorize(records[name], sort=True)[0] for name in names}
    codes = {name: own for name, own in codes.items() if own.any()}
    design = Design(_cpue(records) ** (1 / root) if root else np.log(_cpue(records)), codes)
    always: list[Term] = [("year",)] if "year" in codes else []
    return design, stepwise.select(design, alpha, always)


def _of_confounding(design: Design, records: pd.DataFrame) -> Iterator[str]:
    if "year" not in design.factors:
        return
    for name in design.factors[1:]:
        gained = design.fit([("year",)]).residual_df - design.fit([("year",), (name,)]).residual_df
        if gained < records[name].nunique() - 1:
            yield (
                f"Some levels of {quoted(name)} share no year with the others, so no index can "
                "tell their effect from a change in the stock. Give it with --corrections."
            )


def _standardised(
    book: pd.DataFrame, names: list[str], terms: list[Term], habitat: pd.Series, root: float | None
) -> pd.DataFrame:
    """Areas count by their habitat, seasons equally, and other levels by their records."""
    is_caught = np.asarray(book["catch"] > 0)
    # The model's own columns must not meet a factor of the same name.
    others = {name: f"factor {name}" for name in names if name not in ("year", "area", "season")}
    records = book[["year", "area", "season", *others]].rename(columns=others)
    terms = [tuple(others.get(name, name) for name in term) for term in terms]
    caught, habitat = records[is_caught], habitat + 1e-12
    sizes = {name: caught[name].value_counts() for name in others.values()}
    sizes["area"] = habitat[caught["area"].unique()]
    sizes["season"] = pd.Series(1.0, caught["season"].unique())
    mixes = {name: own / own.sum() for name, own in sizes.items()}
    positive, freedom = year_effects.positive_cpue(
        caught, _cpue(book)[is_caught], terms, mixes, root
    )
    factors = [others.get(name, name) for name in names[1:]]
    chance = year_effects.chance_of_a_catch(records, is_caught, factors, habitat)
    logs = positive.value + chance.value
    reach = stats.t.isf(0.025, max(freedom, 1)) * np.sqrt(positive.variance + chance.variance)
    reach = np.minimum(reach, 50.0)
    ends = {"standardised_lower": logs - reach, "standardised_upper": logs + reach}
    return np.exp(pd.DataFrame({"standardised": logs} | ends))


def parted_indices(summary: pd.DataFrame) -> Iterator[str]:
    """Warnings of nominal indices whose course differs from the standardised one, beyond chance."""
    reach = np.log(summary["standardised_upper"] / summary["standardised"])
    for name in ("effort_weighted", "area_weighted"):
        logs = np.log(summary[name].where(summary[name] > 0) / summary["standardised"])
        if ((logs - logs.mean()).abs() > np.maximum(reach, _PARTED)).any():
            first, last = sorted([logs.idxmin(), logs.idxmax()])
            years = summary["year"][[first, last]].tolist()
            nominal, standardised = (
                summary[own][last] / summary[own][first] for own in (name, "standardised")
            )
            yield (
                f"The {name.replace('_', '-')} index parts from the standardised one. From "
                f"{years[0]} to {years[1]} it is multiplied by {nominal:.3g}, and the standardised "
                f"index by {standardised:.3g}. Use the standardised index, which allows for "
                "changes in how and where the fleet fishes."
            )
