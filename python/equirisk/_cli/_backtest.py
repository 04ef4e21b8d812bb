"""`equirisk backtest`: several strategies over the same rows."""

import warnings
from argparse import Namespace
from typing import Any

import pandas as pd

from .. import _extras
from .._backtest import DEFAULT_STRATEGIES, Backtest, backtest
from .._labels import require_unique
from .._rolling import options_of
from .._show import show_some
from ._exits import CommandError
from ._formats import Column, Outcome
from ._mandate import LIMITS, figures, given, read_estimator, read_mandate
from ._reading import read_history, refuse_idle, row_name
from ._risk_free import read_risk_free
from ._rolling import failed_dates
from ._settings import describe
from ._terminal import Log, shows_progress
from ._wording import in_flags

_SHARED = (
    "window",
    "rebalance",
    "start",
    "end",
    "lag",
    "cost",
    "target_volatility",
    "max_leverage",
    "periods_per_year",
    "max_gap",
)
# The flags behind each option that only some strategies take.
_FLAGS_OF = {"constraints": LIMITS, "estimator": ["estimator", "halflife"]}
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
    estimator = read_estimator(args)
    if args.report is not None:
        _extras.require("matplotlib", "plot")
    returns = read_history(args, log)
    strategies = _read_strategies(args, returns.columns, log)
    options = _route(estimator | read_mandate(args, returns.columns), strategies, args, log)
    shared = given(args, *_SHARED) | {"risk_free": read_risk_free(args, returns, log)}
    # One window and one rebalance rule make all the strategies earn the same rows.
    runs = {
        name: _follow(name, strategy, returns, shared | options[name], log)
        for name, strategy in strategies.items()
    }
    summaries = {
        name: each.summary(frequency=args.frequency, geometric=args.geometric)
        for name, each in runs.items()
    }
    earned = next(iter(runs.values())).returns.index
    span = {"start": row_name(earned[0]), "end": row_name(earned[-1]), "rows": len(earned)}
    log.note(f"The strategies earn {len(earned):,} rows, from {span['start']} to {span['end']}.")

    settings = describe(args, returns.columns, span)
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
        },
        failure=f"some dates had no solution, for {show_some(failed)}" if failed else "",
        report="" if args.report is None else _report(runs, summaries, settings, log),
    )


def _read_strategies(args: Namespace, assets: pd.Index, log: Log) -> dict[str, Any]:
    known = (*DEFAULT_STRATEGIES, "tangency")
    if unknown := [name for name in args.strategy or () if name not in known]:
        raise CommandError(
            f"--strategy takes {', '.join(known)}; got {show_some(unknown)}. "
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
    return strategies | {name: name for name in args.strategy or default}


def _name_mix(weights: dict[str, float], position: int, taken: dict[str, Any]) -> str:
    """Call it 60/40, as people do, unless that is too long or taken."""
    name = "/".join(f"{100 * weight:.4g}" for weight in weights.values())
    too_long = len(name) > max(map(len, DEFAULT_STRATEGIES))
    return f"mix {position}" if too_long or name in taken else name


def _route(
    options: dict[str, Any], strategies: dict[str, Any], args: Namespace, log: Log
) -> dict[str, dict[str, Any]]:
    """Give each option to the strategies that take it, and say so if others run without it."""
    routed: dict[str, dict[str, Any]] = {name: {} for name in strategies}
    for option, value in options.items():
        takers = [name for name, each in strategies.items() if _takes(each, option, args)]
        if not takers:
            refuse_idle(args, _FLAGS_OF.get(option, [option]), f"on {show_some(strategies)}")
        if option != "estimator" and len(takers) < len(strategies):
            subject = "The limits" if option == "constraints" else f"--{option}"
            log.note(f"{subject}: for {' and '.join(takers)} only.")
        for name in takers:
            routed[name][option] = value
    return routed


def _takes(strategy: Any, option: str, args: Namespace) -> bool:
    if not isinstance(strategy, str) or strategy == "equal-weight":
        return option == "estimator" and args.target_volatility is not None
    return option == "estimator" or option in options_of(strategy)


def _follow(
    name: str, strategy: Any, returns: pd.DataFrame, options: dict[str, Any], log: Log
) -> Backtest:
    """Run one strategy. The library's warnings do not know a mix by its name."""
    with warnings.catch_warnings(record=True) as caught:
        result = backtest(returns, strategy, progress=shows_progress(), **options)
    for warning in caught:
        log.warn(in_flags(str(warning.message).replace("the strategy", f"strategy {name!r}", 1)))
    return result


def _report(
    runs: dict[str, Backtest],
    summaries: dict[str, dict[str, float]],
    settings: dict[str, str],
    log: Log,
) -> str:
    from .._report import render  # Loads matplotlib.

    return render(
        runs,
        summary=pd.DataFrame.from_dict(summaries, orient="index"),
        settings=settings,
        warnings=list(log.warnings),
        title=f"Backtest of {settings['Input']}",
    )
