"""A batch broadcasts, is never copied, and keeps the failure of one matrix from the others."""

import tracemalloc

import numpy as np
import pytest

import equirisk as eq
from support import (
    assert_fails,
    assert_same_bits,
    assert_solves,
    constant_correlation,
    random_budgets,
    sample_batch,
    select,
)


@pytest.mark.parametrize("n", [4, 33])
@pytest.mark.parametrize(
    ("matrices", "budgets", "expected"),
    [
        ((), (12,), (12,)),
        ((12,), (), (12,)),
        ((1,), (12,), (12,)),
        ((3, 5), (5,), (3, 5)),
        ((3, 1), (5,), (3, 5)),
        ((2, 1, 3), (4, 1), (2, 4, 3)),
        ((4,), (4,), (4,)),
    ],
)
def test_budgets_broadcast_against_matrices(matrices, budgets, expected, n):
    cov = sample_batch(np.prod(matrices, dtype=int), n).reshape(*matrices, n, n)
    budgets = random_budgets(*budgets, n)
    solution = eq.solve(cov, budgets)
    assert solution.weights.shape == (*expected, n)
    for field in (solution.status, solution.converged, solution.error, solution.iterations):
        assert field.shape == expected
    assert_solves(solution.weights, cov, budgets)


def test_initial_weights_broadcast_too():
    cov, budgets = sample_batch(1, 4)[0], random_budgets(3, 1, 4)
    weights = eq.risk_parity(cov, budgets, initial=random_budgets(5, 4, seed=1))
    assert weights.shape == (3, 5, 4)
    assert_solves(weights, cov, budgets)


def test_batch_axes_in_any_memory_order():
    cov = sample_batch(24, 4).reshape(2, 3, 4, 4, 4).transpose(2, 0, 1, 4, 3)[::-1]
    assert_solves(eq.risk_parity(cov), cov)


def test_batches_that_do_not_broadcast():
    with pytest.raises(ValueError, match="budgets"):
        eq.solve(sample_batch(5, 3), random_budgets(4, 3))


@pytest.mark.parametrize(("count", "n"), [(10_000, 5), (40, 33)])
def test_bad_matrix_leaves_the_rest_bit_for_bit(count, n, method):
    cov = sample_batch(count, n, family="hedged")
    clean = eq.solve(cov, method=method)
    assert_solves(clean.weights, cov)

    faults = {
        0: (np.full((n, n), np.nan), eq.Status.NOT_FINITE),
        11: (np.zeros((n, n)), eq.Status.BAD_VARIANCE),
        18: (np.tril(constant_correlation(n, 0.5)), eq.Status.ASYMMETRIC),
        count // 2: (constant_correlation(n, -0.9), eq.Status.INDEFINITE),
        count - 1: (n * np.eye(n) - 1, eq.Status.NO_SOLUTION),
    }
    for place, (matrix, _) in faults.items():
        cov[place] = matrix
    spoiled = eq.solve(cov, method=method)

    rest = np.delete(np.arange(count), list(faults))
    assert_same_bits(select(spoiled, rest), select(clean, rest))
    for place, (_, status) in faults.items():
        assert_fails(select(spoiled, place), status)


def peak_bytes(function, *arguments):
    """The most that NumPy and Python held at once during the call."""
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


VIEWS = {
    "contiguous": lambda cov: cov,
    "float32": lambda cov: cov.astype(np.float32),
    "fortran": np.asfortranarray,
    "every_other": lambda cov: cov[::2],
    "broadcast": lambda cov: np.broadcast_to(cov[0], cov.shape),
    "axes_that_cannot_merge": lambda cov: cov.reshape(20, 20, *cov.shape[1:]).swapaxes(0, 1),
}


@pytest.mark.parametrize("n", [30, 50])
@pytest.mark.parametrize("view", VIEWS)
def test_batch_is_not_copied(view, n):
    cov = VIEWS[view](np.tile(sample_batch(4, n), (100, 1, 1)))
    # Below one byte an entry, so that even a mask of the batch would show.
    assert peak_bytes(eq.risk_parity, cov) < cov.size


def test_one_matrix_is_not_copied_for_many_budgets():
    cov, budgets = sample_batch(1, 100)[0], random_budgets(200, 100)
    assert peak_bytes(eq.risk_parity, cov, budgets) < len(budgets) * cov.size
