"""riskparityportfolio's objective, for the cases in which risk parity does not minimise it.

It is none of equirisk's definitions, and is not convex. SciPy finds a local minimum, which is then
checked.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.extras import require

# In units of weight, as for equirisk's own limits.
_SLACK = 1e-9
# SLSQP stops on the change in the objective, so the gradient keeps only half of the digits.
_STATIONARY = 1e-6
_MOST_STEPS = 1000
# A fresh start clears SLSQP's estimate of the curvature, on which it can stall.
_STARTS = 3


class Rows(NamedTuple):
    """Limits on ``matrix @ w``."""

    matrix: Floats
    limits: Floats

    def scaled(self) -> "Rows":
        sizes = np.abs(self.matrix).max(axis=1)
        sizes[sizes == 0] = 1
        return Rows(self.matrix / sizes[:, None], self.limits / sizes)

    def room(self, weights: Floats) -> Floats:
        return self.limits - self.matrix @ weights


class Objective(NamedTuple):
    """Σᵢ (wᵢ (Σw)ᵢ / w'Σw − bᵢ)² − reward'w + ½ penalty w'Σw."""

    cov: Floats
    budgets: Floats
    reward: Floats
    penalty: float

    def with_gradient(self, w: Floats) -> tuple[float, Floats]:
        product = self.cov @ w
        variance = w @ product
        shares = w * product / variance
        miss = shares - self.budgets
        pull = miss * product + self.cov @ (miss * w) - 2 * (miss @ shares) * product
        value = miss @ miss - self.reward @ w + self.penalty * variance / 2
        return float(value), 2 * pull / variance - self.reward + self.penalty * product


def minimise(
    objective: Objective, equal: Rows, at_most: Rows, start: Floats, parity: Floats
) -> Floats:
    """Return a local minimum within the limits. `parity` are the weights that meet the budgets."""
    equal, at_most = equal.scaled(), at_most.scaled()
    is_plain = not (objective.penalty or objective.reward.any())
    # A start with shorts may be meant to lead to the risk parity portfolio that has them.
    if is_plain and start.min() > -_SLACK and _is_within(parity, equal, at_most):
        return parity
    optimize = require("scipy.optimize", "sklearn")
    if optimize.linprog(0 * start, *at_most, *equal, bounds=(None, None)).status == 2:
        raise ValueError("no weights meet both Cmat @ w == cvec and Dmat @ w <= dvec")
    limits = [
        {"type": kind, "fun": rows.room, "jac": lambda _, rows=rows: -rows.matrix}
        for kind, rows in (("eq", equal), ("ineq", at_most))
        if rows.limits.size
    ]
    weights = start if start.any() else parity
    for _ in range(_STARTS):
        weights = optimize.minimize(
            objective.with_gradient,
            weights,
            method="SLSQP",
            jac=True,
            constraints=limits,
            options={"ftol": 1e-18, "maxiter": _MOST_STEPS},
        ).x
        if _is_within(weights, equal, at_most):
            gradient = objective.with_gradient(weights)[1]
            active = at_most.matrix[at_most.room(weights) < _SLACK]
            normals = np.vstack([active, equal.matrix, -equal.matrix, 0 * weights])
            residual = optimize.nnls(normals.T, -gradient)[1]
            if residual <= _STATIONARY * max(1.0, float(np.linalg.norm(gradient))):
                return np.asarray(weights)
    raise ValueError(
        "design found no weights that pass its check of optimality. Set other starting weights, "
        "or use equirisk.risk_parity with constraints, whose answer is unique."
    )


def _is_within(weights: Floats, equal: Rows, at_most: Rows) -> bool:
    return bool(
        (np.abs(equal.room(weights)) <= _SLACK).all() and (at_most.room(weights) >= -_SLACK).all()
    )
