"""Products in which an asset that is not held needs no data."""

import numpy as np

from .._base.arrays import Floats, Matrices


def product(matrices: Matrices, weights: Floats) -> Floats:
    """Multiply matrices by vectors. A weight of 0 adds nothing even if its column is NaN."""
    # Unlike matmul, einsum widens a float32 batch piece by piece instead of copying it.
    result: Floats = (
        weights @ matrices.T
        if matrices.ndim == 2
        else np.einsum("...ij,...j->...i", matrices, weights)
    )
    if np.isnan(result).any():
        # A row at a time, since a mask for the whole batch would be as large as the batch.
        for i in np.flatnonzero(np.isnan(result).reshape(-1, result.shape[-1]).any(axis=0)):
            result[..., i] = weighted(weights, matrices[..., i, :]).sum(axis=-1)
    return result


def weighted(weights: Floats, values: Matrices) -> Floats:
    """Multiply, taking 0 × NaN as 0."""
    return np.where(weights == 0, 0.0, weights * values)
