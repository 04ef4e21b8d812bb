"""Measures of how unequal weights or shares of risk are. One that is undefined is NaN."""

import numpy as np

from .._base.arrays import Floats
from .._base.hints import PerAsset, PerMatrix
from .._labels.labels import Labels
from .._labels.vectors import strip_vectors


def gini(values: PerAsset) -> PerMatrix:
    """Return the Gini coefficient, 2 Σ i xᵢ / (n Σ xᵢ) − (n + 1) / n with x sorted ascending.

    It is 0 for equal values, and 1 − 1/n when one asset has everything. Negative values can take
    it past 1.

    Parameters
    ----------
    values : array_like, Series, dict or DataFrame, shape (..., n)
        Weights or risk contributions, in any units.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    array, labels = _strip_values(values)
    n = array.shape[-1]
    centred_ranks = 2 * np.arange(1, n + 1) - (n + 1)
    with np.errstate(all="ignore"):
        spread = (np.sort(array, axis=-1) * centred_ranks).sum(axis=-1)
        return labels.per_matrix(spread / (n * array.sum(axis=-1)), "gini")


def herfindahl(values: PerAsset) -> PerMatrix:
    """Return the Herfindahl index, Σ (xᵢ / Σ x)²: 1/n for equal values, 1 when one has everything.

    Parameters
    ----------
    values : array_like, Series, dict or DataFrame, shape (..., n)
        Weights or risk contributions, in any units.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    array, labels = _strip_values(values)
    with np.errstate(all="ignore"):
        shares = array / array.sum(axis=-1, keepdims=True)
        return labels.per_matrix(np.square(shares).sum(axis=-1), "herfindahl")


def _strip_values(values: PerAsset) -> tuple[Floats, Labels]:
    array, labels = strip_vectors(values, "values")
    if array.shape[-1] == 0:
        raise ValueError(f"values must have at least one asset, got shape {array.shape}")
    return array, labels
