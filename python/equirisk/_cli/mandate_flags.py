"""Turns the flags for estimates, budgets and limits into the library's arguments."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .._base.show import show_some
from .._files.grid import as_name
from .._history.estimators import EWMA
from .._labels.matching import require_unique
from .._mandate.constraints import Constraints
from .exits import CommandError
from .formats import as_text
from .input_files import by_asset
from .wording import flag

LIMITS = ["lower", "upper", "group", "previous", "max_turnover"]


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Collect the flags that were given, so that the others keep the library's defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def read_estimator(args: Namespace) -> dict[str, Any]:
    if args.halflife is None:
        if args.estimator == "ewma":
            raise CommandError("--estimator ewma needs --halflife, in rows")
        return given(args, "estimator")
    if args.estimator not in (None, "ewma"):
        raise CommandError(f"--halflife has no effect with --estimator {args.estimator}")
    return {"estimator": EWMA(args.halflife)}


def read_mandate(args: Namespace, assets: pd.Index) -> dict[str, Any]:
    """Return the budgets, signs and limits as options of `solve`."""
    options = given(args, "definition", "scale")
    if args.definition is not None and not given(args, *LIMITS):
        raise CommandError("--definition has no effect without a limit such as --upper")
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
    value = by_asset(value, name, _spellings(assets))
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
    groups = args.group or []
    require_unique([group.name for group in groups], "the names of --group")
    groups = [group._replace(members=_known(group.members, "group", assets)) for group in groups]
    return Constraints(
        lower=figures(args.lower, "lower", assets),
        upper=figures(args.upper, "upper", assets),
        groups={name: tuple(limits) for name, *limits in groups} or None,
        previous=figures(args.previous, "previous", assets),
        max_turnover=args.max_turnover,
    )


def _spellings(assets: pd.Index) -> dict[str, str]:
    """A name may also be as the CSV of `weights` has it, with a quote that protects it."""
    return {as_text(asset): asset for asset in assets} | {asset: asset for asset in assets}


def _known(typed: list[str], option: str, assets: pd.Index) -> list[str]:
    """Spell names as the reader does, since an accent can be stored in two ways."""
    written = _spellings(assets)
    names = [written.get(name, name) for name in map(as_name, typed)]
    require_unique(names, f"the names in {flag(option)}")
    if unknown := [name for name in names if name not in assets]:
        raise CommandError(
            f"{flag(option)} names {show_some(unknown)}, but the assets are {show_some(assets)}"
        )
    return names
