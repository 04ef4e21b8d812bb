"""The public call that writes a report."""

import os
from collections.abc import Mapping
from typing import Any

from .._backtest.result import Backtest


def report(
    backtests: Backtest[Any, Any, Any] | Mapping[Any, Backtest[Any, Any, Any]],
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    groups: Any = None,
) -> None:
    """Write one HTML page about backtests, which loads nothing and runs no script.

    It holds the warnings of the runs, their `statistics`, growth and drawdown, yearly returns,
    realised volatility, leverage, budgets beside realised shares of risk, weights through time,
    the next target, and the options that each ran with.

    Parameters
    ----------
    backtests : Backtest, or dict of them by name
        Several are shown over the rows that all of them earned. Undated ones must have been given
        `periods_per_year`.
    path : str or Path
        The file is replaced whole, or left as it was.
    title : str, optional
    groups : dict, Series, polars DataFrame or GroupBudgets, optional
        As for `GroupBudgets`: each asset must be in exactly one. Risk and weights are then summed
        by outermost group. The budgets shown are those that each strategy ran with.
    """
    # These would slow `import equirisk` for those who write no report.
    from .._base.writing import check_writable, write_whole
    from .page import render

    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be the name of a file, got {type(path).__name__}")
    if not isinstance(title, str | None):
        raise TypeError(f"title must be a string, got {type(title).__name__}")
    check_writable(name := os.fsdecode(path))
    write_whole({name: render(backtests, title=title, groups=groups)})
