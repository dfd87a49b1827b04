"""Warnings of the values of an index that a fit cannot use."""

from collections.abc import Iterable

from mse.common.formats import spans


def of_zeros(subject: str, years: Iterable[int]) -> list[str]:
    if not (when := spans(years)):
        return []
    return [
        f"{subject} is 0 in {when}. A fit of logarithms cannot use a zero, so it is left out. If "
        "few fish were there, give a small value, and if there were no data, leave the cell empty."
    ]


def of_years_outside(subject: str, years: Iterable[int], fitted: Iterable[int]) -> list[str]:
    inside = set(fitted)
    if not (when := spans(set(years) - inside)):
        return []
    return [f"{subject} is left out in {when}, since the model covers only {spans(inside)}."]
