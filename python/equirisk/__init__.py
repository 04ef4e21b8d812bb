"""Fast, verified risk parity weights, for one covariance matrix or a batch of them."""

import importlib as _importlib
import typing as _typing

from ._api.contributions import risk, risk_contributions
from ._api.sensitivity import Sensitivity, sensitivity
from ._api.solving import risk_parity, solve
from ._api.through_time import rolling
from ._api.trading import trades
from ._backtest.backtest import backtest
from ._backtest.compare import Comparison, compare
from ._backtest.result import Backtest
from ._backtest.statistics import statistics
from ._base import stored as _stored
from ._base.build_info import build_info
from ._base.build_info import package_version as _package_version
from ._base.warn import DataWarning, EquiriskWarning, PortfolioWarning, TimingWarning, UnitsWarning
from ._dask.lazy_solution import LazySolution as _LazySolution
from ._files.read_returns import read_returns
from ._history.estimators import EWMA, covariance
from ._history.prices import to_returns
from ._mandate.constraints import Constraints
from ._mandate.groups import GroupBudgets
from ._portfolios.objectives.equal_weight import equal_weight
from ._portfolios.objectives.factor_risk_parity import factor_risk_parity
from ._portfolios.objectives.hierarchical import hierarchical_risk_parity
from ._portfolios.objectives.inverse_volatility import inverse_volatility
from ._portfolios.objectives.max_diversification import max_diversification
from ._portfolios.objectives.min_variance import min_variance
from ._portfolios.objectives.tangency import tangency
from ._portfolios.solution import Solution, SolveError
from ._portfolios.status import Status
from ._report.report import report
from ._risk.concentration import gini, herfindahl
from ._risk.factor_covariance import FactorCovariance
from ._risk.factor_shares import factor_risk_contributions
from ._risk.measures import (
    betas,
    diversification_ratio,
    marginal_risk,
    sharpe_ratio,
    volatility,
)
from ._risk.scenarios import Scenarios

__all__ = [
    "EWMA",
    "Backtest",
    "Comparison",
    "Constraints",
    "DataWarning",
    "EquiriskWarning",
    "FactorCovariance",
    "GroupBudgets",
    "PortfolioWarning",
    "Scenarios",
    "Sensitivity",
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
    "factor_risk_contributions",
    "factor_risk_parity",
    "gini",
    "herfindahl",
    "hierarchical_risk_parity",
    "inverse_volatility",
    "marginal_risk",
    "max_diversification",
    "min_variance",
    "read_returns",
    "report",
    "risk",
    "risk_contributions",
    "risk_parity",
    "rolling",
    "sensitivity",
    "sharpe_ratio",
    "solve",
    "statistics",
    "tangency",
    "to_returns",
    "trades",
    "volatility",
]

_stored.publish(globals())
_stored.answer_to_old_names(globals(), _LazySolution)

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
            return _package_version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        # `help` reads every name that is listed, and `plot` raises without matplotlib.
        return sorted({*globals(), *(name for name in _SUBMODULES if name != "plot")})
