"""A tour that needs NumPy alone: one published matrix, then thousands of simulated ones."""

import time

import numpy as np
from numpy.typing import NDArray

import equirisk as eq
from equirisk import _chaves

_DAYS_A_YEAR = 252
# Three years of daily returns, as the paper estimates its covariances.
_WINDOW = 3 * _DAYS_A_YEAR
_DATES = 20 * _DAYS_A_YEAR
_SEED = 2012


def main() -> None:
    """Print the demo."""
    cov = _chaves.covariance()
    _show_portfolio(cov)
    print()
    _show_history(cov)


def _show_portfolio(cov: NDArray[np.float64]) -> None:
    weights = eq.risk_parity(cov)
    shares = eq.risk_contributions(weights, cov)
    width = max(map(len, _chaves.NAMES))
    print("Risk parity for ten asset classes (Chaves, Hsu, Li and Shakernia 2012, Table 1)\n")
    print(f"{'Asset class':<{width}}  {'Weight':>8}  {'Risk share':>10}")
    for name, weight, share in zip(_chaves.NAMES, weights, shares, strict=True):
        print(f"{name:<{width}}  {weight:>8.2%}  {share:>10.2%}")
    # Equal shares can give a Gini a rounding error below zero, which would print as -0.000.
    print(f"{'Gini':<{width}}  {eq.gini(weights):>8.3f}  {abs(eq.gini(shares)):>10.3f}")


def _show_history(cov: NDArray[np.float64]) -> None:
    rng = np.random.default_rng(_SEED)
    shocks = rng.standard_normal((_WINDOW + _DATES - 1, len(cov)))
    estimates = _rolling_covariances(shocks @ np.linalg.cholesky(cov / _DAYS_A_YEAR).T, _WINDOW)

    start = time.perf_counter()
    weights = eq.risk_parity(estimates)
    seconds = time.perf_counter() - start

    error = np.abs(eq.risk_contributions(weights, estimates) * len(cov) - 1).max()
    print(f"A daily history simulated from that matrix, with a {_WINDOW}-day rolling covariance\n")
    print(f"Rebalance dates  {len(weights):,}")
    print(f"Time to solve    {seconds * 1e3:.1f} ms ({seconds / len(weights) * 1e6:.2f} us a date)")
    print(f"Worst error      {error:.1e} (risk share against budget, relative)")
    print(f"Instruction set  {eq.build_info()['instruction_set']}")


def _rolling_covariances(returns: NDArray[np.float64], window: int) -> NDArray[np.float64]:
    """Return the sample covariance of every run of `window` rows."""
    windows = np.lib.stride_tricks.sliding_window_view(returns, window, axis=0)
    mean = windows.mean(axis=-1, keepdims=True)
    # Subtracting the mean afterwards spares a copy of each window, and is safe as it is near zero.
    moments = windows @ windows.swapaxes(1, 2) - window * mean * mean.swapaxes(1, 2)
    covariances: NDArray[np.float64] = moments / (window - 1)
    return covariances
