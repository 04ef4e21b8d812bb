"""Several strategies over the same rows, in one table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Number, Real
from typing import TYPE_CHECKING, Any, overload

from .._base.hints import Array, Frame, Labelled, Polars
from .._base.warn import each_once
from .._labels.beyond_input import by_strategy
from .._labels.matching import require_unique
from .._labels.tables import is_frame
from .accounts import follow
from .result import Backtest
from .setup import BacktestOptions, Setup, read_setup
from .strategies import Strategy, read_strategy, refuse_idle_rebalance

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULT_STRATEGIES = (
    "equal-weight",
    "min-variance",
    "max-diversification",
    "inverse-volatility",
    "risk-parity",
)
_RATIOS = ("sharpe", "sortino", "calmar", "mean_leverage", "weight_gini", "risk_gini")


class Comparison(dict[Any, dict[str, float]]):
    """Summaries by strategy that print as a table, as `compare` gives for unlabelled returns."""

    def __repr__(self) -> str:
        headings = list(next(iter(self.values()), ()))
        rows = [["", *headings]] + [
            [str(name), *(f"{row[key]:{'.3f' if key in _RATIOS else '.2%'}}" for key in headings)]
            for name, row in self.items()
        ]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
        )


class CompareOptions(BacktestOptions, total=False):
    frequency: str | None
    geometric: bool


@overload
def compare(
    returns: Array, strategies: Any = None, **options: Unpack[CompareOptions]
) -> Comparison: ...
@overload
def compare(returns: Frame, strategies: Any = None, **options: Unpack[CompareOptions]) -> Frame: ...
@overload
def compare(
    returns: Polars, strategies: Any = None, **options: Unpack[CompareOptions]
) -> Polars: ...
@overload
def compare(returns: object, strategies: Any = None, **options: Unpack[CompareOptions]) -> Any: ...
def compare(
    returns: object,
    strategies: Any = None,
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
        without it. `constraints` reach risk parity, minimum variance and "hierarchical";
        `budgets`, `signs` and the other options of `solve` reach risk parity; `expected_returns`
        reach tangency, and risk parity if `risk_multiple` is given; `universe` reaches your own
        weights only under a `target_volatility`. One that reaches no strategy is an error.

    Returns
    -------
    DataFrame or Comparison
        A row for each strategy and a column for each statistic of `Backtest.summary`. Unlabelled
        returns give a dict of summaries by name, which prints as a table.
    """
    named = _name_each(DEFAULT_STRATEGIES if strategies is None else strategies)
    with each_once():
        setup = read_setup(returns, **options)
        runs = follow_all({name: read_strategy(each, setup) for name, each in named.items()}, setup)
        summaries = Comparison(
            (name, run.summary(frequency=frequency, geometric=geometric)) for name, run in runs
        )
    labels = setup.history.labels
    return summaries if labels.assets is None else by_strategy(labels, summaries)


def takers_of(strategies: dict[Any, Strategy], setup: Setup) -> dict[str, list[Any]]:
    """Name the strategies that each option reaches."""
    takers = {
        option: [name for name, each in strategies.items() if each.takes(option, setup)]
        for option in setup.options
    }
    if "risk_multiple" not in takers and "expected_returns" in takers:
        # Without a multiple, they are meant for tangency, if it is there.
        named = takers["expected_returns"]
        alone = [name for name in named if not strategies[name].takes("risk_multiple", setup)]
        takers["expected_returns"] = alone or named
    if named := takers.get("scale", []):
        # It is meant for those that can be short: by signs, or by factors with no importance.
        signed, long_only = takers.get("signs", []), takers.get("importance", [])
        shorts = signed + [name for name in takers.get("loadings", []) if name not in long_only]
        takers["scale"] = [name for name in named if name in shorts] or named
    return takers


def follow_all(strategies: dict[Any, Strategy], setup: Setup) -> Iterator[tuple[Any, Backtest]]:
    """Follow each strategy over the rows that all can earn, with the options that it takes."""
    takers = takers_of(strategies, setup)
    if idle := [option for option, names in takers.items() if not names]:
        raise TypeError(f"none of the strategies takes the option {idle[0]!r}")
    refuse_idle_rebalance(strategies.values(), setup)

    timing = setup.timing
    first = max(int(timing.earns(timing.schedule(each.listed))[0]) for each in strategies.values())
    shared = setup._replace(timing=timing._replace(first=first))
    for name, strategy in strategies.items():
        own = {option: value for option, value in setup.options.items() if name in takers[option]}
        yield name, follow(strategy, shared._replace(options=own), f"strategy {name!r}")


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
