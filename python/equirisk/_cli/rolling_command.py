"""`equirisk rolling`: weights for each rebalance date."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .._api.through_time import rolling
from .._history.schedule import first_full_window, rebalance_positions
from .._history.table import read_history
from .._portfolios.solution import Solution, SolveError
from .._portfolios.status import Status
from .._time.rules import bound_row
from .class_flags import read_asset_classes, with_classes
from .exits import CommandError
from .formats import Column, Outcome
from .input_files import given, read_returns_input, row_name
from .mandate_flags import read_estimator, read_leverage, read_mandate
from .measure_flags import read_measure_flags
from .terminal import Log, shows_progress
from .universe_flag import read_membership
from .wording import in_flags


def run(args: Namespace, log: Log) -> Outcome:
    measure = read_measure_flags(args)
    estimator, leverage = read_estimator(args), read_leverage(args)
    returns = read_returns_input(args, log, end=args.end)
    classes = read_asset_classes(args, returns.columns, log)
    solution = rolling(
        returns,
        args.window,
        rebalance=_rebalance(returns, args),
        progress=shows_progress(),
        **measure,
        **estimator,
        **leverage,
        **read_membership(args, returns, log),
        **given(args, "max_gap"),
        **with_classes(read_mandate(args, returns.columns), classes),
    )
    assets, weights = list(returns.columns), solution.weights.to_numpy()
    dates = [row_name(date) for date in solution.weights.index]
    by_class = {}
    if classes is not None:
        for key, table in (
            ("class_weights", solution.weights),
            ("class_shares", solution.risk_shares),
        ):
            by_class[key] = dict(
                zip(dates, map(classes.sums, table.to_dict("records")), strict=True)
            )
    return Outcome(
        [
            Column("date", "Date", dates),
            *(Column(name, name, weights[:, i].tolist(), ".2%") for i, name in enumerate(assets)),
        ],
        {
            "weights": {
                date: dict(zip(assets, row, strict=True))
                for date, row in zip(dates, weights.tolist(), strict=True)
            },
            "failed": failed_dates(solution.status),
            "binding": {
                date: limits for date, limits in zip(dates, solution.binding, strict=True) if limits
            },
        }
        | by_class,
        failure=_failure(solution),
    )


def failed_dates(status: "pd.Series[int]") -> dict[str, str]:
    return {row_name(date): Status(code).name for date, code in status[status != 0].items()}


def _rebalance(returns: pd.DataFrame, args: Namespace) -> Any:
    """With a start, list the dates from then on, so that earlier rows still serve as history."""
    rule = 1 if args.rebalance is None else args.rebalance
    if args.start is None:
        return rule
    history = read_history(returns)
    assert history.calendar is not None, "the reader refuses --start without dates"
    first = bound_row(history.calendar, args.start, "start")
    if first == len(history.calendar):
        raise CommandError(f"--start {args.start} is after the last row, {history.row(-1)}")
    first = max(first, first_full_window(history, args.window, args.min_periods))
    return list(history.calendar.clock[rebalance_positions(history, rule, first)])


def _failure(solution: Solution) -> str:
    try:
        solution.raise_for_status()
    except SolveError as error:
        return in_flags(str(error))
    return ""
