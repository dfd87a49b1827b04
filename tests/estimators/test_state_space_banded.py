"""The band matrices' routines against dense linear algebra."""

import numpy as np
import pytest

from mse.estimators.state_space import banded
from operating_models.vectors.packs import WIDTH, empty

SHAPES = [(1, 0), (5, 4), (9, 1), (23, 7), (30, 8), (6, 11)]  # the size and the band's width


def matrices(size, width):
    """Lanes are first."""
    apart = np.subtract.outer(np.arange(size), np.arange(size))
    normals = np.random.default_rng(size).standard_normal((WIDTH, size, size))
    root = 0.4 * normals * ((apart > 0) & (apart <= width)) + np.eye(size) * (1 + normals**2)
    return root @ root.transpose(0, 2, 1)


def band_of(dense, width):
    band = np.zeros((dense.shape[1], width + 1, WIDTH))
    for k in range(width + 1):
        band[k:, k] = np.diagonal(dense, -k, 1, 2).T
    return band


def factored(dense, width):
    band, (log_determinant, is_positive) = band_of(dense, width), empty(2, WIDTH)
    banded.factor(band, empty(width + 1, WIDTH), log_determinant, is_positive)
    return band, log_determinant, is_positive


@pytest.mark.parametrize(("size", "width"), SHAPES)
def test_determinant_solution_and_inverse_are_those_of_the_dense_matrix(size, width):
    dense = matrices(size, width)
    (factors, log_determinant, is_positive), inverse = factored(dense, width), np.linalg.inv(dense)
    assert is_positive.all()
    np.testing.assert_allclose(log_determinant, np.linalg.slogdet(dense)[1], atol=1e-11)

    x = np.random.default_rng(1).standard_normal((size, 3, WIDTH))
    solved = x[:, 0].copy()
    banded.solve(factors, solved)
    np.testing.assert_allclose(solved, np.einsum("lij,jl->il", inverse, x[:, 0]), atol=1e-11)

    form = empty(3, 3, WIDTH)
    banded.inverse_form(factors, x, empty(2 ** width.bit_length(), 3, WIDTH), form)
    np.testing.assert_allclose(form, np.einsum("icl,lij,jdl->cdl", x, inverse, x), atol=1e-11)

    within = np.zeros_like(factors)
    banded.invert(factors, within)
    np.testing.assert_allclose(within, band_of(inverse, width), atol=1e-11)


def test_a_matrix_that_is_not_positive_is_flagged_and_still_leads_downhill():
    dense = matrices(12, 3)
    dense[5, 7, 7] *= -1
    dense[9, 2, 2] = np.nan
    factors, _, is_positive = factored(dense, 3)
    assert np.flatnonzero(is_positive == 0).tolist() == [5, 9]
    solved = np.eye(12, WIDTH, -2) + 0.0  # Lane 5 points along the negative curvature.
    banded.solve(factors, solved)
    assert np.linalg.inv(dense[5])[7, 7] < 0 < solved[7, 5]
