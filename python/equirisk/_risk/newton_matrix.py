"""Systems in K = YΣY + diag(b), which is Newton's matrix at a risk parity portfolio."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Matrices
from .factor_model import FactorModel

# Up to this size a factorisation is quicker than conjugate gradients.
_MOST_FACTORISED = 150
# The residual that is left, as a part of the right side, and the products after which a
# factorisation is the cheaper way.
_RESIDUAL, _MOST_PRODUCTS = 1e-14, 300


class NewtonMatrix(NamedTuple):
    """An asset that is not held has y = 0, no covariances, and a budget and volatility of 1."""

    cov: Floats | FactorModel
    y: Floats
    budgets: Floats
    volatilities: Floats

    @classmethod
    def at(cls, cov: Matrices | FactorModel, weights: Floats, budgets: Floats) -> "NewtonMatrix":
        """It keeps its own copy of the covariance, whose unheld assets may have had any entries."""
        own: Floats | FactorModel
        if isinstance(cov, FactorModel):
            loadings, specific = (
                np.where(np.isfinite(cov.loadings), cov.loadings, 0),
                cov.specific_variance,
            )
            own = FactorModel(
                loadings, cov.mixer(), np.where(np.isfinite(specific), specific, 0), cov.factors
            )
            variances, covariances = own.variances(), own.times(weights)
        else:
            with np.errstate(all="ignore"):
                own = np.add(cov, cov.swapaxes(-1, -2), dtype=np.float64)
            own *= 0.5
            if not weights.all():
                np.nan_to_num(own, copy=False, posinf=0, neginf=0)
            variances = np.diagonal(own, axis1=-2, axis2=-1)
            covariances = (own @ weights[..., None])[..., 0]
        y = weights / np.sqrt((weights * covariances).sum(axis=-1, keepdims=True))
        is_held = weights != 0
        return cls(
            own, y, np.where(is_held, budgets, 1.0), np.sqrt(np.where(is_held, variances, 1.0))
        )

    def solve(self, right: Floats) -> Floats:
        """Solve for (..., n) vectors. An asset that is not held gets zero."""
        right = np.where(self.y == 0, 0.0, right)
        is_large = not isinstance(self.cov, FactorModel) and right.shape[-1] > _MOST_FACTORISED
        found = self._by_products(right) if is_large else None
        return self.solve_many(right[..., None])[..., 0] if found is None else found

    def solve_many(self, columns: Floats) -> Floats:
        """Solve for (..., n, m) columns."""
        y, cov = self.y[..., None], self.cov
        if isinstance(cov, FactorModel):
            scaled = cov._replace(
                loadings=y * cov.loadings, specific_variance=self.y**2 * cov.specific_variance
            )
            return scaled.solve(columns, self.budgets)
        matrix = y * cov * y.swapaxes(-1, -2)
        np.einsum("...ii->...i", matrix)[...] += self.budgets
        return np.asarray(np.linalg.solve(matrix, columns), np.float64)

    def _by_products(self, right: Floats) -> Floats | None:
        def dot(first: Floats, second: Floats) -> Floats:
            return np.asarray((first * second).sum(axis=-1, keepdims=True))

        def ratio(top: Floats, bottom: Floats) -> Floats:
            return top / np.where(bottom == 0, 1, bottom)

        diagonal = (self.y * self.volatilities) ** 2 + self.budgets
        answer, residual = np.zeros_like(right), right
        search = residual / diagonal
        energy = dot(search, residual)
        goal = _RESIDUAL**2 * energy
        for _ in range(_MOST_PRODUCTS):
            if (energy <= goal).all():
                return answer
            image = (
                self.y * (self.cov @ (self.y * search)[..., None])[..., 0] + self.budgets * search
            )
            length = ratio(energy, dot(search, image))
            answer, residual = answer + length * search, residual - length * image
            before, energy = energy, dot(residual / diagonal, residual)
            search = residual / diagonal + ratio(energy, before) * search
        return None
