"""Constraints set against the assets of one call: arrays for the core, and names for the user."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, Mask, first_true
from ._constraints import DEFAULTS, Entries, terms_of
from ._inputs import Inputs
from ._labels import Labels
from ._show import show_some
from ._units import LARGEST_GROSS, LARGEST_WEIGHT, warn_of_percent

# The accuracy to which a converged answer meets its limits.
_BINDING = 1e-9


@dataclass(frozen=True, eq=False)
class Limits:
    """Constraints by position.

    Attributes
    ----------
    vectors : dict of ndarray, shape (..., n)
        Those of lower, upper and previous that were given.
    rows, row_lower, row_upper : ndarray, shapes (m, n), (m,) and (m,)
        The first `groups` rows are groups.
    present : ndarray of bool, shape (..., n)
        The assets to which the limits applied. Until a solve has said, all of them.
    """

    vectors: dict[str, Floats]
    rows: Floats
    row_lower: Floats
    row_upper: Floats
    row_names: tuple[str, ...]
    groups: int
    max_turnover: float | None
    present: Mask | bool = True

    def mandate(self, inputs: Inputs) -> dict[str, Any]:
        """Return the keys that the core reads."""
        mandate: dict[str, Any] = {name: inputs.broadcast(v) for name, v in self.vectors.items()}
        mandate.update(rows=self.rows, row_lower=self.row_lower, row_upper=self.row_upper)
        if self.max_turnover is not None:
            mandate["max_turnover"] = self.max_turnover
        return mandate

    def waived(self, held: Mask, trading: Mask) -> tuple[Mask, Mask]:
        """Tell where a limit that excludes 0 was skipped, though an asset in it was `trading`.

        The first answer is for the assets' own bounds, and the second for the rows.
        """
        excludes_zero = (self.vectors.get("lower", 0) > 0) | (self.vectors.get("upper", 0) < 0)
        members = (self.rows != 0).T & ((self.row_lower > 0) | (self.row_upper < 0))
        return excludes_zero & trading & ~held, (trading @ members) & ~(held @ members)

    def among(self, present: Mask) -> "Limits":
        return replace(self, present=present)

    def binding(self, weights: Floats, labels: Labels) -> NDArray[np.object_]:
        """Name the limits that each portfolio meets with equality. NaN weights meet none."""
        n = weights.shape[-1]
        present = np.broadcast_to(self.present, weights.shape)
        assets = range(n) if labels.assets is None else labels.assets
        names, gaps = [], []
        for side in ("lower", "upper"):
            if side in self.vectors:
                names += [f"{side}: {asset}" for asset in assets]
                gaps.append(np.where(present, weights - self.vectors[side], np.inf))

        sums = np.where(present @ (self.rows != 0).T, weights @ self.rows.T, np.nan)
        sizes = np.abs(self.rows).max(axis=1, initial=np.finfo(float).tiny)
        for k, name in enumerate(self.row_names):
            ends = {name: self.row_upper[k]}
            if k < self.groups:
                ends = {f"{name}: floor": self.row_lower[k], f"{name}: cap": self.row_upper[k]}
            names += ends
            gaps += [(sums[..., k, None] - end) / sizes[k] for end in ends.values()]

        if self.max_turnover is not None:
            names.append("turnover")
            traded = np.abs(weights - self.vectors["previous"]).sum(axis=-1, keepdims=True)
            gaps.append(traded - self.max_turnover)
        if not names or not weights.size:
            return nothing_binding(weights.shape[:-1])
        return _name_flags(np.abs(np.concatenate(gaps, axis=-1)) <= _BINDING, names)


def nothing_binding(batch: tuple[int, ...]) -> NDArray[np.object_]:
    tuples = np.empty(batch, object)
    tuples.fill(())
    return tuples


def _name_flags(flags: Mask, names: list[str]) -> NDArray[np.object_]:
    """Build one tuple for each pattern of flags, since a large batch has few patterns."""
    rows = flags.reshape(-1, len(names))
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    tuples = (tuple(names[i] for i in np.flatnonzero(rows[first])) for first in firsts)
    return np.fromiter(tuples, object, len(firsts))[which].reshape(flags.shape[:-1])


def tables_of(constraints: object) -> dict[str, Any]:
    """Return the arguments that vary over a batch, which are gathered as budgets are."""
    return {} if isinstance(constraints, Limits) else terms_of(constraints).tables


def place(constraints: Any, inputs: Inputs) -> tuple[Inputs, Limits]:
    """Put constraints in the order of the assets. `inputs` hold their tables, and give them up."""
    if isinstance(constraints, Limits):  # a block of a lazy call
        return inputs, constraints
    terms, n = terms_of(constraints), inputs.cov.shape[-1]
    blocks = terms.groups + terms.linear
    labels = inputs.labels
    if labels.assets is None:
        labels = _borrow_labels([*terms.vectors.values(), *(b.entries for b in terms.linear)], n)

    assets = _Assets(labels, n)
    vectors = {name: inputs.vectors[name] for name in terms.tables}
    for name, entries in terms.vectors.items():
        vectors[name] = np.full(n, DEFAULTS[name])
        vectors[name][assets.columns(entries, name)] = entries.values
    names = tuple(name for block in blocks for name in block.row_names)
    rows, (low, high), first = np.zeros((len(names), n)), np.empty((2, len(names))), 0
    for block in blocks:
        own = slice(first, first := first + len(block.row_names))
        rows[own, assets.columns(block.entries, block.name)] = block.entries.values
        low[own], high[own] = block.low, block.high

    others = {name: values for name, values in inputs.vectors.items() if name not in vectors}
    limits = Limits(vectors, rows, low, high, names, len(terms.groups), constraints.max_turnover)
    return Inputs(inputs.cov, others, inputs.batch, labels), limits


def _borrow_labels(candidates: list[Entries], n: int) -> Labels:
    """Unlabelled assets take their names from a pandas object that names them all."""
    for _, assets in candidates:
        is_index = assets is not None and not isinstance(assets, list)
        if is_index and len(assets) == n and not all(isinstance(a, Integral) for a in assets):
            return Labels(assets)
    return Labels()


class _Assets:
    """Finds the columns that an argument is about."""

    def __init__(self, labels: Labels, n: int) -> None:
        self._labels, self._n = labels.assets, n

    @cached_property
    def _positions(self) -> dict[Any, int]:
        labels: Any = range(self._n) if self._labels is None else self._labels
        if hasattr(labels, "tolist"):  # a pandas Index is slow to iterate over
            labels = labels.tolist()
        return dict(zip(labels, range(self._n), strict=True))

    def columns(self, entries: Entries, name: str) -> list[int] | slice:
        values, named = entries
        if named is None:
            if values.ndim and values.shape[-1] != self._n:
                raise ValueError(
                    f"{name} must have an entry for each of the {self._n} assets, "
                    f"got shape {values.shape}"
                )
            return slice(None)
        positions = self._positions
        if unknown := [label for label in named if label not in positions]:
            message = f"{name} names unknown assets: {show_some(unknown)}"
            if self._labels is None:
                message += (
                    f". The assets have no labels, so name them by position, 0 to {self._n - 1}."
                )
            raise ValueError(message)
        return [positions[label] for label in named]


def funded(inputs: Inputs) -> Mask:
    """Return which assets have neither a zero budget nor a zero sign."""
    mask = np.ones(inputs.cov.shape[-1], bool)
    for name in ("budgets", "signs"):
        if name in inputs.vectors:
            mask = mask & (inputs.vectors[name] != 0)
    return mask


def check_limits(
    limits: Limits, inputs: Inputs, settings: dict[str, Any], *, drifting: bool = False
) -> None:
    """Refuse limits that the core would pass over. A backtest's holdings are `drifting`."""
    if drifting and "previous" in limits.vectors:
        raise ValueError(
            "a backtest measures max_turnover from its own drifted holdings. Leave previous out."
        )
    if not drifting and limits.max_turnover is not None and "previous" not in limits.vectors:
        raise ValueError("max_turnover needs previous, the weights that it is measured from")

    lower = limits.vectors.get("lower")
    long_only = settings.get("long_only", "signs" not in inputs.vectors)
    if lower is not None and long_only:
        remedy = "long_only=False" if "long_only" in settings else "signs"
        inputs.require(
            (lower >= 0) | (lower == -np.inf),
            lower,
            "lower must not be negative in a long-only portfolio",
            f"To allow short positions, pass {remedy}.",
        )
    _refuse_waived(limits, inputs)
    _warn_of_percent(
        limits, inputs, LARGEST_WEIGHT if long_only or "gross" in settings else LARGEST_GROSS
    )


def _warn_of_percent(limits: Limits, inputs: Inputs, largest: float) -> None:
    ends = {"the floor": limits.row_lower, "the cap": limits.row_upper}
    groups = {name: values[: limits.groups] for name, values in ends.items()}
    for name, values in (limits.vectors | groups).items():
        if (is_large := np.isfinite(values) & (np.abs(values) > largest)).any():
            entry = first_true(is_large)
            owner = limits.row_names[entry[0]] if name in ends else inputs.labels.asset(entry[-1])
            warn_of_percent(name, values[entry], largest, f" for {owner}")
    if limits.max_turnover is not None and np.isfinite(limits.max_turnover):
        warn_of_percent("max_turnover", limits.max_turnover, largest)


def _refuse_waived(limits: Limits, inputs: Inputs) -> None:
    """The core exempts an asset that has no budget, which is right only if zero is allowed."""
    held = funded(inputs)
    is_any_waived = np.count_nonzero(held) < held.size
    for side, excludes_zero in (("lower", np.greater), ("upper", np.less)):
        if side in limits.vectors and is_any_waived:
            bounds, free = np.broadcast_arrays(limits.vectors[side], held)
            rule = f"{side} must allow a weight of 0 where the budget or sign is 0"
            inputs.require(free | ~excludes_zero(bounds, 0), bounds, rule)

    demanding = np.flatnonzero((limits.row_lower > 0) | (limits.row_upper < 0))
    if demanding.size and (empty := ~(held @ (limits.rows[demanding] != 0).T)).any():
        *position, which = first_true(empty)
        row = demanding[which]
        if limits.rows[row].any():
            where = inputs.at(tuple(position), empty.shape[:-1])
            cause = f"each of its assets has a budget or sign of 0{where}"
        else:
            cause = "it has no members" if row < limits.groups else "all its entries are 0"
        raise ValueError(f"{limits.row_names[row]} does not allow a sum of 0, but {cause}")
