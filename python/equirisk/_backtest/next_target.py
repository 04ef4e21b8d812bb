"""The weights that a strategy would form on the last row of its backtest."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.warn import Kept, PortfolioWarning, kept_back, warn
from .._portfolios.status import Status
from .market import Market
from .setup import Setup
from .strategies import Strategy


class NextTarget(NamedTuple):
    """The weights, or why there are none. Neither that nor the warnings concern the backtest."""

    weights: Floats | None = None
    refusal: str = ""
    warnings: Kept | None = None


def look_ahead(
    strategy: Strategy, setup: Setup, market: Market, holdings: Floats
) -> NextTarget | Callable[[], NextTarget]:
    """Form it now, before the inputs can change. A caller's function is called only on demand."""
    options = {name: value for name, value in setup.options.items() if name != "progress"}
    setup = setup._replace(options=options)
    at_close = Market(
        market.returns[:0], market.risk_free[:0], market.terms, np.zeros(1, np.intp), None, holdings
    )
    if not strategy.calls_back:
        return _form(strategy, setup, at_close)
    history = setup.history._replace(values=setup.history.values.copy())
    return partial(_form, strategy, setup._replace(history=history), at_close)


def _form(strategy: Strategy, setup: Setup, market: Market) -> NextTarget:
    last = setup.timing.stop - 1
    with kept_back() as warnings:
        try:
            targets = strategy.targets(setup, np.array([last]), market)
        except Exception as error:  # which may come from the caller's own function
            cause = error if type(error) is ValueError else repr(error)
            return NextTarget(refusal=f"at {setup.history.row(last)}, {cause}")
        if status := targets.status[0]:
            cause = f" There, {targets.remedy[1]}" if targets.remedy else ""
            failure = f"{setup.history.row(last)} is {Status(status).name}"
            warn(PortfolioWarning, f"next_target is NaN, since {failure}.{cause}")
    return NextTarget(targets.weights[0], warnings=warnings)
