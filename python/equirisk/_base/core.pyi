"""The compiled core, as `core.py` re-exports it from the build that suits this CPU.

It reads the fields of the named tuples below by name. The leading axes of each array broadcast
against the request's batch. Arrays may have any strides, but are aligned and in native byte order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from .arrays import Floats, Mask, Matrices

# These are defined in the layers that make them.
_Request: TypeAlias = Any  # _portfolios.route.Request
_Settings: TypeAlias = Any  # _portfolios.objective.Settings
_Results: TypeAlias = Any  # the fields of _portfolios.status.Results
_Measure: TypeAlias = Any  # _risk.scenarios.Measure
_Estimate: TypeAlias = Any  # _history.estimators.Estimate
_Windows: TypeAlias = Any  # _history.windows.WindowsForCore
_Market: TypeAlias = Any  # _backtest.market.Market

instruction_set: str
available_instruction_sets: tuple[str, ...]
compiler: str
eigen_version: str

def solve(cov: Matrices, request: _Request, /) -> _Results: ...
def solve_factor(
    loadings: Matrices, factor_cov: Matrices, specific_variance: Floats, request: _Request, /
) -> _Results: ...

# Also gives the weights of the scenarios, (..., T).
def solve_scenarios(returns: Matrices, request: _Request, /) -> tuple[_Results, Floats]: ...

# The risks, and the marginal risks under `p` or else under the oracle's own.
def weigh_scenarios(
    returns: Matrices,
    measure: _Measure,
    weights: Floats,
    p: Floats | None,
    batch: tuple[int, ...],
    /,
) -> tuple[Floats, Floats]: ...

# The weights, or None for anything but a small float64 matrix that converges.
def solve_plain(cov: object, budgets: object, settings: _Settings | None, /) -> Floats | None: ...

# This thread's work since it last asked, in the order of cpp/support/tally.hpp.
def take_tally() -> tuple[int, ...]: ...

# Also gives the intensity of any shrinkage.
def covariance(returns: Matrices, estimate: _Estimate, /) -> tuple[Floats, float]: ...
def members(windows: _Windows, /) -> Mask: ...

# `report` is called now and then with the number of windows done. Gives the results, the members
# (R, n), and for each asset whether an inner gap ever left it out, and the largest factor by which
# shrinkage raised its variance.
def rolling(
    windows: _Windows, request: _Request, report: Callable[[int], None], /
) -> tuple[_Results, Mask, Mask, Floats]: ...

# A target of NaN makes no trade. Gives returns (T,), costs (T,), weights (T, n), turnover (R,), the
# last holdings (n,), and the row that lost everything, or -1. A drift band needs the members.
def keep_accounts(
    market: _Market, targets: Floats, members: Mask | None, /
) -> tuple[Floats, Floats, Floats, Floats, Floats, int]: ...
