"""A user's program, for the type checker alone. Each ignore marks a mistake that it must find."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import NDArray
from typing_extensions import assert_type

import equirisk as eq

Floats = NDArray[np.float64]
Series = pd.Series[Any]


def arrays(cov: Floats, returns: Floats) -> None:
    weights = assert_type(eq.risk_parity(cov, [1, 2], method="power", tol=1e-8), Floats)
    assert_type(eq.risk_parity([[1.0, 0.0], [0.0, 4.0]]), Floats)
    assert_type(eq.solve(cov, constraints=eq.Constraints(upper=0.5)).weights, Floats)
    assert_type(eq.min_variance(cov, long_only=False), Floats)
    assert_type(eq.tangency(cov, expected_returns=weights), Floats)
    assert_type(eq.risk_contributions(weights, cov, relative=False), Floats)
    assert_type(eq.covariance(eq.to_returns(returns)), Floats)
    assert_type(eq.rolling(returns, 60, budgets=weights).weights, Floats)
    assert_type(eq.backtest(returns, window=60, rebalance=5).targets, Floats)
    assert_type(eq.compare(returns, window=60), eq.Comparison)


def frames(returns: pd.DataFrame, prices: "pd.Series[float]") -> None:
    cov = assert_type(eq.covariance(returns, estimator=eq.EWMA(30)), pd.DataFrame)
    assert_type(eq.to_returns(prices), "pd.Series[float]")
    weights = assert_type(eq.risk_parity(cov, {"a": 1}), Series | Any)
    float(weights["a"] + weights.sort_values().to_frame().iloc[0].sum())
    assert_type(eq.betas({"a": 1}, cov), Series | Any)
    solution = eq.rolling(returns, datetime.timedelta(90), rebalance=returns.index, signs=returns)
    assert_type(solution.weights, pd.DataFrame)
    assert_type(solution.status, Series)
    run = eq.backtest(returns, solution.weights, risk_free=prices, start="2020")
    assert_type(run.returns, Series)
    assert_type(run.weights, pd.DataFrame)
    assert_type(eq.compare(returns, window="3Y", geometric=True), pd.DataFrame)


def polars_frames(returns: pl.DataFrame) -> None:
    assert_type(eq.solve(eq.covariance(returns)).weights, pl.DataFrame)
    assert_type(eq.rolling(returns, 60).converged, pl.Series)
    assert_type(eq.backtest(returns, window=60).risk_contributions, pl.DataFrame)


def plain_annotations(cov: Floats, returns: pd.DataFrame) -> tuple[eq.Solution, eq.Backtest]:
    return eq.solve(cov), eq.backtest(returns, window=60)


def mistakes(cov: Floats, returns: pd.DataFrame) -> None:
    eq.risk_parity(cov, tolerance=1e-8)  # type: ignore[call-overload]
    eq.risk_parity(cov, method="newtons")  # type: ignore[call-overload]
    eq.solve(cov, sign=[1, -1])  # type: ignore[call-overload]
    eq.min_variance(cov, longonly=True)  # type: ignore[call-overload]
    eq.rolling(returns, 60, budget=[1, 2])  # type: ignore[call-overload]
    eq.rolling(returns, 60, missing="drop")  # type: ignore[call-overload]
    eq.backtest(returns, window=60, costs=0.001)  # type: ignore[call-overload]
    eq.compare(returns, window=60, target_vol=0.1)  # type: ignore[call-overload]
    eq.risk_parity(cov).iloc  # type: ignore[attr-defined]  # noqa: B018
    eq.risk_party(cov)  # type: ignore[attr-defined]
