"""What all the pictures share: the figure, colours, legends and axes."""

import io
import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._base.palette import LINE_COLOURS
from .._labels.labels import Labels
from .._time.calendar import Calendar
from .._time.times import read_times
from ._text import FONT_SIZE, fit

DEFAULT_WIDTH = 9.0
# Inches. Less leaves no room beside the names; more is surely a number of pixels.
_WIDTHS = (3.0, 100.0)
ROW_HEIGHT = 0.2
_LEGEND_KEY_WIDTH = 0.55
_WIDEST_LEGEND_NAME = 2.5
_INCHES_PER_TICK = 0.9

_DASHES = ("-", "--", ":", "-.")


class Picture(Figure):
    """A Figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float) -> Figure:
    """Return an empty figure. `add_legend` gives it its height."""
    if not isinstance(width, (float, Real)):
        raise TypeError(f"width must be a number of inches, got {type(width).__name__}")
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise ValueError(f"width must be {_WIDTHS[0]:g} to {_WIDTHS[1]:g} inches, got {width}")
    return Picture(figsize=(width, 1), layout="constrained")


def add_legend(
    figure: Figure, handles: Sequence[Artist], labels: Iterable[object], *, below: float
) -> None:
    """Put a legend under `below` inches of axes, and make the figure tall enough for both."""
    width = figure.get_figwidth()
    names = fit(labels, min(_WIDEST_LEGEND_NAME, width - 2 * _LEGEND_KEY_WIDTH))
    rows = math.ceil(len(handles) / max(1, width // (names.inches + _LEGEND_KEY_WIDTH)))
    # The names go in afterwards, as matplotlib may drop an entry that starts with an underscore.
    legend = figure.legend(
        handles,
        ["?"] * len(handles),
        loc="outside lower center",
        ncols=math.ceil(len(handles) / rows),
        frameon=False,
        fontsize=FONT_SIZE,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
    )
    for entry, text in zip(legend.get_texts(), names.texts, strict=True):
        entry.set(text=text, **names.style)
    figure.set_figheight(below + ROW_HEIGHT * (rows + 1))


def line_style(position: int) -> dict[str, Any]:
    cycle, colour = divmod(position, len(LINE_COLOURS))
    dashes = _DASHES[cycle % len(_DASHES)]
    return {"color": LINE_COLOURS[colour], "linestyle": dashes, "linewidth": 1.1}


def tidy(axes: Axes, title: str = "", *, grid: Any = "y") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=FONT_SIZE)
    axes.grid(axis=grid, color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.set_title(title, loc="left", fontsize=FONT_SIZE + 1)


def percent() -> ticker.Formatter:
    return ticker.FuncFormatter(
        lambda value, _: f"{round(100 * value, 8) + 0:g}%".replace("-", "−")
    )


def times_of(labels: Labels, numbers: NDArray[Any], name: str) -> NDArray[Any]:
    """Return each row's place along an axis: its date, its whole-number label, or its number."""
    if (dated := read_times(labels.dates, name)) is not None:
        return Calendar(dated).clock
    index = np.asarray(labels.dates)
    counts = index.ndim == 1 and index.dtype.kind in "iu" and (index[1:] > index[:-1]).all()
    return (index if counts else numbers).astype(np.float64)


def usual_step(times: NDArray[Any]) -> Any:
    if len(times) > 1:
        return np.median(np.diff(times))
    return np.timedelta64(1, "D") if times.dtype.kind == "M" else 1.0


def label_times(axes: Axes, times: NDArray[Any], width: float) -> None:
    most = max(4, int(width / _INCHES_PER_TICK))
    axes.margins(x=0)
    if times.dtype.kind != "M":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(most, integer=True))
        axes.set_xlabel("Row", fontsize=FONT_SIZE)
        return
    # With fewer than five ticks allowed, some spans find no interval, and matplotlib warns.
    locator = dates.AutoDateLocator(minticks=2, maxticks=max(5, most))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.xaxis.get_offset_text().set_fontsize(FONT_SIZE)
