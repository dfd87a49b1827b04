"""Division that is safe where the divisor is empty."""

import numpy as np

from operating_models.vectors.packs import Array


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where there is nothing to divide by."""
    if np.all(divides := bottom > 0):  # NumPy is several times slower with a mask.
        return np.asarray(top / bottom)
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=divides)
