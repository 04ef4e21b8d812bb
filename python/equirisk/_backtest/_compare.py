"""Several strategies over the same rows, in one table."""

from collections.abc import Iterable, Mapping
from numbers import Number, Real
from typing import Any

from .._labels import Labelled, by_strategy, is_frame, require_unique
from .._warn import each_once
from ._run import backtest, run
from ._setup import read_setup
from ._strategies import read_strategy, refuse_idle_rebalance

DEFAULT_STRATEGIES = (
    "equal-weight",
    "min-variance",
    "max-diversification",
    "inverse-volatility",
    "risk-parity",
)
_RATIOS = ("sharpe", "weight_gini", "risk_gini")


class Comparison(dict[Any, dict[str, float]]):
    """Summaries by strategy, which print as a table."""

    def __repr__(self) -> str:
        headings = list(next(iter(self.values()), ()))
        width = max((len(str(name)) for name in self), default=0)
        lines = ["  ".join([" " * width, *headings])]
        for name, summary in self.items():
            cells = (
                f"{summary[key]:>{len(key)}{'.3f' if key in _RATIOS else '.2%'}}"
                for key in headings
            )
            lines.append("  ".join([f"{name!s:<{width}}", *cells]))
        return "\n".join(lines)


def compare(
    returns: Labelled,
    strategies: Iterable[Any] | Mapping[Any, Any] | None = None,
    *,
    frequency: str | None = None,
    geometric: bool = False,
    **options: Any,
) -> Labelled:
    """Backtest several strategies over the same rows, and summarise each.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns, as for `backtest`.
    strategies : list or dict, optional
        Anything that `backtest` takes as a strategy; a dict gives each its name. By default:
        equal weight, minimum variance, maximum diversification, inverse volatility, risk parity.
    frequency, geometric
        As for `Backtest.summary`.
    **options
        As for `backtest`. One that only some strategies take goes to those, and the others run
        without it. `constraints` reach risk parity and minimum variance; `budgets`, `signs` and
        the other options of `solve` reach risk parity; `expected_returns` reach tangency, and risk
        parity if `risk_multiple` is given. One that reaches no strategy is an error.

    Returns
    -------
    DataFrame or dict
        A row for each strategy and a column for each statistic of `Backtest.summary`. Unlabelled
        returns give a dict of summaries by name, which prints as a table.
    """
    named = _name_each(DEFAULT_STRATEGIES if strategies is None else strategies)
    with each_once():
        return _compare(returns, named, options, frequency, geometric)


def _compare(
    returns: Labelled,
    named: dict[Any, Any],
    options: dict[str, Any],
    frequency: str | None,
    geometric: bool,
) -> Labelled:
    setup = read_setup(returns, **(backtest.__kwdefaults__ or {}) | options)
    chosen = {name: read_strategy(given, setup) for name, given in named.items()}
    for option in setup.options:
        if not any(strategy.takes(option) for strategy in chosen.values()):
            raise TypeError(f"none of the strategies takes the option {option!r}")
    refuse_idle_rebalance(chosen.values(), setup)

    returns_are_for_tangency = "risk_multiple" not in setup.options and any(
        each.takes("expected_returns") and not each.takes("risk_multiple")
        for each in chosen.values()
    )

    timing = setup.timing
    first = max(int(timing.earns(timing.schedule(each.listed))[0]) for each in chosen.values())
    shared = setup._replace(timing=timing._replace(first=first))
    summaries = Comparison()
    for name, strategy in chosen.items():
        own = {key: value for key, value in setup.options.items() if strategy.takes(key)}
        if strategy.takes("risk_multiple") and returns_are_for_tangency:
            own.pop("expected_returns", None)
        result = run(strategy, shared._replace(options=own), f"strategy {name!r}")
        summaries[name] = result.summary(frequency=frequency, geometric=geometric)
    labels = setup.history.labels
    return summaries if labels.assets is None else by_strategy(labels, summaries)


def _name_each(strategies: Any) -> dict[Any, Any]:
    if isinstance(strategies, str) or callable(strategies) or is_frame(strategies):
        strategies = [strategies]
    if isinstance(strategies, Mapping):
        names, given = list(strategies), list(strategies.values())
    else:
        given = list(strategies)
        names = [_name(strategy, position) for position, strategy in enumerate(given)]
    if not given:
        raise ValueError("strategies must hold at least one strategy")
    if any(isinstance(strategy, Number) for strategy in given):
        raise TypeError("strategies holds a bare number; put fixed weights inside a list or a dict")
    require_unique(names, "the names of the strategies, which a dict can give,")
    return dict(zip(names, given, strict=True))


def _name(strategy: Any, position: int) -> str:
    if isinstance(strategy, str):
        return strategy
    if isinstance(strategy, Mapping) and all(isinstance(w, Real) for w in strategy.values()):
        return "/".join(f"{100 * weight:.4g}" for weight in strategy.values())
    name = getattr(strategy, "__name__", "") if callable(strategy) else ""
    return name if name.isidentifier() else f"strategy {position + 1}"
