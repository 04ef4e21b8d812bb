"""Who may be in each window, by the caller's `universe` and `min_periods`."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Mask, Positions
from .._risk.inputs import Vectors
from .table import History


def universe_option(universe: object) -> dict[str, object]:
    """Return it as a per-asset argument, if it was given."""
    if isinstance(universe, (list, tuple, set)) and any(isinstance(each, str) for each in universe):
        raise TypeError(
            "universe must hold True or False for each asset, and not names. For a fixed list, "
            "select those columns of returns."
        )
    return {} if universe is None else {"universe": universe}


def take_universe(given: Vectors) -> Mask | None:
    """Check the universe among the per-asset arguments, and take it out of them."""
    if (flags := given.vectors.pop("universe", None)) is None:
        return None
    advice = "Fill the blanks of a table: with False, or from the row before."
    given.require((flags == 0) | (flags == 1), flags, "universe must hold True or False", advice)
    return np.ascontiguousarray(np.broadcast_to(flags == 1, (*given.batch, given.n)))


def refuse_short_windows(window: object, starts: Positions, ends: Positions, fewest: int) -> None:
    if len(ends) and (most := int((ends - starts).max()) + 1) < fewest:
        raise ValueError(
            f"min_periods is {fewest}, but window={window!r} holds at most {most} rows"
        )


class Seasoned(NamedTuple):
    """Who has enough values in each window, and who was out for a gap, and came back."""

    allowed: Mask
    gapped: Mask


def find_seasoned(
    history: History,
    starts: Positions,
    ends: Positions,
    min_periods: int,
    max_gap: object,
    universe: Mask | None,
) -> Seasoned:
    """An asset needs `min_periods` values, of which the last is at most `max_gap` rows old."""
    counts = history.count_values(starts, ends)
    has_enough = (counts >= min_periods) & (True if universe is None else universe)
    trading = history.trading_at(ends, max_gap)
    is_back = history.count_values(ends, np.full_like(ends, len(history.values) - 1)) > 0
    allowed = np.ascontiguousarray(has_enough & trading)
    return Seasoned(allowed, np.asarray((has_enough & ~trading & is_back).any(axis=0)))
