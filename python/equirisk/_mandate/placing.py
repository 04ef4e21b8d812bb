"""Puts constraints in the order of one call's assets."""

from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .._base.arrays import Positions
from .._base.show import show_some
from .._labels.labels import Labels
from .._risk.inputs import Vectors
from .constraints import DEFAULTS, Entries, terms_of
from .limits import Limits


def tables_of(constraints: object) -> dict[str, Any]:
    """Return the arguments that vary over a batch, which are gathered as budgets are."""
    return (
        {}
        if constraints is None or isinstance(constraints, Limits)
        else terms_of(constraints).tables
    )


def place(constraints: Any, given: Vectors) -> Limits | None:
    """`given` holds the constraints' tables and gives them up. It may take their labels."""
    if constraints is None or isinstance(constraints, Limits):  # as for a block of a lazy call
        return constraints
    terms, n = terms_of(constraints), given.n
    groups = terms.groups + terms.gross_groups
    blocks = groups + terms.linear
    if given.labels.assets is None:
        given.labels = _borrow_labels(
            [*terms.vectors.values(), *(b.entries for b in terms.linear)], n
        )

    assets = _Assets(given.labels, n)
    vectors: dict[str, Any] = {name: given.vectors.pop(name) for name in terms.tables}
    for name, entries in terms.vectors.items():
        vectors[name] = np.full(n, DEFAULTS[name])
        vectors[name][assets.columns(entries, name)] = entries.values
    names = tuple(name for block in blocks for name in block.row_names)
    rows, (low, high), first = np.zeros((len(names), n)), np.empty((2, len(names))), 0
    for block in blocks:
        own = slice(first, first := first + len(block.row_names))
        rows[own, assets.columns(block.entries, block.name)] = block.entries.values
        low[own], high[own] = block.low, block.high
    return Limits(
        rows,
        low,
        high,
        names,
        len(groups),
        constraints.max_turnover,
        **vectors,
        gross_groups=len(terms.gross_groups),
        after_leverage=constraints.after_leverage,
    )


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

    def columns(self, entries: Entries, name: str) -> Positions | slice:
        values, named = entries
        if named is None:
            if values.ndim and values.shape[-1] != self._n:
                raise ValueError(
                    f"{name} must have an entry for each of the {self._n} assets, "
                    f"got shape {values.shape}"
                )
            return slice(None)
        positions = self._positions
        try:
            return np.fromiter(map(positions.__getitem__, named), np.intp, len(named))
        except KeyError:
            unknown = [label for label in named if label not in positions]
            message = f"{name} names unknown assets: {show_some(unknown)}"
            if self._labels is None:
                message += (
                    f". The assets have no labels, so name them by position, 0 to {self._n - 1}."
                )
            raise ValueError(message) from None
