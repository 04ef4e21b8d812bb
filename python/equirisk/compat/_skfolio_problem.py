"""The arguments of skfolio's ``RiskBudgeting``, as a risk, budgets and limits for equirisk."""

import inspect
import numbers
from typing import Any

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import RiskBudgeting
from skfolio.utils.equations import equations_to_matrix
from skfolio.utils.tools import input_to_array

from .._api.contributions import risk
from .._base.arrays import Floats
from .._base.warn import DataWarning, warn
from .._mandate.constraints import Constraints
from .._risk.scenarios import MeasureName, Scenarios
from ._base import one_portfolio

_ON_COVARIANCE = ("variance", "standard_deviation")
# skfolio takes each of these on the shortfalls from a target. Its MAD is twice their mean.
_ON_SHORTFALLS: dict[str, MeasureName] = {
    "semi_variance": "semi-deviation",
    "semi_deviation": "semi-deviation",
    "mean_absolute_deviation": "lower-partial-moment",
    "first_lower_partial_moment": "lower-partial-moment",
}
_ON_NET_RETURNS: dict[str, MeasureName] = {
    "cvar": "cvar",
    "evar": "evar",
    "cdar": "cdar",
    "worst_realization": "worst-loss",
    "max_drawdown": "max-drawdown",
    "average_drawdown": "average-drawdown",
}
_EXTREMES = ("worst_realization", "max_drawdown")
# Any other argument must keep its default, so one that a later skfolio adds is not ignored.
_SUPPORTED = frozenset(
    """risk_measure risk_budget prior_estimator min_weights max_weights transaction_costs
    management_fees previous_weights groups linear_constraints left_inequality right_inequality
    risk_free_rate min_return min_acceptable_return cvar_beta evar_beta cdar_beta edar_beta solver
    solver_params scale_objective scale_constraints raise_on_failure portfolio_params fallback
    """.split()  # noqa: SIM905
)
# skfolio's stand-in for a zero budget, which lets a floor or a hedge still hold the asset.
_LEAST_BUDGET = 1e-10


class UnsupportedError(NotImplementedError):
    """skfolio has an answer, and equirisk has none."""


def refuse_unsupported(model: Any) -> None:
    if not isinstance(model.risk_measure, RiskMeasure):
        raise TypeError(f"risk_measure takes a skfolio.RiskMeasure, got {model.risk_measure!r}")
    known = (*_ON_COVARIANCE, *_ON_SHORTFALLS, *_ON_NET_RETURNS)
    if model.risk_measure.value not in known:
        raise UnsupportedError(
            f"risk_measure={model.risk_measure.name} is not supported. equirisk has "
            f"{', '.join(known).upper()}."
        )
    for name, parameter in inspect.signature(RiskBudgeting).parameters.items():
        if name not in _SUPPORTED and getattr(model, name) != parameter.default:
            raise UnsupportedError(f"{name} is not supported: equirisk builds no CVXPY problem")


class Problem:
    """What a model with a fitted prior asks, on the assets that the prior finds investable."""

    def __init__(self, model: Any) -> None:
        self._model, self._measure = model, model.risk_measure.value
        whole = model.prior_estimator_.return_distribution_
        self._prior = whole.investable_subset(slim=True)
        mask = whole.investable_mask
        self._kept = np.ones(whole.n_assets, bool) if mask is None else mask
        self._names: Any = getattr(model, "feature_names_in_", None)
        self._assets = (np.arange(whole.n_assets) if self._names is None else self._names)[
            self._kept
        ]
        self._cov = pd.DataFrame(self._prior.covariance, self._assets, self._assets)
        budgets = self._by_name("risk_budget", 1.0 if model.risk_budget is None else 0.0)
        if not budgets.any():
            raise ValueError("risk_budget must be positive for some asset that can be held")
        self._budgets = np.where(budgets == 0, _LEAST_BUDGET * budgets.max(), budgets)
        self._fees = self._vector("management_fees")
        self._costs = self._vector("transaction_costs")
        self._held = self._vector("previous_weights")
        self._sales = self._cost_of_sales()
        self._risk = self._read_risk()
        self._limits = self._read_bounds() | self._read_rows()

    def solve(self, min_return: float | None) -> tuple[Floats, dict[str, float]]:
        """Return the weights of all the assets, and skfolio's ``problem_values_``."""
        limits = dict(self._limits)
        if min_return is not None:
            if not np.isfinite(min_return):
                raise ValueError(f"min_return must be finite, got {min_return}")
            net = self._prior.mu - self._charges("min_return")
            limits["A_ub"] = np.vstack([limits["A_ub"], -net])
            limits["b_ub"] = np.append(limits["b_ub"], -min_return)
        limits = {name: value for name, value in limits.items() if len(value)}
        constraints = Constraints(**limits) if limits else None
        found = one_portfolio(self._risk, self._cov, self._budgets, constraints=constraints)
        weights = np.zeros(len(self._kept))
        weights[self._kept] = found
        value = float(risk(found, self._risk))
        if self._measure.endswith("variance"):
            value **= 2
        elif self._measure == "mean_absolute_deviation":
            value *= 2
        paid = self._fees @ found + self._costs @ np.abs(found - self._held) + self._sales
        return weights, {"expected_return": float(self._prior.mu @ found - paid), "risk": value}

    def _whole_vector(self, name: str, value: Any, default: float) -> Floats:
        count = len(self._kept)
        if value is None or np.isscalar(value):
            return np.full(count, default if value is None else value, float)
        if not isinstance(value, dict) and np.shape(value) == self._assets.shape:
            whole = np.full(count, default)
            whole[self._kept] = value
            value = whole
        return np.asarray(input_to_array(value, count, default, 1, self._names, name), float)

    def _vector(self, name: str) -> Floats:
        return self._whole_vector(name, getattr(self._model, name), 0.0)[self._kept]

    def _by_name(self, name: str, default: float) -> Floats:
        """As `_vector`, but skfolio would misread a shuffled Series and pass over a wrong name."""
        value = getattr(self._model, name)
        if self._names is not None:
            columns = set(self._names)
            if isinstance(value, pd.Series) and columns <= set(value.index):
                if len(value) == len(columns) and list(value.index) != list(self._names):
                    warn(
                        DataWarning,
                        f"{name} is not in the order of X, and is matched by name where skfolio "
                        "goes by position. Pass a dict for the one, or an array for the other.",
                    )
                value = value.to_dict()
            if isinstance(value, dict) and (unknown := [k for k in value if k not in columns]):
                warn(DataWarning, f"{name} has no effect on {unknown}, which X has no column for")
        return self._whole_vector(name, value, default)[self._kept]

    def _cost_of_sales(self) -> float:
        """What it costs to sell the holdings that can no longer be held."""
        held, costs = self._model.previous_weights, self._model.transaction_costs
        whole_costs = self._whole_vector("transaction_costs", costs, 0.0)
        whole_held = self._whole_vector("previous_weights", held, 0.0)
        total = (whole_costs * np.abs(whole_held))[~self._kept].sum()
        for asset in held.keys() - set(self._names) if isinstance(held, dict) else ():
            if held[asset] and np.ndim(costs):
                raise ValueError(
                    f"transaction_costs must be a number or a dict, to price the sale of {asset!r}"
                )
            rate = costs.get(asset, 0.0) if isinstance(costs, dict) else whole_costs[0]
            total += rate * abs(held[asset])
        return float(total)

    def _charges(self, use: str) -> Floats:
        """Fees and costs for each unit of weight. Costs are linear only if nothing is held."""
        if self._sales or (self._costs * self._held).any():
            raise UnsupportedError(
                f"transaction_costs from previous_weights are not supported with {use}. To charge "
                "them without moving the weights, put them in portfolio_params."
            )
        return self._fees + self._costs

    def _read_risk(self) -> Any:
        model, measure = self._model, self._measure
        if measure in _ON_COVARIANCE:
            return self._cov
        use = f"risk_measure={model.risk_measure.name}"
        chances = self._prior.sample_weight
        if chances is not None and np.ptp(chances) > 0 and measure not in _EXTREMES:
            raise UnsupportedError(
                f"the sample_weight of prior_estimator is not supported with {use}: equirisk's "
                "scenarios are equally likely"
            )
        returns = pd.DataFrame(self._prior.returns, columns=self._assets)
        if measure in _ON_NET_RETURNS:
            level = getattr(model, f"{measure}_beta", None)
            return Scenarios(returns - self._charges(use), _ON_NET_RETURNS[measure], level=level)
        target = model.risk_free_rate if measure == "first_lower_partial_moment" else 0.0
        if model.min_acceptable_return is None:
            returns = returns - self._prior.mu
        elif isinstance(model.min_acceptable_return, numbers.Real):
            target += model.min_acceptable_return
        else:
            returns = returns - self._vector("min_acceptable_return")
        return Scenarios(returns, _ON_SHORTFALLS[measure], target=target)

    def _read_bounds(self) -> dict[str, Any]:
        lower, upper = self._by_name("min_weights", 0.0), self._by_name("max_weights", 1.0)
        if (lower < 0).any():
            raise ValueError(
                f"min_weights must not be negative, got {lower.min():g} for asset "
                f"{self._assets.tolist()[lower.argmin()]!r}. equirisk.risk_parity takes signs."
            )
        return {"lower": lower if lower.any() else (), "upper": () if (upper >= 1).all() else upper}

    def _read_rows(self) -> dict[str, Any]:
        model, count = self._model, len(self._assets)
        a_eq, b_eq, a_ub, b_ub = (np.empty((0, count)), np.empty(0)) * 2
        if model.linear_constraints is not None:
            a_eq, b_eq, a_ub, b_ub = equations_to_matrix(
                self._read_groups(), model.linear_constraints, **self._read_factors()
            )
        if (model.left_inequality is None) != (model.right_inequality is None):
            raise ValueError("left_inequality and right_inequality must be given together")
        if model.left_inequality is not None:
            left, right = np.asarray(model.left_inequality), np.asarray(model.right_inequality)
            if right.ndim != 1 or left.shape != (len(right), len(self._kept)):
                raise ValueError(
                    f"left_inequality must have shape (m, {len(self._kept)}) and right_inequality "
                    f"shape (m,), got {left.shape} and {right.shape}"
                )
            a_ub, b_ub = np.vstack([a_ub, left[:, self._kept]]), np.append(b_ub, right)
        return {"A_eq": a_eq, "b_eq": b_eq, "A_ub": a_ub, "b_ub": b_ub}

    def _read_groups(self) -> Any:
        if (groups := self._model.groups) is not None:
            count = len(self._assets)
            return input_to_array(groups, count, "", 2, self._names, "groups", self._kept)
        if self._names is None:
            raise ValueError("linear_constraints need groups, or an X whose columns have names")
        return [self._assets]

    def _read_factors(self) -> dict[str, Any]:
        if (factors := self._prior.factor_model) is None:
            return {}
        levels = [factors.factor_names, factors.factor_families]
        return {
            "loading_matrix": factors.loading_matrix,
            "factor_groups": np.array([level for level in levels if level is not None]),
        }
