"""`equirisk weights`: one portfolio."""

from argparse import Namespace

import pandas as pd

from .._api.solving import solve
from .._history.estimators import covariance
from .._portfolios.extremes import warn_of_cash_in
from .._portfolios.status import Status
from .._risk.measures import risk_contributions
from .formats import Column, Outcome
from .input_files import read_input, refuse_idle, row_name
from .mandate_flags import read_estimator, read_mandate
from .shared_span import shared_span
from .terminal import Log

_ABOUT_ROWS = ["start", "end", "window", "drop_incomplete", "estimator", "halflife", "max_gap"]


def run(args: Namespace, log: Log) -> Outcome:
    estimator = read_estimator(args)
    table = read_input(args, log, start=args.start, end=args.end)
    span = None
    if table.kind == "covariance":
        refuse_idle(args, _ABOUT_ROWS, "on a covariance matrix")
        cov = table.values
        _warn_if_indefinite(cov, log)
    else:
        rows = shared_span(table.values, args, log)
        cov = covariance(rows, **estimator)
        span = {
            "start": row_name(rows.index[0]),
            "end": row_name(rows.index[-1]),
            "rows": len(rows),
        }

    solution = solve(cov, **read_mandate(args, cov.columns))
    solution.raise_for_status()
    weights, binding = solution.weights, list(solution.binding)
    if span is not None:
        warn_of_cash_in(weights, cov)
    shares = risk_contributions(weights, cov)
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
        },
        footer=f"Binding limits: {'; '.join(binding)}" if binding else "",
    )


def _warn_if_indefinite(cov: pd.DataFrame, log: Log) -> None:
    """A matrix that was rounded to be saved is often slightly so, and still has an answer."""
    if solve(cov, check_psd=True, max_iter=0).status == Status.INDEFINITE:
        log.warn(
            "the matrix has a negative eigenvalue, so no returns have exactly this covariance. "
            "Rounding, or estimates made pair by pair, can do this."
        )
