"""Signs that the data, or the way it was estimated, has distorted the weights."""

import numpy as np

from .._base.arrays import Floats, Mask, Matrices, Positions
from .._base.show import show_some
from .._base.warn import DataWarning, PortfolioWarning, TimingWarning, warn
from .._labels.labels import Labels
from .._mandate.limits import Limits
from .._risk.runs import runs_of
from .._time.calendar import PERIODS_PER_YEAR
from .table import History

# Zeros in place of more of an asset's rows than this lower its correlations visibly.
_MOST_BLANKS = 0.1
# A price that stands still for so many rows has frozen: at either end of its history, and between
# moves, where a holiday or a thin market may stop it for longer. An asset that often stands still
# does so for long by chance, so the run must also be rarer than the last figure.
_FROZEN, _FROZEN_IF_SLOW = (6, 20, 1e-9), (3, 3, 1e-6)
# Raising a volatility by half cuts the asset's share of the risk to well under half its budget.
_MOST_INFLATION = 1.5**2
# Intraday rows that have yet to meet a night or a weekend overstate the rows in a year by more.
_MOST_OVERCOUNT = 1.25


def warn_of_frozen(history: History, rows: slice, held: Mask | bool = True) -> None:
    """Warn of held assets whose returns are exactly zero for long, within some `rows`."""
    values = history.values[: rows.stop]
    zeros = values[rows.start :] == 0
    # Few assets that trade stand still for three rows running.
    if not np.count_nonzero(zeros) or not (thrice := zeros[2:] & zeros[1:-1] & zeros[:-2]).any():
        return
    is_slow = history.calendar is not None and history.calendar.spacing() in PERIODS_PER_YEAR
    limits = _FROZEN_IF_SLOW if is_slow else _FROZEN
    frozen = {
        column: run
        for column in np.flatnonzero(thrice.any(axis=0) & held).tolist()
        if (run := _frozen_run(values[:, column], rows.start, *limits)) is not None
    }
    if frozen:
        named = [
            f"{history.labels.asset(column)} from {history.row(first)} to {history.row(last)}"
            for column, (first, last) in frozen.items()
        ]
        warn(
            DataWarning,
            f"returns are exactly 0, as if the price froze, for {show_some(named, str)}. Such an "
            "asset seems to have little risk, and can take most of a portfolio. If it was not "
            "trading, put NaN in those rows, and do not carry its price forward.",
            topic="frozen",
        )


def _frozen_run(
    column: Matrices, since: int, at_end: float, between: float, chance: float
) -> tuple[int, int] | None:
    """Return the first and last row of the latest run of zeros that is no coincidence."""
    rows = np.flatnonzero(~np.isnan(column))
    is_zero = column[rows] == 0
    if np.count_nonzero(is_zero) < at_end or is_zero.all():
        return None
    _, starts, stops = runs_of(is_zero[:, None])
    lengths = stops - starts
    at_an_end = (starts == 0) | (stops == len(rows))
    # How often a move is followed by a zero, apart from the run itself.
    elsewhere = min(1, (len(lengths) - 0.5) / np.count_nonzero(~is_zero))
    is_frozen = lengths >= np.where(at_an_end, at_end, between)
    is_frozen &= (lengths * np.log(elsewhere) < np.log(chance)) & (rows[stops - 1] >= since)
    if not is_frozen.any():
        return None
    return int(rows[starts[is_frozen][-1]]), int(rows[stops[is_frozen][-1] - 1])


def warn_of_zeros(history: History, starts: Positions, ends: Positions, held: Mask) -> None:
    """Warn of assets for which blanks were much of the windows in which they were `held`."""
    if history.is_complete or not (blank := np.isnan(history.values)).any():
        return
    columns = np.flatnonzero(blank.any(axis=0))
    counts = history._replace(values=history.values[:, columns]).count_values(starts, ends)
    rows = np.einsum("k,ki->i", ends + 1.0 - starts, held[:, columns])
    blanks = rows - (counts * held[:, columns]).sum(axis=0, dtype=float)
    if (is_sparse := blanks > _MOST_BLANKS * rows).any():
        warn(
            DataWarning,
            f"zeros stand in for the blanks of {history.labels.some_assets(columns[is_sparse])} in "
            f"up to {(blanks[is_sparse] / rows[is_sparse]).max():.0%} of the rows, which "
            "understates risk and correlations, and so inflates the weight. Keep only the dates on "
            "which most assets have a price, and then take returns with "
            "equirisk.to_returns(prices). Or pass min_periods, under which blanks are not zeros.",
            topic="zeros",
        )


def warn_of_gaps(history: History, gapped: Mask, max_gaps: Positions) -> None:
    if gapped.any():
        warn(
            DataWarning,
            f"runs of more than max_gap={max_gaps.max()} blank rows left "
            f"{history.labels.some_assets(np.flatnonzero(gapped))} out on some dates. "
            "Raise max_gap to count such blanks as zero returns.",
            topic="gaps",
        )


def warn_of_never_in(history: History, rows: slice, left_out: Mask) -> None:
    """Warn of those assets `left_out` of every window that have data in its `rows`."""
    if not left_out.any():
        return
    columns = np.flatnonzero(left_out)
    columns = columns[~np.isnan(history.values[rows, columns]).all(axis=0)]
    if len(columns):
        warn(
            DataWarning,
            f"returns has data for {history.labels.some_assets(columns)}, never in any window and "
            "so never held. To be in, an asset needs a value by the window's first row, no long "
            "gap, and returns that vary. Use a shorter window that moves, drop the rows before "
            "the asset begins, or drop its column. With min_periods, that many values will do.",
            topic="never in",
        )


def warn_of_shrinkage(labels: Labels, inflation: Floats) -> None:
    """`inflation` is the factor by which shrinkage raised each variance."""
    if len(raised := np.flatnonzero(inflation >= _MOST_INFLATION)):
        warn(
            PortfolioWarning,
            f"shrinkage raises the volatility of {labels.some_assets(raised)} to as much as "
            f"{np.sqrt(inflation[raised].max()):.1f} times its own, so it carries far less than "
            'its budget of risk. "ledoit-wolf" suits assets of like volatility: use '
            'estimator="constant-correlation", "sample" or an EWMA.',
            topic="shrinkage",
        )


def warn_of_short_count(history: History, end: int, known: float) -> None:
    """`known` is the count of rows in a year at the first date, `end`."""
    if history.calendar is None or not history.calendar.by_time[end]:
        return
    whole = history.rows_per_year(slice(0, len(history.values))) or np.inf
    if known > _MOST_OVERCOUNT * whole:
        warn(
            TimingWarning,
            f"up to {history.row(end)} the rows come to {known:,.0f} a year, but over "
            f"the whole table to {whole:,.0f}, so the first targets take too little risk. "
            "Pass periods_per_year, or start after a whole week of rows.",
        )


def warn_of_waived(
    history: History, ends: Positions, trading: Mask, limits: Limits, held: Mask
) -> Mask:
    """Warn of floors that were skipped for assets that have data, and tell which assets."""
    bounds, rows = limits.waived(held, trading)
    assets: Mask = np.asarray(bounds.any(axis=0))
    named = [history.labels.asset(i) for i in np.flatnonzero(assets).tolist()]
    named += [limits.row_names[k] for k in np.flatnonzero(rows.any(axis=0))]
    if named:
        first = np.argmax(bounds.any(axis=1) | rows.any(axis=1))
        warn(
            PortfolioWarning,
            f"the floor of {show_some(named, str)} was waived, first at "
            f"{history.row(ends[first])}. An asset that is constant, new or back from a long gap "
            "is out of the window, though it has data. Hold cash outside the portfolio, or set "
            "a floor only from the date on which its asset is in.",
            topic="waived",
        )
    return assets
