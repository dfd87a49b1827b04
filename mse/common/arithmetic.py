"""Division that is safe where the divisor is empty."""

import numpy as np

from operating_models.vectors.packs import Array


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)
