"""Constraints by position: arrays for the core, and the names of those that bind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask
from .._labels.labels import Labels
from .constraints import DEFAULTS

# The accuracy to which a converged answer meets its limits.
_BINDING = 1e-9


class Limits(NamedTuple):
    """Constraints by position.

    Attributes
    ----------
    rows, row_lower, row_upper : ndarray, shapes (m, n), (m,) and (m,)
        The first `groups` rows are groups, and the last `gross_groups` of those sum sizes.
    lower, upper, previous : ndarray, shape (..., n), or None
    present : ndarray of bool, shape (..., n)
        The assets to which the limits applied. Until a solve has said, all of them.
    """

    rows: Floats
    row_lower: Floats
    row_upper: Floats
    row_names: tuple[str, ...]
    groups: int
    max_turnover: float | None
    lower: Floats | None = None
    upper: Floats | None = None
    previous: Floats | None = None
    gross_groups: int = 0
    after_leverage: bool = False
    present: Mask | bool = True

    @property
    def vectors(self) -> dict[str, Floats]:
        """Those of lower, upper and previous that were given."""
        return {name: values for name in DEFAULTS if (values := getattr(self, name)) is not None}

    def waived(self, held: Mask, trading: Mask) -> tuple[Mask, Mask]:
        """Tell where a limit that excludes 0 was skipped, though an asset in it was `trading`.

        The first answer is for the assets' own bounds, and the second for the rows.
        """
        excludes_zero = (self.vectors.get("lower", 0) > 0) | (self.vectors.get("upper", 0) < 0)
        members = (self.rows != 0).T & ((self.row_lower > 0) | (self.row_upper < 0))
        return excludes_zero & trading & ~held, (trading @ members) & ~(held @ members)

    def closed(self, signs: Floats | None) -> Mask:
        """Tell which assets their own bounds hold at exactly zero."""
        lower, upper = (self.vectors.get(side, DEFAULTS[side]) for side in ("lower", "upper"))
        is_short = False if signs is None else signs < 0
        return np.asarray(
            np.where(is_short, (lower == 0) & (upper >= 0), (upper == 0) & (lower <= 0))
        )

    def among(self, present: Mask) -> "Limits":
        return Limits._make((*self[:-1], present))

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

        sums, gross = weights @ self.rows.T, slice(self.groups - self.gross_groups, self.groups)
        sums[..., gross] = np.abs(weights) @ self.rows[gross].T
        sums = np.where(present @ (self.rows != 0).T, sums, np.nan)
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
