"""Turns the flags of hierarchical and factor risk parity into the library's arguments."""

from argparse import Namespace
from collections.abc import Collection
from typing import Any

import pandas as pd

from .._base.show import show_some
from .._files.attributes import read_loadings
from .._portfolios.objectives.factor_risk_parity import FactorRiskParity
from .._portfolios.objectives.hierarchical import Hierarchical
from . import flag_values
from .exits import CommandError
from .input_files import explained, given, refuse_idle
from .mandate_flags import LIMITS, read_shares, read_signs, spellings
from .terminal import Log

_OWN_FLAGS = {
    Hierarchical.name: ["linkage", "cluster_risk"],
    FactorRiskParity.name: ["loadings", "factor_budgets", "factor_signs", "importance"],
}
_FLAGS_OF = {
    "constraints": LIMITS,
    "estimator": ["estimator", "halflife"],
    "budgets": ["budgets", "class_budgets", "classes"],
}


def flags_of(option: str) -> list[str]:
    """Name the flags behind an option that only some strategies take."""
    return _FLAGS_OF.get(option, [option])


def check_strategy_flags(args: Namespace, strategies: Collection[str]) -> None:
    """Refuse what is missing or idle, before any file is read."""
    for strategy, own in _OWN_FLAGS.items():
        if strategy not in strategies:
            refuse_idle(args, own, f"without --strategy {strategy}")
    if FactorRiskParity.name in strategies and args.loadings is None:
        raise CommandError(f"--strategy {FactorRiskParity.name} needs --loadings")


def factors_may_short(args: Namespace) -> bool:
    return args.loadings is not None and args.importance is None


def read_strategy_flags(args: Namespace, assets: pd.Index, log: Log) -> dict[str, Any]:
    options = given(args, "linkage", "importance")
    if args.cluster_risk is not None:
        options["risk"] = args.cluster_risk
    if args.loadings is None:
        return options
    with explained("loadings", args.loadings.path, {}):
        columns = {
            factor: flag_values.unique_pairs(pairs, flag_values.number)
            for factor, pairs in read_loadings(args.loadings.path, spellings(assets)).items()
        }
    options["loadings"] = pd.DataFrame(columns)
    factors = options["loadings"].columns
    log.note(f"Factors: {show_some(factors)}.")
    if args.factor_budgets is not None:
        options["factor_budgets"] = read_shares(
            args.factor_budgets, "factor_budgets", factors, "factors"
        )
    if args.factor_signs is not None:
        options["factor_signs"] = read_signs(args.factor_signs, "factor_signs", factors, "factors")
    return options
