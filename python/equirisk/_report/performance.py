"""The sections on what was earned: statistics, growth, years, volatility and leverage."""

import numpy as np

from .._backtest.summary import compound_years
from .._base.arrays import Floats
from .._time.calendar import MONTHS_IN, Spacing
from .._time.times import DAY, Dates
from . import axes, markup
from .charts import INK, Chart, legend
from .markup import colour_of, number, percent
from .tracks import Subject, Track

_STATISTICS = {
    "total_return": ("Total return", percent, 1),
    "cagr": ("Annual return", percent, 2),
    "volatility": ("Volatility", percent, 2),
    "sharpe": ("Sharpe ratio", number, 2),
    "sortino": ("Sortino ratio", number, 2),
    "max_drawdown": ("Max drawdown", percent, 1),
    "calmar": ("Calmar ratio", number, 2),
    "mean_leverage": ("Mean leverage", number, 2),
    "turnover": ("Turnover", percent, 1),
    "cost_drag": ("Cost drag", percent, 2),
}
WIDE_TICKS, CARD_TICKS = 10, 5
# A line that spans less than a sixth of its chart is hard to read, so it goes on another.
_WIDEST_RATIO = 6
# Half a year of daily rows follows a crisis without much noise. Slower rows need this many.
_FEWEST_TRAILING_ROWS = 12
# The weekdays at either end of a whole year that may have no row, as holidays or within a week.
_IDLE_WEEKDAYS, _IDLE_WEEKDAYS_IF_WEEKLY = 2, 5
# Leverage that stays within this prints as one figure, and needs no chart.
_STEADY = 1e-6
_LOSS = "#B2182B"


def title_of(track: Track) -> str:
    return markup.name(track.name, colour_of(track.position))


def statistics(subject: Subject, differences: str) -> str:
    rows = (
        [
            title_of(track),
            *(write(track.statistics[key], d) for key, (_, write, d) in _STATISTICS.items()),
        ]
        for track in subject.tracks
    )
    return markup.section(
        "statistics",
        "Statistics",
        markup.table(["Strategy", *(heading for heading, *_ in _STATISTICS.values())], rows),
        '<p class="narrow">Wide tables scroll sideways.</p>',
        markup.paragraph(
            "Returns are after costs, and the annual return is compound. Volatility, turnover and "
            "cost drag are for a year. The Sharpe and Sortino ratios use returns over the "
            "risk-free rate. Turnover counts buys and sales, but not the opening trade."
        ),
        differences,
    )


def growth(subject: Subject) -> str:
    x, at = axes.along_time(subject.times, WIDE_TICKS)
    with np.errstate(divide="ignore"):
        logs = [np.cumsum(np.log10(np.append(1, 1 + t.periods.returns))) for t in subject.tracks]
    tiers, body = _tiers(logs), []
    for tier in tiers:
        tracks, values = [subject.tracks[k] for k in tier], np.array([logs[k] for k in tier])
        finite, falls = values[np.isfinite(values)], _drawdowns(values)
        panels = [
            (
                "Growth of 1, log scale",
                axes.logarithmic(finite.min(), finite.max()),
                values,
                "tall",
            ),
            ("Drawdown", axes.linear(falls.min(), 0, axes.in_percent), falls, "fine"),
        ]
        body += ['<div class="tier">', legend((t.name, colour_of(t.position)) for t in tracks)]
        for heading, y, lines, kind in panels:
            chart = Chart(x, y)
            shapes = (
                chart.line(at, line, colour_of(track.position))
                for track, line in zip(tracks, lines, strict=True)
            )
            body += [f"<h3>{heading}</h3>", chart.draw(heading, shapes, f"wide {kind}")]
        body.append("</div>")
    if len(tiers) > 1:
        words = "Some strategies moved far more than others, so they have charts of their own."
        body.insert(0, markup.paragraph(words))
    return markup.section("growth", "Growth and drawdown", *body)


def _drawdowns(logs: Floats) -> Floats:
    return np.asarray(10 ** (logs - np.maximum.accumulate(logs, axis=1)) - 1)


def _tiers(logs: list[Floats]) -> list[list[int]]:
    """Gather the lines that can share a scale. A flat one goes with the next."""
    spans = [np.ptp(each[np.isfinite(each)]) for each in logs]
    tiers: list[list[int]] = [[]]
    least = 0.0
    for k in np.argsort(spans, kind="stable").tolist():
        if least and spans[k] > _WIDEST_RATIO * least:
            tiers.append([])
            least = 0.0
        tiers[-1].append(k)
        least = least or spans[k]
    return sorted(map(sorted, tiers))


def yearly_returns(subject: Subject) -> str:
    times = subject.times
    if times.dtype.kind != "M":
        words = "The returns have no dates, so there are no calendar years."
        return markup.section("years", "Yearly returns", markup.paragraph(words))
    columns = []
    for track in subject.tracks:
        years, returns = compound_years(times[1:], track.periods.returns)
        low, high, colour = min(returns.min(), 0), max(returns.max(), 0), colour_of(track.position)
        columns.append(
            [percent(r) + markup.bar(r, low, high, _LOSS if r < 0 else colour) for r in returns]
        )
    names = list(map(str, years))
    spacing = Spacing[str(subject.tracks[0].backtest._rows.spacing).upper()]
    for k in _partial_years(times[1:], spacing):
        names[k] = f"{years[k]} (part)"
    return markup.section(
        "years",
        "Yearly returns",
        markup.paragraph("Each strategy's bars have a scale of their own."),
        markup.table(["Year", *map(title_of, subject.tracks)], zip(names, *columns, strict=True)),
    )


def _partial_years(dates: Dates, spacing: Spacing) -> list[int]:
    """Return 0 if the rows miss the start of their first year, and -1 for the end of the last."""
    ends = dates[[0, -1]]
    if months := MONTHS_IN.get(spacing):
        first, last = ends.astype("datetime64[M]").astype(np.intp) % 12
        missed, allowed = [first, 11 - last], months - 1
    else:
        days, years = ends.astype("datetime64[D]"), ends.astype("datetime64[Y]")
        opens, closes = (years + np.array([0, 1], "timedelta64[Y]")).astype("datetime64[D]")
        missed = [np.busday_count(opens, days[0]), np.busday_count(days[1] + DAY, closes)]
        allowed = _IDLE_WEEKDAYS_IF_WEEKLY if spacing is Spacing.WEEKLY else _IDLE_WEEKDAYS
    return [k for k in (0, -1) if missed[k] > allowed]


def volatility(subject: Subject) -> str:
    x, at = axes.along_time(subject.times, CARD_TICKS)
    usual = max(_FEWEST_TRAILING_ROWS, round(subject.tracks[0].per_year / 2))
    window = max(2, min(usual, (len(at) - 1) // 2))
    cards = []
    for track in subject.tracks:
        trailing = _trailing_deviation(track.periods.returns, window) * np.sqrt(track.per_year)
        target = track.option("target_volatility")
        chart = Chart(x, axes.linear(0, max(trailing.max(), target or 0), axes.in_percent))
        shapes = [chart.line(at[window:], trailing, colour_of(track.position))]
        aim = "target unknown" if track.backtest._record is None else "no target"
        if target:
            shapes.append(chart.level(target))
            aim = f"target {axes.in_percent(target)}"
        caption = f"Realised {percent(track.statistics['volatility'])}, {aim}"
        cards.append(markup.card(title_of(track), caption, chart.draw("Volatility", shapes)))
    return markup.section(
        "volatility",
        "Realised volatility",
        markup.paragraph(
            f"The standard deviation of the last {window:,} returns, annualised. A dashed line is "
            "a target. Each chart has its own scale."
        ),
        markup.cards(cards),
    )


def _trailing_deviation(returns: Floats, window: int) -> Floats:
    moves = returns - returns.mean()
    sums = np.cumsum([np.append(0, moves), np.append(0, moves**2)], axis=1)
    first, second = sums[:, window:] - sums[:, :-window]
    return np.asarray(np.sqrt((second - first**2 / window).clip(0) / (window - 1)))


def leverage(subject: Subject) -> str:
    x, at = axes.along_time(subject.times, CARD_TICKS)
    cards, steady = [], []
    for track in subject.tracks:
        weights, cap = track.periods.weights, track.option("max_leverage")
        gross, net = np.abs(weights).sum(axis=1), weights.sum(axis=1)
        capped = f", cap {axes.in_times(cap)}" if cap else ""
        if np.ptp(gross) < _STEADY and np.array_equal(gross, net):
            steady.append(f"{title_of(track)} {number(gross[0])}× throughout{capped}")
            continue
        # A cap that was never near would flatten the line.
        drawn_cap = cap if cap and cap <= 2 * gross.max() else 0
        chart = Chart(x, axes.linear(net.min(), max(gross.max(), drawn_cap), axes.in_times))
        shapes = [chart.line(at[:-1], gross, colour_of(track.position))]
        caption = f"Mean {number(gross.mean())}×, highest {number(gross.max())}×"
        if (net < gross).any():
            shapes.append(chart.line(at[:-1], net, INK, "thin"))
            caption += f", mean net {number(net.mean())}×"
        if drawn_cap:
            shapes.append(chart.level(drawn_cap))
        caption += capped
        cards.append(markup.card(title_of(track), caption, chart.draw("Leverage", shapes, "low")))
    lines = (
        " With short positions, a thin line is their net sum. A dashed line is a cap, which "
        "holdings may drift past between rebalances."
    )
    return markup.section(
        "leverage",
        "Leverage",
        markup.paragraph("The sum of the sizes of the weights." + lines * bool(cards)),
        markup.cards(cards) if cards else "",
        markup.bullets(steady) if steady else "",
    )
