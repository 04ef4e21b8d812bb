"""The rolling study: how each strategy fared after it was formed."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.show import show, show_some
from .._labels.matching import locate
from .._labels.tables import strip_table
from ..optimality._study import Study
from . import _canvas
from ._text import FONT_SIZE, fit

_HEIGHTS = (2.2, 2.0, 1.8)
_STYLES: dict[str, dict[str, Any]] = {
    # For two assets, risk parity is inverse volatility. Dashes let both lines show.
    "inverse-volatility": {"linewidth": 1.6, "zorder": 3},
    "risk-parity": {"linestyle": (0, (2, 2)), "zorder": 4},
    # Tangency leaps about, so a line between its values would cover the rest.
    "tangency": {"linestyle": "", "marker": ".", "markersize": 3},
}


def rolling_study(
    study: Study, *, asset: object = None, width: float = _canvas.DEFAULT_WIDTH
) -> Figure:
    """Draw each strategy's Sharpe ratio, its weight in one asset, and its angle, start by start.

    The angle is to the tangency portfolio of the rows that were held, known only in hindsight.

    Parameters
    ----------
    study : Study
        From `equirisk.optimality.rolling_study`.
    asset : label or int, optional
        Whose weight to draw, by default the first asset's. Unlabelled assets go by their numbers.
        Tangency weights far from the others are off the scale, and the title counts them.
    width : float, default 9
        In inches. The layout adapts, and the text keeps its size.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = _canvas.new_figure(width)
    if not isinstance(study, Study):
        raise TypeError(
            f"study must come from equirisk.optimality.rolling_study, got {type(study).__name__}"
        )
    table, labels = strip_table(study.later_tangency, "study")
    assets = range(table.shape[1]) if labels.assets is None else labels.assets
    column = 0 if asset is None else int(locate([asset], assets)[0])
    if column < 0:
        raise ValueError(f"the study has no asset {show(asset)}, only {show_some(assets)}")
    times = _canvas.times_of(labels, study.rows, "study")
    sharpe = _values(study.sharpe)
    weights = np.column_stack([_values(study.weights[s])[:, column] for s in study.strategies])

    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=_HEIGHTS)
    _draw_lines(top, times, sharpe, "Sharpe ratio while held")
    _draw_lines(middle, times, weights, "")
    name = fit([assets[column] if labels.assets is not None else f"asset {column}"], width - 1.8)
    title = f"Weight of {name.texts[0]}"
    if hidden := _zoom_in(middle, weights):
        title += f"\n({hidden:,} tangency weights off the scale)"
    middle.set_title(title, name.style | {"size": FONT_SIZE + 1}, "left")
    middle.yaxis.set_major_formatter(_canvas.percent())
    _draw_lines(bottom, times, _values(study.angles), "Angle to the later tangency portfolio")
    bottom.set_ylim(bottom=0)
    bottom.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}°"))
    _canvas.label_times(bottom, times, width)
    means = zip(study.strategies, sharpe.mean(axis=0), strict=True)
    names = [f"{strategy} (mean Sharpe {mean:.2f})" for strategy, mean in means]
    _canvas.add_legend(figure, list(top.lines), names, below=sum(_HEIGHTS))
    return figure


def _values(table: Any) -> Floats:
    return np.asarray(strip_table(table, "study")[0], np.float64)


def _zoom_in(axes: Axes, weights: Floats) -> int:
    """Scale to all but tangency, which can reach thousands of percent. Count what is cut off."""
    steady = np.delete(weights, Study.strategies.index("tangency"), axis=1)
    low, high = min(0.0, steady.min()), steady.max()
    low, high = low - (high - low) / 4, high + (high - low) / 2
    axes.set_ylim(low, high)
    return int(np.count_nonzero((weights < low) | (weights > high)))


def _draw_lines(axes: Axes, times: NDArray[Any], table: Floats, title: str) -> None:
    _canvas.tidy(axes, title)
    for position, values in enumerate(table.T):
        style = _canvas.line_style(position)
        style["marker"] = "o" if len(times) == 1 else ""
        axes.plot(times, values, **style | _STYLES.get(Study.strategies[position], {}))
    axes.margins(x=0)
