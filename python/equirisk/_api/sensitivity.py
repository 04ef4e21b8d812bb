"""Exact derivatives of the risk parity weights.

With y = w / σ(w) and Y = diag(y), Newton's matrix at the answer is K = YΣY + diag(b). A change of
the inputs moves y by y ∘ u, where K u = db − y ∘ (dΣ y), and the weights by w ∘ (u − w'u).
"""

from functools import cached_property
from typing import Any

import numpy as np

from .._base import stored
from .._base.arrays import Floats, first_true
from .._base.hints import Labelled, PerAsset
from .._labels.labels import Labels
from .._labels.matching import locate, mismatch
from .._labels.matrices import strip_matrices
from .._labels.vectors import align, select_dates, strip_vectors
from .._mandate.groups import GroupBudgets
from .._portfolios.objectives.risk_parity import RiskParity
from .._portfolios.route import Covariances, run
from .._portfolios.solution import parts_of
from .._risk.factor_model import FactorModel
from .._risk.inputs import joint_batch
from .._risk.newton_matrix import NewtonMatrix


def sensitivity(
    cov: object, budgets: PerAsset | GroupBudgets | None = None, *, signs: PerAsset | None = None
) -> "Sensitivity":
    """Return the risk parity weights with their exact derivatives.

    Parameters
    ----------
    cov, budgets, signs
        As for `solve`. Derivatives by a budget are in the scale in which it is given. Without
        budgets, or with a `GroupBudgets`, they are by each asset's, of budgets that sum to 1.

    Returns
    -------
    Sensitivity

    Raises
    ------
    SolveError
        If any matrix fails.
    """
    objective, source = RiskParity(budgets, signs=signs), Covariances(cov)
    solution = run(objective, source)
    solution.raise_for_status()
    results, labels, *_ = parts_of(solution)
    weights, shares, inputs = results.weights, results.risk_shares(), source.inputs
    given = inputs.vectors["budgets"] if "budgets" in objective.vectors() else shares
    total = np.where(weights == 0, 0.0, given).sum(axis=-1, keepdims=True)
    return Sensitivity(weights, total, NewtonMatrix.at(inputs.cov, weights, shares), labels)


class Sensitivity:
    """How the weights move with the inputs. `sensitivity` makes one.

    In each Jacobian the first axis, after any batch, is the weight. An asset that is not held has
    left the problem, so every derivative of or by it is zero.
    """

    def __init__(
        self, weights: Floats, total: Floats, newton: NewtonMatrix, labels: Labels
    ) -> None:
        self._weights, self._total, self._newton, self._labels = weights, total, newton, labels

    @cached_property
    def weights(self) -> Labelled:
        """The weights, of shape (..., n), which sum to 1."""
        return self._labels.per_asset(self._weights.copy())

    @cached_property
    def to_budgets(self) -> Labelled:
        """∂wᵢ / ∂bⱼ, of shape (..., n, n)."""
        return self._labels.per_pair(self._response / self._total[..., None])

    @cached_property
    def to_volatilities(self) -> Labelled:
        """∂wᵢ / ∂σⱼ at fixed correlations, of shape (..., n, n)."""
        return self._labels.per_pair(-self._spread / self._newton.volatilities[..., None, :] + 0.0)

    @cached_property
    def to_correlations(self) -> Labelled:
        """∂wᵢ / ∂ρⱼₖ with both entries moving, of shape (..., n, n, n). It is zero for j = k.

        For one pandas matrix it is a frame, in which ``.loc[i]`` is the matrix of weight i.
        """
        risks = self._newton.y * self._newton.volatilities
        pairs = risks[..., :, None] * risks[..., None, :] * (np.eye(risks.shape[-1]) - 1)
        response = self._response
        values = (response[..., :, None] + response[..., None, :]) * pairs[..., None, :, :] + 0.0
        return self._labels._replace(dates=self._labels.assets).per_pair(values)

    def jvp(self, d_cov: object = None, d_budgets: PerAsset | None = None) -> Labelled:
        """Return the change of the weights along one of the covariance, the budgets or both."""
        if d_cov is None and d_budgets is None:
            raise TypeError("jvp needs d_cov, d_budgets or both")
        y, force, labels = self._newton.y, np.zeros_like(self._weights), self._labels
        if d_budgets is not None:
            change, labels = self._vector(d_budgets, "d_budgets")
            force = force + change / self._total
        if d_cov is not None:
            change, labels = self._matrix(d_cov, labels)
            both = (change @ y[..., None])[..., 0] + (y[..., None, :] @ change)[..., 0, :]
            force = force - y * both / 2
        u = self._newton.solve(force)
        moves = self._weights * (u - (self._weights * u).sum(axis=-1, keepdims=True))
        return labels.within(moves.shape[:-1]).per_asset(moves)

    def vjp(self, g: PerAsset) -> tuple[Labelled, Labelled]:
        """Return the gradients of g'w, by the covariance and by the budgets."""
        (slopes, labels), weights, y = self._vector(g, "g"), self._weights, self._newton.y
        q = self._newton.solve(weights * (slopes - (slopes * weights).sum(axis=-1, keepdims=True)))
        pair = np.stack(np.broadcast_arrays(y * q, y), axis=-1)
        labels = labels.within(q.shape[:-1])
        by_cov = pair @ (-pair[..., ::-1].swapaxes(-1, -2) / 2)
        return labels.per_pair(by_cov), labels.per_asset(q / self._total)

    @cached_property
    def _spread(self) -> Floats:
        weights = self._weights
        return weights[..., :, None] * (np.eye(weights.shape[-1]) - weights[..., None, :])

    @cached_property
    def _response(self) -> Floats:
        """(diag(w) − ww') K⁻¹"""
        return self._newton.solve_many(self._spread).swapaxes(-1, -2)

    def _vector(self, value: object, name: str) -> tuple[Floats, Labels]:
        values, labels = align(*strip_vectors(value, name), self._labels, name)
        return self._checked(values, name, 1), labels

    def _matrix(self, value: object, labels: Labels) -> tuple[Floats, Labels]:
        try:
            matrices, own = strip_matrices(value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"d_cov must have the form of a covariance matrix: {error}") from None
        assets = labels.assets
        if own.assets is not None and assets is not None:
            if difference := mismatch(own.assets, "d_cov", assets, "cov"):
                raise ValueError(f"d_cov and cov must have the same assets; {difference}")
            order = locate(assets, own.assets)
            matrices = matrices[..., order[:, None], order]
        if own.dates is not None and labels.dates is not None:
            matrices = select_dates(matrices, own.dates, labels.dates, "d_cov")
        elif assets is None:
            labels = own
        elif own.dates is not None and own.polars == labels.polars:
            labels = labels._replace(dates=own.dates)
        return self._checked(matrices, "d_cov", 2), labels

    def _checked(self, values: Any, name: str, axes: int) -> Floats:
        *batch, n = self._weights.shape
        if values.shape[-1] != n:
            raise ValueError(f"{name} must cover the {n} assets, got shape {values.shape}")
        joint_batch(tuple(batch), values.shape[:-axes], name)
        if not (valid := np.isfinite(values)).all():
            asset = self._labels.asset(first_true(~valid)[-1])
            raise ValueError(f"{name} must be finite, but is not for {asset}")
        return np.asarray(values, np.float64)

    def __getstate__(self) -> stored.State:
        return stored.state_of(
            self, weights=self._weights, total=self._total, newton=self._newton, labels=self._labels
        )

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._weights, self._total, newton = parts["weights"], parts["total"], parts["newton"]
        if isinstance(newton["cov"], dict):
            newton["cov"] = FactorModel(**newton["cov"])
        self._newton, self._labels = NewtonMatrix(**newton), Labels(**parts["labels"])

    def __repr__(self) -> str:
        return f"<Sensitivity: weights of shape {self._weights.shape}>"
