"""Refining a grid: every cell that might hold a better point is halved, until none might.

Within a cell, the aim and the margins are interpolated between the corners. They are then given
the benefit of a doubt: the error that interpolation made at twice the cell's size. So the search
follows the whole edge of the allowed region, and looks into cells with no allowed corner.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mse.studies.optimising.points import Merit, Point, Range, Tried, best_of, nearness_of, rounded
from operating_models.vectors.packs import Array

Sides: TypeAlias = tuple[tuple[float, ...], ...]  # along each setting, two ends or a single value

TOLERANCE = 1e-3  # A cell that can gain no more than this share is left alone.
_PROMISED = 2e-3  # A search that runs out of points has settled if none can gain more than this.
_SAMPLES = 9  # along each side, at which a cell is interpolated
_STEP = 0.15  # of a margin's change across a cell. Risk moves in steps, and not in a line.
_FADING = 0.25  # Doubt falls no faster than the error of interpolating a smooth function.
_NO_IDEA = 1e100


class Cell(NamedTuple):
    sides: Sides
    doubt: Array  # in the aim, and in each margin
    hope: Merit  # the most that it might hold
    guess: Merit  # the most that it seems to hold
    guessed: Point  # and where


def refine(
    tried: Tried, ranges: Sequence[Range], steps: int, most_points: int, at_once: int
) -> bool:
    """Halve the cells of a grid that has been tried. Say whether none is left in doubt."""
    cells, limit = list(_first_cells(tried, ranges, steps)), len(tried.rows) + most_points
    while cells := [cell for cell in cells if cell.hope > _bettered(tried.best, TOLERANCE)]:
        if len(tried.rows) >= limit:
            return all(cell.hope <= _bettered(tried.best, _PROMISED) for cell in cells)
        # The likeliest cells raise the best value soon, and that rules out many of the others.
        likeliest = sorted(cells, key=lambda cell: cell.guess, reverse=True)[:at_once]
        boldest = sorted(cells, key=lambda cell: cell.hope, reverse=True)[:at_once]
        chosen = {cell.sides: cell for cell in (*likeliest, *boldest)}
        cuts = [_cuts(ranges, sides) for sides in chosen]
        guesses = [rounded(ranges, cell.guessed) for cell in likeliest if cell.guess > tried.best]
        tried.add([*guesses, *(point for own in cuts for point in itertools.product(*own))])
        cells = [cell for cell in cells if cell.sides not in chosen]
        for cell, own in zip(chosen.values(), cuts, strict=True):
            cells += _parts(tried, ranges, cell, own)
    return True


def _bettered(best: Merit, share: float) -> Merit:
    if best.nearness < 0:
        return Merit(best.nearness * (1 - share), np.inf)
    return Merit(0.0, best.aim + share * abs(best.aim))


def _first_cells(tried: Tried, ranges: Sequence[Range], steps: int) -> Iterator[Cell]:
    lines = [own.steps(steps) for own in ranges]
    values = tried.at(itertools.product(*lines)).reshape(*map(len, lines), -1)
    doubts = [_doubt_along(values, axis) for axis in range(len(lines))]
    for sides in itertools.product(*map(_spans, ranges, lines)):
        corners = np.ix_(*map(np.searchsorted, lines, sides))
        doubt = sum(own[corners] for own, side in zip(doubts, sides, strict=True) if len(side) > 1)
        if np.ndim(doubt):
            yield from _cell(tried, sides, np.reshape(doubt, (-1, values.shape[-1])).max(axis=0))


def _doubt_along(values: Array, axis: int) -> Array:
    """Twice the amount by which each point of a grid is off the line between its neighbours.

    Where it lacks one of them, the doubt is its whole difference from the other.
    """
    own = np.moveaxis(values, axis, 0)
    gap = np.full_like(own[:1], np.nan)
    behind, ahead = np.diff(own, axis=0, prepend=gap), np.diff(own, axis=0, append=gap)
    bend = np.abs(ahead - behind)
    doubt = np.where(np.isnan(bend), np.fmax(np.abs(behind), np.abs(ahead)), bend)
    return np.moveaxis(np.where(np.isnan(own), 0.0, np.nan_to_num(doubt, nan=_NO_IDEA)), 0, axis)


def _spans(own: Range, line: Sequence[float]) -> list[tuple[float, ...]]:
    """Between each two values. If nothing can be tried between them, each stands alone."""
    spans: list[tuple[float, ...]] = []
    for low, high in itertools.pairwise(line):
        spans += [(low, high)] if low < own.rounded((low + high) / 2) < high else [(low,), (high,)]
    return list(dict.fromkeys(spans)) or [tuple(line)]


def _cuts(ranges: Sequence[Range], sides: Sides) -> list[list[float]]:
    return [
        sorted({*side, own.rounded(sum(side) / 2)}) if len(side) > 1 else list(side)
        for own, side in zip(ranges, sides, strict=True)
    ]


def _parts(
    tried: Tried, ranges: Sequence[Range], cell: Cell, cuts: list[list[float]]
) -> Iterator[Cell]:
    expected = _weights(tuple(map(len, cell.sides)), 3)[1] @ _corners(tried, cell.sides)
    error = np.fmax.reduce(np.abs(tried.at(itertools.product(*cuts)) - expected), axis=0)
    doubt = np.fmax(error, np.where(cell.doubt < _NO_IDEA, _FADING * cell.doubt, 0.0))
    for sides in itertools.product(*map(_spans, ranges, cuts)):
        if max(map(len, sides)) > 1:
            yield from _cell(tried, sides, doubt)


def _cell(tried: Tried, sides: Sides, doubt: Array) -> Iterator[Cell]:
    """None, if no corner has an aim."""
    corners = _corners(tried, sides)
    if np.isnan(corners[0, 0]):
        return
    shares, weights = _weights(tuple(map(len, sides)), _SAMPLES)
    inside, step = corners[0] + weights @ (corners - corners[0]), _STEP * np.ptp(corners, axis=0)
    step[0] = 0.0
    best, guess = best_of(inside)
    guessed = (
        own[0] + part * (own[-1] - own[0]) for own, part in zip(sides, shares[best], strict=True)
    )
    # A risk may stay at its bound for a while, which no line between two corners shows.
    is_near_allowed = weights @ (nearness_of(corners) == 0) >= 0.5
    if is_near_allowed.any():
        guess = max(guess, Merit(0.0, float(inside[is_near_allowed, 0].max())))
    yield Cell(sides, doubt, best_of(inside + doubt + step)[1], guess, tuple(guessed))


def _corners(tried: Tried, sides: Sides) -> Array:
    """A corner that is not known is taken to be as good as any, since the best may lie near it."""
    rows = tried.at(itertools.product(*sides))
    return np.where(np.isnan(rows), np.fmax.reduce(rows, axis=0), rows)


@functools.cache
def _weights(ends: tuple[int, ...], count: int) -> tuple[Array, Array]:
    """Evenly spaced places in a cell, as shares of its sides, and each corner's weight in them."""
    lines = [np.linspace(0, 1, count if own > 1 else 1) for own in ends]
    by_side = [np.array([1 - line, line]).T[:, :own] for line, own in zip(lines, ends, strict=True)]
    return np.array(list(itertools.product(*lines))), functools.reduce(np.kron, by_side)
