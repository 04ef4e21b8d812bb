"""Read everything that is public from each kind of result."""

import re

import numpy as np

import equirisk as eq
from compatibility_records import raised


def outline(value):
    """Give the type and shape of a figure that depends on the kernel."""
    return [type(value).__name__, list(np.shape(value)), np.asarray(value).dtype.kind]


def failure(error):
    """Give the class of an error that callers can catch, without its wording."""
    if isinstance(error, eq.SolveError):
        return {
            "SolveError": error.solution.status,
            "is a ValueError": isinstance(error, ValueError),
        }
    known = (ValueError, TypeError, NotImplementedError, RuntimeError, AttributeError)
    return next((kind.__name__ for kind in known if isinstance(error, kind)), repr(error))


def solution(result):
    return {
        "is a Solution": isinstance(result, eq.Solution),
        "weights": result.weights,
        "status": result.status,
        "converged": result.converged,
        "binding": result.binding,
        "rows": result.rows,
        "error": outline(result.error),
        "iterations": outline(result.iterations),
        "raise_for_status": failure(raised(result.raise_for_status)),
        "repr": re.sub(r"error \S+, \d+ iterations", "...", repr(result)),
    }


def summary(run, **options):
    """The Gini of a book with short positions is not pinned: the release got it wrong."""
    figures = run.summary(**options)
    weights = run.weights.drop("date") if hasattr(run.weights, "schema") else run.weights
    if (np.asarray(weights) < 0).any():
        return figures | {"weight_gini": outline(figures["weight_gini"])}
    return figures


def backtest(run):
    return {
        "is a Backtest": isinstance(run, eq.Backtest),
        "returns": run.returns,
        "weights": run.weights,
        "targets": run.targets,
        "turnover": run.turnover,
        "status": run.status,
        "risk_contributions": run.risk_contributions,
        "stopped": run.stopped,
        "summary": summary(run),
        "repr": repr(run),
    }


def trades(run):
    """Read less of a backtest: the rest follows from this."""
    return {"returns": run.returns, "targets": run.targets, "summary": summary(run)}


def constraints(limits):
    return {
        "lower": limits.lower,
        "upper": limits.upper,
        "groups": limits.groups,
        "A_ub": limits.A_ub,
        "b_ub": limits.b_ub,
        "A_eq": limits.A_eq,
        "b_eq": limits.b_eq,
        "previous": limits.previous,
        "max_turnover": limits.max_turnover,
        "repr": repr(limits),
    }


def factor_model(model):
    return {
        "shape": model.shape,
        "to_dense": model.to_dense(),
        "repr": repr(model),
        "risk_parity": eq.risk_parity(model),
    }


def estimator(model, returns):
    """skfolio wraps a prediction in a `Portfolio`, which converts to the same array."""
    return {
        "budgets": model.budgets,
        "constraints": model.constraints and constraints(model.constraints),
        "definition": model.definition,
        "estimator": repr(model.estimator),
        "missing": model.missing,
        "previous_weights": model.previous_weights,
        "portfolio_params": model.portfolio_params,
        "fallback": model.fallback,
        "raise_on_failure": model.raise_on_failure,
        "needs_previous_weights": model.needs_previous_weights,
        "weights_": model.weights_,
        "n_features_in_": model.n_features_in_,
        "feature_names_in_": model.feature_names_in_ if hasattr(returns, "columns") else None,
        "predict": np.asarray(model.predict(returns)),
        "score": model.score(returns),
    }


class _Strategy:
    """What bt hands to an algo."""

    def __init__(self, prices):
        self.universe, self.now = prices, prices.index[-1]
        self.temp = {"selected": list(prices.columns)}


def algo(weigh, prices):
    target = _Strategy(prices)
    return {
        "name": weigh.name,
        "lookback": weigh.lookback,
        "initial_weights": weigh.initial_weights,
        "risk_weights": weigh.risk_weights,
        "covar_method": weigh.covar_method,
        "risk_parity_method": weigh.risk_parity_method,
        "maximum_iterations": weigh.maximum_iterations,
        "tolerance": weigh.tolerance,
        "lag": weigh.lag,
        "call": [weigh(target), target.temp["weights"]],
    }


def regression(lines):
    intercept, slope, r_squared = lines
    return {
        "by name": [lines.intercept, lines.slope, lines.r_squared],
        "by position": [intercept, slope, r_squared],
    }


def minimax(game):
    weights, value, worst_returns = game
    return {
        "by name": [game.weights, game.value, game.worst_returns],
        "by position": [weights, value, worst_returns],
    }


def study(found):
    return {
        "strategies": found.strategies,
        "rows": found.rows,
        "weights": found.weights,
        "sharpe": found.sharpe,
        "asset_sharpe": found.asset_sharpe,
        "later_tangency": found.later_tangency,
        "angles": found.angles,
        "flipped": found.flipped,
        "later_flipped": found.later_flipped,
        "on_assets": regression(found.on_assets),
        "on_sum": regression(found.on_sum),
        "repr": repr(found),
    }


def run(ended):
    weights, steps, stopped = ended
    return {
        "by name": [ended.weights, outline(ended.steps), ended.stopped],
        "by position": [weights, outline(steps), stopped],
    }
