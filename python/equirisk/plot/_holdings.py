"""Weights through time, as stacked areas."""

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .._backtest.own_weights import fill_blanks
from .._backtest.result import Backtest
from .._base.arrays import Floats, first_true
from .._base.palette import BAND_COLOURS, choose_bands
from .._labels.tables import strip_table
from .._portfolios.solution import Solution
from . import _canvas

# About one for each pixel across. More would only swell a vector file.
_MOST_STEPS = 1000
# A net weight this close to 1 would hide behind the top of the stack.
_FULLY_INVESTED = 1e-3
_STACK_HEIGHT, _COUNT_HEIGHT = 2.7, 0.9


class _Holdings(NamedTuple):
    """Row t of `weights` holds from `times[t]` to the next. A row without weights is NaN."""

    times: NDArray[Any]
    weights: Floats
    assets: Sequence[Any]
    failed: NDArray[Any]


def weights_through_time(weights: Any, *, width: float = _canvas.DEFAULT_WIDTH) -> Figure:
    """Stack the weights through time: long positions above zero, short ones below.

    Up to 12 assets are all named. Of more, the 9 largest on average are, and the others form three
    grey bands by size. A line shows the net weight if anything is short, borrowed or in cash.
    Crosses mark the dates that failed, and a lower panel counts the assets held if that changes.

    Parameters
    ----------
    weights : Backtest, Solution, or array_like or DataFrame of shape (T, n)
        A backtest shows its drifted holdings. In a table, NaN counts as 0, unless the whole row
        is NaN, which is a failed date.
    width : float, default 9
        In inches. The layout adapts, and the text keeps its size.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = _canvas.new_figure(width)
    times, table, assets, failed = _read(weights)
    edges = np.append(times, times[-1] + _canvas.usual_step(times))
    known = ~np.isnan(table[:, 0])
    counts = np.where(known, np.count_nonzero(table, axis=1), np.nan)
    changes = len(np.unique(counts[known])) > 1
    heights = [_STACK_HEIGHT, _COUNT_HEIGHT][: 1 + changes]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]

    stack = panels[0]
    keys, names = _draw_stack(stack, edges, table, assets)
    net = table.sum(axis=1)
    if (table < 0).any() or (abs(net - 1) > _FULLY_INVESTED).any():
        keys += stack.step(*_steps(edges, net), where="post", color="black", linewidth=1)
        names.append("Net weight")
    if len(failed):
        keys.append(_mark(stack, failed))
        names.append(f"Failed ({len(failed):,})")
    if changes:
        _draw_counts(panels[1], edges, counts)
    stack.set_xlim(np.nanmin(np.append(failed, edges)), edges[-1])
    _canvas.label_times(panels[-1], times, width)
    _canvas.add_legend(figure, keys, names, below=sum(heights) + 0.2)
    return figure


def _read(source: Any) -> _Holdings:
    is_result = isinstance(source, (Backtest, Solution))
    given = copy(source).weights if is_result else source
    if np.ndim(given) == 1:
        raise ValueError("weights must have a row for each date; for one date use weights_and_risk")
    values, labels = strip_table(given, "weights")
    if not len(values):
        raise ValueError("weights must have at least one row")
    if (infinite := np.isinf(values)).any():
        row, column = first_true(infinite)
        raise ValueError(f"the weight of {labels.asset(column)}{labels.at((row,))} is infinite")
    weights = fill_blanks(np.asarray(values, np.float64))
    numbers = np.arange(len(weights))
    if isinstance(source, Backtest):
        numbers = source._rows.numbers
    elif isinstance(source, Solution) and source.rows is not None:
        numbers = source.rows
    times = _canvas.times_of(labels, numbers, "weights")
    blank = np.isnan(weights[:, 0])
    if isinstance(source, Backtest):
        failed = _failures(source, times)
    else:
        # A rolling estimate begins with blank rows, which are not dates that failed.
        failed = times[blank & (is_result | np.logical_or.accumulate(~blank))]
    assets = range(weights.shape[1]) if labels.assets is None else labels.assets
    return _Holdings(times, weights, assets, failed)


def _failures(backtest: Backtest, times: NDArray[Any]) -> NDArray[Any]:
    """Return when each failed rebalance was formed, or NaN if the backtest has no row labels."""
    status, labels = backtest._rebalances.status, backtest._rebalances.labels
    if not status.any():
        return times[:0]
    formed = _canvas.times_of(labels, np.full(len(status), np.nan), "targets")
    return formed[np.flatnonzero(status)]


def _draw_stack(
    axes: Axes, edges: NDArray[Any], weights: Floats, assets: Sequence[Any]
) -> tuple[list[Artist], list[Any]]:
    bands = choose_bands(np.nansum(abs(weights), axis=0), assets)
    colours = BAND_COLOURS[: len(bands)]
    # Longs and shorts are summed apart, or they would cancel within a band.
    for side in (np.maximum, np.minimum) if (weights < 0).any() else (np.maximum,):
        base: Any = 0.0
        for (_, columns), colour in zip(bands, colours, strict=True):
            starts, heights = _steps(edges, side(weights[:, columns], 0).sum(axis=1))
            # A gap would otherwise swallow the step before it, which has no right-hand corner.
            low, high = (np.repeat((base + h)[:-1], 2) for h in (0 * heights, heights))
            axes.fill_between(np.repeat(starts, 2)[1:-1], low, high, color=colour, linewidth=0)
            base = base + heights
    _canvas.tidy(axes, "Weights")
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.margins(y=0.02)
    axes.yaxis.set_major_formatter(_canvas.percent())
    return [Patch(color=colour) for colour in colours], [name for name, _ in bands]


def _steps(edges: NDArray[Any], values: Floats) -> tuple[NDArray[Any], Floats]:
    """Average runs of rows into few enough steps. The last is repeated, to give it an end."""
    starts = np.arange(0, len(values), -(-len(values) // _MOST_STEPS))
    known = np.add.reduceat(~np.isnan(values), starts, dtype=np.float64)
    means = np.add.reduceat(np.nan_to_num(values), starts) / np.where(known, known, np.nan)
    return np.append(edges[starts], edges[-1]), np.append(means, means[-1])


def _mark(axes: Axes, times: NDArray[Any]) -> Artist:
    """Put crosses along the top edge, where they hide nothing."""
    edge = axes.get_xaxis_transform()
    (marks,) = axes.plot(times, np.ones(len(times)), "kx", ms=5, transform=edge, clip_on=False)
    return marks


def _draw_counts(axes: Axes, edges: NDArray[Any], counts: Floats) -> None:
    _canvas.tidy(axes, "Assets held")
    axes.step(edges, np.append(counts, counts[-1]), where="post", color="0.3", linewidth=1)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(2, integer=True))
