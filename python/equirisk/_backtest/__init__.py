"""From a table of returns and a strategy to what the portfolio would have earned."""

from ._compare import compare
from ._result import Backtest
from ._run import backtest

__all__ = ["Backtest", "backtest", "compare"]
