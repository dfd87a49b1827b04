"""Cohort analysis, by exact solution of the catch equation (Quinn, Deriso and Hoag 1985)."""

from typing import NamedTuple

import numpy as np

from mse.estimators.year_classes import fill_empty_cells
from operating_models.vectors.compiling import kernel, routine
from operating_models.vectors.packs import Array


class Cohorts(NamedTuple):
    """Each is by replicate, year and age."""

    numbers: Array
    f: Array
    restarted: Array  # where a catch left no survivors to work back from, and took the terminal F
    is_assumed: Array  # by replicate and year alone: recruits that are not yet caught


def cohort_analysis(
    catch: Array, natural_mortality: Array, terminal_f: Array, has_plus_group: bool
) -> Cohorts:
    """`catch` is by replicate, year and age. `terminal_f` is by age.

    It applies to each cohort's last catch, as in the last year and at the oldest age. The survivors
    of the age below a plus group are that group, less its own survivors. Cohorts are carried on
    past their last catch, and those that are not yet caught take the mean recruitment.
    """
    catch, m, f = (
        np.array(own, float, order="C") for own in (catch, natural_mortality, terminal_f)
    )
    numbers, fishing = np.zeros((2, *catch.shape))
    found = Cohorts(numbers, fishing, np.zeros(catch.shape, bool), np.zeros(catch.shape[:2], bool))
    _work_back(catch, m, f, has_plus_group, found)
    found.is_assumed[:] = fill_empty_cells(numbers, fishing, catch, m, has_plus_group)
    return found


@routine
def _f_for(ratio: float, m: float) -> float:
    """The F at which catch over survivors, F/Z × (e^Z − 1), is `ratio`.

    That is convex in F, so Newton's method closes in from above, where it starts.
    """
    f = np.log1p(ratio)
    for _ in range(100 if ratio > 0 else 0):
        z = f + m
        grown = np.expm1(z) / z
        step = (f * grown - ratio) / (grown + f * (np.exp(z) - grown) / z)
        f -= step
        if abs(step) <= 1e-14 * f:
            break
    return float(f)


@kernel
def _work_back(
    catch: Array, m: Array, terminal: Array, has_plus_group: bool, found: Cohorts
) -> None:
    replicates, years, ages = catch.shape
    for replicate in range(replicates):
        numbers, f = found.numbers[replicate], found.f[replicate]
        for year in range(years - 1, -1, -1):
            for age in range(ages - 1, -1, -1):
                caught, is_last = catch[replicate, year, age], year == years - 1 or age == ages - 1
                survivors = 0.0 if is_last else numbers[year + 1, age + 1]
                if has_plus_group and age == ages - 2 and not is_last:
                    survivors -= numbers[year, -1] * np.exp(-m[-1] - f[year, -1])
                if survivors > 0:
                    f[year, age] = _f_for(caught / survivors, m[age])
                    numbers[year, age] = survivors * np.exp(m[age] + f[year, age])
                elif caught > 0:
                    f[year, age], z = terminal[age], terminal[age] + m[age]
                    numbers[year, age] = caught * z / (terminal[age] * -np.expm1(-z))
                    found.restarted[replicate, year, age] = not is_last
