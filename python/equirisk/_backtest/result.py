"""The outcome of a backtest."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._base import checks, stored
from .._base.arrays import Floats, Positions
from .._base.hints import Column, Shares, Weights
from .._base.warn import warn
from .._history.schedule import RULES
from .._history.table import History
from .._labels.beyond_input import by_year
from .._labels.labels import Labels
from .._time.calendar import PERIODS_PER_YEAR, Calendar, Spacing, require_annual
from .._time.times import Dates, Times
from .next_target import NextTarget
from .record import Record
from .summary import Periods, compound_years, risk_shares, summarise


class Rebalances(NamedTuple):
    """What was wanted and traded at each date on which weights were formed.

    Each trade is paid for in one of the `rows`, which count from the first that earned.
    """

    targets: Floats
    status: NDArray[np.int8]
    turnover: Floats
    labels: Labels
    rows: Positions

    def later_turnover(self, within: Positions | None = None) -> Floats:
        """Return that of each trade after the opening one, or of those paid `within` some rows."""
        trades = np.flatnonzero(self.turnover > 0)[1:]
        return self.turnover[
            trades if within is None else trades[np.isin(self.rows[trades], within)]
        ]


class Rows(NamedTuple):
    """The rows that earned: the caller's numbers for them, their dates, and their rounding.

    If `per_year` was counted from the dates, `before` holds any date just before the first.
    """

    numbers: Positions
    labels: Labels
    clock: Dates | None
    spacing: str | None
    epsilon: float
    per_year: float | None
    before: Dates | None = None


def earned_rows(history: History, earning: slice, per_year: float | None) -> Rows:
    calendar, before = history.calendar, None
    if per_year is None and calendar is not None:
        per_year, before = calendar.rows_per_year(earning), calendar.clock[: earning.start][-1:]
    return Rows(
        history.rows[earning],
        history.labels.at_rows(earning),
        None if calendar is None else calendar.clock[earning],
        None if calendar is None else str(calendar.spacing(earning)),
        float(np.finfo(history.values.dtype).eps),
        per_year,
        before,
    )


class Backtest(Generic[Weights, Column, Shares]):
    """What a strategy held, traded and earned. `backtest` makes one.

    `returns` and `weights` have a row for each row that earned. `targets`, `turnover` and `status`
    have one for each rebalance, dated when its weights were formed. All are labelled as the
    returns were.

    Attributes
    ----------
    stopped : dict
        Each asset that stopped trading while it was held, and the first row in which it earned
        zero for that reason. Unlabelled assets and rows go by their numbers.
    """

    def __init__(
        self,
        rows: Rows,
        periods: Periods,
        rebalances: Rebalances,
        stopped: dict[Any, Any],
        next_target: NextTarget | Callable[[], NextTarget],
        record: Record | None,
    ) -> None:
        self._rows = rows
        self._periods = periods
        self._rebalances = rebalances
        self._next = next_target
        self._record = record
        self.stopped = stopped

    # Each field is a copy, so that writing to it changes no summary.
    @cached_property
    def returns(self) -> Column:
        """The portfolio's simple return in each row, after costs and with the return on cash."""
        return cast(Column, self._rows.labels.per_matrix(self._periods.returns.copy(), "returns"))

    @cached_property
    def weights(self) -> Weights:
        """The drifted holdings at the start of each row. What they leave of 1 is cash."""
        return cast(Weights, self._rows.labels.per_asset(self._periods.weights.copy()))

    @cached_property
    def targets(self) -> Weights:
        """The weights that each rebalance aimed at, or NaN for a date that failed."""
        return cast(Weights, self._rebalances.labels.per_asset(self._rebalances.targets.copy()))

    @cached_property
    def turnover(self) -> Column:
        """Σ |target − drifted weight| at each rebalance that traded, the opening one included."""
        return cast(
            Column, self._rebalances.labels.per_matrix(self._rebalances.turnover.copy(), "turnover")
        )

    @cached_property
    def status(self) -> Column:
        """The `Status` of each rebalance. One that is not ``CONVERGED`` made no trade."""
        return cast(
            Column, self._rebalances.labels.per_matrix(self._rebalances.status.copy(), "status")
        )

    @cached_property
    def risk_contributions(self) -> Shares:
        """Realised shares of risk: cov(wᵢₜrᵢₜ, portfolio return), scaled to sum to 1."""
        return cast(Shares, self._rows.labels.per_asset(risk_shares(self._steady)))

    @cached_property
    def next_target(self) -> Shares:
        """The weights formed on the last row, with any turnover counted from the last holdings."""
        weights, refusal, warnings = self._formed_next()
        if weights is None:
            raise AttributeError(f"this Backtest has no next_target: {refusal}")
        for category, message in warnings or ():
            warn(category, message)
        return cast(Shares, self._rows.labels.per_asset(weights.copy()))

    def _formed_next(self) -> NextTarget:
        if callable(self._next):
            self._next = self._next()
        return self._next

    @cached_property
    def yearly_returns(self) -> Shares:
        """The compound return in each calendar year. The first and last may be partial."""
        if self._rows.clock is None:
            raise AttributeError("this Backtest has no yearly_returns: they need dated returns")
        years, returns = compound_years(self._rows.clock, self._periods.returns)
        return cast(Shares, by_year(self._rows.labels, years, returns))

    @property
    def _steady(self) -> Periods:
        return self._periods.steadied(self._rows.epsilon)

    def summary(self, *, frequency: str | None = None, geometric: bool = False) -> dict[str, float]:
        """Return annual statistics, as fractions.

        ``frequency="monthly", geometric=True`` is the convention of Chaves, Hsu, Li and Shakernia.

        Parameters
        ----------
        frequency : {"daily", "weekly", "monthly", "quarterly", "annual"}, optional
            Compound the rows to these periods first. By default each row is a period.
        geometric : bool, default False
            Take the excess return as the compound annual return less that of the risk-free rate,
            not as the mean difference times the periods in a year.

        Returns
        -------
        dict
            ``excess_return``; ``volatility`` of the returns; ``sharpe``, their ratio;
            ``weight_gini``, the mean Gini of the weights' sizes at the start of a period;
            ``risk_gini``, the Gini of the realised risk contributions; ``max_drawdown``, as a
            positive number; and ``turnover`` a year, without the opening trade.
        """
        geometric = checks.flag(geometric, "geometric")
        periods, per_year = self._at(frequency)
        summary = summarise(periods, per_year, geometric=geometric)
        traded = self._rebalances.later_turnover().sum()
        return summary | {"turnover": float(traded) * per_year / len(periods.returns)}

    def _at(self, frequency: str | None) -> tuple[Periods, float]:
        """Return the periods of a frequency, and how many of them make a year."""
        rows = self._rows
        if frequency is not None:
            checks.choice(frequency, "frequency", RULES)
        if frequency is None or frequency == rows.spacing:
            return self._steady, require_annual(rows.per_year, "the summary")
        if rows.clock is None:
            raise ValueError(f"frequency={frequency!r} needs dated returns")
        if rows.spacing in RULES[RULES.index(frequency) :]:
            raise ValueError(f"frequency={frequency!r} is finer than the {rows.spacing} returns")
        spacing, times = Spacing[frequency.upper()], Times.of(rows.clock)
        ends = Calendar(times).period_ends(spacing)
        counted = Calendar(times.take(ends)).rows_per_year(slice(0, len(ends)))
        per_year = require_annual(PERIODS_PER_YEAR.get(spacing, counted), "the summary")
        return self._steady.compounded(ends), per_year

    def __getstate__(self) -> stored.State:
        return stored.state_of(
            self,
            rows=self._rows,
            periods=self._periods,
            rebalances=self._rebalances,
            next_target=self._formed_next(),
            record=self._record,
        )

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        rows, rebalances = (
            parts[name] | {"labels": Labels(**parts[name]["labels"])}
            for name in ("rows", "rebalances")
        )
        self._rows, self._rebalances = Rows(**rows), Rebalances(**rebalances)
        self._periods = Periods(**parts["periods"])
        self._next = NextTarget(**parts["next_target"])
        self._record = parts["record"] and Record(**parts["record"])

    def __repr__(self) -> str:
        status, rows = self._rebalances.status, self._rows
        first, last = (rows.labels.row(rows.numbers, k) for k in (0, -1))
        return (
            f"<Backtest: {len(rows.numbers)} rows from {first} to {last}, "
            f"{len(status)} rebalances, {np.count_nonzero(status)} failed>"
        )
