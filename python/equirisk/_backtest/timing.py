"""Which rows form weights and which rows earn. Weights formed at t first earn t + 1 + lag."""

from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Positions
from .._history.schedule import (
    first_full_window,
    kept_if_iterator,
    rebalance_positions,
    refuse_dates_before,
)
from .._history.table import History
from .._time.rules import bound_row


class _Default(str):
    """A default that reads as its value, but can be told from the same value given by a caller."""


DEFAULT_REBALANCE = _Default("monthly")


class Timing(NamedTuple):
    """The rows from `first` to just before `stop` earn. With `first` None, all do that can."""

    history: History
    window: object
    rebalance: object
    lag: int
    first: int | None
    stop: int
    min_periods: object

    def earns(self, formed: Positions) -> Positions:
        """Return the first row that each set of weights earns."""
        return formed + 1 + self.lag

    def schedule(self, listed: Positions | None = None) -> Positions:
        """Return where weights are formed: by the rule, or at the `listed` rows of a table.

        Weights that need no history may be formed before row 0, at a negative position.
        """
        earliest = self._earliest(listed)
        opening = earliest if self.first is None else self.first - 1 - self.lag
        if opening < earliest:
            self._refuse_start(earliest, listed)
        formed = (
            rebalance_positions(self.history, self.rebalance, opening) if listed is None else listed
        )
        if self.first is not None or self.window is None or listed is not None:
            formed = np.append(opening, formed[formed > opening])
        else:
            refuse_dates_before(self.history, self.rebalance, opening)
        formed = formed[self.earns(formed) < self.stop]
        if len(formed) == 0:
            raise ValueError(
                f"no row is left to earn: with window={self.window!r} and lag={self.lag}, no "
                f"rebalance takes effect by the last row, {self.history.row(self.stop - 1)}"
            )
        return formed

    def _earliest(self, listed: Positions | None) -> int:
        if self.window is None:
            earliest = -1 - self.lag
        else:
            earliest = first_full_window(self.history, self.window, self.min_periods)
        return earliest if listed is None else max(earliest, int(listed[0]))

    def _refuse_start(self, earliest: int, listed: Positions | None) -> None:
        by_table = listed is not None and listed[0] == earliest
        lacking = "the table has no weights" if by_table else f"window={self.window!r} is not full"
        row = earliest + 1 + self.lag
        possible = row < len(self.history.values)
        advice = f"; the earliest start is {self.history.row(row)}" if possible else ""
        raise ValueError(f"{lacking} before start{advice}")


def read_timing(
    history: History,
    window: object,
    rebalance: object,
    start: object,
    end: object,
    lag: object,
    min_periods: object,
) -> Timing:
    size = len(history.values)
    if size == 0:
        raise ValueError("returns must have a row that is not all NaN")
    first = None if start is None else _position(history, start, "start")
    stop = size if end is None else _position(history, end, "end")
    if (first or 0) >= stop:
        raise ValueError(
            f"no row lies between start={start!r} and end={end!r}: "
            f"the returns run from {history.row(0)} to {history.row(-1)}"
        )
    delay = checks.count(lag, "lag", minimum=0)
    return Timing(history, window, kept_if_iterator(rebalance), delay, first, stop, min_periods)


def _position(history: History, bound: object, name: Literal["start", "end"]) -> int:
    """Count the rows before `start`, or up to and including `end`."""
    if history.calendar is None:
        if not isinstance(bound, Integral):
            raise TypeError(f"{name} must be a row number, as returns have no dates; got {bound!r}")
        row = checks.count(bound, name, minimum=0)
        return int(np.searchsorted(history.rows, row, "left" if name == "start" else "right"))
    if isinstance(bound, Integral):
        raise TypeError(f"{name} must be a date, such as '2020' or '2020-01-31'; got {bound!r}")
    return bound_row(history.calendar, bound, name)
