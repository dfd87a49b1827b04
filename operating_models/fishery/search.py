"""Lowering F to meet limits, where the catch can only be found by trying.

That is so with seasons, with bycatch, and where caps hold some fleets back. As in `limits`, the
directed fleets under each limit are scaled by one factor from 0 to 1. Newton's method, with finite
differences, comes at the factors from below. So where fishing harder would in the end take less,
as it can when the fish grow through the year, it finds the least F that meets a quota.
"""

from collections.abc import Callable

import numpy as np

from operating_models.interface import Level, Structure
from operating_models.vectors.packs import Array

NOT_CONVERGED = "The search for the F that meets a limit did not converge."

_NUDGE = 1e-7  # of a factor, for a derivative
_SMALL_STEP, _SMALL_MISS = 1e-8, 1e-13  # The last step is taken too, and leaves next to no miss.
_MOST_STEPS = 500


def lower_by_search(
    catch_of: Callable[[Array], Array],
    structure: Structure,
    level: Level,
    limits: Array,
    is_quota: Array,
    f: Array,
) -> None:
    """Scale down `f` in place. It, `is_quota` and the catch of an f are by fleet and lane."""
    groups, is_directed, full = structure.groups(level), structure.is_directed[:, None], f.copy()

    def scaled(scale: Array) -> Array:
        return np.where(is_directed, full * scale[groups], full)

    def taken(scale: Array) -> tuple[Array, Array]:
        """The catch under each limit, and the part of it that is bycatch."""
        catch = catch_of(scaled(scale))
        return structure.total(catch, level), structure.total(catch * ~is_directed, level)

    is_limited = np.isfinite(limits) & (structure.total(full * is_directed, level) > 0)
    may_bind = is_limited & (structure.total(is_quota, level) > 0)
    if (is_limited & ~may_bind).any():
        may_bind |= is_limited & (taken(np.ones_like(limits))[0] > limits)
    if not (unsettled := may_bind.any(axis=0)).any():
        return
    is_limited &= unsettled
    limits = np.where(is_limited, limits, 0.0)
    catch, bycatch = taken(np.where(is_limited, _NUDGE, 1.0))
    steepest = np.maximum((catch - bycatch) / _NUDGE, 1e-100)
    scale = np.where(is_limited, np.clip((limits - bycatch) / steepest, 0.0, 1.0), 1.0)
    for _ in range(_MOST_STEPS):
        catch, bycatch = taken(scale)
        miss = limits - catch
        is_free = is_limited & unsettled & np.where(miss > 0, scale < 1, scale > 0)
        unsettled = (is_free & (np.abs(miss) > _SMALL_MISS * limits)).any(axis=0)
        if not (is_free := is_free & unsettled).any():
            f[:] = scaled(scale)
            return
        slopes = _slopes(lambda own: taken(own)[0], scale, catch, is_free) / steepest[:, None]
        step = _solved(slopes, miss / steepest, is_free)
        unsettled = (np.abs(step) > _SMALL_STEP * scale).any(axis=0)
        # A step down is taken in 1/s, or it overshoots and goes in circles.
        down = scale * scale / np.maximum(scale - step, 1e-300)
        scale = np.where(step < 0, down, np.minimum(scale + step, 1.0))
        is_used_up = is_free & (bycatch >= limits) & (scale > 0)
        scale, unsettled = np.where(is_used_up, 0.0, scale), unsettled | is_used_up.any(axis=0)
        if not unsettled.any():
            f[:] = scaled(scale)
            return
    raise ArithmeticError(NOT_CONVERGED)


def _slopes(taken: Callable[[Array], Array], scale: Array, catch: Array, is_free: Array) -> Array:
    """Of each limit's catch, by the factor of each that is free in some lane."""
    slopes = np.zeros((len(scale), *scale.shape))
    for group in np.flatnonzero(is_free.any(axis=1)):
        nudged, nudge = scale.copy(), _NUDGE * np.maximum(scale[group], 1e-4)
        nudged[group] += nudge
        slopes[:, group] = (taken(nudged) - catch) / nudge
    return slopes


def _solved(slopes: Array, miss: Array, is_free: Array) -> Array:
    """Newton's steps, by Gauss-Jordan elimination. They are long where a catch no longer rises."""
    is_both = is_free[:, None] & is_free
    rows = np.where(is_both, slopes, np.eye(len(miss))[..., None])
    rows = np.concatenate([rows, np.where(is_free, miss, 0.0)[:, None]], axis=1)
    for pivot in range(len(miss)):
        row = np.clip(rows[pivot] / np.maximum(rows[pivot, pivot], 1e-9), -1e9, 1e9)
        rows -= rows[:, pivot, None] * row
        rows[pivot] = row
    return rows[:, -1]
