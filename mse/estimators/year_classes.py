"""Year classes that the data have not met yet. No catch of them is not the same as no fish.

Arrays end in the year and the age.
"""

import numpy as np

from mse.common.arithmetic import ratio
from operating_models.vectors.packs import Array

_WELL_CAUGHT = 0.1  # the catch at an age over that at the commonest age, in all years together


def is_well_caught(catch: Array) -> Array:
    """By age, with one row for all years."""
    by_age = np.nansum(catch, axis=-2, keepdims=True)
    return np.asarray(by_age >= _WELL_CAUGHT * by_age.max(axis=-1, keepdims=True))


def not_yet_met(catch: Array, is_found: Array) -> Array:
    """The cells whose year class is not found from then on, and has had little chance to be.

    A year class has had its chance once it is past the commonest age of the catch in a year with
    fishing, or at a well-caught age in a year when younger fish are caught. If none of it is found
    even then, it has failed.
    """
    commonest = np.nansum(catch, axis=-2, keepdims=True).argmax(axis=-1, keepdims=True)
    is_past = np.arange(catch.shape[-1]) > commonest
    has_younger = np.logical_or.accumulate(catch > 0, axis=-1)
    is_fished = has_younger[..., -1:]
    had_chance = (is_fished & is_past) | (has_younger & is_well_caught(catch))
    is_met = is_found | (had_chance & ~np.isnan(catch))
    for year in range(catch.shape[-2] - 2, -1, -1):
        is_met[..., year, :-1] |= is_met[..., year + 1, 1:]
    return np.asarray(~is_met)


def fill_empty_cells(
    numbers: Array, f: Array, catch: Array, m: Array, has_plus_group: bool
) -> Array:
    """Replace zeros in `numbers`, and return the years whose recruits are thus assumed.

    A year class that is no longer caught lives on from its last estimate. One that is not yet met
    enters with the mean numbers of the others at that age.
    """
    is_unmet = not_yet_met(catch, numbers > 0) & (numbers == 0)
    usual = ratio(numbers.sum(axis=-2), (~is_unmet).sum(axis=-2))
    for age in range(len(m) - 2, -1, -1):  # An age that no class was met at follows from the next.
        older = usual[..., age + 1] * np.exp(m[age])
        usual[..., age] = np.where(usual[..., age] > 0, usual[..., age], older)
    for year in range(numbers.shape[-2]):
        expected = np.where(is_unmet[..., year, :], usual, 0.0)
        if year:
            survivors = numbers[..., year - 1, :] * np.exp(-m - f[..., year - 1, :])
            expected[..., 1:] = survivors[..., :-1]
            expected[..., -1] += survivors[..., -1] * has_plus_group
        np.copyto(numbers[..., year, :], expected, where=numbers[..., year, :] == 0)
    return np.asarray(is_unmet[..., 0])
