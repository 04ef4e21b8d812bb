"""From a table of returns and a strategy to what the portfolio would have earned."""

from ._compare import DEFAULT_STRATEGIES, compare
from ._result import Backtest
from ._run import backtest
from ._weights import fill_blanks, read_vector

__all__ = ["DEFAULT_STRATEGIES", "Backtest", "backtest", "compare", "fill_blanks", "read_vector"]
