"""Form portfolios on k rows, hold them for the next k, and do so from every start."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._api.solving import risk_parity
from .._backtest.own_weights import read_vector
from .._base import checks
from .._base.arrays import Floats, Mask, Positions, first_true
from .._base.hints import Labelled
from .._history.table import History, read_history
from .._labels.labels import Labels
from .._portfolios.objectives.inverse_volatility import inverse_volatility
from .._risk.measures import sharpe_ratio
from .._time.calendar import require_annual

# The most returns that are centred at once: 8 MB, however long the history.
_BLOCK = 2**20
# A volatility below this is the rounding of 1 + r.
_CONSTANT = 4 * np.finfo(np.float64).eps
# A correlation matrix with an eigenvalue below this leaves a tangency portfolio under four digits.
_SINGULAR = 1e-12


class Regression(NamedTuple):
    """Least-squares lines, each with one regressor. NaN where the regressor does not vary.

    Attributes
    ----------
    intercept, slope, r_squared : ndarray, Series or DataFrame
        With a row for each of `Study.strategies`.
    """

    intercept: Labelled
    slope: Labelled
    r_squared: Labelled


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `rolling_study` found for R starts and n assets.

    A start is dated at the last row that its portfolios are formed on. Tables are frames if the
    returns were one, and arrays otherwise.

    Attributes
    ----------
    strategies : tuple of str
        ``"inverse-volatility"``, ``"risk-parity"``, ``"tangency"`` and ``"mix"``: the order of
        every axis of length 4.
    rows : ndarray of int, shape (R,)
        The number of the row of returns at which each start is dated.
    weights : dict of ndarray or DataFrame, shape (R, n)
        The weights of each strategy.
    sharpe : ndarray or DataFrame, shape (R, 4)
        Each strategy's annual Sharpe ratio while it is held.
    asset_sharpe : ndarray or DataFrame, shape (R, n)
        Each asset's, over the same rows.
    later_tangency : ndarray or DataFrame, shape (R, n)
        The tangency portfolio of those rows, in hindsight.
    angles : ndarray or DataFrame, shape (R, 4)
        The angle in degrees between each strategy's weights and `later_tangency`.
    flipped, later_flipped : ndarray or Series of bool, shape (R,)
        Where Σ⁻¹μ had a negative sum, for the tangency strategy and for `later_tangency`. Scaled
        to sum to 1, such a portfolio has the worst Sharpe ratio of its rows instead of the best.
    on_assets : Regression, shape (4, n)
        Of each strategy's Sharpe ratio on each asset's in turn.
    on_sum : Regression, shape (4,)
        Of each strategy's Sharpe ratio on the sum of the assets'.
    """

    strategies: ClassVar[tuple[str, ...]] = ("inverse-volatility", "risk-parity", "tangency", "mix")

    rows: Positions
    weights: dict[str, Labelled]
    sharpe: Labelled
    asset_sharpe: Labelled
    later_tangency: Labelled
    angles: Labelled
    flipped: Labelled
    later_flipped: Labelled
    on_assets: Regression
    on_sum: Regression

    def __repr__(self) -> str:
        flips = np.count_nonzero(self.flipped)
        return f"<Study: {len(self.rows)} starts, tangency flipped in {flips}>"


def rolling_study(
    returns: Labelled,
    window: int,
    *,
    mix: Labelled = None,
    periods_per_year: float | None = None,
) -> Study:
    """Form four portfolios on `window` rows, and measure them over the next `window` rows.

    Every start that has both spans whole is used, so the spans overlap. The weights are restored
    each row. Sharpe ratios are arithmetic. Tangency weights sum to 1 even where that flips them,
    which `Study.flipped` records in place of a warning.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns in excess of the risk-free rate, oldest first. Rows that are all NaN are
        dropped, and no other NaN is allowed.
    window : int
        The rows in each span: more than n, and at most T / 2.
    mix : array_like, Series or dict, optional
        The fixed weights to compare with, equal by default. An asset left out gets 0.
    periods_per_year : float, optional
        The rows in a year. Dated returns tell it themselves.

    Returns
    -------
    Study
    """
    window = checks.count(window, "window", minimum=2)
    history = read_history(returns)
    _require_whole_spans(history, window)
    fixed = _read_mix(mix, history)
    if periods_per_year is None:
        per_year = history.rows_per_year(slice(window, len(history.values)))
    else:
        per_year = checks.positive_number(periods_per_year, "periods_per_year")
    annual = np.sqrt(require_annual(per_year, "the study's Sharpe ratio"))

    means, covs = _moments(history.values.astype(np.float64), window)
    volatilities = np.sqrt(np.diagonal(covs, axis1=1, axis2=2))
    tangent, flipped = _tangency(means, covs, volatilities, history, window)
    formed, held = slice(None, -window), slice(window, None)
    weights = np.stack(
        np.broadcast_arrays(
            inverse_volatility(covs[formed]), risk_parity(covs[formed]), tangent[formed], fixed
        )
    )
    sharpe = annual * sharpe_ratio(weights, covs[held], means[held])
    asset_sharpe = annual * means[held] / volatilities[held]
    on_assets = _regress(sharpe, asset_sharpe)
    on_sum = _regress(sharpe, asset_sharpe.sum(axis=1, keepdims=True))

    ends = np.arange(window - 1, len(history.values) - window)
    by_date = history.labels.at_rows(ends)
    by_strategy, of_strategies = _strategy_labels(by_date)
    return Study(
        rows=history.rows[ends],
        weights=dict(zip(Study.strategies, map(by_date.per_asset, weights), strict=True)),
        sharpe=by_strategy.per_asset(sharpe.T),
        asset_sharpe=by_date.per_asset(asset_sharpe),
        later_tangency=by_date.per_asset(tangent[held]),
        angles=by_strategy.per_asset(_degrees_between(weights, tangent[held]).T),
        flipped=by_date.per_matrix(flipped[formed].copy(), "flipped"),
        later_flipped=by_date.per_matrix(flipped[held], "later_flipped"),
        on_assets=Regression(*map(of_strategies.per_asset, on_assets)),
        on_sum=Regression(
            *(of_strategies.per_matrix(v[:, 0], name) for name, v in on_sum._asdict().items())
        ),
    )


def _require_whole_spans(history: History, window: int) -> None:
    length, n = history.values.shape
    if window <= n:
        raise ValueError(
            f"window must exceed the number of assets, {n}, for a tangency portfolio to exist, "
            f"got {window}"
        )
    if length < 2 * window:
        raise ValueError(
            f"window={window} needs {2 * window} rows, half to form on and half to hold for, "
            f"but returns has {length}"
        )
    if (blank := np.isnan(history.values)).any():
        row, column = first_true(blank)
        raise ValueError(
            f"returns holds NaN for {history.labels.asset(column)} at {history.row(row)}. "
            "The study needs complete rows: drop that asset, or the rows that it lacks."
        )


def _read_mix(mix: Labelled, history: History) -> Floats:
    n = history.values.shape[1]
    weights = np.full(n, 1 / n) if mix is None else read_vector(mix, history, "mix")
    if (blank := np.isnan(weights)).any():
        asset = history.labels.asset(int(blank.argmax()))
        raise ValueError(f"mix must be finite, got nan for {asset}")
    if not weights.any():
        raise ValueError("mix must hold some asset, but all are zero")
    return weights


def _moments(values: Floats, window: int) -> tuple[Floats, Floats]:
    """Return the mean and the sample covariance of every run of `window` rows."""
    spans = sliding_window_view(values, window, axis=0)
    count, n, _ = spans.shape
    means, covs = spans.mean(axis=2), np.empty((count, n, n))
    step = max(1, _BLOCK // (n * window))
    for first in range(0, count, step):
        block = slice(first, first + step)
        centred = spans[block] - means[block, :, None]
        covs[block] = centred @ centred.swapaxes(1, 2) / (window - 1)
    return means, covs


def _tangency(
    means: Floats, covs: Floats, volatilities: Floats, history: History, window: int
) -> tuple[Floats, Mask]:
    """Return Σ⁻¹μ scaled to sum to 1, and where that flipped it.

    `equirisk.tangency` tells of flips only in a warning, and of failures by position in the batch.
    """

    def span(faulty: Mask) -> str:
        return f"in the {window} rows up to {history.row(first_true(faulty)[0] + window - 1)}"

    if (constant := volatilities <= _CONSTANT).any():
        asset = history.labels.asset(first_true(constant)[1])
        raise ValueError(f"returns are constant for {asset} {span(constant)}. Drop its column.")
    correlations = covs / volatilities[:, :, None] / volatilities[:, None, :]
    if (singular := np.linalg.eigvalsh(correlations)[:, 0] < _SINGULAR).any():
        raise ValueError(
            f"the covariance is singular {span(singular)}, so there is no tangency portfolio. "
            "Drop any asset that is a copy or a mix of others."
        )
    ratios = means / volatilities
    direction = np.linalg.solve(correlations, ratios[..., None])[..., 0] / volatilities
    net = direction.sum(axis=1)
    if (neutral := net == 0).any():
        raise ValueError(f"the tangency weights sum to 0 {span(neutral)}, and cannot be scaled")
    return direction / net[:, None], net < 0


def _degrees_between(first: Floats, second: Floats) -> Floats:
    u, v = (w / np.linalg.norm(w, axis=-1, keepdims=True) for w in (first, second))
    # Unlike the arccosine of u'v, this keeps its digits at small angles.
    half = np.arctan2(np.linalg.norm(u - v, axis=-1), np.linalg.norm(u + v, axis=-1))
    return np.asarray(np.degrees(2 * half))


def _regress(responses: Floats, regressors: Floats) -> Regression:
    """Fit each row of `responses` to each column of `regressors`."""
    y_mean, x_mean = responses.mean(axis=1, keepdims=True), regressors.mean(axis=0)
    y, x = responses - y_mean, regressors - x_mean
    products = y @ x
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = products / np.square(x).sum(axis=0)
        r_squared = slope * products / np.square(y).sum(axis=1, keepdims=True)
    return Regression(y_mean - slope * x_mean, slope, r_squared)


def _strategy_labels(labels: Labels) -> tuple[Labels, Labels]:
    """Return labels with the strategies as columns, and with them as rows."""
    if labels.assets is None:
        return labels, labels
    names = list(Study.strategies)
    # A polars frame has no row labels.
    return labels._replace(assets=names), labels._replace(dates=None if labels.polars else names)
