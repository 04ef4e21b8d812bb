"""What one unit grew to, and how far it fell on the way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._backtest.result import Backtest
from .._base.arrays import Floats
from .._labels.tables import as_column, strip_table
from . import _canvas

_HEIGHTS = (2.9, 1.6)
# A logarithmic axis overflows while it looks for ticks much beyond 1e100.
_LARGEST_LOG_VALUE = 230.0
# Ratios of the highest value to the lowest, up to which ticks are even, or fall at 1, 2 and 5.
_EVEN_TICKS, _THREE_TICKS_A_DECADE = 5, 500


def growth_and_drawdown(returns: Any, *, width: float = _canvas.DEFAULT_WIDTH) -> Figure:
    """Draw the growth of 1 on a logarithmic scale, above the fall from its peak so far.

    Parameters
    ----------
    returns : Backtest or simple returns, or a dict that names several
        A table holds a strategy in each column. Each line starts at its own first return, and a
        blank between two returns counts as 0.
    width : float, default 9
        In inches. The layout adapts, and the text keeps its size.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = _canvas.new_figure(width)
    if isinstance(returns, Mapping):
        series = [each for name, given in returns.items() for each in _read(given, name)]
    else:
        series = _read(returns, None)
    if not series:
        raise ValueError("returns must hold at least one strategy")
    if len({times.dtype.kind for _, times, _ in series}) > 1:
        raise ValueError("returns must all have dates, or none: they share one axis")

    growth, drawdown = figure.subplots(2, sharex=True, height_ratios=_HEIGHTS)
    keys = []
    for position, (_, times, values) in enumerate(series):
        style = _canvas.line_style(position)
        keys += growth.plot(times, values, **style)
        drawdown.plot(
            times, values / np.maximum.accumulate(values) - 1, **style | {"linewidth": 0.7}
        )
    _canvas.tidy(growth, "Growth of 1 (log scale)")
    _scale_growth(growth, np.concatenate([values for *_, values in series]))
    _canvas.tidy(drawdown, "Drawdown")
    drawdown.yaxis.set_major_formatter(_canvas.percent())
    growth.margins(x=0)
    _canvas.label_times(drawdown, series[0][1], width)
    _canvas.add_legend(figure, keys, [name for name, *_ in series], below=sum(_HEIGHTS))
    return figure


def _read(given: Any, name: object) -> list[tuple[object, NDArray[Any], Floats]]:
    """Return the name, times and values of each strategy in a backtest, a vector or a table."""
    is_backtest = isinstance(given, Backtest)
    table, labels = strip_table(
        as_column(given._periods.returns if is_backtest else given), "returns"
    )
    if is_backtest:  # A polars Series has no dates, and an array no row numbers.
        times = _canvas.times_of(given._rows.labels, given._rows.numbers, "returns")
    else:
        times = _canvas.times_of(labels, np.arange(len(table)), "returns")
    names: list[object] = list(range(table.shape[1]) if labels.assets is None else labels.assets)
    if name is not None:
        names = [name] if len(names) == 1 else [f"{name}: {column}" for column in names]
    elif is_backtest or names in ([0], [""]):
        names = ["Portfolio"]
    return [
        (each, *_compound(times, np.asarray(column, np.float64), each))
        for each, column in zip(names, table.T, strict=True)
    ]


def _compound(times: NDArray[Any], returns: Floats, name: object) -> tuple[NDArray[Any], Floats]:
    """Return times and values, from 1 just before the first return."""
    known = ~np.isnan(returns)
    if not known.any():
        raise ValueError(f"{name!r} has no returns")
    times, returns = times[known], returns[known]
    if (wrong := np.isinf(returns) | (returns < -1)).any():
        raise ValueError(
            f"the returns of {name!r} must be finite fractions, no less than -1, "
            f"got {returns[wrong][0]}. Divide percent figures by 100."
        )
    with np.errstate(divide="ignore"):
        logs = np.cumsum(np.append(0, np.log1p(returns)))
    if logs.max() > _LARGEST_LOG_VALUE:
        raise ValueError(f"{name!r} grows past 1e100. Pass simple returns, not prices.")
    values = np.where(logs < -_LARGEST_LOG_VALUE, 0, np.exp(logs))
    return np.append(times[0] - _canvas.usual_step(times), times), values


def _scale_growth(axes: Axes, values: Floats) -> None:
    """Use a logarithmic scale with plain numbers. A total loss runs off its bottom."""
    low, high = values[values > 0].min(), values.max()
    margin = max((high / low) ** 0.04, 1.001)
    axes.set_ylim(low / margin, high * margin)
    axes.set_yscale("log")
    if high / low <= _EVEN_TICKS:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif high / low <= _THREE_TICKS_A_DECADE:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
