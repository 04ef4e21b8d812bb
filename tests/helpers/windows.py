"""The rules of rolling weights, written out for one window at a time, to compare against."""

import numpy as np
import pandas as pd

import equirisk as eq


def simulated(rows, n, seed=0):
    """Daily returns with one common factor and a range of volatilities."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((rows, n)) + 0.7 * rng.standard_normal((rows, 1))
    return 3e-4 + noise * rng.uniform(0.003, 0.02, n)


def dated(values, freq="B"):
    index = pd.date_range("2015-01-01", periods=len(values), freq=freq, name="date")
    return pd.DataFrame(values, index, [f"a{i}" for i in range(values.shape[1])])


def members(values, first, last, max_gap):
    window = values[first : last + 1]
    blank = np.isnan(window)
    listed = ~np.isnan(values[: first + 1]).all(axis=0)
    runs = np.lib.stride_tricks.sliding_window_view(blank, max_gap + 1, axis=0)
    spread = np.fmax.reduce(window) - np.fmin.reduce(window)
    return listed & ~runs.all(axis=-1).any(axis=0) & (spread > 1e-14)


def constant_correlation(window):
    """Ledoit and Wolf (2004), entry by entry. Also gives the intensity."""
    r, (rows, n) = window - window.mean(axis=0), window.shape
    sample, off = r.T @ r / rows, ~np.eye(n, dtype=bool)
    if n < 3:
        return sample, 0
    s = np.sqrt(np.diag(sample))
    mean = (sample / np.outer(s, s))[off].mean()
    target = np.where(off, mean * np.outer(s, s), sample)
    pi = (r**2).T @ r**2 / rows - sample**2
    tau = (r**3).T @ r / rows - s[:, None] ** 2 * sample
    noise = (pi - mean * tau * s / s[:, None])[off].sum()
    intensity = np.clip(noise / rows / ((target - sample) ** 2).sum(), 0, 1)
    return intensity * target + (1 - intensity) * sample, intensity


def estimate(window, estimator="sample"):
    if estimator == "ledoit-wolf":
        from sklearn.covariance import ledoit_wolf

        return ledoit_wolf(window)[0]
    if estimator == "constant-correlation":
        return constant_correlation(window)[0]
    if getattr(estimator, "correlation_halflife", None):
        own, cov = (estimate(window, eq.EWMA(each)) for each in vars(estimator).values())
        ratio = np.sqrt(np.diag(own) / np.diag(cov))
        return cov * np.outer(ratio, ratio)
    weights = None
    if estimator != "sample":
        weights = 0.5 ** (np.arange(len(window))[::-1] / estimator.halflife)
    return np.atleast_2d(np.cov(window.T, aweights=weights))


def fresh_weights(values, first, last, *, max_gap=0, estimator="sample", budgets=None):
    inside = members(values, first, last, max_gap)
    cov = estimate(np.nan_to_num(values[first : last + 1, inside]), estimator)
    weights = np.zeros(values.shape[1])
    weights[inside] = eq.risk_parity(cov, None if budgets is None else budgets[inside], tol=1e-12)
    return weights


def assert_fresh(solution, returns, window, *, every=1, **rules):
    """Compare with a fresh solve of each window of `window` rows, or of all rows if it is None."""
    values = np.asarray(returns, float)
    kept = np.flatnonzero(~np.isnan(values).all(axis=1))
    values = values[kept]
    expected = [
        fresh_weights(values, last - window + 1 if window else 0, last, **rules)
        for last in np.searchsorted(kept, solution.rows[::every])
    ]
    np.testing.assert_allclose(np.asarray(solution.weights)[::every], expected, rtol=1e-9, atol=0)
