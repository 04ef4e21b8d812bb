"""Fast, verified risk parity weights, for one covariance matrix or a batch of them."""

import importlib as _importlib
import typing as _typing

from . import _build_info
from ._backtest import Backtest, backtest, compare
from ._build_info import build_info
from ._constraints import Constraints
from ._factor import FactorCovariance
from ._history import EWMA, covariance, to_returns
from ._measures import (
    betas,
    diversification_ratio,
    gini,
    herfindahl,
    marginal_risk,
    risk_contributions,
    sharpe_ratio,
    volatility,
)
from ._portfolios import (
    equal_weight,
    inverse_volatility,
    max_diversification,
    min_variance,
    tangency,
)
from ._read_returns import read_returns
from ._rolling import rolling
from ._solution import Solution, SolveError
from ._solve import risk_parity, solve
from ._status import Status
from ._warn import DataWarning, EquiriskWarning, PortfolioWarning, TimingWarning, UnitsWarning

__all__ = [
    "EWMA",
    "Backtest",
    "Constraints",
    "DataWarning",
    "EquiriskWarning",
    "FactorCovariance",
    "PortfolioWarning",
    "Solution",
    "SolveError",
    "Status",
    "TimingWarning",
    "UnitsWarning",
    "backtest",
    "betas",
    "build_info",
    "compare",
    "covariance",
    "diversification_ratio",
    "equal_weight",
    "gini",
    "herfindahl",
    "inverse_volatility",
    "marginal_risk",
    "max_diversification",
    "min_variance",
    "read_returns",
    "risk_contributions",
    "risk_parity",
    "rolling",
    "sharpe_ratio",
    "solve",
    "tangency",
    "to_returns",
    "volatility",
]

# Loaded when first used, so that `import equirisk` stays quick and needs NumPy alone.
_SUBMODULES = ("compat", "optimality", "plot", "reference")

# Type checkers must not see the hook, or they would accept any misspelt name.
if _typing.TYPE_CHECKING:
    from . import compat as compat
    from . import optimality as optimality
    from . import plot as plot
    from . import reference as reference

    __version__: str
else:

    def __getattr__(name):
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        if name == "__version__":
            return _build_info.package_version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        # `help` reads every name that is listed, and `plot` raises without matplotlib.
        return sorted({*globals(), *(name for name in _SUBMODULES if name != "plot")})
