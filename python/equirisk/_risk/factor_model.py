"""The plain arrays of a factor model, and the arithmetic that needs no n by n matrix."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Matrices
from .products import product


class FactorModel(NamedTuple):
    """Σ = B F B' + diag d. Each array keeps its own batch shape until it is broadcast."""

    loadings: Matrices  # B, (..., n, k)
    factor_cov: Matrices  # F, (..., k, k)
    specific_variance: Floats  # d, (..., n)
    factors: Any  # a label for each factor

    @property
    def shape(self) -> tuple[int, ...]:
        batch = np.broadcast_shapes(
            self.loadings.shape[:-2], self.factor_cov.shape[:-2], self.specific_variance.shape[:-1]
        )
        return batch + 2 * self.loadings.shape[-2:-1]

    def variances(self) -> Floats:
        with np.errstate(all="ignore"):
            shared = np.einsum("...if,...if->...i", self.loadings @ self.mixer(), self.loadings)
            # Where loadings cancel on a singular F, rounding can leave a variance below zero.
            scale = np.einsum("...if,...if,...ff->...i", *2 * [self.loadings], self.factor_cov)
            rounding = self.factor_cov.shape[-1] * np.finfo(self.factor_cov.dtype).eps * scale
            return np.where(np.abs(shared) < rounding, 0.0, shared) + self.specific_variance

    def times(self, weights: Floats) -> Floats:
        """Return Σw, to which an asset of weight 0 adds nothing even if its data are NaN."""
        exposures = product(self.loadings.swapaxes(-1, -2), weights)
        shared = product(self.loadings, product(self.mixer(), exposures))
        return shared + self.specific_variance * weights

    def solve(self, columns: Floats, extra: Floats | float = 0.0) -> Floats:
        """Return (Σ + diag extra)⁻¹ columns, by Woodbury's identity. The diagonal is positive."""
        diagonal = np.asarray(self.specific_variance + extra)[..., None]
        scaled, across = self.loadings / diagonal, self.loadings.swapaxes(-1, -2)
        inner = np.eye(across.shape[-2]) + self.mixer() @ across @ scaled
        own = columns / diagonal
        return np.asarray(own - scaled @ np.linalg.solve(inner, self.mixer() @ across @ own))

    def dense(self) -> Floats:
        with np.errstate(all="ignore"):
            shared = self.loadings @ self.mixer() @ self.loadings.swapaxes(-1, -2)
            matrices = np.add(shared, shared.swapaxes(-1, -2), out=np.empty(self.shape))
            matrices /= 2
            np.einsum("...ii->...i", matrices)[...] += self.specific_variance
        return matrices

    def mixer(self) -> Floats:
        """Return the symmetric part of F, on which alone risk depends."""
        half = self.factor_cov.astype(np.float64) / 2
        return half + half.swapaxes(-1, -2)
