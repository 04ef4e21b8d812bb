"""Rolling weights equal a fresh solve of each window, whatever came before it or comes after."""

import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
import market_data
from equirisk._history.table import read_history
from equirisk._history.windows import Windows
from equirisk._mandate.leverage import Leverage
from equirisk._portfolios.registry import OBJECTIVES
from equirisk._portfolios.route import run
from windows import assert_fresh, estimate, members, simulated

# The volatilities here differ widely.
pytestmark = pytest.mark.filterwarnings("ignore:shrinkage raises")

# Narrow tables are solved several dates at a time, and wide ones from the last weights.
WIDTHS = pytest.mark.parametrize("n", [5, 37])
ESTIMATORS = pytest.mark.parametrize(
    "estimator", ["sample", "ledoit-wolf", eq.EWMA(30)], ids=["sample", "ledoit-wolf", "ewma"]
)


def ragged(rows, n):
    returns = simulated(rows, n)
    returns[:70, 1] = returns[-60:, 3] = returns[150:152, 0] = np.nan
    return returns


@WIDTHS
@ESTIMATORS
@pytest.mark.parametrize("rebalance", [1, 30, 70])
def test_equals_fresh_solves(n, estimator, rebalance):
    returns = ragged(400, n)
    rules = {"estimator": estimator, "max_gap": 2, "budgets": np.arange(1.0, n + 1)}
    solution = eq.rolling(returns, 120, rebalance=rebalance, **rules)
    assert_array_equal(solution.rows, np.arange(119, 400, rebalance))
    assert_fresh(solution, returns, 120, every=9 if rebalance == 1 else 1, **rules)


@ESTIMATORS
def test_expanding_window(estimator):
    returns = simulated(900, 4)
    assert_array_equal(eq.rolling(returns, "expanding").rows, np.arange(1, 900))
    solution = eq.rolling(returns, "expanding", rebalance=range(20, 900), estimator=estimator)
    assert_fresh(solution, returns, None, every=41, estimator=estimator)


@WIDTHS
@ESTIMATORS
@pytest.mark.parametrize("tick", [30, 1e6, 1e200])
def test_a_bad_tick_leaves_no_trace(n, estimator, tick):
    returns = simulated(260, n)
    clean = eq.rolling(returns, 80, estimator=estimator).weights
    returns[[10, 95], [0, 2]] = tick
    assert_allclose(eq.rolling(returns, 80, estimator=estimator).weights[96:], clean[96:], 1e-9)


@WIDTHS
@ESTIMATORS
def test_a_large_mean_costs_no_digits(n, estimator):
    returns = 1e4 + ragged(300, n)
    rules = {"estimator": estimator, "max_gap": 0}
    returns[150:152, 0] = 1e4
    assert_fresh(eq.rolling(returns, 80, **rules), returns - 1e4, 80, every=10, **rules)


@WIDTHS
@ESTIMATORS
def test_neither_threads_nor_later_rows_change_a_bit(n, estimator):
    returns = ragged(2500, n)

    def weights(table, threads):
        return eq.rolling(table, 100, estimator=estimator, max_gap=2, threads=threads).weights

    expected = weights(returns, 1)
    assert_array_equal(weights(returns, 3), expected)
    assert_array_equal(weights(returns[:333], 2), expected[:234])
    returns[333:] *= -3
    assert_array_equal(weights(returns, 2)[:234], expected[:234])


@pytest.mark.filterwarnings("ignore:runs of more than max_gap")
@pytest.mark.parametrize(
    ("load", "window", "rebalance", "every"),
    [
        (market_data.etfs, 252, 1, 97),
        (market_data.futures, 504, 1, 97),
        (market_data.sp500_members, 756, "monthly", 5),
    ],
)
@pytest.mark.filterwarnings("ignore:returns has data for")
@pytest.mark.filterwarnings("ignore:.* of the capital")
def test_real_ragged_panels(load, window, rebalance, every):
    returns = load()
    solution = eq.rolling(returns, window, rebalance=rebalance)
    assert solution.converged.all()
    assert_fresh(solution, returns, window, every=every, max_gap=5)


@WIDTHS
@pytest.mark.parametrize(
    "objective", ["risk-parity", "inverse-volatility", "equal-weight", "tangency"]
)
@pytest.mark.filterwarnings("ignore:the weights at row .* times the capital")
def test_measures_for_a_backtest(n, objective):
    returns = ragged(300, n)
    ends = np.arange(119, 300, 20)
    found = Windows(read_history(returns), 120, ends, max_gap=2)
    solution = run(OBJECTIVES[objective](), found)
    levered = run(OBJECTIVES[objective](), found, leverage=Leverage(0.01, None, 1)).weights
    for k, last in enumerate(ends):
        inside = members(returns, last - 119, last, 2)
        window = np.nan_to_num(returns[last - 119 : last + 1, inside])
        cov = estimate(window)
        scores = {
            "risk-parity": eq.risk_parity(cov),
            "inverse-volatility": np.diag(cov) ** -0.5,
            "equal-weight": np.ones(len(cov)),
            "tangency": np.linalg.solve(cov, window.mean(axis=0)),
        }[objective]
        assert_array_equal(found.members[k], inside)
        if scores.sum() <= 0:
            assert solution.status[k] != eq.Status.CONVERGED
            continue
        weights = scores / scores.sum()
        assert_allclose(solution.weights[k, inside], weights, rtol=1e-7)
        scale = 0.01 / np.sqrt(weights @ cov @ weights)
        assert_allclose(levered[k, inside], scale * weights, rtol=1e-7)


def test_progress_bar(capsys):
    eq.rolling(simulated(50, 3), 20)
    assert capsys.readouterr().err == ""
    eq.rolling(simulated(50, 3), 20, progress=True)
    assert capsys.readouterr().err.endswith(f"100% |{'#' * 30}| 31/31 dates\n")


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_core(threads, capsys):
    # Each date factorises a matrix, so the whole call would last many seconds.
    returns = np.tile(simulated(400, 300), (50, 1))
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            eq.rolling(returns, 500, check_psd=True, threads=threads, progress=True)
    finally:
        timer.cancel()
    assert "100%" not in capsys.readouterr().err
