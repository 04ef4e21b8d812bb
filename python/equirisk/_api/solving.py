"""Risk parity for covariances that the caller holds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

from .._base import core
from .._base.arrays import Floats
from .._base.hints import Array, Frame, Labelled, Pandas, PerAsset, Polars
from .._dask.batches import solve_lazily
from .._dask.blocks import is_dask_array
from .._dask.lazy_solution import LazySolution, checked_weights
from .._mandate.constraints import Constraints
from .._mandate.groups import GroupBudgets
from .._mandate.leverage import LeverageOptions, read_leverage
from .._portfolios.objectives.risk_parity import (
    Definition,
    Method,
    RiskParity,
    RiskParityOptions,
    Scale,
)
from .._portfolios.route import Covariances, run
from .._portfolios.scenario_source import solve_on_scenarios
from .._portfolios.solution import Solution, only_weights
from .._risk.scenarios import Scenarios
from .short_path import solve_shortly

if TYPE_CHECKING:
    from typing_extensions import Unpack


class SolveOptions(RiskParityOptions, LeverageOptions, total=False):
    missing: Literal["fail", "drop"]
    threads: int | None


@overload
def risk_parity(
    cov: Array, budgets: Array | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Floats: ...
@overload
def risk_parity(
    cov: Frame, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Pandas: ...
@overload
def risk_parity(
    cov: Polars, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Polars: ...
@overload
def risk_parity(
    cov: object, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Any: ...
def risk_parity(
    cov: object, budgets: PerAsset | GroupBudgets | None = None, **options: Any
) -> Labelled:
    """Return the weights that give each asset its budgeted share of the risk.

    The weights w are positive, sum to 1, and satisfy wᵢ (Σw)ᵢ / w'Σw = bᵢ for each asset.
    The options add limits, short positions, expected returns and leverage.

    Parameters
    ----------
    cov : array_like, DataFrame, FactorCovariance or Scenarios
        One covariance matrix Σ or a batch, in any form that `solve` takes.
    budgets : array_like, Series, dict, DataFrame or GroupBudgets, shape (..., n), optional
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
    if not options and (weights := core.solve_plain(cov, budgets, None)) is not None:
        return weights
    if (weights := solve_shortly(cov, budgets, options)) is not None:
        return weights
    solution = solve(cov, budgets, **options)
    return (
        checked_weights(solution) if isinstance(solution, LazySolution) else only_weights(solution)
    )


@overload
def solve(
    cov: Array, budgets: Array | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Solution[Floats]: ...
@overload
def solve(
    cov: Frame, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Solution[Pandas]: ...
@overload
def solve(
    cov: Polars, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Solution[Polars]: ...
@overload
def solve(
    cov: object, budgets: PerAsset | GroupBudgets | None = None, **options: Unpack[SolveOptions]
) -> Solution[Any]: ...
def solve(
    cov: object,
    budgets: PerAsset | GroupBudgets | None = None,
    *,
    method: Method = "newton",
    tol: float = 1e-10,
    max_iter: int | None = None,
    initial: PerAsset | None = None,
    missing: Literal["fail", "drop"] = "fail",
    check_psd: bool = False,
    threads: int | None = None,
    constraints: Constraints | None = None,
    definition: Definition = "homogeneous",
    signs: PerAsset | None = None,
    scale: Scale = "net",
    expected_returns: PerAsset | None = None,
    risk_multiple: float | None = None,
    target_volatility: float | None = None,
    max_leverage: float | None = None,
    periods_per_year: float | None = None,
) -> Solution:
    """Solve wᵢ (Σw)ᵢ / w'Σw = bᵢ for the weights w, for each matrix Σ.

    The weights are positive and sum to 1, unless `signs`, `scale` or `target_volatility` say
    otherwise. A matrix that fails gets NaN weights and a status that says why. It raises nothing
    and does not disturb the others.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (..., n, n), FactorCovariance or Scenarios
        One covariance matrix or a batch, in any units: an array, a square pandas or polars frame,
        or the (date, asset) frame of ``returns.rolling(window).cov()``. A float32 or float64
        array is read in place, whatever its memory order. The assets of a square frame are in the
        order of its rows, and those of a (date, asset) frame in the order of its columns.
        With `Scenarios`, the risk that is shared out is their measure.
    budgets : array_like, Series, dict, DataFrame or GroupBudgets, shape (..., n), optional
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
    target_volatility : float, optional
        Lever the weights to this annual volatility. Limits apply before that, unless the
        constraints have ``after_leverage=True``.
    max_leverage : float, optional
        The most that this may make Σ |wᵢ|.
    periods_per_year : float, optional
        With a target, how many of the periods that `cov` describes make a year: 1 if it is annual.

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
    objective = RiskParity(
        budgets=budgets,
        initial=initial,
        signs=signs,
        expected_returns=expected_returns,
        method=method,
        tol=tol,
        max_iter=max_iter,
        check_psd=check_psd,
        constraints=constraints,
        definition=definition,
        scale=scale,
        risk_multiple=risk_multiple,
        missing=missing,
    )
    leverage = read_leverage(target_volatility, max_leverage, periods_per_year)
    if isinstance(cov, Scenarios):
        return solve_on_scenarios(objective, cov, threads, leverage)
    if is_dask_array(cov):
        return solve_lazily(objective, cov, threads, leverage)
    return run(objective, Covariances(cov), threads, leverage)
