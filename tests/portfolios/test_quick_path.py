"""The float32 path: what it settles, what it must leave alone, and that lanes do not interact."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from equirisk import reference
from support import assert_same_bits, assert_solves, random_budgets, sample_batch, select

SIZES = [1, 2, 3, 5, 8, 13, 31, 64, 65, 100]


def mixed_batch(n, count=48):
    """Problems that take different methods and numbers of steps, side by side."""
    rng = np.random.default_rng(n)
    halves = [sample_batch(count // 2, n, family=family) for family in ("equity", "hedged")]
    budgets = random_budgets(count, n) ** rng.integers(0, 6, (count, 1))
    budgets[:, 1:] *= rng.random((count, n - 1)) > 0.1
    return rng.permutation(np.concatenate(halves)), budgets


@pytest.mark.parametrize("n", SIZES)
def test_it_agrees_with_the_reference(n):
    cov, budgets = mixed_batch(n)
    weights = eq.risk_parity(cov, budgets)
    assert_solves(weights, cov, budgets)
    for matrix, shares, found in zip(cov, budgets, weights, strict=True):
        held = shares > 0
        expected = reference.newton(matrix[held][:, held], shares[held], tol=1e-11)
        assert_allclose(found[held], expected, rtol=1e-8)


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("n", SIZES)
def test_no_answer_depends_on_its_neighbours(n, warm, method):
    cov, budgets = mixed_batch(n)
    rng = np.random.default_rng(1)
    cov[::5] *= 1 + np.triu(np.full((n, n), 1e-9), 1)
    cov[7] = np.nan
    vectors = {"budgets": budgets, "signs": rng.choice([1, 1, -1], budgets.shape)}
    options = {"scale": "gross", "method": method}
    if warm:
        noise = rng.lognormal(0, rng.choice([0, 1e-3, 1], (len(cov), 1)), budgets.shape)
        vectors["initial"] = eq.solve(cov, **vectors, **options).weights * noise
    order = rng.permutation(len(cov))
    shuffled = eq.solve(cov[order], **{name: v[order] for name, v in vectors.items()}, **options)
    assert_same_bits(shuffled, select(eq.solve(cov, **vectors, **options), order))


@pytest.mark.parametrize("unit", [1e-300, 1e-35, 1e-29, 1e29, 1e35, 1e300])
@pytest.mark.parametrize("n", [10, 70])
def test_variances_beyond_float32(n, unit):
    cov = sample_batch(16, n)
    assert_allclose(eq.risk_parity(cov * unit), eq.risk_parity(cov), rtol=1e-9)


@pytest.mark.parametrize("n", [3, 6, 9, 23, 70, 203, 700])
@pytest.mark.parametrize("pattern", ["one", "opposite", "cycle"])
def test_the_screen_catches_any_asymmetry(n, pattern):
    count = 200 if n < 100 else 8
    rng = np.random.default_rng(n)
    cov = np.repeat(sample_batch(1, n), count, axis=0)
    for matrix in cov:
        i, j, k = rng.choice(n, 3, replace=False)
        vols = np.sqrt(np.diag(matrix))
        moves = {"one": [(i, j, 1)], "opposite": [(i, j, 1), (i, k, -1)]}
        for row, column, sign in moves.get(pattern, [(i, j, 1), (j, k, 1), (k, i, 1)]):
            matrix[row, column] += sign * 1.01e-6 * vols[row] * vols[column]
    assert (eq.solve(cov).status == eq.Status.ASYMMETRIC).all()


@pytest.mark.parametrize("size", [1e-15, 1e-13, 1e-11, 1e-9, 1e-7])
@pytest.mark.parametrize("family", ["equity", "hedged"])
@pytest.mark.parametrize("n", [20, 150])
def test_slight_asymmetry_is_solved_for_the_symmetric_part(n, family, size):
    cov = sample_batch(9, n, family=family)
    cov *= 1 + size * np.triu(np.ones((n, n)), 1)
    assert_solves(eq.risk_parity(cov), cov)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("n", [7, 21])
@pytest.mark.parametrize("alone", [False, True])
def test_every_entry_is_read(n, bad, alone):
    cov = np.repeat(sample_batch(1, n), n * n, axis=0)
    cov.reshape(n * n, -1)[np.diag_indices(n * n)] = bad
    status = [eq.solve(matrix).status for matrix in cov] if alone else eq.solve(cov).status
    assert set(status) == {eq.Status.NOT_FINITE}
