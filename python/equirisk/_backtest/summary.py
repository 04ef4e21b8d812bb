"""The statistics of a backtest, at the frequency of its rows or a lower one."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Positions
from .._risk.concentration import gini
from .._time.times import Dates

# A return is a ratio of two rounded prices, so a fixed rate wanders by a few epsilons of 1 + r.
_EPSILONS_OF_CONSTANT = 8


class Periods(NamedTuple):
    """What a portfolio did in each period.

    Attributes
    ----------
    returns, risk_free : ndarray, shape (T,)
    weights : ndarray, shape (T, n)
        The holdings at the period's start.
    gains : ndarray, shape (T, n)
        wᵢrᵢ, each asset's part of the return.
    costs : ndarray, shape (T,)
        Trading costs, spreads and fees, which the returns are net of.
    """

    returns: Floats
    risk_free: Floats
    weights: Floats
    gains: Floats
    costs: Floats

    def steadied(self, epsilon: float) -> "Periods":
        """Make returns that differ only by the rounding of their input exactly equal."""
        scale = max(1, np.abs(self.weights[0]).sum()) * (1 + abs(self.returns[0]))
        if np.ptp(self.returns) > _EPSILONS_OF_CONSTANT * epsilon * scale:
            return self
        return self._replace(returns=np.full_like(self.returns, self.returns.mean()))

    def compounded(self, ends: Positions) -> "Periods":
        """Merge rows into the periods that close at `ends`."""
        starts = np.append(0, ends[:-1] + 1)
        growth = 1 + self.returns
        # A row's gains are fractions of the value at its start, not at the period's.
        # Nothing is gained after a wipe-out, so its growth of 0 can be left out.
        value = np.cumsum(np.log(np.append(1, np.where(growth > 0, growth, 1)[:-1])))
        since_start = np.exp(value - np.repeat(value[starts], ends + 1 - starts))
        return Periods(
            np.multiply.reduceat(growth, starts) - 1,
            np.multiply.reduceat(1 + self.risk_free, starts) - 1,
            self.weights[starts],
            np.add.reduceat(self.gains * since_start[:, None], starts),
            np.add.reduceat(self.costs * since_start, starts),
        )


def compound_years(clock: Dates, returns: Floats) -> tuple[Positions, Floats]:
    """Return the calendar years that have rows, and the compound return of each."""
    years, starts = np.unique(clock.astype("datetime64[Y]"), return_index=True)
    return years.astype(np.intp) + 1970, np.multiply.reduceat(1 + returns, starts) - 1


def risk_shares(periods: Periods) -> Floats:
    """Return cov(wᵢrᵢ, r) for each asset, scaled to sum to 1. Without risk they are NaN."""
    moves = periods.returns - periods.returns[0]
    covariances = (moves - moves.mean()) @ periods.gains
    total = covariances.sum()
    shares: Floats = covariances / total if total else np.full_like(covariances, np.nan)
    return shares


def summarise(periods: Periods, per_year: float, *, geometric: bool) -> dict[str, float]:
    returns, risk_free = periods.returns, periods.risk_free
    if len(returns) < 2:
        raise ValueError(f"a summary needs at least 2 periods, but the backtest has {len(returns)}")
    # In logarithms, a value that outgrows floating point still has a rate and a drawdown.
    with np.errstate(divide="ignore"):
        growth = np.log1p(returns)
    if geometric:
        excess = np.exp(growth.mean() * per_year) - np.exp(np.log1p(risk_free).mean() * per_year)
    else:
        excess = (returns - risk_free).mean() * per_year
    # The shift makes the volatility of a constant return exactly zero.
    volatility = (returns - returns[0]).std(ddof=1) * np.sqrt(per_year)
    value = np.cumsum(np.append(0, growth))
    return {
        "excess_return": float(excess),
        "volatility": float(volatility),
        "sharpe": float(excess / volatility) if volatility else np.nan,
        "weight_gini": _mean_gini(periods.weights),
        "risk_gini": gini(risk_shares(periods)),
        "max_drawdown": float(1 - np.exp((value - np.maximum.accumulate(value)).min())),
    }


def _mean_gini(weights: Floats) -> float:
    """Take the Gini of the sizes, since longs and shorts would cancel. Cash has none."""
    invested = np.abs(weights[weights.any(axis=1)])
    return float(gini(invested).mean()) if len(invested) else np.nan
