"""The age structure that steady recruitment and mortality settle to."""

import numpy as np

from operating_models.vectors.packs import Array


def steady_numbers(recruits: Array, mortality: Array, migration: Array) -> Array:
    """Numbers by area and class before the year's migration. The last age is a plus group.

    `recruits` is by area and sex, and `mortality` by area and class. Both may have further axes in
    front. `migration` is by age, origin and destination.
    """
    ages, areas = migration.shape[:2]
    survival = np.exp(-mortality).reshape(*mortality.shape[:-1], ages, -1)
    numbers = np.empty(np.broadcast_shapes(recruits[..., None, :].shape, survival.shape))
    numbers[..., 0, :] = recruits
    for age in range(ages - 1):
        moved = migration[age].T @ numbers[..., age, :] if areas > 1 else numbers[..., age, :]
        numbers[..., age + 1, :] = survival[..., age, :] * moved
    # From one year's start to the next: by sex, destination and origin.
    step = survival[..., -1, :].mT[..., None] * migration[-1].T
    oldest = np.linalg.solve(np.eye(areas) - step, numbers[..., -1, :].mT[..., None])
    numbers[..., -1, :] = oldest[..., 0].mT
    return numbers.reshape(*numbers.shape[:-2], -1)


def migrated(numbers: Array, migration: Array) -> Array:
    """Numbers by area and class, after the year's migration."""
    if migration.shape[1] == 1:
        return numbers
    by_class = np.repeat(migration, numbers.shape[-1] // len(migration), axis=0)
    return np.einsum("...ic,cij->...jc", numbers, by_class)
