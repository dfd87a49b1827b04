"""Searches in one variable, for many problems at once."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from operating_models.vectors.packs import Array

Function: TypeAlias = Callable[[Array], Array]

_GOLDEN = (3 - 5**0.5) / 2


def falling_root(function: Function, low: float | Array, high: float | Array) -> Array:
    """Where a function turns from positive to negative, by bisection. If it never does, an end."""
    low, high = np.asarray(low), np.asarray(high)
    for _ in range(52):
        middle = (low + high) / 2
        above = function(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return low


def smooth_root(function: Function, top: Array) -> Array:
    """Where a falling function is zero between 0 and `top`, or else the nearer end.

    This is regula falsi in its Illinois form, which needs few calls. A problem that is solved
    stays as it is, however long the others take.
    """
    other, latest = np.zeros_like(top), top
    other_miss, miss = function(other), function(latest)
    found = np.where(other_miss > 0, top, 0.0)
    searching = (other_miss > 0) & (miss < 0)
    for _ in range(200):
        if not searching.any():
            break
        step = miss * (latest - other) / np.where(searching, miss - other_miss, 1.0)
        found = np.where(searching, latest - step, found)
        new_miss = function(found)
        crossed = (new_miss > 0) != (miss > 0)
        other, other_miss = (
            np.where(crossed, latest, other),
            np.where(crossed, miss, other_miss / 2),
        )
        latest, miss = found, new_miss
        searching &= (np.abs(miss) > 1e-12) & (np.abs(latest - other) > 1e-13 * top)
    return found


def highest(function: Function, top: float) -> Array:
    """Where a function peaks between 0 and `top`: the best of a grid, and then golden sections.

    The grid is geometric, since the peak of a barely productive stock lies very near 0.
    """
    grid = np.concatenate([[0.0], np.geomspace(top * 1e-5, top, 40)])
    is_one = not np.ndim(function(np.zeros(())))  # A lone problem takes the whole grid at once.
    values = function(grid) if is_one else np.array([function(np.asarray(x)) for x in grid])
    index, peak = values.argmax(axis=0), values.max(axis=0)
    low, best, high = (grid[np.clip(index + step, 0, len(grid) - 1)] for step in (-1, 0, 1))
    for _ in range(40):
        upward = high - best > best - low
        tried = best + _GOLDEN * (np.where(upward, high, low) - best)
        value = function(tried)
        better = value > peak
        end = np.where(better, best, tried)
        low, high = np.where(upward == better, end, low), np.where(upward == better, high, end)
        best, peak = np.where(better, tried, best), np.maximum(value, peak)
    return np.asarray(best)
