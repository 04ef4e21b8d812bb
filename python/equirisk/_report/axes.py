"""Scales with round ticks, for figures, growth and time."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

# Ranges of growth, in powers of ten, up to which ticks are even, or fall at 1, 2 and 5.
_EVEN_TICKS, _THREE_TICKS_A_DECADE = 1.0, 2.5
_MOST_PLAIN_DECADES = 4
# Any less is rounding, or a flat line.
_NARROWEST_RANGE = 1e-4
_TIME_STEPS = {
    "s": (1, 5, 15, 30),
    "m": (1, 5, 15, 30),
    "h": (1, 3, 6, 12),
    "D": (1, 2, 4, 7, 14),
    "M": (1, 2, 3, 6),
    "Y": (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000),
}


class Axis(NamedTuple):
    """The values at its two ends, and a label for some of those between."""

    low: float
    high: float
    ticks: dict[float, str]

    def place(self, values: Any) -> Floats:
        """Return fractions of the way from `low` to `high`."""
        return np.asarray((np.asarray(values, np.float64) - self.low) / (self.high - self.low))


def in_percent(value: float) -> str:
    return f"{round(100 * value, 8) + 0:,g}%".replace("-", "−")


def in_times(value: float) -> str:
    return f"{round(value, 8) + 0:,g}×".replace("-", "−")


def linear(low: float, high: float, write: Callable[[float], str]) -> Axis:
    """Cover zero and the range, with a little room beyond."""
    low, high = min(low, 0.0), max(high, 0.0)
    if high - low < _NARROWEST_RANGE:
        high = low + 0.01
    room = 0.04 * (high - low)
    low, high = low - room * (low < 0), high + room * (high > 0)
    return Axis(low, high, {tick: write(tick) for tick in _round_values(low, high, 5)})


def logarithmic(low: float, high: float) -> Axis:
    """The ends and the ticks are powers of ten, since growth can pass the largest float."""
    room = max(0.04 * (high - low), _NARROWEST_RANGE)
    low, high = low - room, high + room
    if high - low <= _EVEN_TICKS:
        values = _round_values(10**low, 10**high, 8)
    elif high - low <= _THREE_TICKS_A_DECADE:
        decades = range(math.floor(low), math.ceil(high))
        values = [first * 10.0**decade for decade in decades for first in (1, 2, 5)]
    else:
        powers = (round(power) for power in _round_values(low, high, 7, whole=True))
        return Axis(low, high, {power: _power_of_ten(power) for power in powers})
    ticks = {math.log10(value): f"{value:,g}" for value in values}
    return Axis(low, high, {at: label for at, label in ticks.items() if low <= at <= high})


def counting(low: float, high: float, most: int) -> Axis:
    ticks = _round_values(low, high, most - 1, whole=True)
    return Axis(low, high, {tick: f"{tick:,.0f}" for tick in ticks})


def along_time(times: NDArray[Any], most: int) -> tuple[Axis, Floats]:
    """Return an axis with at most so many ticks, and where on it the dates or row numbers lie."""
    if times.dtype.kind != "M":
        return counting(times[0], times[-1], most), times.astype(np.float64)

    def seconds(dates: NDArray[Any]) -> Floats:
        return np.asarray((dates - times[0]) / np.timedelta64(1, "s"))

    dates = _round_dates(times[0], times[-1], most)
    # Times of day go without their date, which midnight shows.
    labels = [
        day[5:] if clock and not clock.strip("0:") else clock or day
        for day, _, clock in (str(date).partition("T") for date in dates)
    ]
    at = seconds(times)
    return Axis(0, max(at[-1], 1e-6), dict(zip(seconds(dates).tolist(), labels, strict=True))), at


def _round_dates(first: np.datetime64, last: np.datetime64, most: int) -> NDArray[Any]:
    for unit, steps in _TIME_STEPS.items():
        kind = f"datetime64[{unit}]"
        start, stop = (int(each.astype(kind).astype(np.int64)) for each in (first, last))
        start += bool(first.astype(kind) < first)
        # NumPy counts years from 1970.
        origin = 1970 * (unit == "Y")
        for step in steps:
            ticks = range(start + -(start + origin) % step, stop + 1, step)
            # A whole date is the widest of the labels.
            if len(ticks) <= (most * 2 // 3 if unit == "D" else most):
                dates = np.array(ticks, np.int64).astype(kind)
                return dates.astype("datetime64[m]") if unit == "h" else dates
    return np.array([], "datetime64[Y]")


def _round_values(low: float, high: float, most: int, *, whole: bool = False) -> list[float]:
    """Return the multiples of 1, 2 or 5 times a power of ten, with at most so many steps."""
    least = max((high - low) / most, float(whole))
    power = 10.0 ** math.floor(math.log10(least))
    step = next(first * power for first in (1, 2, 5, 10) if first * power >= least)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _power_of_ten(power: int) -> str:
    is_plain = abs(power) <= _MOST_PLAIN_DECADES
    return f"{10.0**power:,g}" if is_plain else f"1e{power}".replace("-", "−")
