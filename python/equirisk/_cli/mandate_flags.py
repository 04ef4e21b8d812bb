"""Turns the flags for estimates, budgets and limits into the library's arguments."""

from argparse import Namespace
from collections.abc import Collection
from typing import Any

import pandas as pd

from .._base.show import show_some
from .._files.grid import as_name
from .._history.estimators import EWMA
from .._labels.matching import require_unique
from .._mandate.constraints import Constraints
from .exits import CommandError
from .formats import as_text
from .input_files import by_asset, given, refuse_idle
from .wording import flag

LIMITS = ["lower", "upper", "group", "gross_group", "previous", "max_turnover"]


def read_estimator(args: Namespace) -> dict[str, Any]:
    if args.halflife is None:
        if args.estimator == "ewma":
            raise CommandError("--estimator ewma needs --halflife, in rows")
        refuse_idle(args, ["correlation_halflife"], "without --halflife")
        return given(args, "estimator")
    if args.estimator not in (None, "ewma"):
        raise CommandError(f"--halflife has no effect with --estimator {args.estimator}")
    return {"estimator": EWMA(args.halflife, args.correlation_halflife)}


def read_leverage(args: Namespace) -> dict[str, Any]:
    if args.target_volatility is None:
        refuse_idle(args, ["max_leverage", "after_leverage"], "without --target-volatility")
    return given(args, "target_volatility", "max_leverage", "periods_per_year")


def read_mandate(args: Namespace, assets: pd.Index) -> dict[str, Any]:
    """Return the budgets, signs and limits as options of `solve`."""
    options = given(args, "definition", "scale")
    if not given(args, *LIMITS):
        refuse_idle(args, ["definition", "after_leverage"], "without a limit such as --upper")
    if args.scale is not None and args.signs is None:
        raise CommandError("--scale has no effect without --signs")
    if args.budgets is not None:
        budgets = options["budgets"] = figures(args.budgets, "budgets", assets)
        if lacking := [asset for asset in assets if asset not in budgets]:
            raise CommandError(
                f"--budgets gives none for {show_some(lacking)}. "
                "Give each asset a budget, which may be 0, or pick the assets with --columns."
            )
    if args.signs is not None:
        signs = figures(args.signs, "signs", assets)
        if wrong := [asset for asset, sign in signs.items() if sign not in (-1, 0, 1)]:
            raise CommandError(f"--signs must be 1, -1 or 0, but is not for {show_some(wrong)}")
        options["signs"] = dict.fromkeys(assets, 1.0) | signs
    if given(args, *LIMITS):
        options["constraints"] = _read_limits(args, assets)
    return options


def figures(value: Any, name: str, assets: pd.Index) -> Any:
    """Check a flag's figures against the assets. A list becomes a dict; a single number stays."""
    value = by_asset(value, name, spellings(assets))
    if isinstance(value, list):
        if len(value) != len(assets):
            raise CommandError(
                f"{flag(name)} has {len(value)} figures for {len(assets)} assets. "
                "Give one for each, or name them: NAME=NUMBER,NAME=NUMBER."
            )
        return dict(zip(assets, value, strict=True))
    if isinstance(value, dict):
        return dict(zip(_known(list(value), name, assets), value.values(), strict=True))
    return value


def _read_limits(args: Namespace, assets: pd.Index) -> Constraints:
    return Constraints(
        lower=figures(args.lower, "lower", assets),
        upper=figures(args.upper, "upper", assets),
        groups=_read_groups(args, "group", assets),
        gross_groups=_read_groups(args, "gross_group", assets),
        previous=figures(args.previous, "previous", assets),
        max_turnover=args.max_turnover,
        after_leverage=bool(args.after_leverage),
    )


def _read_groups(args: Namespace, name: str, assets: pd.Index) -> dict[str, Any] | None:
    groups = getattr(args, name) or []
    require_unique([group.name for group in groups], f"the names of {flag(name)}")
    return {
        group.name: (_known(group.members, name, assets), group.floor, group.cap)
        for group in groups
    } or None


def spellings(assets: Collection[str]) -> dict[str, str]:
    """A name may also be as the CSV of `weights` has it, with a quote that protects it."""
    return {as_text(asset): asset for asset in assets} | {asset: asset for asset in assets}


def respelled(typed: list[str], option: str, assets: Collection[str]) -> list[str]:
    """Spell names as the reader does, since an accent can be stored in two ways."""
    written = spellings(assets)
    names = [written.get(name, name) for name in map(as_name, typed)]
    require_unique(names, f"the names in {flag(option)}")
    return names


def _known(typed: list[str], option: str, assets: pd.Index) -> list[str]:
    names = respelled(typed, option, assets)
    if unknown := [name for name in names if name not in assets]:
        raise CommandError(
            f"{flag(option)} names {show_some(unknown)}, but the assets are {show_some(assets)}"
        )
    return names
