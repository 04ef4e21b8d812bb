"""Identities that hold for any problem, tried on random sizes, matrices, budgets and options."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from support import BATCH, normalised, risk_shares, sample_batch
from windows import assert_fresh, simulated

# Two answers, each within 1e-10 of its budgets, to a problem that magnifies errors a hundredfold.
SAME = 1e-8


@pytest.fixture(params=range(12))
def rng(request):
    return np.random.default_rng(request.param)


def random_problems(rng):
    """A batch of covariances, and budgets that span three orders of magnitude or are zero."""
    n = rng.integers(1, rng.choice([15, 65, 100]))
    cov = sample_batch(BATCH, n, family=rng.choice(["equity", "hedged"]), seed=rng)
    budgets = 10 ** rng.uniform(-3, 0, (BATCH, n))
    budgets[:, 1:] *= rng.random((BATCH, n - 1)) < 0.9
    return cov, normalised(budgets)


def test_weights_follow_the_units_of_each_asset(rng, method):
    cov, budgets = random_problems(rng)
    units = 10 ** (rng.uniform(-50, 50, (BATCH, 1)) + rng.uniform(-6, 6, budgets.shape))
    rescaled = cov * units[:, :, None] * units[:, None, :]
    weights = eq.risk_parity(rescaled, budgets * 10 ** rng.uniform(-50, 50), method=method)
    assert_allclose(normalised(weights * units), eq.risk_parity(cov, budgets), rtol=SAME)


def test_weights_follow_the_order_of_assets(rng, method):
    cov, budgets = random_problems(rng)
    order = rng.permutation(cov.shape[-1])
    weights = eq.risk_parity(cov[:, order][:, :, order], budgets[:, order], method=method)
    assert_allclose(weights, eq.risk_parity(cov, budgets)[:, order], rtol=SAME)


def test_a_portfolio_is_recovered_from_its_risk_shares(rng, method):
    cov, weights = random_problems(rng)
    # Positive covariances give any long portfolio positive shares. The larger diagonal keeps the
    # matrix definite.
    cov = np.abs(cov)
    vols = np.sqrt(np.einsum("kii->ki", cov))
    np.einsum("kii->ki", cov)[:] = vols * (cov / vols[:, None, :]).sum(axis=2)
    recovered = eq.risk_parity(cov, risk_shares(weights, cov), method=method)
    assert_allclose(recovered, weights, rtol=SAME)


def test_budgets_are_recovered_from_the_risk_shares(rng, method):
    cov, budgets = random_problems(rng)
    assert_allclose(risk_shares(eq.risk_parity(cov, budgets, method=method), cov), budgets, 1e-10)


def test_a_batch_equals_its_problems_one_by_one(rng, method):
    cov, budgets = random_problems(rng)
    cov[rng.integers(BATCH)] *= -1
    vectors = {
        "budgets": budgets,
        "signs": rng.choice([-1, 1], budgets.shape),
        "initial": rng.uniform(0.01, 1, budgets.shape),
    }
    options = {"method": method, "scale": "gross"}
    batch = eq.solve(cov, **vectors, **options)
    assert batch.converged.sum() == BATCH - 1
    for k in range(BATCH):
        alone = eq.solve(cov[k], **{name: rows[k] for name, rows in vectors.items()}, **options)
        assert alone.status == batch.status[k]
        assert_allclose(alone.weights, batch.weights[k], rtol=SAME)


def random_history(rng):
    """Returns with late listings, delistings and holidays, a window, a step, and the rules."""
    n = rng.integers(2, rng.choice([10, 80]))
    window = int(rng.integers(2 * n + 10, 3 * n + 60))
    rows = window + rng.integers(40, 120)
    returns = simulated(rows, n, seed=rng)
    # The first asset is whole, so that no row is dropped and no date is empty.
    for asset in range(1, n):
        fate, row = rng.integers(5), rng.integers(1, rows - 2)
        blanks = {0: slice(row), 1: slice(row, None), 2: slice(row, row + 2)}
        returns[blanks.get(fate, slice(0)), asset] = np.nan
    rules = {
        "estimator": rng.choice(["sample", eq.EWMA(rng.uniform(0.5, 2) * window)]),
        "budgets": rng.uniform(0.05, 1, n),
        "max_gap": 2,
    }
    return returns, window, int(rng.choice([1, 2, 7, 23])), rules


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_rolling_equals_fresh_windows(rng):
    returns, window, step, rules = random_history(rng)
    solution = eq.rolling(returns, window, rebalance=step, **rules)
    assert_fresh(solution, returns, window, every=max(1, 5 // step), **rules)


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_no_later_row_changes_a_bit(rng):
    returns, window, step, rules = random_history(rng)
    whole = eq.rolling(returns, window, rebalance=step, **rules)
    known = rng.integers(window, len(returns))
    expected = whole.weights[whole.rows < known]
    other_future = np.vstack([returns[:known], 3 * simulated(50, returns.shape[1], seed=rng)])
    # Blanks that the other future ends may be a gap too long to fill.
    other_future[known:, np.isnan(returns[known - 1])] = np.nan
    for table in returns[:known], other_future:
        weights = eq.rolling(table, window, rebalance=step, **rules).weights
        assert_array_equal(weights[: len(expected)], expected)
