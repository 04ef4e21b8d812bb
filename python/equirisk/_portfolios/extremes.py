"""Weights that are right for their problem, but so extreme that the problem is likely wrong."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Floats, Position, first_true
from .._base.hints import Labelled
from .._base.units import LARGEST_GROSS
from .._base.warn import PortfolioWarning, warn
from .._labels.labels import Labels
from .._labels.matrices import strip_matrices

NEARLY_NEUTRAL = "Longs and shorts nearly cancel, and the weights are scaled to a net sum of 1."
CAP_THE_LEVERAGE = "Cap the leverage with max_leverage, and drop any column that is cash."
# Cash has under a twentieth of the usual volatility. Two-year notes have more.
_CASH_VOLATILITY = 1 / 20
# A few columns of cash may share the capital, so each above this part of it is looked at.
_LARGE_POSITION = 0.2


def warn_of_leverage(
    weights: Floats, labels: Labels, remedy: str, at: Callable[[Position], str]
) -> None:
    """Warn of the most levered of the (..., n) weights. `at` names its place."""
    gross = np.asarray(np.abs(weights).sum(axis=-1))
    if not (is_levered := gross > LARGEST_GROSS * (1 + 1e-9)).any():
        return
    worst = first_true(gross == gross[is_levered].max())
    largest = int(np.abs(weights[worst]).argmax())
    others = np.count_nonzero(is_levered) - 1
    warn(
        PortfolioWarning,
        f"the weights{at(worst)} are {gross[worst]:,.1f} times the capital, gross"
        f"{f', and {others:,} more are above {LARGEST_GROSS:g} times' if others else ''}. The "
        f"largest position is {weights[worst][largest]:,.1f} in {labels.asset(largest)}. {remedy}",
        topic="leverage",
    )


def warn_of_cash_in(weights: Labelled, cov: Labelled) -> None:
    """As `warn_of_cash`, for one portfolio in the order of a covariance of returns."""
    matrix, labels = strip_matrices(cov)
    volatilities = np.sqrt(np.diagonal(matrix), dtype=np.float64)
    warn_of_cash(np.reshape(np.asarray(weights), (1, -1)), labels, lambda _: volatilities)


def warn_of_cash(
    weights: Floats,
    labels: Labels,
    volatilities: Callable[[int], Floats],
    at: Callable[[Position], str] = lambda _: "",
) -> None:
    """Warn if assets of almost no risk take most of the capital in one of the (R, n) weights.

    `volatilities` gives those of the assets behind a row of weights, with NaN for any that is out.
    """
    # Unless they are levered down, no share of the capital is larger than its weight.
    if max(weights.max(initial=0), -weights.min(initial=0)) <= _LARGE_POSITION:
        return
    shares = np.abs(weights.T, order="C")
    np.fmax(shares, 0, out=shares)
    shares /= np.maximum(shares.sum(axis=0), np.finfo(float).tiny)
    for row in np.unique(shares[shares.max(axis=1) > _LARGE_POSITION].argmax(axis=1)).tolist():
        volatility = volatilities(row)
        is_cash = volatility < _CASH_VOLATILITY * np.median(volatility[~np.isnan(volatility)])
        if (taken := shares[is_cash, row].sum()) > 0.5:
            assets = labels.some_assets(np.flatnonzero(is_cash & (shares[:, row] > 0)))
            warn(
                PortfolioWarning,
                f"{taken:.0%} of the capital{at((row,))} goes to {assets}, with under a twentieth "
                "of the median volatility. If that is cash, drop its column, and give a backtest "
                "its returns as risk_free.",
                topic="cash",
            )
            return
