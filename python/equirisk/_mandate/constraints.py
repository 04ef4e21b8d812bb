"""The limits of a mandate as a user states them, checked as far as they can be without assets."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np

from .._base import checks, stored
from .._base.arrays import Floats, as_vectors, first_true
from .._base.hints import PerAsset
from .._base.show import show
from .._labels.foreign import adopted
from .._labels.labels import Labels
from .._labels.matching import locate, require_unique
from .._labels.tables import count_axes, is_frame, strip_table
from .._labels.vectors import strip_vectors

# What stands for an asset that an argument does not name.
DEFAULTS = {"lower": -math.inf, "upper": math.inf, "previous": 0.0}
_GROUPS = {"groups": "group", "gross_groups": "gross group"}


class Entries(NamedTuple):
    """Numbers whose last axis follows `assets`, or all the assets in order if that is None."""

    values: Floats
    assets: Any = None


class Block(NamedTuple):
    """Rows of limits from one argument: low <= entries w <= high."""

    name: str
    entries: Entries
    low: Floats
    high: Floats
    row_names: tuple[str, ...]


class Terms(NamedTuple):
    """What a `Constraints` says. `tables` are the per-asset arguments that vary over a batch."""

    vectors: dict[str, Entries]
    tables: dict[str, Any]
    groups: list[Block]
    gross_groups: list[Block]
    linear: list[Block]


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """Limits on the weights, for risk parity, minimum variance and hierarchical risk parity.

    They apply to the signed weights that sum to 1, unless they are `after_leverage`. An asset
    that is missing, or out of a rolling window, is exempt from its bounds, and so is a group or
    row of such assets alone.

    The object is immutable and keeps copies of its arguments; `dataclasses.replace` varies it.

    Parameters
    ----------
    lower, upper : float, array_like, dict, Series or DataFrame, optional
        Bounds on each weight. A dict or Series may name only some of the assets. An array of shape
        (..., n), or a date by asset frame, gives each matrix or date its own, as for `budgets`.
    groups : dict, optional
        ``{name: (members, floor, cap)}`` bounds the sum of the members' weights. Members are
        labels, or positions if the assets have no labels. None is no floor, or no cap.
    A_ub, b_ub : array_like or DataFrame, shapes (m, n) and (m,), optional
        ``A_ub @ w <= b_ub``. A frame is aligned by its columns, and may leave out assets.
    A_eq, b_eq : array_like or DataFrame, shapes (m, n) and (m,), optional
        ``A_eq @ w == b_eq``, in the same forms.
    previous : array_like, dict, Series or DataFrame, optional
        The weights held now, in the forms of `lower`. An asset that is not named is not held.
    max_turnover : float, optional
        The most that Σ |w − previous| may be, so buying and selling both count. It needs
        `previous`, except in a backtest, which measures it from the drifted holdings.
    gross_groups : dict, optional
        As `groups`, on the sum of the sizes of the members' weights.
    after_leverage : bool, default False
        Whether every limit is in units of capital, on weights that are levered to a
        `target_volatility` and need not sum to 1. Only risk parity takes it.

    Examples
    --------
    >>> Constraints(upper=0.4, groups={"equity": (["SPY", "EFA"], 0.3, 0.6)})
    Constraints(upper=0.4, groups={'equity': (('SPY', 'EFA'), 0.3, 0.6)})
    """

    lower: float | PerAsset | None = None
    upper: float | PerAsset | None = None
    groups: Mapping[Any, Any] | None = None
    A_ub: PerAsset | None = None
    b_ub: float | PerAsset | None = None
    A_eq: PerAsset | None = None
    b_eq: float | PerAsset | None = None
    previous: float | PerAsset | None = None
    max_turnover: float | None = None
    _: KW_ONLY
    gross_groups: Mapping[Any, Any] | None = None
    after_leverage: bool = False

    def __post_init__(self) -> None:
        own = vars(self)
        own["after_leverage"] = checks.flag(self.after_leverage, "after_leverage")
        own.update(
            {name: _read_groups(own[name], name) for name in _GROUPS if own[name] is not None}
        )
        if self.max_turnover is not None:
            own["max_turnover"] = _read_number(self.max_turnover, "max_turnover", math.inf)
            if own["max_turnover"] < 0:
                raise ValueError(f"max_turnover must not be negative, got {self.max_turnover}")
        elif self.previous is not None:
            raise ValueError("previous has no effect without max_turnover")
        given = {name: value for name, value in own.items() if value is not None}
        own.update({name: _snapshot(adopted(value, name)) for name, value in given.items()})

        bounds = {
            name: _read_per_asset(own[name], name) for name in DEFAULTS if own[name] is not None
        }
        groups, gross_groups = (
            [_group_block(word, name, *group) for name, group in (own[kind] or {}).items()]
            for kind, word in _GROUPS.items()
        )
        pairs = (("ub", self.A_ub, self.b_ub), ("eq", self.A_eq, self.b_eq))
        own["_terms"] = Terms(
            {name: entries for name, entries in bounds.items() if entries.values.ndim < 2},
            {
                name: _snapshot(own[name])
                for name, entries in bounds.items()
                if entries.values.ndim >= 2
            },
            groups,
            gross_groups,
            [_linear_block(kind, a, b) for kind, a, b in pairs if a is not None or b is not None],
        )

    def _arguments(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: dict(v) if isinstance(v, Mapping) else v for name, v in given.items()}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (), {"version": stored.VERSION, "attributes": self._arguments()}

    def __setstate__(self, state: stored.State) -> None:
        stored.open_state(self, state)
        self.__post_init__()

    def __repr__(self) -> str:
        arguments = self._arguments() | {"after_leverage": self.after_leverage or None}
        given = (f"{name}={_brief(v)}" for name, v in arguments.items() if v is not None)
        return f"Constraints({', '.join(given)})"


def terms_of(constraints: object) -> Terms:
    if not isinstance(constraints, Constraints):
        raise TypeError(
            f"constraints must be an equirisk.Constraints, got {type(constraints).__name__}"
        )
    terms: Terms = vars(constraints)["_terms"]
    return terms


def _snapshot(value: Any) -> Any:
    if isinstance(value, Mapping):
        return MappingProxyType(dict(value))
    kept = copy.deepcopy(value)
    if isinstance(kept, np.ndarray):
        kept.flags.writeable = False
    return kept


def _brief(value: Any) -> str:
    """Keep a repr on one line."""
    if "\n" not in (text := repr(value)):
        return text
    return f"<{type(value).__name__} of shape {np.shape(value)}>"


def _read_number(value: object, name: str, no_limit: float) -> float:
    number = checks.number(value, name)
    _require_usable(Entries(np.array(number)), name, no_limit)
    return number


def _require_usable(entries: Entries, name: str, no_limit: float = 0.0) -> None:
    """Refuse NaN, and any infinity but the one that means no limit."""
    values = entries.values
    valid = np.isfinite(values) | (values == no_limit)
    if valid.all():
        return
    entry = first_true(~valid)
    place = f" for {Labels(entries.assets).asset(entry[-1])}" if entry else ""
    allowed = f", or {no_limit} for no limit" if no_limit else ""
    raise ValueError(f"{name} must be finite{allowed}, got {values[entry]}{place}")


def _strip(value: object, name: str) -> tuple[Entries, Any]:
    """Return a copy of the numbers, and the labels of their rows."""
    if is_frame(value) and count_axes(value) == 2:
        table, labels = strip_table(value, name, kinds="fiub")
        values = as_vectors(table, name)
    else:
        values, labels = strip_vectors(value, name)
    if labels.assets is not None:
        require_unique(labels.assets, f"the assets of {name}")
    return Entries(values.copy(), labels.assets), labels.dates


def _read_per_asset(value: Any, name: str) -> Entries:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Iterable) and not is_frame(value):
        return Entries(np.array(_read_number(value, name, DEFAULTS[name])))
    entries, _ = _strip(value, name)
    _require_usable(entries, name, DEFAULTS[name])
    return entries


def _read_groups(groups: object, kind: str) -> dict[Any, tuple[Any, ...]]:
    if not isinstance(groups, Mapping):
        raise TypeError(
            f"{kind} must be a dict of name: (members, floor, cap), got {type(groups).__name__}"
        )
    read = {}
    for name, group in groups.items():
        subject = f"{_GROUPS[kind]} {show(name)}"
        if not isinstance(group, (tuple, list)) or len(group) != 3:
            raise TypeError(
                f"{subject} must be (members, floor, cap), with None for no floor or cap, "
                f"got {group!r}"
            )
        members, floor, cap = group
        if isinstance(members, (str, Mapping)) or not isinstance(members, Iterable):
            raise TypeError(f"the members of {subject} must be a list, got {members!r}")
        # Python's own numbers are looked up several times faster than NumPy's.
        is_plain = isinstance(members, np.ndarray) and members.dtype.kind in "iu"
        read[name] = (tuple(cast(Any, members).tolist() if is_plain else members), floor, cap)
    return read


def _group_block(
    word: str, label: object, members: tuple[Any, ...], floor: object, cap: object
) -> Block:
    name = f"{word} {show(label)}"
    if not {bool, np.bool_}.isdisjoint(map(type, members)):
        raise TypeError(f"the members of {name} must be labels or positions, not a mask")
    require_unique(members, f"the members of {name}")
    low = -math.inf if floor is None else _read_number(floor, f"the floor of {name}", -math.inf)
    high = math.inf if cap is None else _read_number(cap, f"the cap of {name}", math.inf)
    entries = Entries(np.ones((1, len(members))), list(members))
    return Block(name, entries, np.array([low]), np.array([high]), (f"{word} {label}",))


def _linear_block(kind: str, matrix: object, limits: Any) -> Block:
    name, side = f"A_{kind}", f"b_{kind}"
    if matrix is None or limits is None:
        raise ValueError(f"{name} and {side} must be given together")
    entries, rows = _strip(matrix, name)
    entries = entries._replace(values=np.atleast_2d(entries.values))
    _require_usable(entries, name)
    high, own = strip_vectors(limits if np.iterable(limits) else [limits], side)
    if entries.values.ndim != 2 or high.shape != entries.values.shape[:1]:
        raise ValueError(
            f"{name} must have shape (m, n) and {side} shape (m,), got {entries.values.shape} "
            f"and {high.shape}"
        )
    if rows is not None and own.assets is not None:
        high = high[_match_rows(rows, own.assets, name, side)]
    if not (valid := np.isfinite(high) | ((high == math.inf) & (kind == "ub"))).all():
        raise ValueError(f"{side} must be finite, got {high[~valid][0]} in row {valid.argmin()}")
    low = high if kind == "eq" else np.full_like(high, -math.inf)
    return Block(name, entries, low, high, tuple(f"{name}[{k}]" for k in range(len(high))))


def _match_rows(rows: Any, offered: Any, name: str, side: str) -> Any:
    require_unique(rows, f"the rows of {name}")
    require_unique(offered, f"the labels of {side}")
    order = locate(rows, offered)
    if (order < 0).any():
        raise ValueError(f"{side} has no entry for row {show(rows[int(order.argmin())])} of {name}")
    return order
