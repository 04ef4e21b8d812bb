"""The rows that a backtest earns, and windows that know of them."""

from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from .._base.arrays import Floats, Mask, Matrices, Positions
from .._base.warn import PortfolioWarning, warn
from .._history.pairwise import own_means
from .._history.table import History
from .._history.windows import Windows, WindowsForCore
from .._portfolios.objective import Objective
from .._portfolios.route import Request
from .._portfolios.status import Results, Status
from .risk_free import read_risk_free
from .terms import AccountTerms


class Market(NamedTuple):
    """What a backtest earns between its trades. Trade k comes just before row `trade_rows[k]`.

    `years` is the length of each row, if anything accrues. Without `holdings` it opens in cash.
    """

    returns: Matrices
    risk_free: Floats
    terms: AccountTerms
    trade_rows: Positions
    years: Floats | None = None
    holdings: Floats | None = None


@dataclass(kw_only=True)
class TradedWindows(Windows):
    """Turnover is measured from the holdings that drift in the `market`, and no signal is cash."""

    has_holdings = True

    market: Market
    risk_free: object
    # What the core was asked, and who could be held at each date.
    asked: tuple[Request, Mask] = field(init=False)

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        subtracts_rate = objective.wants_excess and not self.market.terms.excess
        windows = self.for_core(self._excess()) if subtracts_rate else self._plain
        if _limits_turnover(request):
            windows = windows._replace(market=self.market)
            _warn_of_wide_band(self.market.terms.drift_band, request)
        mandate = request.mandate
        if (
            request.settings.expects_means
            and windows.admits_new
            and mandate.expected_returns is None
        ):
            request = request._replace(mandate=mandate._replace(expected_returns=_means(windows)))

        results, held = self.roll(objective, windows, request, funded)
        self.asked = request, held
        if request.mandate.signs is not None:
            flat = _without_signal(request.mandate.signs, self.members)
            if _limits_turnover(request):
                _refuse_closing(flat, results, self.history, self.ends)
            results.weights[flat], results.status[flat] = 0, Status.CONVERGED
            if results.volatility is not None:
                results.volatility[flat] = 0
        return results, held

    def _excess(self) -> Matrices:
        """The type of the returns is kept, since it tells the core how much rounding they hold."""
        returns, needed = self.history.values, slice(self.starts[0], self.ends[-1] + 1)
        rates = read_risk_free(self.risk_free, self.history, needed)
        known = np.where(np.isnan(returns), 0.0, returns) if self.min_periods is None else returns
        return cast(Matrices, (known - rates[:, None]).astype(returns.dtype, copy=False))


def _means(windows: WindowsForCore) -> Floats:
    """The core would count each blank as a return of zero."""
    table = windows.returns if windows.excess is None else windows.excess
    with np.errstate(invalid="ignore"):
        means = [
            own_means(table[start : end + 1], windows.estimate.halflife)
            for start, end in zip(windows.starts, windows.ends, strict=True)
        ]
    return np.nan_to_num(means)


def _limits_turnover(request: Request) -> bool:
    return getattr(request.mandate.limits, "max_turnover", None) is not None


def _warn_of_wide_band(band: float | None, request: Request) -> None:
    """Unless cash takes the other side, a trade in one asset uses up twice its size."""
    limits = request.mandate.limits
    if band is None or limits is None or limits.max_turnover is None:
        return
    if band >= (reach := limits.max_turnover / (1 if limits.after_leverage else 2)):
        warn(
            PortfolioWarning,
            f"max_turnover={limits.max_turnover:g} keeps each target within {reach:g} of its "
            f"holding, so drift_band={band:g} stops every rebalance. Narrow the band, or drop one "
            "of the two.",
        )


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
