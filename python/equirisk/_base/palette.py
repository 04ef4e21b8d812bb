"""The colours of the plots and the report, and how many assets share the few there are."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .arrays import Floats, Positions

# Two schemes made for colour-blind readers: Okabe and Ito's without its faint yellow, for lines,
# and Paul Tol's "muted", for areas.
LINE_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_AREA_COLOURS = (
    *("#332288", "#88CCEE", "#117733", "#DDCC77", "#882255"),
    *("#44AA99", "#AA4499", "#999933", "#CC6677"),
)
_GREYS = ("#DDDDDD", "#AAAAAA", "#777777")
BAND_COLOURS = (*_AREA_COLOURS, *_GREYS)


def choose_bands(sizes: Floats, assets: Sequence[Any]) -> list[tuple[Any, Positions]]:
    """Return the name and the columns of each area of a stack, in the order of its colours."""
    named = len(_AREA_COLOURS)
    if len(assets) <= named + len(_GREYS):
        # In their own order, assets keep their colours from one strategy's picture to the next.
        return [(asset, np.array([column])) for column, asset in enumerate(assets)]
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    groups = [*ranked[:named, None], *np.array_split(ranked[named:], len(_GREYS))]
    bands, rank = [], 1
    for group in filter(len, groups):
        ranks = f"Ranks {rank}–{rank + len(group) - 1}"
        bands.append((assets[group[0]] if len(group) == 1 else ranks, group))
        rank += len(group)
    return bands or [("Nothing held", ranked)]
