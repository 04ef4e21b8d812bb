"""`equirisk weights`: one portfolio."""

from argparse import Namespace

import numpy as np
import pandas as pd

from .._api.solving import solve
from .._history.estimators import covariance
from .._history.table import read_history
from .._portfolios.extremes import warn_of_cash_in
from .._portfolios.status import Status
from .._risk.scenarios import Scenarios
from .._time.calendar import require_annual
from .exits import CommandError
from .formats import Column, Outcome
from .input_files import read_input, refuse_idle, row_name
from .mandate_flags import read_estimator, read_leverage, read_mandate
from .measure_flags import measure_in_words, read_measure_flags
from .shared_span import shared_span
from .terminal import Log

_ABOUT_ROWS = ["start", "end", "window", "drop_incomplete", "estimator", "halflife", "max_gap"]


def run(args: Namespace, log: Log) -> Outcome:
    measure = read_measure_flags(args)
    estimator, leverage = read_estimator(args), read_leverage(args)
    table = read_input(args, log, start=args.start, end=args.end)
    span, scenarios = None, None
    needs_year = args.target_volatility is not None and args.periods_per_year is None
    if table.kind == "covariance":
        refuse_idle(args, [*_ABOUT_ROWS, "measure"], "on a covariance matrix")
        if needs_year:
            raise CommandError(
                "--target-volatility is annual, so a covariance matrix needs --periods-per-year: "
                "1 if it is annual, 12 if it is of monthly returns, 252 if of daily ones"
            )
        cov = table.values
        _warn_if_indefinite(cov, log)
    else:
        rows = shared_span(table.values, args, log)
        cov = covariance(rows, **estimator)
        if measure:
            scenarios = Scenarios(rows, **measure)
            log.note(f"The risk is {measure_in_words(measure)}.")
        if needs_year:
            leverage["periods_per_year"] = _rows_per_year(table.values, rows, log)
        span = {
            "start": row_name(rows.index[0]),
            "end": row_name(rows.index[-1]),
            "rows": len(rows),
        }

    solution = solve(scenarios or cov, **leverage, **read_mandate(args, cov.columns))
    solution.raise_for_status()
    weights, binding = solution.weights, list(solution.binding)
    if span is not None:
        warn_of_cash_in(weights, cov)
    shares, gross = solution.risk_shares, float(weights.abs().sum())
    remarks = [f"Leverage: {gross:.2f}"] if leverage else []
    if binding:
        remarks.append(f"Binding limits: {'; '.join(binding)}")
    return Outcome(
        [
            Column("asset", "Asset", list(cov.columns)),
            Column("weight", "Weight", weights.tolist(), ".2%"),
            Column("risk_share", "Risk share", shares.tolist(), ".2%"),
        ],
        {
            "weights": weights.to_dict(),
            "risk_shares": shares.to_dict(),
            "binding": binding,
            "error": float(solution.error),
            "span": span,
            "leverage": gross,
            "periods_per_year": leverage.get("periods_per_year"),
        },
        footer=". ".join(remarks),
    )


def _rows_per_year(returns: pd.DataFrame, used: pd.DataFrame, log: Log) -> float:
    """Count them as `rolling` does, for a window from the first row that is used to the last."""
    history = read_history(returns)
    if history.calendar is None:
        return require_annual(None, "target_volatility")
    first, last = returns.index[history.rows].get_indexer(used.index[[0, -1]])
    (count,) = history.calendar.rows_per_year_at(np.array([first]), np.array([last]))
    log.note(f"The dates give {round(count, 1):g} rows a year.")
    return float(count)


def _warn_if_indefinite(cov: pd.DataFrame, log: Log) -> None:
    """A matrix that was rounded to be saved is often slightly so, and still has an answer."""
    if solve(cov, check_psd=True, max_iter=0).status == Status.INDEFINITE:
        log.warn(
            "the matrix has a negative eigenvalue, so no returns have exactly this covariance. "
            "Rounding, or estimates made pair by pair, can do this."
        )
