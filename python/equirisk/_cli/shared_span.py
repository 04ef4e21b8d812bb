"""Chooses the rows that one portfolio is formed from: the span that all assets share."""

import csv
import io
from argparse import Namespace

import numpy as np
import pandas as pd

from .._base.arrays import Mask, Positions
from .._base.shell import flag_with
from .._base.show import show_some
from .._history.distortions import warn_of_zeros
from .._history.schedule import FEWEST_ROWS, first_full_window, window_starts
from .._history.table import read_history
from .exits import CommandError, Exit
from .input_files import row_name
from .terminal import Log

# A year of months. With fewer rows, a volatility is off by a fifth or more.
_FEWEST_SHARED_ROWS = 12
# Beyond this many names, a flag that lists them all is no longer one to copy.
_MOST_NAMES_TO_COPY = 40
_SHRINKING = ("ledoit-wolf", "constant-correlation")


def shared_span(returns: pd.DataFrame, args: Namespace, log: Log) -> pd.DataFrame:
    """Return rows without blanks. Short gaps count as zero returns, and long ones are skipped."""
    history = read_history(returns)
    returns = returns.iloc[history.rows]
    if len(returns) < FEWEST_ROWS:
        subject = "a covariance" if args.measure is None else f"--measure {args.measure}"
        raise CommandError(
            f"{subject} needs {FEWEST_ROWS} rows of returns, but there are {len(returns)}",
            Exit.BAD_INPUT,
        )
    (max_gap,) = history.max_gaps(args.max_gap, np.array([len(returns) - 1]))
    if args.window is not None:
        first_full_window(history, args.window)
        (first,) = window_starts(history, args.window, np.array([len(returns) - 1]))
        returns = returns.iloc[first:]

    absent = _absent(returns.isna().to_numpy(), max_gap)
    if args.drop_incomplete:
        returns, absent = _drop_incomplete(returns, absent, log)
    # A plain covariance is singular without more rows than assets. A measure inverts nothing.
    is_plain = args.measure is None and args.estimator not in _SHRINKING
    shared = returns.iloc[np.flatnonzero(~absent.any(axis=1))]
    if len(shared) < len(returns):
        if len(shared) < _rows_needed(returns.shape[1], len(returns), is_plain):
            raise CommandError(_too_short(returns.columns, absent, is_plain), Exit.BAD_INPUT)
        log.warn(
            f"{len(returns) - len(shared):,} of {len(returns):,} rows are not used, for lack of "
            f"{show_some(returns.columns[_most_absent_first(absent)])}. "
            "--exclude or --drop-incomplete leaves such assets out instead."
        )
    elif len(shared) <= shared.shape[1] and is_plain:
        log.warn(
            f"{len(shared)} rows for {shared.shape[1]} assets give a singular covariance. "
            "Use more rows, or --estimator ledoit-wolf."
        )
    log.note(
        f"Using the {len(shared):,} rows that all assets share, "
        f"from {row_name(shared.index[0])} to {row_name(shared.index[-1])}."
    )
    if blanks := int(shared.isna().to_numpy().sum()):
        log.note(f"Blanks counted as zero returns: {blanks:,}, in runs of at most {max_gap} rows.")
        whole = np.array([0]), np.array([len(shared) - 1])
        warn_of_zeros(read_history(shared), *whole, np.ones((1, shared.shape[1]), bool))
    return shared.fillna(0.0)


def _absent(blank: Mask, max_gap: int) -> Mask:
    """Mark the blanks before an asset's first value, after its last, and in its long gaps."""
    rows = np.arange(len(blank))[:, None]
    before = np.maximum.accumulate(np.where(blank, -1, rows))
    after = np.minimum.accumulate(np.where(blank, len(blank), rows)[::-1])[::-1]
    absent: Mask = (before < 0) | (after == len(blank)) | (after - before - 1 > max_gap)
    return absent


def _drop_incomplete(returns: pd.DataFrame, absent: Mask, log: Log) -> tuple[pd.DataFrame, Mask]:
    incomplete: Mask = np.asarray(absent.any(axis=0))
    if incomplete.all():
        raise CommandError(
            "--drop-incomplete leaves no asset. Narrow the dates with --start and --end.",
            Exit.BAD_INPUT,
        )
    if incomplete.any():
        log.note(f"Left out as incomplete: {show_some(returns.columns[incomplete])}.")
    return returns.loc[:, ~incomplete], absent[:, ~incomplete]


def _rows_needed(assets: int, rows: int, is_plain: bool) -> int:
    return min(rows, max(_FEWEST_SHARED_ROWS, assets + 1) if is_plain else _FEWEST_SHARED_ROWS)


def _most_absent_first(absent: Mask) -> Positions:
    counts = absent.sum(axis=0)
    return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]


def _too_short(assets: pd.Index, absent: Mask, is_plain: bool) -> str:
    """Name the assets with the least history, as many as must go for the rest to share enough."""
    rows, lacking = len(absent), absent.sum(axis=1)
    shared = np.count_nonzero(lacking == 0)
    culprits: list[str] = []
    for column in _most_absent_first(absent):
        culprits.append(assets[int(column)])
        lacking -= absent[:, column]
        if np.count_nonzero(lacking == 0) >= _rows_needed(
            len(assets) - len(culprits), rows, is_plain
        ):
            break
    remedy = "--drop-incomplete drops every asset that lacks some rows."
    if len(culprits) <= _MOST_NAMES_TO_COPY:
        listed = io.StringIO()
        csv.writer(listed, lineterminator="").writerow(culprits)
        remedy = f"Drop them with {flag_with('--exclude', listed.getvalue())} or --drop-incomplete."
    return (
        f"the {len(assets)} assets share only {shared} of {rows:,} rows, and need "
        f"{_rows_needed(len(assets), rows, is_plain)}. The span is cut short by "
        f"{show_some(culprits)}. {remedy}"
    )
