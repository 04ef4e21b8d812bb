"""Ways to estimate a covariance from returns, and the estimate from a whole table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, get_args, overload

import numpy as np

from .._base import checks, core
from .._base.arrays import Floats, Matrices, first_true
from .._base.hints import Array, Frame, Labelled, Polars
from .._base.warn import DataWarning, UnitsWarning, warn
from .._labels.labels import Labels
from .distortions import warn_of_frozen, warn_of_shrinkage
from .own_estimates import estimate_from_rows, works_on_rows
from .schedule import FEWEST_ROWS
from .table import History, read_history, room_for_covariance

# Well above the rounding of float32: a column whose range is wider cannot be constant.
_WIDEST_CONSTANT = 1e-4


@dataclass(frozen=True)
class EWMA:
    """An exponentially weighted covariance: a row that is k rows old has weight 2^(−k / halflife).

    It equals pandas' ``ewm(halflife=halflife, adjust=True).cov(bias=False)`` at the last row.

    Parameters
    ----------
    halflife : float
        The number of rows over which a weight halves.
    correlation_halflife : float, optional
        The same for the correlations, which leaves `halflife` to the volatilities.
    """

    halflife: float
    correlation_halflife: float | None = None

    def __post_init__(self) -> None:
        _check_halflife(self.halflife, "halflife")
        if self.correlation_halflife is not None:
            _check_halflife(self.correlation_halflife, "correlation_halflife")

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"EWMA({', '.join(given)})"


def _check_halflife(value: object, name: str) -> None:
    if (given := checks.positive_number(value, name)) < 1:
        # A figure near 0 is the weight of the newest row, and one near 1 the decay.
        meant = math.log(0.5) / (math.log(given) if given >= 0.5 else math.log1p(-given))
        warn(
            UnitsWarning,
            f"{name}={given:g} is under one row, so the estimate rests on the last few. If "
            f"it is {'a decay factor' if given >= 0.5 else 'the weight of the newest row'}, as "
            f"in RiskMetrics, the half-life that it means is {meant:.1f} rows.",
        )


class Fits(Protocol):
    """A covariance estimator in scikit-learn's manner: `fit` leaves it a `covariance_`."""

    def fit(self, X: Any, /) -> Any: ...


Name: TypeAlias = Literal["sample", "ledoit-wolf", "constant-correlation"]
NAMES: tuple[str, ...] = get_args(Name)
Estimator: TypeAlias = Name | EWMA | Callable[[Any], Any] | Fits
Missing: TypeAlias = Literal["fail", "drop-rows", "drop-assets"]


class Estimate(NamedTuple):
    """An estimator as the core reads it. With two half-lives, the first is for correlations."""

    halflife: float | None = None
    volatility_halflife: float | None = None
    ledoit_wolf: bool = False
    constant_correlation: bool = False


def read_estimator(estimator: object) -> Estimate | None:
    """Return None for one of the caller's own."""
    if isinstance(estimator, EWMA):
        own, other = float(estimator.halflife), estimator.correlation_halflife
        return Estimate(own) if other in (None, own) else Estimate(float(other or own), own)
    if isinstance(estimator, str) and estimator in NAMES:
        return Estimate(None, None, estimator == "ledoit-wolf", estimator == "constant-correlation")
    if isinstance(estimator, type):
        raise TypeError(f"estimator is a class. Pass an object of it: {estimator.__name__}(...).")
    if works_on_rows(estimator) or hasattr(estimator, "shape"):
        return None
    raise ValueError(
        f"estimator must be {', '.join(map(repr, NAMES))}, equirisk.EWMA(halflife), a function, an "
        f"object with fit and covariance_, or covariances by date, got {estimator!r}"
    )


@overload
def covariance(returns: Array, *, estimator: Estimator = ..., missing: Missing = ...) -> Floats: ...
@overload
def covariance(returns: Frame, *, estimator: Estimator = ..., missing: Missing = ...) -> Frame: ...
@overload
def covariance(
    returns: Polars, *, estimator: Estimator = ..., missing: Missing = ...
) -> Polars: ...
@overload
def covariance(returns: object, *, estimator: Estimator = ..., missing: Missing = ...) -> Any: ...
def covariance(
    returns: object,
    *,
    estimator: Estimator = "sample",
    missing: Missing = "fail",
) -> Labelled:
    """Estimate the covariance of one row's returns from a table of them.

    Every entry comes from the same rows, so the matrix is positive semidefinite.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns, oldest first. Rows that are all NaN are dropped.
    estimator : str, EWMA, callable or estimator, default "sample"
        The sample covariance divides by T − 1. ``"ledoit-wolf"`` divides by T and shrinks toward a
        multiple of the identity, as scikit-learn does. ``"constant-correlation"`` shrinks only the
        correlations, toward their mean, which suits assets of unlike volatility. A function from
        the rows to a matrix will also do, or an object with ``fit`` and ``covariance_``.
    missing : {"fail", "drop-rows", "drop-assets"}, default "fail"
        What to do about any other NaN: raise, drop its row, or drop its asset from the result.

    Returns
    -------
    ndarray or DataFrame, shape (n, n)
        Not annualised. Our estimators but ``"ledoit-wolf"`` give a variance of exactly zero to an
        asset whose returns are constant to rounding.

    Warns
    -----
    EquiriskWarning
        If the table does not look like returns, a price froze, or shrinkage inflates a variance.

    Examples
    --------
    >>> covariance([[0.0, 0.5], [0.5, 0.0]])
    array([[ 0.125, -0.125],
           [-0.125,  0.125]])
    """
    options = read_estimator(estimator)
    if options is None and not works_on_rows(estimator):
        raise TypeError("covariances by date are an estimator for rolling and backtest only")
    checks.choice(missing, "missing", ("fail", "drop-rows", "drop-assets"))
    history = read_history(returns, ordered=options is None or options.halflife is not None)
    kept = _without_blanks(history, missing)
    values, labels = kept.values, kept.labels
    if len(values) < FEWEST_ROWS:
        raise ValueError(
            f"a covariance needs at least {FEWEST_ROWS} complete rows, but returns has "
            f"{len(values)}, of {history.length} in all"
        )
    with room_for_covariance(kept):
        if options is None:
            cov = estimate_from_rows(estimator)(values.astype(np.float64), labels).astype(
                np.float64
            )
        else:
            cov, _ = core.covariance(values, options)
    warn_of_frozen(kept, slice(0, len(values)))
    if options is not None and options.ledoit_wolf:
        _warn_of_shrinking(values, np.diagonal(cov), labels)
    return labels.per_pair(cov)


def _warn_of_shrinking(values: Matrices, variances: Floats, labels: Labels) -> None:
    with np.errstate(all="ignore"):
        inflation = variances / values.var(axis=0, ddof=1, dtype=np.float64)
    low, high = values.min(axis=0), values.max(axis=0)
    narrow = np.isclose(low, high, rtol=_WIDEST_CONSTANT, atol=_WIDEST_CONSTANT)
    if len(suspects := np.flatnonzero(narrow & (variances > 0))):
        # The core decides what is constant, and gives it a sample variance of exactly zero.
        sample, _ = core.covariance(values[:, suspects], Estimate())
        if len(constant := suspects[np.diagonal(sample) == 0]):
            inflation[constant] = 1
            warn(
                DataWarning,
                f"returns are constant for {labels.some_assets(constant)}. Shrinkage gives such an "
                "asset a small variance, which can win it most of a portfolio. Drop its column.",
                topic="constant",
            )
    warn_of_shrinkage(labels, inflation)


def _without_blanks(history: History, missing: str) -> History:
    values, labels = history.values, history.labels
    if history.is_complete or not (blank := np.isnan(values)).any():
        return history
    if missing == "drop-rows":
        kept = np.flatnonzero(~blank.any(axis=1))
        return history._replace(
            values=values[kept], rows=history.rows[kept], labels=labels.at_rows(kept)
        )
    incomplete = blank.any(axis=0)
    if missing == "fail":
        row, column = first_true(blank)
        raise ValueError(
            f"returns holds NaN for {labels.some_assets(np.flatnonzero(incomplete))}, first for "
            f"{labels.asset(column)} at {history.row(row)}. "
            'Pass missing="drop-rows" or missing="drop-assets".'
        )
    if incomplete.all():
        raise ValueError('every asset has a NaN, so none is left. Try missing="drop-rows".')
    complete = np.flatnonzero(~incomplete)
    return history._replace(values=values[:, complete], labels=labels.at_columns(complete))
