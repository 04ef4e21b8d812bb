"""What the core says about each matrix."""

from enum import IntEnum, IntFlag, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats


class Status(IntEnum):
    """How the solve of one matrix ended. Its weights are NaN unless it is ``CONVERGED``.

    Attributes
    ----------
    CONVERGED
        The weights passed their check: against the budgets, or for optimality within any limits.
    NOT_CONVERGED
        The iteration stopped short of the tolerance.
    NO_SOLUTION
        A long-only portfolio has no risk, so no weights can meet the budgets. Or the signs give no
        positive net weight, or an expected return covers all the risk.
    INFEASIBLE
        No portfolio meets the constraints.
    NO_MULTIPLIER
        Under ``definition="richard-roncalli"``, no multiplier makes the weights sum to 1.
    NO_ASSETS
        Every asset is missing or has a zero budget or sign.
    NOT_FINITE
        The matrix holds NaN or infinity.
    BAD_VARIANCE
        A variance is zero or negative.
    ASYMMETRIC
        The matrix differs from its transpose by more than rounding.
    INDEFINITE
        A correlation lies beyond ±1, or an eigenvalue is negative.
    """

    CONVERGED = 0
    NOT_CONVERGED = 1
    NO_SOLUTION = 2
    INFEASIBLE = 3
    NO_MULTIPLIER = 4
    NO_ASSETS = 5
    NOT_FINITE = 6
    BAD_VARIANCE = 7
    ASYMMETRIC = 8
    INDEFINITE = 9


class Reason(IntFlag):
    """What lies behind a status. The order is that of `Reason` in cpp/support/types.hpp."""

    STALLED = auto()
    RISKLESS_MIX = auto()
    RISKLESS_REWARD = auto()
    NO_REWARD = auto()
    NET_NOT_POSITIVE = auto()
    RETURN_COVERS_RISK = auto()
    LOWER_BOUNDS = auto()
    UPPER_BOUNDS = auto()
    TURNOVER = auto()
    FULL_INVESTMENT = auto()
    MORE_ROWS = auto()
    SINGULAR = auto()
    DEPENDENT_FACTORS = auto()
    NO_EXPOSURE = auto()


class Results(NamedTuple):
    """The arrays that the core returns.

    For each failure, `culprits` holds two assets, a `Reason`, and three rows of limits or
    factors of a model, or more assets of a riskless mix. An index of -1 is none.

    Attributes
    ----------
    volatility : ndarray or None
        That of the core's weights, if it was measured.
    shares : ndarray or None
        It broadcasts against the weights, and is in proportion to the risk of those that are held.
    leverage : ndarray or None
        The factor by which the weights were scaled, after they had met their limits.
    scenario_weights : ndarray, shape (..., T), or None
    """

    weights: Floats
    status: NDArray[np.int8]
    error: Floats
    iterations: NDArray[np.int32]
    culprits: NDArray[np.int32]
    volatility: Floats | None = None
    shares: Floats | None = None
    leverage: Floats | None = None
    scenario_weights: Floats | None = None

    @property
    def reasons(self) -> NDArray[np.int32]:
        return self.culprits[..., 2]

    def with_shares(self, shares: Floats) -> "Results":
        fields: dict[str, Any] = self._asdict() | {"shares": shares}
        return Results(**fields)

    def unlevered(self) -> Floats:
        """Return the weights to which the limits applied."""
        return self.weights if self.leverage is None else self.weights / self.leverage[..., None]

    def risk_shares(self) -> Floats:
        if self.shares is None:
            raise AttributeError(
                "this Solution has no risk_shares, since it is not of risk parity or was stored by "
                "a release that kept none. Use equirisk.risk_contributions(weights, cov)."
            )
        held = np.where(self.weights == 0, 0.0, self.shares)
        held[np.isnan(self.weights)] = np.nan
        with np.errstate(invalid="ignore"):
            held /= np.abs(held).max(axis=-1, keepdims=True)
            return np.asarray(held / held.sum(axis=-1, keepdims=True))
