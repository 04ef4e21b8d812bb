"""The risk of given weights, and each asset's share of it, under any measure."""

from typing import Any

import numpy as np

from .._base import checks, core
from .._base.arrays import Floats, first_true
from .._base.hints import Labelled, PerAsset, PerMatrix, labelled_as_inputs
from .._labels.labels import Labels
from .._labels.matching import locate, require_unique, same
from .._labels.vectors import strip_vectors
from .._mandate.groups import GroupBudgets, place_groups
from .._portfolios.objectives.risk_parity import RiskParity
from .._portfolios.scenario_source import solve_on_scenarios
from .._portfolios.solution import parts_of
from .._risk.inputs import Vectors, gather_for_scenarios, joint_batch
from .._risk.measures import volatility, volatility_contributions
from .._risk.scenarios import Scenarios, parts_of_scenarios

# Weights of the scenarios belong to a portfolio if they give its risk to this part of it: those
# that were found here, and those of the caller, which may be from an answer at the rounding floor.
_FOUND_FIT, _GIVEN_FIT = 1e-11, 1e-8


def risk(weights: PerAsset, cov: object) -> PerMatrix:
    """Return the portfolio's risk: the measure of a `Scenarios`, or else the volatility.

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    if not isinstance(cov, Scenarios):
        return volatility(weights, cov)
    given = gather_for_scenarios(cov, {"weights": weights})
    return given.labels.per_matrix(_weigh(cov, given)[0], "risk")


@labelled_as_inputs
def risk_contributions(
    weights: PerAsset,
    cov: object,
    budgets: PerAsset | GroupBudgets | None = None,
    scenario_weights: PerAsset | None = None,
    *,
    groups: Any = None,
    relative: bool = True,
    expected_returns: PerAsset | None = None,
    risk_multiple: float | None = None,
) -> Labelled:
    """Return each asset's share of the risk: for a covariance, wᵢ (Σw)ᵢ / w'Σw.

    Parameters
    ----------
    weights : array_like, Series, dict or DataFrame, shape (..., n)
        Aligned with `cov` by label, and broadcast against it. They need not sum to 1.
    cov : array_like, DataFrame, FactorCovariance or Scenarios
        As for `solve`. An asset of weight 0 may have NaN entries in a matrix, so the weights from
        ``missing="drop"`` can be measured. Other NaN entries give NaN.
    budgets : array_like, Series, dict or DataFrame, shape (..., n), optional
        For `Scenarios`. On a kink of the measure the risk can be split in many true ways, and the
        one that meets these budgets, equal by default, is chosen if there is one.
    scenario_weights : array_like or Series, shape (..., T), optional
        For `Scenarios`, the split itself. Pass the solution's own if it had limits.
    groups : dict, Series or GroupBudgets, optional
        Sum by these groups, given as for `GroupBudgets`. Nested ones count in the outermost.
    relative : bool, default True
        If False, they sum to the risk instead of 1.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n), optional
    risk_multiple : float, optional
        Given together, as μ and c, they make the risk c σ(w) − μ'w, as in `solve`. An asset then
        contributes c wᵢ (Σw)ᵢ / σ(w) − μᵢwᵢ.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    relative = checks.flag(relative, "relative")
    if isinstance(cov, Scenarios):
        _refuse("Scenarios", expected_returns=expected_returns, risk_multiple=risk_multiple)
        parts, labels = _scenario_contributions(weights, cov, budgets, scenario_weights)
    else:
        _refuse("a covariance", budgets=budgets, scenario_weights=scenario_weights)
        parts, labels = volatility_contributions(weights, cov, expected_returns, risk_multiple)
    if groups is not None:
        parts, names = place_groups(groups, labels, parts.shape[-1]).sums(parts)
        labels = labels.along(names)
    with np.errstate(all="ignore"):
        return labels.per_asset(parts / parts.sum(axis=-1, keepdims=True) if relative else parts)


def _refuse(where: str, **options: object) -> None:
    if idle := [name for name, value in options.items() if value is not None]:
        raise ValueError(f"{idle[0]} has no effect on the risk contributions of {where}")


def _weigh(scenarios: Scenarios, given: Vectors, p: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the risk, and each asset's part of p'Lw."""
    (returns, measure, _), weights = parts_of_scenarios(scenarios), given.vectors["weights"]
    risks, marginals = core.weigh_scenarios(returns, measure, weights, p, given.batch)
    return risks, weights * marginals + 0.0


def _misfit(risks: Floats, parts: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(parts.sum(axis=-1) - risks) / np.abs(parts).sum(axis=-1))


def _scenario_contributions(
    weights: object, scenarios: Scenarios, budgets: object, scenario_weights: object
) -> tuple[Floats, Labels]:
    given = gather_for_scenarios(scenarios, {"weights": weights} | RiskParity(budgets).vectors())
    if scenario_weights is not None:
        _refuse("given scenario_weights", budgets=budgets)
        p = _read_scenario_weights(scenario_weights, scenarios, given)
        risks, parts = _weigh(scenarios, given, p)
        if (wrong := _misfit(risks, parts) > _GIVEN_FIT).any():
            first = first_true(np.asarray(wrong))
            raise ValueError(
                f"scenario_weights are not those of these weights{given.labels.at(first)}: they "
                f"give a risk of {parts[first].sum():.10g}, and the measure {risks[first]:.10g}. "
                "Pass the weights and scenario_weights of one Solution, unrounded."
            )
        return parts, given.labels

    signs = np.nan_to_num(np.sign(given.vectors["weights"]))
    objective = RiskParity(given.vectors.get("budgets", budgets), signs=signs, scale="gross")
    found = parts_of(solve_on_scenarios(objective, scenarios)).results
    risks, parts = _weigh(scenarios, given, found.scenario_weights)
    fits = _misfit(risks, parts) <= _FOUND_FIT
    if not fits.all():
        parts = np.where(fits[..., None], parts, _weigh(scenarios, given)[1])
    return parts, given.labels


def _read_scenario_weights(value: Any, scenarios: Scenarios, given: Vectors) -> Floats:
    p, own = strip_vectors(value, "scenario_weights")
    returns, _, labels = parts_of_scenarios(scenarios)
    if p.shape[-1] != returns.shape[-2]:
        raise ValueError(
            f"scenario_weights must have an entry for each of the {returns.shape[-2]} rows of "
            f"returns, got shape {p.shape}"
        )
    given.batch = joint_batch(given.batch, p.shape[:-1], "scenario_weights")
    if own.assets is None or labels.scenarios is None or same(own.assets, labels.scenarios):
        return p
    require_unique(own.assets, "the labels of scenario_weights")
    if ((order := locate(labels.scenarios, own.assets)) < 0).any():
        raise ValueError("scenario_weights must be labelled as the rows of returns are")
    return p[..., order]
