"""Budgets on groups of assets, which may be nested."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, stored
from .._base.arrays import Floats, Mask, Positions
from .._base.libraries import is_pandas, is_polars
from .._base.show import show, show_some
from .._labels.labels import Labels
from .._labels.matching import locate, mismatch, require_unique


class GroupBudgets:
    """Risk budgets by group. It stands for `budgets` in any call that takes them.

    Each group divides its budget among those of its members that are in, so the budget of an asset
    that is missing stays in its group. Each asset must be in exactly one group.

    Parameters
    ----------
    groups : dict, Series or polars DataFrame
        ``{name: members}``, a Series from each asset to the name of its group, or a polars frame
        of those two columns. Members are a list of assets, which share equally; a dict of their
        budgets; or a `GroupBudgets`. Assets are labels, or positions if they have none.
    budgets : dict or Series, optional
        ``{name: share}``, in any scale. Equal by default.

    Examples
    --------
    >>> import equirisk as eq
    >>> classes = eq.GroupBudgets({"stocks": [0, 1, 2, 3], "bonds": [4]})
    >>> eq.solve(np.eye(5), classes).risk_shares
    array([0.125, 0.125, 0.125, 0.125, 0.5  ])
    """

    def __init__(self, groups: Any, budgets: Any = None) -> None:
        self._groups = {name: _read_members(each, name) for name, each in _by_name(groups).items()}
        if not self._groups:
            raise ValueError("groups must hold at least one group")
        self._budgets = dict.fromkeys(self._groups, 1.0)
        if budgets is not None:
            shares = _read_shares(budgets, "budgets")
            if difference := mismatch(list(shares), "budgets", list(self._groups), "groups"):
                raise ValueError(f"budgets must name each group; {difference}")
            self._budgets |= shares
        if not any(self._budgets.values()):
            raise ValueError("budgets must not be all zero")
        owners: dict[Any, Any] = {}
        for name, members in self._groups.items():
            for asset in _assets_in(members):
                if asset in owners:
                    raise ValueError(
                        f"asset {show(asset)} must be in one group, but is in "
                        f"{show(owners[asset])} and {show(name)}"
                    )
                owners[asset] = name

    def __getstate__(self) -> stored.State:
        return stored.state_of(self, groups=self._groups, budgets=self._budgets)

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._groups, self._budgets = parts["groups"], parts["budgets"]

    def __repr__(self) -> str:
        total = sum(self._budgets.values())
        shares = (f"{show(name)} {share / total:.1%}" for name, share in self._budgets.items())
        return f"<GroupBudgets: {len(_assets_in(self))} assets; {show_some(shares, str)}>"


def _by_name(groups: Any) -> Mapping[Any, Any]:
    if isinstance(groups, Mapping):
        return groups
    if is_polars(groups, "DataFrame") and groups.width == 2:
        assets, names = groups.get_columns()
        return _members(assets.to_list(), names.to_list(), names.is_null().to_list())
    if not is_pandas(groups, "Series"):
        raise TypeError(
            "groups must be a dict of name: members, a pandas Series from asset to name, or a "
            f"polars frame of assets and names, got {type(groups).__name__}"
        )
    return _members(list(groups.index), groups.tolist(), groups.isna().tolist())


def _members(assets: list[Any], names: list[Any], is_null: list[bool]) -> dict[Any, list[Any]]:
    members: dict[Any, list[Any]] = {}
    for asset, name, lacks in zip(assets, names, is_null, strict=True):
        is_blank = lacks or (isinstance(name, str) and not name.strip())
        members.setdefault(None if is_blank else name, []).append(asset)
    if None in members:
        raise ValueError(f"groups names no group for {show_some(members[None])}")
    return members


def _read_members(members: Any, name: object) -> "GroupBudgets | dict[Any, float]":
    subject = f"the members of group {show(name)}"
    if isinstance(members, GroupBudgets):
        return members
    if is_pandas(members, "Series") and all(isinstance(each, str) for each in members):
        members = members.tolist()  # a column of tickers, not of budgets
    if isinstance(members, Mapping) or is_pandas(members, "Series"):
        shares = _read_shares(members, subject)
    elif isinstance(members, Iterable) and not isinstance(members, str):
        listed = list(members)
        if any(isinstance(each, (list, bool, np.bool_, Mapping)) for each in listed):
            raise TypeError(f"{subject} must be labels or positions, got {show_some(listed)}")
        require_unique(listed, subject)
        shares = dict.fromkeys(listed, 1.0)
    else:
        raise TypeError(
            f"{subject} must be a list, got {members!r}. A dict from asset to group must be a "
            "pandas Series."
        )
    if not shares:
        raise ValueError(f"group {show(name)} has no members")
    return shares


def _read_shares(shares: Any, subject: str) -> dict[Any, float]:
    if not (isinstance(shares, Mapping) or is_pandas(shares, "Series")):
        raise TypeError(f"{subject} must be a dict by name, got {type(shares).__name__}")
    require_unique(shares.keys(), subject)
    if any(isinstance(share, (list, Mapping, GroupBudgets)) for _, share in shares.items()):
        raise TypeError(f"{subject} must have numbers for budgets. Nest groups in a GroupBudgets.")
    return {key: checks.size(share, f"the budget of {show(key)}") for key, share in shares.items()}


def _assets_in(members: "GroupBudgets | dict[Any, float]") -> list[Any]:
    if isinstance(members, dict):
        return list(members)
    return [asset for each in members._groups.values() for asset in _assets_in(each)]


class Placed(NamedTuple):
    """Groups on the assets of one call. `columns` has those of the first group, then the next."""

    groups: GroupBudgets
    columns: Positions

    def divide(self, is_in: Mask) -> Floats:
        """Return (..., n) budgets. They are all zero where no asset is in."""
        budgets = np.empty(is_in.shape)
        budgets[..., self.columns] = _divide(self.groups, is_in[..., self.columns])
        return budgets

    def sums(self, values: Floats) -> tuple[Floats, list[Any]]:
        """Sum (..., n) values by outermost group, and name those."""
        sums = np.add.reduceat(values[..., self.columns], _edges(self.groups)[:-1], axis=-1)
        return sums, list(self.groups._groups)

    def membership(self) -> tuple[list[Any], Positions]:
        """Name the outermost groups, and number that of each asset."""
        sizes, numbers = np.diff(_edges(self.groups)), np.empty_like(self.columns)
        numbers[self.columns] = np.repeat(np.arange(len(sizes)), sizes)
        return list(self.groups._groups), numbers


def place_groups(groups: object, labels: Labels, n: int) -> Placed:
    tree = groups if isinstance(groups, GroupBudgets) else GroupBudgets(groups)
    named, assets = _assets_in(tree), range(n) if labels.assets is None else labels.assets
    columns = locate(named, assets)
    if (unknown := np.flatnonzero(columns < 0)).size:
        advice = ". The assets have no labels, so name them by position" * (labels.assets is None)
        raise ValueError(
            f"the groups name unknown assets: {show_some(named[i] for i in unknown)}{advice}"
        )
    if len(columns) < n:
        raise ValueError(
            f"each asset must be in a group, but none has "
            f"{labels.some_assets(np.setdiff1d(np.arange(n), columns))}"
        )
    return Placed(tree, columns)


def _edges(groups: GroupBudgets) -> Positions:
    return np.cumsum([0, *(len(_assets_in(each)) for each in groups._groups.values())])


def _divide(members: "GroupBudgets | dict[Any, float]", is_in: Mask) -> Floats:
    """The parts of each member sum to 1 if it is live, and else to 0. So do the result's."""
    if isinstance(members, dict):
        parts = is_in * np.array(list(members.values()))
    else:
        pieces = np.split(is_in, _edges(members)[1:-1], axis=-1)
        own = zip(members._groups.values(), members._budgets.values(), pieces, strict=True)
        parts = np.concatenate(
            [share * _divide(each, piece) for each, share, piece in own], axis=-1
        )
    total = parts.sum(axis=-1, keepdims=True)
    return np.asarray(parts / np.where(total > 0, total, 1))
