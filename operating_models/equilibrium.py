"""The age structure that steady recruitment and mortality settle to."""

import numpy as np

from operating_models.packs import Array


def steady_numbers(recruits: Array, mortality: Array, migration: Array) -> Array:
    """Numbers by area and age before the year's migration. The last age is a plus group.

    `mortality` is by area and age, and `migration` by age, origin and destination.
    """
    areas, ages = mortality.shape
    # From one year's start to the next: by age, destination and origin.
    step = np.exp(-mortality).T[:, :, None] * migration.swapaxes(1, 2)
    numbers = [recruits]
    for age in range(ages - 1):
        numbers.append(step[age] @ numbers[-1])
    numbers[-1] = np.linalg.solve(np.eye(areas) - step[-1], numbers[-1])
    return np.array(numbers).T


def migrated(numbers: Array, migration: Array) -> Array:
    return np.einsum("ia,aij->ja", numbers, migration)
