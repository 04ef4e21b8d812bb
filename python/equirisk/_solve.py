"""The solver's entry points: check the call, run the core once, label what it returns."""

from typing import Any, Literal

import numpy as np

from . import _core, _dask
from ._constraints import Constraints
from ._core import solve_plain
from ._extremes import NEARLY_NEUTRAL, warn_of_leverage
from ._factor_model import FactorModel
from ._inputs import Inputs, gather
from ._labels import Labelled
from ._limits import check_limits, funded, place, tables_of
from ._request import read_mandate, read_settings, read_threads
from ._solution import Solution, results_of
from ._status import Results

# What the solver for factor models takes.
_PLAIN_MANDATE = {"budgets", "initial", "signs"}


def risk_parity(cov: Labelled, budgets: Labelled = None, **options: Any) -> Labelled:
    """Return the weights that give each asset its budgeted share of the risk.

    The weights w are positive, sum to 1, and satisfy wᵢ (Σw)ᵢ / w'Σw = bᵢ for each asset.
    The options add limits, short positions and expected returns.

    Parameters
    ----------
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        One covariance matrix Σ or a batch, in any form that `solve` takes.
    budgets : array_like, Series, dict or DataFrame, shape (..., n), optional
        The risk budgets b. Equal by default.
    **options
        The options of `solve`.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
        The weights, labelled as the input is.

    Raises
    ------
    SolveError
        If any matrix fails. `solve` reports failures without raising.

    Examples
    --------
    >>> risk_parity([[4.0, 0.0], [0.0, 9.0]])
    array([0.6, 0.4])
    """
    # For one small matrix, the checks in Python would take longer than the solve.
    if not options and (weights := solve_plain(cov, budgets)) is not None:
        return weights
    return checked_weights(solve(cov, budgets, **options))


def solve(
    cov: Labelled,
    budgets: Labelled = None,
    *,
    method: Literal["newton", "power"] = "newton",
    tol: float = 1e-10,
    max_iter: int | None = None,
    initial: Labelled = None,
    missing: Literal["fail", "drop"] = "fail",
    check_psd: bool = False,
    threads: int | None = None,
    constraints: Constraints | None = None,
    definition: Literal["homogeneous", "richard-roncalli", "least-squares"] = "homogeneous",
    signs: Labelled = None,
    scale: Literal["net", "gross"] = "net",
    expected_returns: Labelled = None,
    risk_multiple: float | None = None,
) -> Solution:
    """Solve wᵢ (Σw)ᵢ / w'Σw = bᵢ for the weights w, for each matrix Σ.

    The weights are positive and sum to 1, unless `signs` and `scale` say otherwise. A matrix that
    fails gets NaN weights and a status that says why. It raises nothing and does not disturb the
    others.

    Parameters
    ----------
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        One covariance matrix or a batch, in any units: an array, a square pandas or polars frame,
        or the (date, asset) frame of ``returns.rolling(window).cov()``. A float32 or float64
        array is read in place, whatever its memory order. The assets of a square frame are in the
        order of its rows, and those of a (date, asset) frame in the order of its columns.
    budgets : array_like, Series, dict or DataFrame, shape (..., n), optional
        The risk budgets b, which are scaled to sum to 1. Equal by default. A zero budget gives
        exactly zero weight. They broadcast against `cov`, so one matrix can take many budgets.
        A Series or dict is aligned by asset, and a DataFrame by date and asset.
    method : {"newton", "power"}, default "newton"
        Newton's method, or the power method, whose steps are cheaper but more numerous.
    tol : float, default 1e-10
        The largest accepted ``|share / budget − 1|``, unless rounding puts that out of reach.
    max_iter : int, optional
        The most steps for one matrix. The default depends on the method.
    initial : array_like, Series, dict or DataFrame, shape (..., n), optional
        Weights to start from, such as an earlier answer. Only with `signs` may they be negative.
        A row that is all NaN, as a failed matrix leaves, gets the default start.
    missing : {"fail", "drop"}, default "fail"
        With ``"drop"``, an asset whose variance is NaN gets weight 0 and the rest share the risk.
    check_psd : bool, default False
        Refuse a matrix that has a negative eigenvalue, at a cost of O(n³).
    threads : int, optional
        The most threads to use; see `build_info` for the default. It never changes the result.
    constraints : Constraints, optional
        Limits on the weights, which a converged answer meets to 1e-9. Where they bind, the risk
        shares cannot all equal the budgets, and `definition` says what takes their place.
    definition : {"homogeneous", "richard-roncalli", "least-squares"}, default "homogeneous"
        The first is convex, has one answer, and does not depend on how a limit is written. The
        second keeps the budgets in proportion among the assets that no limit touches, but may have
        no answer. The third finds a local minimum of the squared gaps from the budgets.
    signs : array_like, Series, dict or DataFrame, shape (..., n), optional
        1 to hold an asset long, -1 to hold it short, and 0 for no position.
    scale : {"net", "gross"}, default "net"
        With `signs`, whether the weights sum to 1, or their absolute values do.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n), optional
        The returns μ for the period that `cov` describes. The risk that is shared out is then
        c σ(w) − μ'w.
    risk_multiple : float, optional
        The c that goes with `expected_returns`, such as 2.326 for Gaussian value at risk at 99%.
        It must exceed the best Sharpe ratio that the assets offer.

    Returns
    -------
    Solution
        With pandas input, its weights are a Series for one matrix and a date by asset frame for
        many. With polars input they are a frame with a row for each matrix. A batch with more
        than one axis gives arrays. A Dask array gives lazy fields, and a ``compute`` method.

    Raises
    ------
    TypeError, ValueError
        If the call itself is wrong: a shape, a type, a label, a budget or an option.
    """
    if _dask.is_array(cov):
        return _dask.solve(solve, **locals())
    optional = {
        "budgets": budgets,
        "initial": initial,
        "signs": signs,
        "expected_returns": expected_returns,
        "constraints": constraints,
    }
    given = {name: value for name, value in optional.items() if value is not None}
    settings = read_settings(
        given,
        method=method,
        tol=tol,
        max_iter=max_iter,
        missing=missing,
        check_psd=check_psd,
        definition=definition,
        scale=scale,
        risk_multiple=risk_multiple,
    )
    if constraints is not None:
        solution = run_within(cov, settings, threads, **given)
    else:
        solution = run(gather(cov, **given), settings, threads)
    if signs is not None and scale == "net":
        warn_of_leverage(results_of(solution).weights, solution._labels, NEARLY_NEUTRAL)
    return solution


def run(inputs: Inputs, settings: dict[str, Any], threads: int | None = None) -> Solution:
    """Make the one call into the core, for any objective."""
    mandate = read_mandate(inputs)
    threads = read_threads(threads)
    is_plain = "objective" not in settings and mandate.keys() <= _PLAIN_MANDATE
    if isinstance(inputs.cov, FactorModel) and is_plain:
        arrays = inputs.cov.broadcast(inputs.batch)
        results = _core.solve_factor(*arrays, mandate, settings, threads)
        return Solution(Results(*results), inputs.labels._replace(factors=inputs.cov.factors))
    results = _core.solve(inputs.broadcast_cov(), mandate, settings, threads)
    return Solution(Results(*results), inputs.labels)


def run_within(
    cov: Labelled,
    settings: dict[str, Any],
    threads: int | None,
    constraints: object,
    **per_asset: object,
) -> Solution:
    """Make the one call into the core, under constraints."""
    inputs, limits = place(constraints, gather(cov, **per_asset, **tables_of(constraints)))
    mandate = read_mandate(inputs) | limits.mandate(inputs)
    check_limits(limits, inputs, settings)
    results = _core.solve(inputs.broadcast_cov(), mandate, settings, read_threads(threads))
    if settings.get("drop_missing"):
        limits = limits.among(funded(inputs) & ~np.isnan(inputs.variances()))
    elif inputs.vectors:
        limits = limits.among(funded(inputs))
    return Solution(Results(*results), inputs.labels, limits=limits)


def checked_weights(solution: Solution) -> Labelled:
    if isinstance(solution, _dask.LazySolution):
        return _dask.checked_weights(solution)
    solution.raise_for_status()
    # Nothing else can reach this solution, so its own array will do.
    return solution._labels.per_asset(results_of(solution).weights)
