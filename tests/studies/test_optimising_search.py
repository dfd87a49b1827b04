"""The search alone, on functions whose best point is known."""

import numpy as np
import pytest

from mse.studies.optimising.points import Range, best_of
from mse.studies.optimising.search import effort_for, search

UNIT = Range(0.0, 1.0)


def bump(x, y, at, width):
    return np.exp(-((x - at[0]) ** 2 + (y - at[1]) ** 2) / width**2)


def ridge(x, y):
    """Along the edge, x = 0.2 + 0.5 y², the aim varies by 1%."""
    edge = 0.2 + 0.5 * y**2
    return 1 + x - edge - 0.02 * (y - 0.71) ** 2, edge - x


def stairs(x, y):
    return ridge(x, y)[0], np.floor(20 * ridge(x, y)[1])


def islands(x, y):
    """The better island holds no point of the first grid."""
    return x + y, bump(x, y, (0.2, 0.2), 0.2) + bump(x, y, (0.79, 0.71), 0.05) - np.exp(-0.25)


def sliver(x, y):
    return 2 - (y - 0.37) ** 2, x - 0.3 * y - 0.4131, 0.4139 + 0.3 * y - x


def refused(x, y):
    return np.where(y > x + 0.013, 2 + x - y - (x - 0.4) ** 2, np.nan), 1 - x


def ball(*xs):
    return sum(xs), 1 - sum((2 * x) ** 2 for x in xs)


def whole(x, n):
    return x * (20 - abs(n - 23)), 0.37 - x


PROBLEMS = {
    "peak": (lambda x: (1 - (x - 0.3141) ** 2,), [UNIT], 1.0),
    "edge": (lambda x: (x, 0.02718 - x), [UNIT], 0.02718),
    "wide range": (lambda x: (x, 271.8 - x), [Range(0.0, 1e6)], 271.8),
    "ridge": (ridge, [UNIT] * 2, 1.0),
    "stairs": (stairs, [UNIT] * 2, 1.0),
    "islands": (islands, [UNIT] * 2, 1.5 + 0.025 * 2**0.5),
    "sliver": (sliver, [UNIT] * 2, 2.0),
    "refused": (refused, [UNIT] * 2, 1.987),
    "whole": (whole, [UNIT, Range(1.0, 40.0, True)], 7.4),
} | {f"ball of {n}": (ball, [UNIT] * n, n**0.5 / 2) for n in (2, 3, 6)}


def searched(function, ranges, is_costly=False):
    asked = []

    def measure(points):
        asked.extend(points)
        return np.array(function(*np.array(points).T)).T

    tried, is_settled = search(measure, ranges, effort_for(len(ranges), is_costly))
    return tried, is_settled, asked


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_known_best_is_found(name):
    function, ranges, most = PROBLEMS[name]
    tried, is_settled, asked = searched(function, ranges)
    assert is_settled
    assert tried.best.nearness == 0
    assert tried.best.aim == pytest.approx(most, rel=1e-3)
    assert len(set(asked)) == len(asked)
    for own, values in zip(ranges, np.array(asked).T, strict=True):
        assert own.low <= values.min() < values.max() <= own.high
        assert (values % 1 == 0).all() == own.is_whole


@pytest.mark.parametrize("name", ["edge", "ridge", "sliver", "ball of 2"])
def test_a_costly_search_comes_as_near_with_few_points(name):
    function, ranges, most = PROBLEMS[name]
    tried, _, asked = searched(function, ranges, is_costly=True)
    assert tried.best == (0, pytest.approx(most, rel=2e-3))
    assert len(asked) < 260


@pytest.mark.parametrize("count", [2, 4])
def test_where_nothing_is_allowed_the_nearest_is_found(count):
    tried, _, asked = searched(
        lambda *xs: (xs[0], -0.1 - sum((x - 0.6180) ** 2 for x in xs)), [UNIT] * count
    )
    assert tried.best.nearness == pytest.approx(-0.1, rel=1e-3)
    assert asked[best_of(tried.at(asked))[0]] == pytest.approx([0.618] * count, abs=0.01)


def test_a_search_always_takes_the_same_course():
    first, second = (searched(ball, [UNIT] * 4, is_costly=True)[2] for _ in range(2))
    assert first == second
