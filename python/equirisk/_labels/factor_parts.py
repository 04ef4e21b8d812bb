"""Split the parts of a factor model into arrays, in one order of assets, factors and dates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Matrices, as_factor_cov, as_loadings
from .._base.libraries import is_pandas, is_polars
from .._time.times import times_of
from .foreign import adopted
from .frames import pandas_values, polars_values
from .labels import UNLABELLED, Labels
from .matching import locate, mismatch, require_unique, same
from .matrices import strip_matrices
from .tables import is_frame, split_dates
from .vectors import align, select_dates, strip_vectors


def strip_factor_model(
    loadings: Any, factor_cov: Any, specific_variance: Any
) -> tuple[tuple[Matrices, Matrices, Floats, Any], Labels]:
    """Return B, F, d and the factors' labels, and then the labels of assets and dates."""
    exposures, labels, factors = strip_loadings(loadings)
    n, k = exposures.shape[-2:]

    matrices, own, factors = _fit_factor_cov(adopted(factor_cov, "factor_cov"), factors, k)
    if labels.dates is None:
        labels = labels._replace(dates=own.dates)
    elif own.dates is not None:
        matrices = select_dates(matrices, own.dates, labels.dates, "factor_cov")

    name = "specific_variance"
    specific, own = strip_vectors(specific_variance, name)
    if labels.assets is None and own.assets is not None and not isinstance(own.assets, list):
        labels = labels._replace(assets=own.assets)  # which keeps the dates of factor_cov
    specific, labels = align(specific, own, labels, name, against="loadings")
    if specific.shape[-1] != n:
        raise ValueError(
            f"{name} must have length {n}, one entry for each row of loadings, "
            f"got shape {specific.shape}"
        )
    return (exposures, matrices, specific, factors), labels


def strip_loadings(loadings: Any) -> tuple[Matrices, Labels, Any]:
    """Return (..., n, k) loadings, the labels of assets and dates, and those of the factors."""
    loadings = adopted(loadings, "loadings")
    if is_polars(loadings, "DataFrame"):
        import polars as pl

        text = loadings.select(pl.col(pl.String, pl.Categorical, pl.Enum)).columns[:1]
        numbers = loadings.drop(text)
        labels = Labels(loadings[text[0]].to_list(), polars=True) if text else UNLABELLED
        require_unique(labels.assets or (), "the rows of loadings")
        return as_loadings(polars_values(numbers, "loadings")), labels, numbers.columns
    if not is_pandas(loadings, "DataFrame"):
        return as_loadings(loadings), UNLABELLED, None

    index, factors = loadings.index, loadings.columns
    require_unique(index, "the rows of loadings")
    require_unique(factors, "the columns of loadings")
    values = as_loadings(pandas_values(loadings, "loadings"))
    if index.nlevels == 1 or times_of(index.unique(0)) is None:
        return values, Labels(index), factors

    date_of_row, dates = index.get_level_values(0), index.unique(0)
    asset_of_row = index.droplevel(0)
    assets = asset_of_row.unique()
    # An asset that has no row on a date is missing there.
    stacked: NDArray[Any] = np.full((len(dates), len(assets), len(factors)), np.nan, values.dtype)
    stacked[locate(date_of_row, dates), locate(asset_of_row, assets)] = values
    return stacked, Labels(assets, dates), factors


def _fit_factor_cov(value: Any, factors: Any, k: int) -> tuple[Matrices, Labels, Any]:
    """Return (..., k, k) matrices in the order of `factors`, their own labels, and the factors."""
    values, own, is_diagonal = _strip_factor_cov(value, k)
    if factors is None and isinstance(value, Mapping):
        raise TypeError("factor_cov is a dict, but loadings has no labels to match its keys to")
    if factors is None:
        factors = range(k) if own.assets is None else own.assets
    elif own.assets is not None and not same(own.assets, factors):
        require_unique(own.assets, "the factors of factor_cov")
        if difference := mismatch(own.assets, "factor_cov", factors, "loadings"):
            raise ValueError(f"factor_cov and loadings must have the same factors; {difference}")
        order = locate(factors, own.assets)
        values = values[..., order] if is_diagonal else values[..., order[:, None], order]
    if values.shape[-1] != k:
        raise ValueError(
            f"factor_cov must have shape (..., {k}, {k}) or (..., {k}) to match the columns of "
            f"loadings, got shape {values.shape}"
        )
    if not is_diagonal:
        return values, own, factors
    matrices = np.zeros((*values.shape, k))
    matrices[..., range(k), range(k)] = values
    return matrices, own, factors


def _strip_factor_cov(value: Any, k: int) -> tuple[Matrices, Labels, bool]:
    """Return the values, labels whose `assets` are the factors, and whether they are diagonals."""
    if _is_frame_of_matrices(value):
        try:
            return *strip_matrices(value), False
        except ValueError as error:
            raise ValueError(f"factor_cov cannot be read as a covariance: {error}") from None
    if is_frame(value) or is_pandas(value, "Series") or isinstance(value, Mapping):
        return *strip_vectors(value, "factor_cov"), True
    values = as_factor_cov(value)
    return values, UNLABELLED, values.shape[-2:] != (k, k)


def _is_frame_of_matrices(value: Any) -> bool:
    """Tell it from a frame with a row of variances for each date."""
    if is_pandas(value, "DataFrame"):
        return value.index.nlevels > value.columns.nlevels or times_of(value.index) is None
    return (
        is_polars(value, "DataFrame") and value.height > 1 and split_dates(value)[1].dates is None
    )
