"""The compensated sums that judge the library are themselves judged by exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

import compensated
from compensated import Compensated, factor_times, symmetric_part, times
from support import fractions

# A part of the terms' sizes. Sums in float64 miss by 1e-16, and in the x87's 80 bits by 1e-19.
ALLOWED = Fraction(1, 10**29)


def draw(*shape, seed=0):
    rng = np.random.default_rng([seed, *shape])
    return rng.normal(size=shape) * 10 ** rng.uniform(-3, 3, shape)


def assert_close(actual, expected, sizes):
    assert actual.high.shape == expected.shape
    assert (abs(fractions(actual.high) + fractions(actual.low) - expected) <= ALLOWED * sizes).all()


@pytest.mark.parametrize(("left", "right"), [(1, 1), (1e303, 1e-300), (1e-130, 1e-130)])
def test_sums_and_products(left, right):
    a, b = left * draw(200), right * draw(200, seed=1)
    product = fractions(a) * fractions(b)
    assert_close(Compensated.of(a) * b, product, abs(product))
    assert_close(a + Compensated.of(b), fractions(a) + fractions(b), 0)


def test_both_operands_may_be_compensated():
    a, b, c, d = draw(4, 200)
    first, second = fractions(a) * fractions(b), fractions(c) * fractions(d)
    x, y = Compensated.of(a) * b, c * Compensated.of(d)
    assert_close(x * y, first * second, abs(first * second))
    assert_close(x + y, first + second, abs(first) + abs(second))


@pytest.mark.parametrize("block", [1, 50, compensated.BLOCK])
@pytest.mark.parametrize(
    ("matrices", "vectors"),
    [((1, 1), (1,)), ((3, 101), (101,)), ((2, 3, 7), (7,)), ((3, 7), (4, 7)), ((0, 3, 3), (0, 3))],
)
def test_matrix_products(matrices, vectors, block, monkeypatch):
    monkeypatch.setattr(compensated, "BLOCK", block)
    a, x = draw(*matrices).astype(np.float32), draw(*vectors, seed=1)
    terms = fractions(a) * fractions(x)[..., None, :]
    assert_close(times(a, x), terms.sum(axis=-1), abs(terms).sum(axis=-1))


def test_a_sum_that_cancels():
    assert times([[2.0**70, 1, -(2.0**70)]], [0.1, 0.3, 0.1]).rounded().tolist() == [0.3]


def test_the_symmetric_part_is_exact():
    a = draw(6, 6)
    assert_close(symmetric_part(a), (fractions(a) + fractions(a).T) / 2, 0)


def test_factor_products():
    model, weights = (draw(9, 3), draw(3, 3), draw(9)), draw(9, seed=1)
    b, f, d, w = map(fractions, (*model, weights))
    f = (f + f.T) / 2
    sizes = abs(b) @ abs(f) @ abs(b).T @ abs(w) + abs(d * w)
    assert_close(factor_times(model, weights), b @ f @ b.T @ w + d * w, sizes)
