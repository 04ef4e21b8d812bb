"""`equirisk backtest`: several strategies over the same rows."""

import math
from argparse import Namespace
from typing import Any

import pandas as pd

from .._backtest.compare import DEFAULT_STRATEGIES, follow_all, takers_of
from .._backtest.result import Backtest
from .._backtest.setup import read_setup
from .._backtest.statistics import statistics
from .._backtest.strategies import read_strategy
from .._base.show import show_some
from .._labels.matching import require_unique
from .._portfolios.registry import OBJECTIVES
from .._report.page import render
from .class_flags import AssetClasses, read_asset_classes, with_classes
from .exits import CommandError
from .formats import Column, Outcome, choose_format
from .input_files import given, read_returns_input, refuse_idle, row_name
from .mandate_flags import figures, read_estimator, read_leverage, read_mandate
from .measure_flags import read_measure_flags
from .risk_free_flag import read_risk_free
from .rolling_command import failed_dates
from .settings import describe, files_in, without_folders
from .strategy_flags import check_strategy_flags, factors_may_short, flags_of, read_strategy_flags
from .terminal import Log, shows_progress
from .universe_flag import read_membership
from .wording import flag, in_flags

_SHARED = (
    *("window", "rebalance", "start", "end", "lag", "max_gap"),
    *("borrow_spread", "excess", "drift_band"),
)
_STATISTICS = {
    "excess_return": ("Excess return", ".2%"),
    "volatility": ("Volatility", ".2%"),
    "sharpe": ("Sharpe", ".2f"),
    "weight_gini": ("Weight Gini", ".2f"),
    "risk_gini": ("Risk Gini", ".2f"),
    "max_drawdown": ("Max drawdown", ".1%"),
    "turnover": ("Turnover", ".1%"),
}
# Weights that are written to a few decimals miss 1 by less than this.
_FULLY_INVESTED_WITHIN = 1e-3


def run(args: Namespace, log: Log) -> Outcome:
    measure = read_measure_flags(args)
    estimator, leverage = read_estimator(args), read_leverage(args)
    check_strategy_flags(args, args.strategy or ())
    returns = read_returns_input(args, log)
    strategies = _read_strategies(args, returns.columns, log)
    options = estimator | read_membership(args, returns, log)
    mandate = read_mandate(args, returns.columns, may_short=factors_may_short(args))
    classes = read_asset_classes(args, returns.columns, log)
    options |= with_classes(mandate, classes)
    structure = read_strategy_flags(args, returns.columns, log)
    if args.importance is not None and "budgets" in options:
        structure["asset_budgets"] = options["budgets"]
        if "risk-parity" not in strategies:
            del options["budgets"]
    shared = given(args, *_SHARED) | leverage | {"risk_free": read_risk_free(args, returns, log)}
    for name, charge in given(args, "cost", "short_fee").items():
        shared[name] = figures(charge, name, returns.columns)
    _check_financing(args, strategies, options.get("signs", {}), log)
    setup = read_setup(
        returns, progress=shows_progress(), **shared, **options, **structure, **measure
    )
    chosen = {name: read_strategy(each, setup) for name, each in strategies.items()}
    # Whoever takes the measure takes its level or target.
    reached = takers_of(chosen, setup)
    for option in (*options, *given(args, "measure")):
        _say_who_takes(option, reached, list(chosen), args, log)
    runs = dict(follow_all(chosen, setup))
    summaries = {
        name: each.summary(frequency=args.frequency, geometric=args.geometric)
        for name, each in runs.items()
    }
    earned = next(iter(runs.values())).returns.index
    span = {"start": row_name(earned[0]), "end": row_name(earned[-1]), "rows": len(earned)}
    log.note(f"The strategies earn {len(earned):,} rows, from {span['start']} to {span['end']}.")

    settings = describe(args, returns.columns, span, list(runs), measure)
    failed = {name: dates for name, each in runs.items() if (dates := failed_dates(each.status))}
    return Outcome(
        [
            Column("strategy", "Strategy", list(runs)),
            *(
                Column(key, heading, [summary[key] for summary in summaries.values()], spec)
                for key, (heading, spec) in _STATISTICS.items()
            ),
        ],
        {
            "summary": summaries,
            "weights": {name: each.targets.iloc[-1].to_dict() for name, each in runs.items()},
            "failed": failed,
            "span": span,
            "settings": settings,
        }
        # These may warn, of figures that only the JSON shows.
        | (_details(runs, log) if choose_format(args.format, args.output) == "json" else {}),
        failure=f"some dates had no solution, for {show_some(failed)}" if failed else "",
        report="" if args.report is None else _report(args, runs, classes, settings, log),
    )


def _read_strategies(args: Namespace, assets: pd.Index, log: Log) -> dict[str, Any]:
    if unknown := [name for name in args.strategy or () if name not in OBJECTIVES]:
        raise CommandError(
            f"--strategy takes {', '.join(OBJECTIVES)}; got {show_some(unknown)}. "
            "Fixed weights go in --mix."
        )
    require_unique(args.strategy or [], "the names in --strategy")
    strategies: dict[str, Any] = {}
    for position, mix in enumerate(args.mix or (), 1):
        weights = figures(mix, "mix", assets)
        name = _name_mix(weights, position, strategies)
        strategies[name] = weights
        if abs((total := sum(weights.values())) - 1) > _FULLY_INVESTED_WITHIN:
            log.warn(f"--mix {name} sums to {total:.1%}. The rest is cash, lent or borrowed.")
    # Without a window, a mix is all that can be meant.
    default = () if strategies and args.window is None else DEFAULT_STRATEGIES
    names = args.strategy or list(default)
    if args.after_leverage and (unable := [name for name in names if _limits_sum_to_one(name)]):
        if args.strategy:
            raise CommandError(
                f"{' and '.join(unable)} takes no limits after leverage. "
                "Leave it out of --strategy, or run it without --after-leverage."
            )
        log.note(f"Left out {' and '.join(unable)}, which takes no limits after leverage.")
        names = [name for name in names if name not in unable]
    return strategies | {name: name for name in names}


def _limits_sum_to_one(name: str) -> bool:
    """Whether a strategy takes limits, but only on weights that sum to 1."""
    return "constraints" in OBJECTIVES[name].options() and not OBJECTIVES[name].budgets_risk


def _name_mix(weights: dict[str, float], position: int, taken: dict[str, Any]) -> str:
    """Call it 60/40, as people do, unless that is too long or taken."""
    name = "/".join(f"{100 * weight:.4g}" for weight in weights.values())
    too_long = len(name) > max(map(len, DEFAULT_STRATEGIES))
    return f"mix {position}" if too_long or name in taken else name


def _check_financing(
    args: Namespace, strategies: dict[str, Any], signs: dict[str, float], log: Log
) -> None:
    """Refuse a charge that could fall on none of the strategies."""
    mixes = [list(each.values()) for each in strategies.values() if isinstance(each, dict)]
    is_short = any(weight < 0 for weights in (*mixes, signs.values()) for weight in weights)
    if not is_short and "tangency" not in strategies and not factors_may_short(args):
        refuse_idle(args, ["short_fee"], "without a short position, from --signs or --mix")
    if args.target_volatility is None and all(math.fsum(mix) <= 1 for mix in mixes):
        refuse_idle(args, ["borrow_spread"], "without --target-volatility or a --mix above 100%")
    if args.excess and not args.risk_free:
        log.note("Without --risk-free, the cash behind the futures earns nothing.")


def _say_who_takes(
    option: str, reached: dict[str, list[str]], strategies: list[str], args: Namespace, log: Log
) -> None:
    """Refuse an option that no strategy takes, and say so if some run without it."""
    # With an importance, factor risk parity takes the budgets under another name.
    takers = reached.get(option, []) + reached.get(f"asset_{option}", [])
    if not takers:
        refuse_idle(args, flags_of(option), f"on {show_some(strategies)}")
    if option != "estimator" and len(takers) < len(strategies):
        first, *_ = given(args, *flags_of(option))
        subject = "The limits" if option == "constraints" else flag(first)
        log.note(f"{subject}: for {' and '.join(takers)} only.")


def _details(runs: dict[str, Backtest], log: Log) -> dict[str, Any]:
    def attribute(strategy: str, name: str) -> dict[str, float] | None:
        try:
            return {str(key): value for key, value in getattr(runs[strategy], name).items()}
        except AttributeError as absence:
            log.note(in_flags(str(absence)).replace("this Backtest", strategy, 1))
            return None

    return {"statistics": {strategy: statistics(each) for strategy, each in runs.items()}} | {
        name: {strategy: attribute(strategy, name) for strategy in runs}
        for name in ("yearly_returns", "next_target")
    }


def _report(
    args: Namespace,
    runs: dict[str, Backtest],
    classes: AssetClasses | None,
    settings: dict[str, str],
    log: Log,
) -> str:
    notes = [*log.notes, *(f"{name}: {settings[name]}." for name in files_in(args))]
    if args.frequency or args.geometric:
        notes.append("--frequency and --geometric shape the command's own table, not this page.")
    return render(
        runs,
        title=f"Backtest of {settings['Input']}",
        groups=classes and classes.members,
        warnings=[without_folders(warning, args) for warning in log.warnings],
        notes=[without_folders(note, args) for note in notes],
        reword=in_flags,
    )
