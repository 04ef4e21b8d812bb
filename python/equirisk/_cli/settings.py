"""The settings of a backtest in words, for its report and its JSON."""

import os
from argparse import Namespace
from typing import Any

import pandas as pd

from .._base.show import show_some
from .flag_values import AssetFile, Group, RateFile

# The flags that are listed only if given, and whether their figures are fractions.
_OPTIONAL = {
    "mix": True,
    "budgets": False,
    "signs": False,
    "scale": False,
    "lower": True,
    "upper": True,
    "group": True,
    "max_turnover": True,
    "definition": False,
    "target_volatility": True,
    "max_leverage": False,
    "max_gap": False,
    "periods_per_year": False,
}


def describe(args: Namespace, assets: pd.Index, span: dict[str, Any]) -> dict[str, str]:
    is_file = isinstance(args.risk_free, RateFile)
    settings = {
        "Input": ", ".join(map(_file_name, args.files)),
        "Assets": f"{len(assets)}: {show_some(assets)}",
        "Rows earned": f"{span['rows']:,}, from {span['start']} to {span['end']}",
        "Window": _rows(args.window or "none"),
        "Rebalance": _rows(args.rebalance or "monthly"),
        "Lag": _rows(args.lag or 0),
        "Estimator": (
            f"EWMA, halflife {_rows(args.halflife)}"
            if args.halflife
            else args.estimator or "sample"
        ),
        "Cost": f"{_words(args.cost or 0.0, True)} of each unit traded",
        "Risk-free rate": _words(args.risk_free or 0.0, True) + ("" if is_file else " a year"),
        "Statistics": (
            f"annual, from {args.frequency or 'each row of'} returns; "
            f"{'geometric' if args.geometric else 'arithmetic'} mean"
        ),
    }
    for name, is_fraction in _OPTIONAL.items():
        if (value := getattr(args, name)) is not None:
            settings[name.replace("_", " ").capitalize()] = _words(value, is_fraction)
    return settings


def _file_name(path: str) -> str:
    """A report is passed on, so it does not tell where its files were."""
    return "standard input" if path == "-" else os.path.basename(path)


def _rows(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g} row{'' if value == 1 else 's'}"


def _words(value: Any, is_fraction: bool) -> str:
    if isinstance(value, AssetFile):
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
    return str(value)
