"""Each comparison is counted for what it shows, and those of two-stage sampling can fail."""

import numpy as np
import pytest

from mse.estimators import age_composition
from mse.estimators.age_composition import Estimate, shares
from mse.reproductions import cpue, halibut, two_stage
from mse.reproductions.comparison import Kind, paper_table


def missed(rows):
    return [row.item for row in rows if not abs(row.computed - row.published) <= row.tolerance]


def binomial(lengths, aged, theta):
    """The aged fish as a simple random sample."""
    plain = shares(aged.sum(axis=-2))
    return Estimate(plain, plain * (1 - plain) / aged.sum(axis=(-2, -1))[..., None])


def binomial_variance(lengths, aged, theta):
    count = aged.sum(axis=(-2, -1))[..., None]
    return Estimate(theta.value, theta.value * (1 - theta.value) / count)


def as_if_all_were_aged(lengths, aged, theta):
    return Estimate(theta.value, theta.value * (1 - theta.value) / lengths.sum(axis=-1)[..., None])


@pytest.mark.parametrize(
    ("wrong", "noticed_by"),
    [
        (binomial, "mean estimate"),
        (binomial_variance, "standard error"),
        (as_if_all_were_aged, "standard error"),
    ],
)
def test_the_sampling_check_fails_with_a_binomial_formula(monkeypatch, wrong, noticed_by):
    right = age_composition.cells

    def replaced(lengths, aged, background):
        key, theta, cells = right(lengths, aged, background)
        return key, wrong(lengths, aged, theta), cells

    monkeypatch.setattr(age_composition, "cells", replaced)
    assert sum(noticed_by in item for item in missed(two_stage.comparisons())) >= 2


def test_the_appendix_rows_that_equal_their_input_are_those_of_transcription():
    base = paper_table("halibut", "base_cpue")
    given = {f"{row.area}, {row.year}": row.cpue for row in base.itertuples()}
    for row in halibut._cpue_adjustments():  # noqa: SLF001
        place = row.item.partition(", ")[2].partition(":")[0]
        assert np.isclose(row.computed, given[place]) == (row.kind == Kind.TRANSCRIPTION)


def test_the_published_stepwise_tests_are_no_input(monkeypatch):
    def spoiled(paper, name):
        table = paper_table(paper, name)
        if name.startswith("published"):
            table[table.select_dtypes("number").columns] *= 3
        return table

    before = [row.computed for row in cpue.comparisons()]
    monkeypatch.setattr(cpue, "paper_table", spoiled)
    assert [row.computed for row in cpue.comparisons()] == before
    assert len(missed(cpue.comparisons())) == len(before)
