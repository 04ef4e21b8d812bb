"""`equirisk weights`: one portfolio."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from .._api.contributions import risk_contributions
from .._api.solving import solve
from .._history.estimators import covariance
from .._history.table import read_history
from .._mandate.leverage import read_leverage as as_leverage
from .._portfolios import route
from .._portfolios.extremes import warn_of_cash_in
from .._portfolios.registry import OBJECTIVES
from .._portfolios.solution import Solution
from .._portfolios.status import Status
from .._risk.factor_shares import factor_risk_contributions
from .._risk.scenarios import Scenarios
from .._time.calendar import require_annual
from .class_flags import AssetClasses, read_asset_classes, with_classes
from .exits import CommandError
from .formats import Column, Outcome, choose_format
from .input_files import read_input, refuse_idle, row_name
from .mandate_flags import read_estimator, read_leverage, read_mandate
from .measure_flags import measure_in_words, read_measure_flags
from .shared_span import shared_span
from .strategy_flags import check_strategy_flags, factors_may_short, flags_of, read_strategy_flags
from .terminal import Log

_ABOUT_ROWS = ["start", "end", "window", "drop_incomplete", "estimator", "halflife", "max_gap"]


def run(args: Namespace, log: Log) -> Outcome:
    strategy = args.strategy or "risk-parity"
    check_strategy_flags(args, [strategy])
    _refuse_untaken(args, strategy)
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

    options = read_mandate(args, cov.columns, may_short=factors_may_short(args))
    classes = read_asset_classes(args, cov.columns, log)
    if _takes_budgets(args, strategy):
        options = with_classes(options, classes)
    options |= read_strategy_flags(args, cov.columns, log)
    if strategy == "risk-parity":
        solution = solve(scenarios or cov, **leverage, **options)
    else:
        solution = _solve_other(strategy, cov, options, leverage)
    solution.raise_for_status()
    weights, binding = solution.weights, list(solution.binding)
    if span is not None:
        warn_of_cash_in(weights, cov)
    shares = solution.risk_shares if strategy == "risk-parity" else risk_contributions(weights, cov)
    gross = float(weights.abs().sum())
    totals, by_key = _totals(weights, shares, cov, classes, options.get("loadings"))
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
        }
        | by_key,
        footer=". ".join(remarks),
        totals=totals,
    )


def _takes_budgets(args: Namespace, strategy: str) -> bool:
    return "budgets" in OBJECTIVES[strategy].options() or args.importance is not None


def _refuse_untaken(args: Namespace, strategy: str) -> None:
    reason = f"on --strategy {strategy}"
    for option in ("constraints", "definition", "signs", "scale", "measure"):
        if option not in OBJECTIVES[strategy].options():
            refuse_idle(args, flags_of(option), reason)
    if strategy != "risk-parity":
        refuse_idle(args, ["after_leverage"], reason)
    if args.importance is not None:
        refuse_idle(args, ["scale"], "with --importance, which allows no shorts")
    if not _takes_budgets(args, strategy):
        reason += " without --importance" * (args.loadings is not None)
        refuse_idle(args, ["budgets", "class_budgets"], reason)
        if choose_format(args.format, args.output) == "csv":
            refuse_idle(args, ["classes"], f"{reason}, since CSV has no sums by class")


def _solve_other(
    strategy: str, cov: pd.DataFrame, options: dict[str, Any], leverage: dict[str, Any]
) -> Solution:
    own = {"asset_budgets" if name == "budgets" else name: value for name, value in options.items()}
    terms = map(leverage.get, ("target_volatility", "max_leverage", "periods_per_year"))
    return route.run(OBJECTIVES[strategy](**own), route.Covariances(cov), None, as_leverage(*terms))


def _totals(
    weights: "pd.Series[float]",
    shares: "pd.Series[float]",
    cov: pd.DataFrame,
    classes: AssetClasses | None,
    loadings: pd.DataFrame | None,
) -> tuple[list[list[Column]], dict[str, Any]]:
    """Return the figures by class and by factor, as tables and for the JSON."""
    tables, by_key = [], {}
    if classes is not None:
        by_key = {"class_weights": classes.sums(weights), "class_shares": classes.sums(shares)}
        tables.append(
            [
                Column("class", "Class", list(classes.members)),
                Column("weight", "Weight", list(by_key["class_weights"].values()), ".2%"),
                Column("risk_share", "Risk share", list(by_key["class_shares"].values()), ".2%"),
            ]
        )
    if loadings is not None:
        by_factor = factor_risk_contributions(weights, cov, loadings)
        by_key["factor_shares"] = {str(name): share for name, share in by_factor.items()}
        tables.append(
            [
                Column("factor", "Factor", list(by_factor.index)),
                Column("risk_share", "Risk share", by_factor.tolist(), ".2%"),
            ]
        )
    return tables, by_key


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
