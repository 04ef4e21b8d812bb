"""Charts whose drawing stretches to any width, while their labels, in HTML, keep their size."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Positions
from . import markup
from .axes import Axis

# The drawing's own units, in both directions. Whole ones are finer than a screen's pixels.
_SIZE = 2000
# A line keeps the highest and the lowest point in each of so many slices, and a stack the mean.
_LINE_SLICES, _STACK_SLICES = 450, 240
INK = "#222222"


class Chart(NamedTuple):
    """Two axes. Most methods return a shape for `draw`."""

    x: Axis
    y: Axis

    def line(self, x: Floats, y: Floats, colour: str, kind: str = "line") -> str:
        """It ends at the bottom edge where it first reaches minus infinity."""
        kept = _extremes(y[: np.count_nonzero(y > -np.inf) + 1])
        return f'<path class="{kind}" stroke="{colour}" d="M{self._points(x[kept], y[kept])}"/>'

    def level(self, y: float) -> str:
        """A dashed line across, for a target or a cap."""
        return self.line(np.array([self.x.low, self.x.high]), np.full(2, y), INK, "level")

    def area(self, x: Floats, low: Floats, high: Floats, colour: str) -> str:
        """Step k runs from `x[k]` to `x[k + 1]`."""
        corners = np.repeat(x, 2)[1:-1]
        outline = self._points(
            np.append(corners, corners[::-1]), np.repeat(np.append(high, low[::-1]), 2)
        )
        return f'<path fill="{colour}" d="M{outline}Z"/>'

    def marks(self, x: Floats) -> str:
        """Ticks along the top edge."""
        places = np.unique(np.rint(_SIZE * self.x.place(x)).astype(np.intp))
        return f'<path class="marks" d="{"".join(f"M{at} 0v{_SIZE // 25}" for at in places)}"/>'

    def draw(self, description: str, shapes: Iterable[str], kind: str = "") -> str:
        label = markup.text(description)
        across = {float(self.x.place(at)): s for at, s in self.x.ticks.items()}
        down = {1 - float(self.y.place(at)): s for at, s in self.y.ticks.items()}
        grid = [f"M0 {_SIZE * at:.0f}H{_SIZE}" for at in down]
        grid += [f"M{_SIZE * at:.0f} 0V{_SIZE}" for at in across]
        return "".join(
            [
                f'<div class="chart {kind}"><svg role="img" aria-label="{label}"',
                f' viewBox="0 0 {_SIZE} {_SIZE}" preserveAspectRatio="none">',
                f'<path class="grid" d="{"".join(grid)}"/>',
                *shapes,
                "</svg>",
                *(f'<span class="y" style="top:{at:.2%}">{s}</span>' for at, s in down.items()),
                "<div>",
                *(f'<span class="x" style="left:{at:.2%}">{s}</span>' for at, s in across.items()),
                "</div></div>",
            ]
        )

    def _points(self, x: Floats, y: Floats) -> str:
        places = np.column_stack([self.x.place(x), 1 - self.y.place(y)])
        points = np.rint(_SIZE * places.clip(0, 1)).astype(np.intp)
        # A point between two at its own height adds nothing.
        is_level = np.diff(points[:, 1]) == 0
        goes_on = np.diff(points[:, 0]) > 0
        is_idle = is_level[:-1] & is_level[1:] & (goes_on[:-1] == goes_on[1:])
        kept = np.concatenate([[True], ~is_idle, [True]])[: len(points)]
        return " ".join(map(str, points[kept].ravel().tolist()))


def legend(entries: Iterable[tuple[str, str]]) -> str:
    """Each entry is a name and its colour."""
    return f'<div class="legend">{"".join(markup.name(*entry) for entry in entries)}</div>'


def averaged(edges: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Merge neighbouring rows of `values`, each between two `edges`, into few enough steps."""
    starts = np.arange(0, len(values), -(-len(values) // _STACK_SLICES))
    lengths = np.diff(starts, append=len(values))
    return np.append(edges[starts], edges[-1]), np.add.reduceat(values, starts) / lengths[:, None]


def _extremes(values: Floats) -> Positions:
    """Choose the points that a line needs, so that no peak or trough is lost."""
    width = -(-len(values) // _LINE_SLICES)
    slices = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(slices))
    chosen = [[0, len(values) - 1], starts + slices.argmin(axis=1), starts + slices.argmax(axis=1)]
    return np.unique(np.concatenate(chosen))
