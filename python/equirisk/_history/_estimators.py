"""Ways to estimate a covariance from returns, and the estimate from a whole table."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from .. import _core, _options
from .._arrays import Matrices, first_true
from .._labels import Labelled, Labels
from .._warn import warn
from ._schedule import FEWEST_ROWS
from ._table import History, name_assets, read_history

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
    """

    halflife: float

    def __post_init__(self) -> None:
        _options.positive_number(self.halflife, "halflife")


EWMA.__module__ = "equirisk"

Estimator: TypeAlias = Literal["sample", "ledoit-wolf"] | EWMA


def read_estimator(estimator: object) -> dict[str, Any]:
    """Check an estimator, and describe it to the core."""
    if isinstance(estimator, EWMA):
        return {"halflife": float(estimator.halflife)}
    if not isinstance(estimator, str) or estimator not in ("sample", "ledoit-wolf"):
        raise ValueError(
            "estimator must be 'sample', 'ledoit-wolf' or equirisk.EWMA(halflife), "
            f"got {estimator!r}"
        )
    return {"ledoit_wolf": estimator == "ledoit-wolf"}


def covariance(
    returns: Labelled,
    *,
    estimator: Estimator = "sample",
    missing: Literal["fail", "drop-rows", "drop-assets"] = "fail",
) -> Labelled:
    """Estimate the covariance of one row's returns from a table of them.

    Every entry comes from the same rows, so the matrix is positive semidefinite.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns, oldest first. Rows that are all NaN are dropped.
    estimator : {"sample", "ledoit-wolf"} or EWMA, default "sample"
        The sample covariance divides by T − 1. Ledoit and Wolf's shrinks it toward a multiple of
        the identity, and equals scikit-learn's.
    missing : {"fail", "drop-rows", "drop-assets"}, default "fail"
        What to do about any other NaN: raise, drop its row, or drop its asset from the result.

    Returns
    -------
    ndarray or DataFrame, shape (n, n)
        Not annualised. Unless it is shrunk, an asset whose returns are constant to rounding has
        a variance of exactly zero.

    Warns
    -----
    UserWarning
        If shrinkage gives a variance to an asset whose returns are constant.

    Examples
    --------
    >>> covariance([[0.0, 0.5], [0.5, 0.0]])
    array([[ 0.125, -0.125],
           [-0.125,  0.125]])
    """
    options = read_estimator(estimator)
    _options.choice(missing, "missing", ("fail", "drop-rows", "drop-assets"))
    history = read_history(returns)
    values, labels = _without_blanks(history, missing)
    if len(values) < FEWEST_ROWS:
        raise ValueError(
            f"a covariance needs at least {FEWEST_ROWS} complete rows, but returns has "
            f"{len(values)}, of {history.length} in all"
        )
    cov = _core.covariance(values, options)
    if estimator == "ledoit-wolf":
        _warn_of_constants(values, np.diagonal(cov), labels)
    return labels.per_pair(cov)


def _warn_of_constants(values: Matrices, variances: Matrices, labels: Labels) -> None:
    low, high = values.min(axis=0), values.max(axis=0)
    narrow = np.isclose(low, high, rtol=_WIDEST_CONSTANT, atol=_WIDEST_CONSTANT)
    suspects = np.flatnonzero(narrow & (variances > 0))
    if not len(suspects):
        return
    # The core decides what is constant, and gives it a sample variance of exactly zero.
    sample = _core.covariance(values[:, suspects], read_estimator("sample"))
    constant = suspects[np.diagonal(sample) == 0]
    if len(constant):
        warn(
            f"returns are constant for {name_assets(labels, constant)}. Shrinkage gives such an "
            "asset a small variance, which can win it most of a portfolio. Drop its column."
        )


def _without_blanks(history: History, missing: str) -> tuple[Matrices, Labels]:
    values, labels = history.values, history.labels
    blank = np.isnan(values)
    if not blank.any():
        return values, labels
    if missing == "drop-rows":
        return values[~blank.any(axis=1)], labels
    incomplete = blank.any(axis=0)
    if missing == "fail":
        row, column = first_true(blank)
        raise ValueError(
            f"returns holds NaN for {name_assets(labels, np.flatnonzero(incomplete))}, first for "
            f"{labels.asset(column)} at {history.row(row)}. "
            'Pass missing="drop-rows" or missing="drop-assets".'
        )
    if incomplete.all():
        raise ValueError('every asset has a NaN, so none is left. Try missing="drop-rows".')
    complete = np.flatnonzero(~incomplete)
    return values[:, complete], labels.at_columns(complete)
