"""The sections on what was held, and on what is to be held next."""

import numpy as np

from .._base.arrays import Floats
from .._base.palette import BAND_COLOURS, choose_bands
from . import axes, markup
from .charts import INK, Chart, averaged, legend
from .markup import percent
from .performance import CARD_TICKS, title_of
from .tracks import Parts, Subject, Track

# A table lists up to so many rows. Of more, it lists the largest and folds the whole away.
_MOST_ROWS, _LARGEST = 30, 20
# Beyond so many times the capital, labels in percent would not fit beside a chart.
_MOST_IN_PERCENT = 10


def weights_through_time(subject: Subject) -> str:
    x, at = axes.along_time(subject.times, CARD_TICKS)
    return markup.section(
        "weights",
        "Weights through time",
        markup.paragraph(
            f"The holdings by {subject.parts.kind}, as they drifted, relative to capital. Short "
            "positions are below zero. In a long history, neighbouring rows are averaged. "
            "Any ranks are by mean size."
        ),
        markup.cards(_stack(track, subject.parts, x, at) for track in subject.tracks),
    )


def _stack(track: Track, parts: Parts, x: axes.Axis, at: Floats) -> str:
    weights = track.periods.weights
    sizes = parts.sums(track, np.abs(weights).sum(axis=0))
    bands = choose_bands(sizes, parts.names)
    in_band = np.zeros((len(parts.names), len(bands)))
    for k, (_, members) in enumerate(bands):
        in_band[members, k] = 1
    own = in_band[parts.of_asset[track.columns]]
    # Longs and shorts are summed apart, or they would cancel within a band.
    edges, longs = averaged(at, np.maximum(weights, 0) @ own)
    _, shorts = averaged(at, np.minimum(weights, 0) @ own)
    low, high = shorts.sum(axis=1).min(), longs.sum(axis=1).max()
    y = axes.linear(low, high, axes.in_percent if high - low < _MOST_IN_PERCENT else axes.in_times)
    chart, shapes = Chart(x, y), []
    for side in (longs, shorts):
        tops = np.cumsum(side, axis=1)
        for k in np.flatnonzero(side.any(axis=0)).tolist():
            shapes.append(chart.area(edges, tops[:, k] - side[:, k], tops[:, k], BAND_COLOURS[k]))
    if shorts.any():
        shapes.append(chart.line(edges[[0, -1]], np.zeros(2), INK, "thin"))

    held = np.count_nonzero(weights, axis=1)
    caption = f"{held.min():,} to " * bool(held.min() < held.max())
    caption += f"{markup.count(int(held.max()), 'asset')} held"
    # An earlier release did not store the row of a rebalance that made no trade.
    if track.backtest._record is not None:
        rebalances = track.backtest._rebalances
        failed = np.isin(track.kept, rebalances.rows[rebalances.status != 0])
        if failed.any():
            shapes.append(chart.marks(at[:-1][failed]))
            caption += f". Red ticks: {markup.count(int(failed.sum()), 'failed rebalance')}"
    keys = [(name, BAND_COLOURS[k]) for k, (name, _) in enumerate(bands) if sizes @ in_band[:, k]]
    return markup.card(title_of(track), caption, chart.draw("Weights", shapes), legend(keys))


def next_target(subject: Subject) -> str:
    targets, remarks = [], []
    for track in subject.tracks:
        weights, refusal, _ = track.backtest._formed_next()
        if weights is None:
            remarks.append(f"{title_of(track)} has no next target: {markup.text(refusal)}.")
            weights = np.full(len(track.columns), np.nan)
        elif np.isnan(weights).any():
            remarks.append(f"{title_of(track)} has no next target: its last row had no solution.")
        elif track.backtest._periods.returns.min() <= -1:
            remarks.append(f"{title_of(track)} was wiped out, so it has no capital to invest.")
        targets.append(weights)
    body = [markup.bullets(remarks)] if remarks else []
    if not all(np.isnan(weights).all() for weights in targets):
        words = "The weights that each strategy forms on its last row, in percent of capital."
        body.insert(0, markup.paragraph(words))
        body += [_targets(subject, by, targets) for by in (subject.groups, subject.assets) if by]
    return markup.section("next", "Next target", *body)


def _targets(subject: Subject, parts: Parts, targets: list[Floats]) -> str:
    pairs = list(zip(subject.tracks, targets, strict=True))
    table = np.full((len(parts.names), len(pairs)), np.nan)
    for k, (track, weights) in enumerate(pairs):
        own = parts.of_asset[track.columns]
        table[own, k] = parts.sums(track, weights)[own]
    headings = [parts.kind.capitalize(), *map(title_of, subject.tracks)]
    rows = [
        [markup.name(name), *(percent(weight, 2) for weight in row)]
        for name, row in zip(parts.names, table.tolist(), strict=True)
    ]
    totals = [
        ["Net", *(percent(weights.sum(), 2) for weights in targets)],
        ["Gross", *(percent(np.abs(weights).sum(), 2) for weights in targets)],
        ["Formed on", *(f"<small>{markup.text(t.row(-1))}</small>" for t in subject.tracks)],
    ]
    if parts is not subject.assets:
        totals = []
    if len(rows) <= _MOST_ROWS:
        return markup.table(headings, rows, totals)
    # Measured against its own book, so that a levered strategy does not choose all the rows.
    sizes = np.abs(np.nan_to_num(table))
    sizes /= np.where(sizes.any(axis=0), sizes.sum(axis=0), 1)
    order = np.argsort(-sizes.sum(axis=1), kind="stable")
    rest = np.where(np.isnan(table).all(axis=0), np.nan, np.nansum(table[order[_LARGEST:]], axis=0))
    others = [markup.count(len(rows) - _LARGEST, "other")]
    largest = [*(rows[k] for k in order[:_LARGEST]), others + [percent(w, 2) for w in rest]]
    whole = markup.folded(f"Every {parts.kind}", markup.table(headings, rows))
    return markup.table(headings, largest, totals) + whole
