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


def read_mandate(args: Namespace, assets: pd.Index, *, may_short: bool = False) -> dict[str, Any]:
    """Return the budgets, signs and limits as options of `solve`.

    `may_short` tells that a strategy holds shorts without signs.
    """
    options = given(args, "definition", "scale")
    if not given(args, *LIMITS):
        refuse_idle(args, ["definition", "after_leverage"], "without a limit such as --upper")
    if args.scale is not None and args.signs is None and not may_short:
        raise CommandError("--scale has no effect without --signs")
    if args.budgets is not None:
        budgets = options["budgets"] = figures(args.budgets, "budgets", assets)
        if lacking := [asset for asset in assets if asset not in budgets]:
            raise CommandError(
                f"--budgets gives none for {show_some(lacking)}. "
                "Give each asset a budget, which may be 0, or pick the assets with --columns."
            )
    if args.signs is not None:
        options["signs"] = read_signs(args.signs, "signs", assets)
    if given(args, *LIMITS):
        options["constraints"] = _read_limits(args, assets)
    return options


def read_shares(
    value: Any, name: str, names: pd.Index, kind: str, others: Collection[str] = ()
) -> dict[str, float]:
    """Read a budget for each class or factor. The `others` may have one too."""
    shares: dict[str, float] = figures(value, name, pd.Index([*names, *others]), kind)
    if lacking := [each for each in names if each not in shares]:
        raise CommandError(
            f"{flag(name)} gives none for {show_some(lacking)}. Give each a budget, which may be 0."
        )
    if wrong := [each for each, share in shares.items() if share < 0]:
        raise CommandError(f"{flag(name)} must not be negative, but is for {show_some(wrong)}")
    if not any(shares[each] for each in names):
        raise CommandError(f"{flag(name)} must not all be 0, as they are for {show_some(names)}")
    return shares


def read_signs(value: Any, name: str, names: pd.Index, kind: str = "assets") -> dict[str, float]:
    signs: dict[str, float] = figures(value, name, names, kind)
    if wrong := [each for each, sign in signs.items() if sign not in (-1, 0, 1)]:
        raise CommandError(f"{flag(name)} must be 1, -1 or 0, but is not for {show_some(wrong)}")
    return dict.fromkeys(names, 1.0) | signs


def figures(value: Any, name: str, assets: pd.Index, kind: str = "assets") -> Any:
    """Check a flag's figures against the assets. A list becomes a dict; a single number stays.

    Classes or factors may stand for the assets, and `kind` then says so.
    """
    value = by_asset(value, name, spellings(assets))
    if isinstance(value, list):
        if len(value) != len(assets):
            raise CommandError(
                f"{flag(name)} has {len(value)} figures for {len(assets)} {kind}. "
                "Give one for each, or name them: NAME=NUMBER,NAME=NUMBER."
            )
        return dict(zip(assets, value, strict=True))
    if isinstance(value, dict):
        return dict(zip(_known(list(value), name, assets, kind), value.values(), strict=True))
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


def _known(typed: list[str], option: str, assets: pd.Index, kind: str = "assets") -> list[str]:
    names = respelled(typed, option, assets)
    if unknown := [name for name in names if name not in assets]:
        raise CommandError(
            f"{flag(option)} names {show_some(unknown)}, but the {kind} are {show_some(assets)}"
        )
    return names
