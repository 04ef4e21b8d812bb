"""Tell one asset's open, high, low and close from several assets, and choose among them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from . import vocabulary
from .errors import ReadError, listed, quoted
from .options import Options
from .vocabulary import word

# A list of stocks can hold LOW, OPEN and NAV.
_TICKERS_LIKE_FIELDS = 3
# The prices of a bar lie this near each other, in a file of at most so many columns.
_BAR_COLUMNS, _MOST_FIELDS = 6, 16
_FEWEST_BARS, _MOST_BARS = 3, 300
# Vendors' bars have a few slips.
_NEARLY_ALWAYS = 0.94
# A random walk's range is about twice its move from one row to the next.
_WIDEST_RANGE = 4
# From row to row, a close moves by about 0.35 of the range.
_LEAST_LEAP = 0.2
# Each price near two others may stay between them by chance for so many rows.
_CHANCE_ROWS = 10


def are_fields(names: Sequence[str]) -> bool:
    """Whether headings are Open, Close and the like. LOW and OPEN alone are tickers."""
    words = [word(name) for name in names if name]
    if any(bar.issubset(words) for bar in vocabulary.BARS):
        return True
    known = sum(each in vocabulary.FIELDS for each in words)
    return any(each in vocabulary.VALUES for each in words) and (
        2 * known > len(words) or (3 * known > len(words) and known > _TICKERS_LIKE_FIELDS)
    )


def choose_field(fields: Sequence[str], options: Options, notes: list[str]) -> str:
    by_word = {word(field): field for field in reversed(fields)}
    wanted: Sequence[str] = vocabulary.VALUES
    if options.field is not None:
        wanted = [word(options.field)]
    elif len(by_word) == 1:
        wanted = list(by_word)
    elif options.kind is not None:
        wanted = [*(vocabulary.PRICES if options.kind == "prices" else vocabulary.RETURNS), *wanted]
    field = next((by_word[each] for each in wanted if each in by_word), None)
    choices = list(dict.fromkeys(fields))
    if field is None:
        raise ReadError(f"choose one of the fields {listed(choices)} with ⟦field⟧")
    if options.field in choices:
        field = options.field
    if others := [choice for choice in choices if choice != field]:
        notes.append(f"Used the field {quoted(field)}, and not {listed(others)}.")
    return field


def lone_field(
    names: list[str], frame: pd.DataFrame, options: Options, notes: list[str]
) -> str | None:
    """The column to use, if the columns of a wide table are the fields of one asset."""
    if are_fields(names) or (options.field and word(options.field) in map(word, names)):
        return choose_field(names, options, notes)
    kept = list(filter(options.wants, frame.columns))
    bars = [] if options.columns else _find_bars(frame[kept])
    if not bars:
        if options.field is not None:
            notes.append(f"No field is called {quoted(options.field)}; each column is an asset.")
        return None
    high, low, *inner = bars[0]
    what = f"{quoted(high)} and {quoted(low)} are the high and low of one asset"
    if len(bars) > 1 or len(names) > _MOST_FIELDS:
        raise ReadError(f"{what}, with {listed(inner)} between; keep each close with ⟦columns⟧")
    closes = [name for name in names if name in inner or word(name) in vocabulary.ADJUSTED_PRICES]
    if options.field is None and not any(word(name) in vocabulary.PRICES for name in closes):
        raise ReadError(
            f"{what}; name its close, among {listed(inner)}, with ⟦field⟧. "
            "Only if each column is an asset of its own, list them in ⟦columns⟧"
        )
    return choose_field(names, options, notes)


def _find_bars(frame: pd.DataFrame) -> list[list[str]]:
    """The high, the low and the prices between, of each asset whose bars are in the table."""
    step = max(len(frame) // _MOST_BARS, 1)
    table, found, taken = frame.to_numpy(), [], set[int]()
    now, after = table[:-1:step].T, table[1::step].T
    for high, low in _close_pairs(now, after):
        near = range(max(max(high, low) - _BAR_COLUMNS + 1, 0), min(high, low) + _BAR_COLUMNS)
        others = [at for at in near if at < len(now) and at not in (high, low)]
        rows = now[high] > now[low]
        places = (now[others][:, rows] - now[low, rows]) / (now[high, rows] - now[low, rows])
        within = {at: place for at, place in zip(others, places, strict=True) if _is_within(place)}
        is_named = any(word(frame.columns[at]) in vocabulary.PRICES for at in within)
        inner = [at for at, place in within.items() if is_named or _leaps(place)]
        outer = (np.median(np.abs(places - 0.5), axis=1) < _WIDEST_RANGE).sum() - len(inner)
        is_bar = is_named or rows.sum() * len(inner) >= _CHANCE_ROWS * (1 + outer)
        if is_bar and taken.isdisjoint((high, low, *inner)):
            taken.update((high, low, *inner))
            found.append([frame.columns[at] for at in (high, low, *inner)])
    return found


def _close_pairs(now: Floats, after: Floats) -> list[tuple[int, int]]:
    """Nearby prices of which the first lies above the second, by about one row's move."""
    pairs: list[tuple[int, int]] = []
    for shift in range(1, min(_BAR_COLUMNS, len(now))):
        left, right = np.arange(len(now) - shift), np.arange(shift, len(now))
        for high, low in ((left, right), (right, left)):
            spread = now[high] - now[low]
            above = (spread > 0) & (now[low] > 0) & np.isfinite(after[high] + after[low])
            move = np.abs(after[high] - now[high]) + np.abs(after[low] - now[low])
            counts, against = above.sum(axis=1), ((spread < 0) | (now[low] < 0)).sum(axis=1)
            is_pair = (counts >= _FEWEST_BARS) & (counts >= _NEARLY_ALWAYS * (counts + against))
            is_pair &= 2 * (above & (2 * spread < _WIDEST_RANGE * move)).sum(axis=1) > counts
            pairs += zip(high[is_pair].tolist(), low[is_pair].tolist(), strict=True)
    return sorted(pairs)


def _is_within(place: Floats) -> bool:
    """Whether a price stays between 0, the low, and 1, the high."""
    place = place[~np.isnan(place)]
    return len(place) >= _FEWEST_BARS and bool(np.mean(abs(place - 0.5) <= 0.5) >= _NEARLY_ALWAYS)


def _leaps(place: Floats) -> bool:
    """A fund that lies between two others keeps its place from row to row."""
    return bool(np.abs(np.diff(place[~np.isnan(place)].clip(0, 1))).mean() > _LEAST_LEAP)
