"""`--classes` and `--class-budgets`: risk budgeted, and summed, by asset class."""

from argparse import Namespace
from typing import Any, NamedTuple

import pandas as pd

from .._base.show import show_some
from .._files.attributes import read_classes
from .._mandate.groups import GroupBudgets
from .input_files import explained, refuse_idle
from .mandate_flags import read_shares, spellings
from .terminal import Log


class AssetClasses(NamedTuple):
    """The assets of each class, and the classes' budgets if they are not equal."""

    members: dict[str, list[str]]
    shares: dict[str, float] | None

    def budgets(self, within: dict[str, float] | None) -> GroupBudgets:
        """`within` divides each class's budget among its assets."""
        if within is None:
            return GroupBudgets(self.members, self.shares)
        groups = {
            name: {asset: within[asset] for asset in assets}
            for name, assets in self.members.items()
        }
        return GroupBudgets(groups, self.shares)

    def sums(self, by_asset: Any) -> dict[str, float]:
        return {
            name: float(sum(by_asset[asset] for asset in assets))
            for name, assets in self.members.items()
        }


def read_asset_classes(args: Namespace, assets: pd.Index, log: Log) -> AssetClasses | None:
    if args.classes is None:
        refuse_idle(args, ["class_budgets"], "without --classes")
        return None
    with explained("classes", args.classes.path, {}):
        read = read_classes(args.classes.path, spellings(assets), args.classes.column)
    members: dict[str, list[str]] = {}
    for asset, name in read.of_asset.items():
        members.setdefault(name, []).append(asset)
    sizes = (f"{name} ({len(each)})" for name, each in members.items())
    source = f", from the column {read.column}" if read.column else ""
    log.note(f"Classes{source}: {show_some(sizes, str)}.")
    if args.class_budgets is None:
        return AssetClasses(members, None)

    names, others = pd.Index(list(members)), sorted(read.others)
    shares = read_shares(args.class_budgets, "class_budgets", names, "classes", others)
    if empty := [name for name, share in shares.items() if share and name not in members]:
        log.warn(f"no asset is in {show_some(empty)}, so the other classes share that budget.")
    return AssetClasses(members, {name: shares[name] for name in members})


def with_classes(mandate: dict[str, Any], classes: AssetClasses | None) -> dict[str, Any]:
    """Put the classes' budgets in place of the assets', which then apply within each class."""
    if classes is None:
        return mandate
    return mandate | {"budgets": classes.budgets(mandate.get("budgets"))}
