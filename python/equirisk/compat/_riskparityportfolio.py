"""riskparityportfolio's ``RiskParityPortfolio``."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._api.contributions import risk_contributions
from .._base.arrays import Floats
from .._base.warn import UnitsWarning, warn
from .._risk.measures import volatility
from ._concentration import Objective, Rows, minimise
from ._design import as_floats, design

_SOLVER_SETTINGS = ("tau", "gamma", "zeta", "funtol", "wtol", "maxiter")
# Budgets that were typed to four decimals sum to 1 within this.
_ROUNDING = 1e-3


class RiskParityPortfolio:
    """A portfolio with the arguments and methods of riskparityportfolio's class.

    `design` minimises Σᵢ (shareᵢ − bᵢ)² − alpha μ'w + ½ lmd w'Σw, where shareᵢ = wᵢ (Σw)ᵢ / w'Σw.

    Parameters
    ----------
    covariance : array_like, shape (n, n)
    budget : array_like, shape (n,), optional
        The risk budgets b, by position. They are equal by default, and count as scaled to sum to 1.
    weights : array_like, shape (n,), optional
        The weights until `design` is called, and its start. By default, those that meet `budget`.
    risk_concentration : optional
        Only the default, riskparityportfolio's ``RiskContribOverVarianceMinusBudget``.

    Examples
    --------
    >>> RiskParityPortfolio([[4.0, 0.0], [0.0, 9.0]]).weights
    array([0.6, 0.4])
    """

    __module__ = "equirisk.compat"

    def __init__(
        self,
        covariance: ArrayLike,
        budget: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        risk_concentration: type | None = None,
    ) -> None:
        self.covariance = covariance
        self.budget = budget
        self.weights = weights
        self.risk_concentration = risk_concentration
        self.has_mean_return = self.has_variance = False

    @property
    def covariance(self) -> Floats:
        return self._covariance

    @covariance.setter
    def covariance(self, value: ArrayLike) -> None:
        matrix = as_floats(value, "covariance")
        if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
            raise ValueError(f"covariance must be a square matrix, got shape {matrix.shape}")
        self._covariance = matrix

    @property
    def budget(self) -> Floats:
        return self._budget

    @budget.setter
    def budget(self, value: ArrayLike | None) -> None:
        n = self.number_of_assets
        self._budget = np.full(n, 1 / n) if value is None else self._per_asset(value, "budget")

    @property
    def weights(self) -> Floats:
        return self._weights

    @weights.setter
    def weights(self, value: ArrayLike | None) -> None:
        is_given = value is not None
        self._weights = self._per_asset(value, "weights") if is_given else self._parity()

    @property
    def risk_concentration(self) -> "_Concentration":
        """An object whose ``evaluate()`` gives Σᵢ (shareᵢ − bᵢ)²."""
        return _Concentration(self)

    @risk_concentration.setter
    def risk_concentration(self, value: type | None) -> None:
        name = getattr(value, "__name__", repr(value))
        if value is not None and name != "RiskContribOverVarianceMinusBudget":
            raise NotImplementedError(
                f"risk_concentration={name} is not supported. For the spread of contribution / "
                'budget, use equirisk.solve with definition="least-squares".'
            )

    @property
    def number_of_assets(self) -> int:
        return len(self.covariance)

    @property
    def volatility(self) -> float:
        return float(volatility(self.weights, self.covariance))

    @property
    def risk_contributions(self) -> Floats:
        """The shares of the variance, which sum to 1."""
        return np.asarray(risk_contributions(self.weights, self.covariance))

    @property
    def mean_return(self) -> float:
        if not self.has_mean_return:
            raise ValueError("mean_return needs the means of the assets: call add_mean_return")
        return float(self.weights @ self.mean)

    def get_diag_solution(self) -> Floats:
        """Return the weights that would meet the budgets if no assets were correlated."""
        return design(np.diag(np.diagonal(self.covariance)), self.budget)

    def validate(self) -> None:
        """Raise unless there is a budget for each asset."""
        self._per_asset(self.budget, "budget")

    def add_mean_return(self, alpha: float, mean: ArrayLike) -> None:
        """Make `design` reward the mean return, by `alpha` times it."""
        self.alpha, self.mean = _finite(alpha, "alpha").item(), self._per_asset(mean, "mean")
        self.has_mean_return = True

    def add_variance(self, lmd: float) -> None:
        """Make `design` penalise the variance, by ½ `lmd` times it, as riskparityportfolio does."""
        self.lmd = _finite(lmd, "lmd").item()
        self.has_variance = True

    def design(
        self,
        verbose: bool = True,
        *,
        Cmat: ArrayLike | None = None,
        cvec: ArrayLike | None = None,
        Dmat: ArrayLike | None = None,
        dvec: ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        """Set `weights`, subject to ``Cmat @ w == cvec`` and ``Dmat @ w <= dvec``.

        By default the weights sum to 1, and are not negative. A matrix replaces its default.
        `verbose`, `tau`, `gamma`, `zeta`, `funtol`, `wtol` and `maxiter` have no effect.

        If a limit binds, or a mean or variance was added, this needs SciPy, and the answer is a
        local minimum.
        """
        if unknown := [name for name in settings if name not in _SOLVER_SETTINGS]:
            raise TypeError(f"design has no argument {unknown[0]!r}")
        n = self.number_of_assets
        equal = self._rows(Cmat, cvec, "Cmat", "cvec", Rows(np.ones((1, n)), np.ones(1)))
        at_most = self._rows(Dmat, dvec, "Dmat", "dvec", Rows(-np.eye(n), np.zeros(n)))
        if abs((total := self.budget.sum()) - 1) > _ROUNDING:
            warn(
                UnitsWarning,
                f"budget sums to {total:g}, and is scaled to sum to 1. riskparityportfolio does "
                "not scale it, and gives weights that miss it.",
            )
        parity = self._parity()
        objective = Objective(
            self.covariance,
            self.budget / total,
            self.alpha * self.mean if self.has_mean_return else np.zeros(n),
            self.lmd if self.has_variance else 0.0,
        )
        self._weights = minimise(objective, equal, at_most, self.weights, parity)

    def _parity(self) -> Floats:
        return design(self.covariance, self.budget)

    def _per_asset(self, value: Any, name: str) -> Floats:
        vector, n = _finite(value, name), self.number_of_assets
        if vector.shape not in ((n,), (n, 1)):
            raise ValueError(f"{name} must have shape ({n},), got {vector.shape}")
        return vector.ravel()

    def _rows(self, matrix: Any, limits: Any, name: str, side: str, default: Rows) -> Rows:
        left = default.matrix if matrix is None else np.atleast_2d(_finite(matrix, name))
        right = default.limits if limits is None else _finite(limits, side)
        n = self.number_of_assets
        if left.shape[1] > n:
            raise NotImplementedError(
                f"{name} has {left.shape[1]} columns for {n} assets, and auxiliary variables are "
                "not supported. equirisk.Constraints limits turnover and gross exposure directly."
            )
        if right.ndim != 1 or left.shape != (len(right), n):
            raise ValueError(
                f"{name} must have shape (m, {n}) and {side} shape (m,), got {left.shape} and "
                f"{right.shape}"
            )
        return Rows(left, right)


class _Concentration:
    def __init__(self, portfolio: RiskParityPortfolio) -> None:
        self.portfolio = portfolio

    def evaluate(self) -> float:
        budget = self.portfolio.budget
        return float(np.square(self.portfolio.risk_contributions - budget / budget.sum()).sum())


def _finite(value: Any, name: str) -> Floats:
    array = np.atleast_1d(as_floats(value, name))
    if not (valid := np.isfinite(array)).all():
        place = np.argwhere(~valid)[0].tolist()
        raise ValueError(f"{name} must be finite, got {array[~valid][0]} at position {place}")
    return array
