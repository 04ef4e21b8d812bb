"""The section that puts budgets beside the shares of risk that were realised."""

from typing import NamedTuple

import numpy as np

from .._backtest.summary import risk_shares
from .._base.arrays import Floats
from . import axes, markup
from .charts import INK, Chart
from .markup import percent
from .performance import CARD_TICKS, title_of
from .tracks import Parts, Subject, Track

# A card lists up to so many rows. Of more, it lists the few largest and ranks all in a chart.
_MOST_ROWS, _LARGEST = 20, 8


class _Figures(NamedTuple):
    """One for each asset or group. The budgets are NaN if the strategy has none."""

    weights: Floats
    budgets: Floats
    shares: Floats


def budgets_and_shares(subject: Subject) -> str:
    cards = []
    for track in subject.tracks:
        own = _Figures(
            track.periods.weights.mean(axis=0), _mean_budgets(track), risk_shares(track.periods)
        )
        body = _summary(track, subject.parts, own)
        for parts in (subject.groups, subject.assets):
            if parts is not None and (parts is not subject.parts or len(parts.names) > _MOST_ROWS):
                whole = _table(track, parts.kind, *_by_part(track, parts, own), bars=False)
                body += markup.folded(f"Every {parts.kind}", whole)
        cards.append(markup.card(title_of(track), _caption(track, own), body))
    return markup.section(
        "risk",
        "Budgets and realised shares of risk",
        markup.paragraph(
            "An asset's realised share is its contribution to the variance of the returns that "
            "were earned: the covariance of its weight times its return with the strategy's "
            "return, over all the rows. The shares are scaled to sum to 100%, so interest and "
            "costs have none, and a hedge has a negative one. Weights and budgets are means over "
            "the rows. A bar is the realised share, and a black tick the budget."
        ),
        markup.cards(cards),
    )


def _mean_budgets(track: Track) -> Floats:
    """Each row has the budgets of the last rebalance that succeeded, if it holds anything."""
    record, rebalances = track.backtest._record, track.backtest._rebalances
    budgets = None if record is None else record.budgets()
    invested = track.kept[track.periods.weights.any(axis=1)]
    if budgets is None or not len(invested):
        return np.full(len(track.columns), np.nan)
    solved = np.flatnonzero(rebalances.status == 0)
    in_force = solved[np.searchsorted(rebalances.rows[solved], invested, "right") - 1]
    return np.asarray(np.bincount(in_force, minlength=len(budgets)) @ budgets / len(invested))


def _caption(track: Track, figures: _Figures) -> str:
    if np.isnan(figures.shares).all():
        return "Its returns did not vary, so it has no shares of risk."
    if track.backtest._record is None:
        return "Its budgets, if it had any, are unknown."
    if (measure := track.option("measure")) is None:
        return "It sets no budgets for assets."
    if measure != "volatility" or track.option("risk_multiple") is not None:
        budgeted = "volatility less return" if measure == "volatility" else measure
        return f"Its budgets are shares of {budgeted}, not of variance."
    return "Limits may keep it from its budgets." if track.backtest._record.limits else ""


def _by_part(track: Track, parts: Parts, own: _Figures) -> tuple[list[str], Floats]:
    """Return the names of the parts that the track has, and a row of `_Figures` for each."""
    present = np.unique(parts.of_asset[track.columns])
    rows = np.column_stack([parts.sums(track, values) for values in own])[present]
    return [parts.names[k] for k in present], rows


def _summary(track: Track, parts: Parts, own: _Figures) -> str:
    names, rows = _by_part(track, parts, own)
    if len(names) > _MOST_ROWS:
        held = np.flatnonzero(np.nan_to_num(rows).any(axis=1))
        names, rows = [names[k] for k in held], rows[held]
    if len(names) <= _MOST_ROWS:
        return _table(track, parts.kind, names, rows)
    order = np.argsort(-np.abs(np.nan_to_num(rows[:, 2])), kind="stable")
    first, rest = order[:_LARGEST], order[_LARGEST:]
    others = {markup.count(len(rest), "other"): rows[rest].sum(axis=0)}
    listed = _table(track, parts.kind, [names[k] for k in first], rows[first], others)
    return listed + _profile(track, parts.kind, rows)


def _table(
    track: Track,
    kind: str,
    names: list[str],
    rows: Floats,
    totals: dict[str, Floats] | None = None,
    *,
    bars: bool = True,
) -> str:
    drawn = np.nan_to_num(rows[:, 1:])
    low, high = drawn.min(initial=0), drawn.max(initial=0)
    digits, colour = 1 if bars and not totals else 2, markup.colour_of(track.position)

    def cells(name: str, row: list[float], has_bar: bool) -> list[str]:
        bar = markup.bar(row[2], low, high, colour, row[1]) if has_bar else ""
        return [markup.name(name), *(percent(value, digits) for value in row), *[bar] * bars]

    return markup.table(
        [kind.capitalize(), "Weight", "Budget", "Realised", *[""] * bars],
        (cells(name, row, bars) for name, row in zip(names, rows.tolist(), strict=True)),
        (cells(name, row.tolist(), False) for name, row in (totals or {}).items()),
    )


def _profile(track: Track, kind: str, rows: Floats) -> str:
    """Draw the share and the budget of all that were held, from the largest share down."""
    if np.isnan(rows[:, 2]).any():
        return ""
    _, budgets, shares = rows[np.argsort(-rows[:, 2], kind="stable")].T
    edges, drawn = np.linspace(0.5, len(rows) + 0.5, len(rows) + 1), np.nan_to_num(rows[:, 1:])
    chart = Chart(
        axes.counting(edges[0], edges[-1], CARD_TICKS),
        axes.linear(drawn.min(), drawn.max(), axes.in_percent),
    )
    shapes = [chart.area(edges, 0 * shares, shares, markup.colour_of(track.position))]
    words = f"The {markup.count(len(rows), kind)} held, ranked by realised share"
    if not np.isnan(budgets).any():
        shapes.append(chart.line(edges[1:] - 0.5, budgets, INK, "thin"))
        words += ". The line is their budgets"
    return f'<p class="caption">{words}.</p>' + chart.draw(words, shapes, "low")
