"""The rows that a backtest earns, and windows that know of them."""

from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from .._base.arrays import Floats, Mask, Matrices, Positions
from .._history.table import History
from .._history.windows import Windows, WindowsForCore
from .._portfolios.objective import Objective
from .._portfolios.route import Request
from .._portfolios.status import Results, Status
from .risk_free import read_risk_free


class Market(NamedTuple):
    """What a backtest earns between its trades. Trade k comes just before row `trade_rows[k]`."""

    returns: Matrices
    risk_free: Floats
    cost: float
    trade_rows: Positions


@dataclass(kw_only=True)
class TradedWindows(Windows):
    """Turnover is measured from the holdings that drift in the `market`, and no signal is cash."""

    has_holdings = True

    market: Market
    risk_free: object
    measure: bool

    def for_core(self, objective: Objective, request: Request) -> WindowsForCore:
        windows = super().for_core(objective, request)
        return windows._replace(
            measure=self.measure,
            excess=self._excess(windows) if objective.wants_excess else None,
            market=self.market if _limits_turnover(request) else None,
        )

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        results, held = super().solve(objective, request, funded)
        if request.mandate.signs is not None:
            flat = _without_signal(request.mandate.signs, self.members)
            if _limits_turnover(request):
                _refuse_closing(flat, results, self.history, self.ends)
            results.weights[flat], results.status[flat] = 0, Status.CONVERGED
            if self.volatility is not None:
                self.volatility[flat] = 0
        return results, held

    def _excess(self, windows: WindowsForCore) -> Matrices:
        """The type of the returns is kept, since it tells the core how much rounding they hold."""
        needed = slice(windows.starts[0], self.ends[-1] + 1)
        rates = read_risk_free(self.risk_free, self.history, needed)
        excess = np.where(np.isnan(windows.returns), 0.0, windows.returns) - rates[:, None]
        return cast(Matrices, excess.astype(windows.returns.dtype, copy=False))


def _limits_turnover(request: Request) -> bool:
    return getattr(request.mandate.limits, "max_turnover", None) is not None


def _without_signal(signs: Floats, members: Mask) -> Mask:
    """Tell which dates want no position. One that merely lacks data stays a failure."""
    wanted = signs != 0
    return np.asarray(
        ~(wanted & members).any(axis=1) & (members.any(axis=1) | ~wanted.any(axis=-1))
    )


def _refuse_closing(flat: Mask, results: Results, history: History, ends: Positions) -> None:
    """Each date is all in or all out, so a limit on turnover cannot spread a move into cash."""
    closing = flat & np.logical_or.accumulate(results.status == Status.CONVERGED)
    if closing.any():
        raise ValueError(
            f"max_turnover cannot be combined with signs that close every position, as they do at "
            f"{history.row(ends[closing.argmax()])}. Leave max_turnover out, or keep a position."
        )
