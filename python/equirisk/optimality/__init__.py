"""When does risk parity win? Tools from Fisher, Maymin and Maymin (2015), *Risk Parity Optimality*.

What that paper calls risk parity is the inverse-volatility portfolio.
"""

from .._base.stored import publish as _publish
from ._contest import beats, win_probability
from ._study import Regression, Study, rolling_study
from ._worst_case import (
    Minimax,
    implied_thresholds,
    minimax,
    worst_sharpe_given_floor,
    worst_sharpe_given_sum,
)

__all__ = [
    "Minimax",
    "Regression",
    "Study",
    "beats",
    "implied_thresholds",
    "minimax",
    "rolling_study",
    "win_probability",
    "worst_sharpe_given_floor",
    "worst_sharpe_given_sum",
]

_publish(globals())
