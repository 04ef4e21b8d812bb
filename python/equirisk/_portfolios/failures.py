"""The words for a failed solve: where it was, why, and what to do."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import RETURNS_HINT, Position, Positions, first_true
from .._base.show import show, show_some
from .._labels.labels import Labels
from .._mandate.limits import Limits
from .status import Reason, Results, Status

_REPAIR_ADVICE = (
    "Estimates made pair by pair from incomplete data can do this: "
    "estimate all entries from the same rows, or shrink the matrix."
)
_NEGATIVE_EIGENVALUE = f"the matrix is indefinite: it has a negative eigenvalue. {_REPAIR_ADVICE}"

_EXPLANATIONS = {
    Status.NOT_CONVERGED: (
        "the error was still {error:.1e} after {iterations} iterations. "
        "Raise max_iter or tol, or try the other method."
    ),
    Status.NO_SOLUTION: (
        "there is no solution, because a long-only mix of the assets has no risk. "
        "Remove one side of the perfect hedge, use more rows, or shrink the matrix."
    ),
    Status.NO_MULTIPLIER: (
        "no multiplier makes the constrained weights sum to 1, so Richard and Roncalli's problem "
        'has no answer. Use definition="homogeneous", which needs none.'
    ),
    Status.NO_ASSETS: (
        "no asset is left, since each is missing or has a zero budget or sign. "
        "Leave this matrix out, or give a budget to an asset that has data."
    ),
    Status.NOT_FINITE: (
        "the {entry} is NaN or infinite. Remove that asset, or incomplete matrices such as the "
        "first windows of a rolling covariance. Only solve and risk_parity can leave out an asset "
        'whose variance is NaN, with missing="drop".'
    ),
    Status.BAD_VARIANCE: (
        f"the {{entry}} is zero or negative. Remove an asset that has no risk. {RETURNS_HINT}"
    ),
    Status.ASYMMETRIC: (
        "the matrix is not symmetric: the {entry} differs across the diagonal. "
        f"If the cause is rounding, average the matrix with its transpose. {RETURNS_HINT}"
    ),
    Status.INDEFINITE: (
        f"the matrix is indefinite: the {{entry}} implies a correlation beyond ±1. {_REPAIR_ADVICE}"
    ),
}

# The caller of `rolling` holds returns, not matrices, and has other remedies.
_WINDOW_EXPLANATIONS = _EXPLANATIONS | {
    Status.NO_SOLUTION: (
        "there is no solution, because a long-only mix of the assets had no risk in the window. "
        'Use a longer window or estimator="ledoit-wolf", or remove one side of the perfect hedge.'
    ),
    Status.NO_ASSETS: (
        "no asset is in, since each starts too late, has too long a gap, is constant or has a "
        "zero budget or sign. Shorten the window, or raise max_gap."
    ),
    Status.NOT_FINITE: (
        "the {entry} overflows or is NaN. Look for a bad return in the window, or leave out with "
        "universe an asset that your own estimator does not cover."
    ),
    Status.BAD_VARIANCE: (
        "the {entry} is zero over the rows that carry weight. Use a longer halflife, or check "
        "your own estimator."
    ),
}

# The caller holds the parts of a model. A fault lies either with an asset or in factor_cov.
_MODEL_EXPLANATIONS = _EXPLANATIONS | {
    Status.NO_SOLUTION: (
        "there is no solution, because a long-only mix of the assets has no risk. "
        "Give the assets some specific variance, or remove one side of the perfect hedge."
    ),
    Status.NOT_FINITE: (
        "a loading or the specific variance of {assets} is NaN or infinite. "
        'Remove that asset. If it is NaN, missing="drop" also leaves it out.'
    ),
    Status.BAD_VARIANCE: (
        "{assets} has a negative specific variance, or no risk at all. Correct it, or remove it."
    ),
}
_FACTOR_COV_EXPLANATIONS = {
    Status.NOT_FINITE: "factor_cov is NaN or infinite{place}.",
    Status.BAD_VARIANCE: "factor_cov has a negative variance{place}.",
    Status.ASYMMETRIC: (
        "factor_cov is not symmetric{place}. "
        "If the cause is rounding, average it with its transpose."
    ),
    Status.INDEFINITE: f"factor_cov is indefinite{{place}}. {_REPAIR_ADVICE}",
}

_SCENARIO_EXPLANATIONS = {
    _EXPLANATIONS[Status.NOT_CONVERGED]: (
        "the error was still {error:.1e} after {iterations} iterations. Raise max_iter or tol."
    ),
    _EXPLANATIONS[Status.NOT_FINITE]: "the losses of {assets} overflow. Look for a bad return.",
}

# These say more than the status does.
_REASON_EXPLANATIONS = {
    Reason.STALLED: (
        "rounding stopped the solver at an error of {error:.1e}, on {assets}. "
        "A tiny budget on a hedge or a nearly riskless mix does this: "
        "raise that budget or tol, or shrink the matrix."
    ),
    Reason.RISKLESS_REWARD: (
        "the Sharpe ratio has no maximum, because a portfolio with no risk has a positive "
        "expected return. Use more rows, or shrink the matrix."
    ),
    Reason.SINGULAR: (
        "budgets on factors need a covariance that is positive definite, and this is singular or "
        "nearly so. Use more rows than assets, shrink the matrix, or in a factor model give each "
        "asset a specific variance."
    ),
    Reason.DEPENDENT_FACTORS: (
        "the loadings of the assets that are in do not tell every factor from the others. Drop a "
        "factor, or add assets that load on it."
    ),
    Reason.NO_REWARD: "no portfolio has a positive expected return, so none is the tangency.",
    Reason.NET_NOT_POSITIVE: (
        "the net weight of the answer is not positive, so it cannot be scaled to sum to 1. "
        'With signs or factors, pass scale="gross" to make the absolute weights sum to 1 instead.'
    ),
    Reason.RETURN_COVERS_RISK: (
        "there is no solution, because risk_multiple is not above the best Sharpe ratio, so some "
        "portfolio's expected return covers all its risk. Raise risk_multiple, and check that "
        "expected_returns and the covariance are for the same period."
    ),
}
_STALLED_ON_NO_ASSET = (
    "rounding stopped the solver at an error of {error:.1e}. Limits that leave almost no room, "
    "tiny budgets or a nearly riskless mix do this: loosen the limits, raise tol, or shrink the "
    "matrix."
)
_ALL_SHORT = (
    "no asset may be held long, so the weights cannot sum to 1. "
    'With signs, pass scale="gross" to make the absolute weights sum to 1 instead.'
)
_NOT_CONVERGED_WITHIN_LIMITS = (
    "the error was still {error:.1e} after {iterations} iterations. "
    "Raise max_iter or tol, or loosen the limits."
)
_MODEL_WITHIN_LIMITS = (
    "no answer was reached in {iterations} iterations. Limits that leave no room do this to a "
    "large model: loosen them, cap at 0 the assets that they close, or pass cov.to_dense()."
)


def place_in(labels: Labels, rows: Positions | None) -> Callable[[Position], str]:
    """Return what names a problem in a message: its date, its row of returns, or its index."""
    if rows is None or labels.dates is not None:
        return labels.at
    return lambda position: f" at row {rows[position]}"


def describe_failure(
    results: Results, labels: Labels, rows: Positions | None, limits: Limits | None = None
) -> str:
    """Explain the first failure. `rows` are those of a rolling solve."""
    failed = np.asarray(results.status != Status.CONVERGED)
    first = first_true(failed)
    status = Status(int(results.status[first]))
    explanation = explain(results, first, labels, limits, is_rolling=rows is not None)
    if failed.ndim == 0:
        return f"{status.name}: {explanation}"
    if rows is not None:
        return (
            f"{np.count_nonzero(failed)} of {failed.size} dates failed. "
            f"The first,{place_in(labels, rows)(first)}, is {status.name}: {explanation}"
        )
    return (
        f"{np.count_nonzero(failed)} of {failed.size} matrices failed. "
        f"The first,{labels.at(first)}, is {status.name}: {explanation} "
        "equirisk.solve returns a status for each matrix instead of raising."
    )


def explain(
    results: Results,
    first: Position,
    labels: Labels,
    limits: Limits | None,
    *,
    is_rolling: bool,
) -> str:
    status = Status(int(results.status[first]))
    if status is Status.INFEASIBLE:
        return _describe_conflict(results, first, labels, limits)
    reason, assets = _blame(results, first, labels)
    if Reason.RISKLESS_MIX in reason and assets:
        return _describe_mix(results, first, labels)
    if Reason.NO_EXPOSURE in reason:
        return _describe_exposures(results, first, labels)
    by_status = _WINDOW_EXPLANATIONS if is_rolling else _EXPLANATIONS
    if labels.factors is not None:
        by_status = _MODEL_EXPLANATIONS
        if status in _FACTOR_COV_EXPLANATIONS and not assets:
            blamed = dict.fromkeys(results.culprits[first][3:].tolist())
            factors = " and ".join(f"factor {show(labels.factors[f])}" for f in blamed if f >= 0)
            return _FACTOR_COV_EXPLANATIONS[status].format(place=factors and f" for {factors}")
    template = _REASON_EXPLANATIONS.get(reason, by_status[status])
    if status is Status.INDEFINITE and not assets:
        template = _NEGATIVE_EIGENVALUE
    elif reason == Reason.STALLED and not assets:
        template = _STALLED_ON_NO_ASSET
    elif status is Status.NOT_CONVERGED and not reason and limits is not None:
        template = _NOT_CONVERGED_WITHIN_LIMITS if labels.factors is None else _MODEL_WITHIN_LIMITS
    if results.scenario_weights is not None:
        template = _SCENARIO_EXPLANATIONS.get(template, template)
    return template.format(
        assets=" and ".join(assets),
        entry=f"{'variance' if len(assets) == 1 else 'covariance'} of {' and '.join(assets)}",
        error=results.error[first],
        iterations=results.iterations[first],
    )


def _blame(results: Results, position: Position, labels: Labels) -> tuple[Reason, list[str]]:
    """Return the reason for a failure, and the names of the assets that it lies with."""
    columns = dict.fromkeys(results.culprits[position][:2].tolist())
    return Reason(int(results.reasons[position])), [labels.asset(i) for i in columns if i >= 0]


def _describe_mix(results: Results, position: Position, labels: Labels) -> str:
    """Name the assets that have no risk together, under a measure of scenarios."""
    first, second, reason, *more = results.culprits[position].tolist()
    mix = labels.some_assets(columns := [i for i in (first, second, *more) if i >= 0])
    if len(columns) == 1:
        return (
            f"there is no solution, because {mix} has no risk under this measure. If it is cash, "
            "drop it, or cap it so that the rest must bear some risk. A low level or target can "
            "also hide every loss."
        )
    others = " and others" if Reason.MORE_ROWS in Reason(reason) else ""
    return (
        f"there is no solution, because a mix of {mix}{others} has no risk under this measure. "
        "Drop any cash or one side of the hedge, use more rows, or raise any level or target."
    )


def _describe_exposures(results: Results, position: Position, labels: Labels) -> str:
    blamed = [labels.exposures[j] for j in results.culprits[position][3:].tolist() if j >= 0]
    which = f"factor {show(blamed[0])}" if len(blamed) == 1 else f"all of {show_some(blamed)}"
    return (
        f"there is no solution, because no long-only portfolio has a positive exposure to {which}. "
        "Turn a factor's sign, give it a budget of 0, or leave importance out to allow shorts."
    )


def _describe_conflict(
    results: Results, position: Position, labels: Labels, limits: Limits | None
) -> str:
    """Name the limits that made one problem INFEASIBLE."""
    reason, assets = _blame(results, position, labels)
    blamed = sorted(k for k in results.culprits[position][3:].tolist() if k >= 0)
    rows = [limits.row_names[k] for k in blamed] if limits else []
    if reason == Reason.FULL_INVESTMENT and not rows:
        return _ALL_SHORT
    sides = {Reason.LOWER_BOUNDS: "lower", Reason.UPPER_BOUNDS: "upper"}
    bounds = " and ".join(side for flag, side in sides.items() if flag in reason)
    which = f" (as on {' and '.join(assets)})" if assets else ""
    parts = [f"the {bounds} bounds{which}"] if bounds else []
    parts += rows
    others = {
        Reason.MORE_ROWS: "further groups or rows",
        Reason.TURNOVER: "max_turnover",
        Reason.FULL_INVESTMENT: "weights that sum to 1",
    }
    parts += [words for flag, words in others.items() if flag in reason]
    if not parts:
        return "no portfolio meets the constraints. Loosen them."
    return f"no portfolio meets the constraints. At fault: {'; '.join(parts)}. Loosen these limits."
