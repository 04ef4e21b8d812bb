"""The estimate for a window with blanks, under `min_periods`: each pair from its common rows."""

import numpy as np

from .._base import core
from .._base.arrays import Floats, Mask, Matrices, Positions
from .._base.warn import DataWarning, warn
from .estimators import Estimate
from .table import History

# Less than this part of a sum of squares is what rounding leaves of a constant.
_ROUNDING = 1e-13


class Pairwise:
    """Gives the core the matrix of each window that has a blank. It estimates the others itself.

    Attributes
    ----------
    inflation : ndarray
        The largest factor by which shrinkage raised each variance.
    """

    def __init__(
        self,
        estimate: Estimate,
        history: History,
        starts: Positions,
        ends: Positions,
        min_periods: int,
    ) -> None:
        self._estimate, self._history, self._min_periods = estimate, history, min_periods
        self._starts, self._ends = starts, ends
        self._is_full = history.count_values(starts, ends) == (ends + 1 - starts)[:, None]
        self._unshrunk: list[int] = []
        self.inflation = np.zeros(history.values.shape[1])

    def __call__(self, date: int, members: Positions) -> Floats | None:
        if (is_full := self._is_full[date, members]).all():
            return None
        estimate = self._estimate
        rows = self._history.values[self._starts[date] : self._ends[date] + 1, members]
        with np.errstate(all="ignore"):
            variances = _variances(rows, estimate.volatility_halflife or estimate.halflife)
            correlations = _repaired(_correlations(rows, estimate.halflife, self._min_periods))
            cov: Floats = correlations * np.outer(spreads := np.sqrt(variances), spreads)
            if not (estimate.ledoit_wolf or estimate.constant_correlation):
                return cov
            if np.count_nonzero(is_full) < 2:
                self._unshrunk.append(date)
                intensity = 0.0
            else:
                _, intensity = core.covariance(rows[:, is_full], estimate)
            if estimate.ledoit_wolf:
                target = variances.mean() * np.eye(len(members))
            else:
                target = _mean_of(correlations) * np.outer(spreads, spreads)
                np.fill_diagonal(target, variances)
            # Both estimators divide by the rows, and not by one less.
            cov = (cov + intensity * (target - cov)) * (1 - 1 / len(rows))
            self.inflation[members] = np.fmax(self.inflation[members], cov.diagonal() / variances)
        return np.asarray(cov)

    def warn_of_unshrunk(self) -> None:
        if self._unshrunk:
            warn(
                DataWarning,
                f"on {len(self._unshrunk):,} dates, first at "
                f"{self._history.row(self._ends[self._unshrunk[0]])}, fewer than two assets have a "
                "window without blanks. Shrinkage takes its intensity from those, so there is none "
                "then. Keep only the dates on which most assets have a price.",
                topic="unshrunk",
            )


def row_weights(count: int, halflife: float | None) -> Floats:
    """Return the weight of each row of a window, oldest first."""
    return np.exp2(np.arange(1 - count, 1) / (halflife or np.inf))


def own_means(rows: Matrices, halflife: float | None) -> Floats:
    """Return the mean of each asset's own rows."""
    weights, is_known = row_weights(len(rows), halflife), ~np.isnan(rows)
    return np.asarray(weights @ np.where(is_known, rows, 0.0) / (weights @ is_known))


def _centred(rows: Matrices, halflife: float | None) -> tuple[Floats, Mask, Floats]:
    is_known = ~np.isnan(rows)
    centred = np.where(is_known, rows - own_means(rows, halflife), 0.0)
    return centred, is_known, row_weights(len(rows), halflife)


def _variances(rows: Matrices, halflife: float | None) -> Floats:
    centred, is_known, weights = _centred(rows, halflife)
    total = weights @ is_known
    return np.asarray(weights @ centred**2 / (total - weights**2 @ is_known / total))


def _correlations(rows: Matrices, halflife: float | None, min_periods: int) -> Floats:
    """A pair with too few common rows, or none that vary, gets the mean of the others."""
    centred, is_known, weights = _centred(rows, halflife)
    known, weighted = is_known.astype(np.float64), weights[:, None] * centred
    # Entry (i, j) is a sum of asset i over the rows that j has too.
    total, sums = (weights[:, None] * known).T @ known, weighted.T @ known
    squares = (weighted * centred).T @ known
    spread = squares - sums**2 / total
    correlations = (
        (weighted.T @ centred - sums * sums.T / total) / np.sqrt(spread) / np.sqrt(spread.T)
    )
    varies = spread > _ROUNDING * squares
    is_sound = (known.T @ known >= min_periods) & varies & varies.T
    correlations = np.where(is_sound, ((correlations + correlations.T) / 2).clip(-1, 1), np.nan)
    correlations[~is_sound] = _mean_of(correlations)
    np.fill_diagonal(correlations, 1)
    return correlations


def _mean_of(correlations: Floats) -> float:
    pairs = correlations[np.tri(len(correlations), k=-1, dtype=bool)]
    known = pairs[~np.isnan(pairs)]
    return float(known.mean()) if len(known) else 0.0


def _repaired(correlations: Floats) -> Floats:
    """Clip any negative eigenvalues, and restore the unit diagonal."""
    if np.isnan(correlations).any():
        return correlations
    try:
        np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlations)
        root = vectors * np.sqrt(values.clip(0))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        return np.asarray(root @ root.T)
    return correlations
