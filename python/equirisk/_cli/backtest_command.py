"""`equirisk backtest`: several strategies over the same rows."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .._backtest.compare import DEFAULT_STRATEGIES, follow_all
from .._backtest.result import Backtest
from .._backtest.setup import Setup, read_setup
from .._backtest.strategies import Strategy, read_strategy
from .._base import extras
from .._base.show import show_some
from .._labels.matching import require_unique
from .._portfolios.registry import OBJECTIVES
from .exits import CommandError
from .formats import Column, Outcome
from .input_files import read_returns_input, refuse_idle, row_name
from .mandate_flags import LIMITS, figures, given, read_estimator, read_mandate
from .risk_free_flag import read_risk_free
from .rolling_command import failed_dates
from .settings import describe
from .terminal import Log, shows_progress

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
        extras.require("matplotlib", "plot")
    returns = read_returns_input(args, log)
    strategies = _read_strategies(args, returns.columns, log)
    options = estimator | read_mandate(args, returns.columns)
    shared = given(args, *_SHARED) | {"risk_free": read_risk_free(args, returns, log)}
    setup = read_setup(returns, progress=shows_progress(), **shared, **options)
    chosen = {name: read_strategy(each, setup) for name, each in strategies.items()}
    for option in options:
        _say_who_takes(option, chosen, setup, args, log)
    runs = dict(follow_all(chosen, setup))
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
    return strategies | {name: name for name in args.strategy or default}


def _name_mix(weights: dict[str, float], position: int, taken: dict[str, Any]) -> str:
    """Call it 60/40, as people do, unless that is too long or taken."""
    name = "/".join(f"{100 * weight:.4g}" for weight in weights.values())
    too_long = len(name) > max(map(len, DEFAULT_STRATEGIES))
    return f"mix {position}" if too_long or name in taken else name


def _say_who_takes(
    option: str, strategies: dict[str, Strategy], setup: Setup, args: Namespace, log: Log
) -> None:
    """Refuse an option that no strategy takes, and say so if some run without it."""
    takers = [name for name, each in strategies.items() if each.takes(option, setup)]
    if not takers:
        refuse_idle(args, _FLAGS_OF.get(option, [option]), f"on {show_some(strategies)}")
    if option != "estimator" and len(takers) < len(strategies):
        subject = "The limits" if option == "constraints" else f"--{option}"
        log.note(f"{subject}: for {' and '.join(takers)} only.")


def _report(
    runs: dict[str, Backtest],
    summaries: dict[str, dict[str, float]],
    settings: dict[str, str],
    log: Log,
) -> str:
    from ..plot._report import render  # Loads matplotlib.

    return render(
        runs,
        summary=pd.DataFrame.from_dict(summaries, orient="index"),
        settings=settings,
        warnings=list(log.warnings),
        title=f"Backtest of {settings['Input']}",
    )
