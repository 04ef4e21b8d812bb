"""The outcome of a backtest."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _options
from .._arrays import Floats
from .._history import RULES, History
from .._labels import Labelled, Labels
from .._time import PERIODS_PER_YEAR, Calendar, Spacing, Times, require_annual
from ._summary import Periods, risk_shares, summarise


class Rebalances(NamedTuple):
    """What was wanted and traded at each date on which weights were formed."""

    targets: Floats
    status: NDArray[np.int8]
    turnover: Floats
    labels: Labels


class Backtest:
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

    __module__ = "equirisk"

    def __init__(
        self,
        rows: History,
        periods: Periods,
        rebalances: Rebalances,
        stopped: dict[Any, Any],
        periods_per_year: float | None,
    ) -> None:
        self._rows = rows
        self._periods = periods
        self._rebalances = rebalances
        self._periods_per_year = periods_per_year
        self.stopped = stopped

    # Each field is a copy, so that writing to it changes no summary.
    @cached_property
    def returns(self) -> Labelled:
        """The portfolio's simple return in each row, after costs and with the return on cash."""
        return self._rows.labels.per_matrix(self._periods.returns.copy(), "returns")

    @cached_property
    def weights(self) -> Labelled:
        """The drifted holdings at the start of each row. What they leave of 1 is cash."""
        return self._rows.labels.per_asset(self._periods.weights.copy())

    @cached_property
    def targets(self) -> Labelled:
        """The weights that each rebalance traded to, or NaN for a date that failed."""
        return self._rebalances.labels.per_asset(self._rebalances.targets.copy())

    @cached_property
    def turnover(self) -> Labelled:
        """Σ |target − drifted weight| at each rebalance, the opening trade included."""
        return self._rebalances.labels.per_matrix(self._rebalances.turnover.copy(), "turnover")

    @cached_property
    def status(self) -> Labelled:
        """The `Status` of each rebalance. One that is not ``CONVERGED`` made no trade."""
        return self._rebalances.labels.per_matrix(self._rebalances.status.copy(), "status")

    @cached_property
    def risk_contributions(self) -> Labelled:
        """Realised shares of risk: cov(wᵢₜrᵢₜ, portfolio return), scaled to sum to 1."""
        return self._rows.labels.per_asset(risk_shares(self._steady))

    @property
    def _steady(self) -> Periods:
        return self._periods.steadied(float(np.finfo(self._rows.values.dtype).eps))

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
        geometric = _options.flag(geometric, "geometric")
        periods, per_year = self._at(frequency)
        summary = summarise(periods, per_year, geometric=geometric)
        trades = self._rebalances.turnover[self._rebalances.turnover > 0]
        return summary | {"turnover": float(trades[1:].sum()) * per_year / len(periods.returns)}

    def _at(self, frequency: str | None) -> tuple[Periods, float]:
        """Return the periods of a frequency, and how many of them make a year."""
        rows = self._rows
        if frequency is not None:
            _options.choice(frequency, "frequency", RULES)
        if frequency is None or frequency == rows.frequency:
            return self._steady, require_annual(self._periods_per_year, "the summary")
        if rows.dates is None:
            raise ValueError(f"frequency={frequency!r} needs dated returns")
        if rows.frequency in RULES[RULES.index(frequency) :]:
            raise ValueError(f"frequency={frequency!r} is finer than the {rows.frequency} returns")
        spacing, times = Spacing[frequency.upper()], Times.of(rows.dates)
        ends = Calendar(times).period_ends(spacing)
        counted = Calendar(times.take(ends)).rows_per_year(slice(0, len(ends)))
        per_year = require_annual(PERIODS_PER_YEAR.get(spacing, counted), "the summary")
        return self._steady.compounded(ends), per_year

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the fields that were read, and may have been written to."""
        return {name: value for name, value in vars(self).items() if not hasattr(Backtest, name)}

    def __repr__(self) -> str:
        status, rows = self._rebalances.status, self._rows
        return (
            f"<Backtest: {len(rows.rows)} rows from {rows.row(0)} to {rows.row(-1)}, "
            f"{len(status)} rebalances, {np.count_nonzero(status)} failed>"
        )
