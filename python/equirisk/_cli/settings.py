"""The settings of a backtest in words, for its report and its JSON."""

import os
from argparse import Namespace
from typing import Any

import pandas as pd

from .._base.show import show_some
from .flag_values import AssetFile, Group, RateFile, TableFile
from .measure_flags import measure_in_words
from .saving import input_paths

# The flags that are listed only if given, and whether their figures are fractions.
_OPTIONAL = {
    "mix": True,
    "budgets": False,
    "classes": False,
    "class_budgets": False,
    "linkage": False,
    "cluster_risk": False,
    "loadings": False,
    "factor_budgets": False,
    "importance": True,
    "signs": False,
    "scale": False,
    "lower": True,
    "upper": True,
    "group": True,
    "gross_group": True,
    "max_turnover": True,
    "definition": False,
    "target_volatility": True,
    "max_leverage": False,
    "after_leverage": False,
    "borrow_spread": True,
    "short_fee": True,
    "excess": False,
    "drift_band": True,
    "universe": False,
    "min_periods": False,
    "max_gap": False,
    "periods_per_year": False,
}
_ANNUAL = ("borrow_spread", "short_fee")


def describe(
    args: Namespace,
    assets: pd.Index,
    span: dict[str, Any],
    strategies: list[str],
    measure: dict[str, Any],
) -> dict[str, str]:
    is_file = isinstance(args.risk_free, RateFile)
    settings = {
        "Input": ", ".join(map(_file_name, args.files)),
        "Assets": f"{len(assets)}: {show_some(assets)}",
        "Strategies": ", ".join(strategies),
        "Rows earned": f"{span['rows']:,}, from {span['start']} to {span['end']}",
        "Window": _rows(args.window or "none"),
        "Rebalance": _rows(args.rebalance or "monthly"),
        "Lag": _rows(args.lag or 0),
        "Estimator": _estimator(args),
        "Cost": _per(args.cost or 0.0, "of each unit traded"),
        "Risk-free rate": _words(args.risk_free or 0.0, True) + ("" if is_file else " a year"),
        "Statistics": (
            f"annual, from {args.frequency or 'each row of'} returns; "
            f"{'geometric' if args.geometric else 'arithmetic'} mean"
        ),
    }
    if measure:
        settings["Measure"] = measure_in_words(measure)
    for name, is_fraction in _OPTIONAL.items():
        if (value := getattr(args, name)) is not None:
            words = _per(value, "a year") if name in _ANNUAL else _words(value, is_fraction)
            settings[_heading(name)] = words
    return settings


def files_in(args: Namespace) -> list[str]:
    """Name the settings that came from files, of which a backtest knows only the contents."""
    return [
        _heading(name)
        for name in ("risk_free", "cost", *_OPTIONAL)
        if isinstance(getattr(args, name), (AssetFile, RateFile, TableFile))
    ]


def without_folders(message: str, args: Namespace) -> str:
    for path in sorted(filter(os.path.dirname, input_paths(args)), key=len, reverse=True):
        message = message.replace(path, _file_name(path))
    return message


def _heading(name: str) -> str:
    return "Risk-free rate" if name == "risk_free" else name.replace("_", " ").capitalize()


def _estimator(args: Namespace) -> str:
    if args.halflife is None:
        return str(args.estimator or "sample")
    other = args.correlation_halflife
    return f"EWMA, halflife {_rows(args.halflife)}" + (
        "" if other is None else f", correlation halflife {_rows(other)}"
    )


def _per(charge: Any, unit: str) -> str:
    words = _words(charge, True)
    return f"by asset, from {words}" if isinstance(charge, AssetFile) else f"{words} {unit}"


def _file_name(path: str) -> str:
    """A report is passed on, so it does not tell where its files were."""
    return "standard input" if path == "-" else os.path.basename(path)


def _rows(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g} row{'' if value == 1 else 's'}"


def _words(value: Any, is_fraction: bool) -> str:
    if isinstance(value, (AssetFile, TableFile)):
        return _file_name(value.path)
    if isinstance(value, RateFile):
        return _file_name(value.path) + (f", column {value.column}" if value.column else "")
    if isinstance(value, Group):
        limits = {"at least": value.floor, "at most": value.cap}
        said = [f"{side} {_words(at, True)}" for side, at in limits.items() if at is not None]
        return f"{value.name} ({', '.join(value.members)}) {' and '.join(said)}"
    if isinstance(value, list):
        return "; ".join(_words(item, is_fraction) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{name} {_words(item, is_fraction)}" for name, item in value.items())
    if isinstance(value, float):
        return f"{100 * value:g}%" if is_fraction else f"{value:g}"
    return "yes" if value is True else str(value)
