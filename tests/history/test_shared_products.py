"""Dates and budgets that share their products keep every promise of a lone solve."""

import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from windows import assert_fresh, estimate, members, simulated

# The volatilities here differ widely.
pytestmark = pytest.mark.filterwarnings("ignore:shrinkage raises")

# Under so low a limit on steps, each problem is solved alone.
ALONE = {"max_iter": 39}

# Long windows share their sums, and short or distant ones their rows. No width fills a register.
SHAPES = pytest.mark.parametrize(
    ("n", "window", "step"),
    [(67, 300, 1), (211, 70, 1), (131, 200, 5)],
    ids=["sums", "rows", "distant"],
)
ESTIMATORS = pytest.mark.parametrize(
    "estimator", ["sample", "ledoit-wolf", eq.EWMA(60)], ids=["sample", "ledoit-wolf", "ewma"]
)


def ragged(n, window, step, dates=90):
    """One asset lists, one delists and one has a holiday, each in the middle of a strip."""
    returns = simulated(window + step * (dates - 1), n)
    returns[: 21 * step, 1] = returns[window + 40 * step :, 3] = np.nan
    returns[window + 5 : window + 7, 0] = np.nan
    return returns


def share_error(cov, weights, budgets):
    contributions = weights * (weights @ cov)
    shares = contributions / contributions.sum(axis=-1, keepdims=True)
    return np.abs(shares / budgets * budgets.sum(axis=-1, keepdims=True) - 1).max()


@SHAPES
@ESTIMATORS
def test_these_dates_are_not_solved_alone(n, window, step, estimator):
    returns = ragged(n, window, step)
    rules = {"rebalance": step, "estimator": estimator, "max_gap": 2}
    shared, alone = (eq.rolling(returns, window, **rules, **more).weights for more in ({}, ALONE))
    assert (shared != alone).any(axis=1)[1:].all()
    assert_allclose(shared, alone, rtol=1e-9)


@SHAPES
@ESTIMATORS
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.float32])
def test_equals_fresh_solves(n, window, step, estimator, layout):
    returns = layout(ragged(n, window, step))
    rules = {"estimator": estimator, "max_gap": 2, "budgets": np.arange(float(n))}
    solution = eq.rolling(returns, window, rebalance=step, **rules)
    assert_fresh(solution, returns, window, every=7, **rules)


@ESTIMATORS
def test_an_expanding_window_outgrows_its_rows(estimator):
    returns = simulated(900, 120)
    solution = eq.rolling(returns, "expanding", rebalance=range(30, 900), estimator=estimator)
    assert_fresh(solution, returns, None, every=37, estimator=estimator)


@pytest.mark.parametrize(("n", "window"), [(67, 300), (131, 260)])
@pytest.mark.parametrize("tol", [1e-6, 1e-10, 1e-12])
def test_budgets_and_signs_by_date(n, window, tol):
    returns = simulated(window + 49, n)
    rng = np.random.default_rng(1)
    budgets, signs = rng.uniform(0.2, 2, (50, n)), rng.choice([-1, 1, 1, 0], (50, n))
    solution = eq.rolling(returns, window, budgets=budgets, signs=signs, scale="gross", tol=tol)
    assert_array_equal(np.sign(solution.weights), signs)
    assert_allclose(np.abs(solution.weights).sum(axis=1), 1)
    for k, held in enumerate(signs != 0):
        cov = estimate(returns[k : k + window, held])
        assert share_error(cov, solution.weights[k, held], budgets[k, held]) <= tol


@SHAPES
@ESTIMATORS
@pytest.mark.parametrize("tick", [30, 1e6, 1e30, 1e200, -1.7e308])
def test_a_bad_tick_leaves_no_trace(n, window, step, estimator, tick):
    returns = simulated(window + 60 * step, n)
    rules = {"rebalance": step, "estimator": estimator}
    clean = eq.rolling(returns, window, **rules).weights
    returns[5 * step, 2] = returns[window + 40 * step - 1, 4] = tick
    weights = eq.rolling(returns, window, **rules).weights
    assert_allclose(weights[6:40], clean[6:40], rtol=1e-9)


@pytest.mark.parametrize("n", [5, 40])
@pytest.mark.parametrize("row", range(8))
def test_sums_that_overflowed_are_made_afresh_wherever_the_tick_lay(n, row):
    returns = simulated(230, n)
    clean = eq.rolling(returns, 200).weights
    returns[row, 0] = 1e200
    assert_allclose(eq.rolling(returns, 200).weights[row + 1 :], clean[row + 1 :], rtol=1e-9)


@SHAPES
@ESTIMATORS
def test_neither_threads_nor_later_rows_change_a_bit(n, window, step, estimator):
    returns = ragged(n, window, step, dates=400)

    def weights(table, threads=1):
        rules = {"rebalance": step, "estimator": estimator, "max_gap": 2, "threads": threads}
        return eq.rolling(table, window, **rules).weights

    expected = weights(returns)
    assert_array_equal(weights(returns, 3), expected)
    for dates in (23, 32, 33, 47, 171):
        rows = window + step * (dates - 1)
        assert_array_equal(weights(returns[:rows]), expected[:dates])
        for factor in (-3, 1e40, 1e308):
            changed = returns[: rows + 20 * step].copy()
            changed[rows:] *= factor
            assert_array_equal(weights(changed)[:dates], expected[:dates])


@SHAPES
def test_a_date_without_an_answer_has_its_cause_named(n, window, step):
    returns = simulated(window + 39 * step, n)
    returns[:, 1] = -returns[:, 0]
    signs = np.ones((40, n))
    signs[:, 1] = 0
    signs[7, 1], signs[20] = 1, 0
    solution = eq.rolling(returns, window, rebalance=step, signs=signs)
    assert_array_equal(np.flatnonzero(~solution.converged), [7, 20])
    assert list(solution.status[[7, 20]]) == [eq.Status.NO_SOLUTION, eq.Status.NO_ASSETS]


@SHAPES
@ESTIMATORS
def test_the_volatility_for_a_backtest(n, window, step, estimator):
    returns = ragged(n, window, step, dates=50)
    ends = np.arange(window - 1, len(returns), step)
    options = {"rebalance": step, "estimator": estimator, "max_gap": 2, "periods_per_year": 1}
    weights = eq.rolling(returns, window, target_volatility=0.01, **options).weights
    for k in range(0, len(ends), 6):
        first = ends[k] - window + 1
        inside = members(returns, first, ends[k], 2)
        cov = estimate(np.nan_to_num(returns[first : ends[k] + 1, inside]), estimator)
        held = weights[k, inside]
        assert_allclose(np.sqrt(held @ cov @ held), 0.01, rtol=1e-12)


def test_ctrl_c_stops_the_strips(capsys):
    # Signs that change make each of these dates a hard problem, and the call last many seconds.
    returns = np.tile(simulated(1000, 500), (12, 1))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], returns.shape)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            eq.rolling(returns, 600, signs=signs, scale="gross", threads=1, progress=True)
    finally:
        timer.cancel()
    assert "100%" not in capsys.readouterr().err


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_one_matrix_with_many_budgets(dtype):
    cov = estimate(simulated(300, 101)).astype(dtype)
    budgets = np.random.default_rng(2).uniform(0.1, 3, (70, 101))
    weights = eq.solve(cov, budgets, threads=1).weights
    assert share_error(cov, weights, budgets) <= 1e-10
    assert (weights != eq.solve(cov, budgets, **ALONE).weights).any(axis=1).all()
    assert_array_equal(eq.solve(cov, budgets, threads=3).weights, weights)
    assert_array_equal(eq.solve(cov, budgets[:12:-1]).weights, weights[:12:-1])


@pytest.mark.parametrize(
    ("entries", "value", "status"),
    [
        (([3], [70]), np.nan, eq.Status.NOT_FINITE),
        (([3], [70]), 0, eq.Status.ASYMMETRIC),
        (([3, 70], [70, 3]), 1, eq.Status.INDEFINITE),
        (([0], [0]), -1, eq.Status.BAD_VARIANCE),
    ],
)
def test_one_faulty_matrix_with_many_budgets(entries, value, status):
    cov = estimate(simulated(300, 101))
    cov[entries] = value
    assert (eq.solve(cov, np.ones((20, 101))).status == status).all()
