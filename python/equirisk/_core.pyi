"""The compiled core, as `_core.py` re-exports it from the build that suits this CPU.

A batch is any number of leading axes, the same on every argument. Arrays may have any strides,
zero included, so a broadcast view costs nothing. They are aligned and in native byte order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Matrices: TypeAlias = NDArray[np.float64] | NDArray[np.float32]
# weights (..., n), status (...), error (...), iterations (...) and culprits (..., 6)
_Results: TypeAlias = tuple[
    _Floats, NDArray[np.int8], _Floats, NDArray[np.int32], NDArray[np.int32]
]

instruction_set: str
available_instruction_sets: tuple[str, ...]
compiler: str
eigen_version: str

# `mandate` holds any of budgets, initial, signs and expected_returns, each (..., n). Limits need
# rows (m, n), row_lower and row_upper (m,), and may add max_turnover, and lower, upper and
# previous (..., n). `settings` holds any of objective, method, tol, max_iter, drop_missing,
# check_psd, long_only, definition, gross and risk_multiple.
def solve(
    cov: _Matrices, mandate: dict[str, Any], settings: dict[str, Any], threads: int, /
) -> _Results: ...
def solve_factor(
    loadings: _Matrices,
    factor_cov: _Matrices,
    specific_variance: _Floats,
    mandate: dict[str, Any],
    settings: dict[str, Any],
    threads: int,
    /,
) -> _Results: ...
def solve_plain(cov: object, budgets: object, /) -> _Floats | None: ...

# Trade k, to `targets[k]`, comes just before row `trade_rows[k]`; a row of NaN makes no trade.
# Gives returns (T,), weights (T, n), turnover (R,), and the row that lost everything, or -1.
def keep_accounts(
    returns: _Matrices,
    risk_free: _Floats,
    cost: float,
    trade_rows: NDArray[np.intp],
    targets: _Floats,
    /,
) -> tuple[_Floats, _Floats, _Floats, int]: ...

# `returns` is (T, n). `estimator` holds halflife or ledoit_wolf.
def covariance(returns: _Matrices, estimator: dict[str, Any], /) -> _Floats: ...

# Window k holds the rows from `starts[k]` to `ends[k]`, both included. `mandate` may also hold
# weights, and `settings` also halflife, ledoit_wolf, weighting and measure. `report` is called now
# and then with the number of windows done. Gives the results, the members (R, n), the volatility
# (R,) if measured, and for each asset whether an inner gap ever left it out, and the largest factor
# by which shrinkage raised its variance.
# If `mandate` holds market, the first four arguments of `keep_accounts`, then max_turnover is
# measured from the holdings that drift in it.
def rolling(
    returns: _Matrices,
    starts: NDArray[np.intp],
    ends: NDArray[np.intp],
    max_gaps: NDArray[np.intp],
    mandate: dict[str, Any],
    settings: dict[str, Any],
    threads: int,
    report: Callable[[int], None],
    /,
) -> tuple[_Results, NDArray[np.bool_], _Floats | None, NDArray[np.bool_], _Floats]: ...
