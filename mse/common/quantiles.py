"""The quantiles that results report."""

import numpy as np

from operating_models.vectors.packs import Array

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def quantile_of_sorted(ordered: Array, level: float) -> Array:
    """NumPy's default quantile along the last axis. One sort is quicker than its partitions."""
    low, part = divmod(level * (ordered.shape[-1] - 1), 1)
    below, above = ordered[..., int(low)], ordered[..., int(low) + (part > 0)]
    return np.asarray(below + part * (above - below))


def quantiles(values: Array, prefix: str = "") -> dict[str, Array]:
    """Along the last axis."""
    ordered = np.sort(values)
    return {prefix + name: quantile_of_sorted(ordered, level) for name, level in LEVELS.items()}
