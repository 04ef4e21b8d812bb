"""Recognise a covariance matrix, and label it."""

import numpy as np
import pandas as pd

from .errors import ReadError, listed, quoted
from .options import Options

# Loose, since it only tells a rounded matrix from a square table of returns. The solver judges
# symmetry for itself.
_ROUGHLY_SYMMETRIC = 1e-3


def is_matrix(frame: pd.DataFrame) -> bool:
    """Whether an undated table has named rows, or is square and symmetric."""
    if not isinstance(frame.index, pd.RangeIndex):
        return not isinstance(frame.index, pd.DatetimeIndex)
    if not 1 < len(frame) == frame.shape[1]:
        return False
    values = _mirrored(frame.to_numpy())
    return bool(np.allclose(values, values.T, rtol=_ROUGHLY_SYMMETRIC, atol=0))


def as_covariance(
    frame: pd.DataFrame, headed: bool, options: Options, notes: list[str]
) -> pd.DataFrame:
    """The matrix with its rows in the order of its columns, and both triangles filled."""
    if isinstance(frame.index, pd.DatetimeIndex):
        raise ReadError("⟦kind=covariance⟧ was given, but the rows have dates")
    if headed and not isinstance(frame.index, pd.RangeIndex):
        if unmatched := [name for name in frame.index if name not in frame.columns]:
            raise ReadError(
                f"the first column has {listed(unmatched)}, which are neither dates nor, "
                "as in a covariance matrix, the names of columns"
            )
        if lacking := [name for name in frame.columns if name not in frame.index]:
            raise ReadError(f"the covariance matrix has no row for {listed(lacking)}")
        frame = frame.loc[frame.columns]
    if len(frame) != frame.shape[1]:
        raise ReadError(
            "the rows have no dates, yet the table is not square like a covariance matrix "
            f"(it is {len(frame)} by {frame.shape[1]})"
        )
    if options.kind not in (None, "covariance"):
        raise ReadError(f"⟦kind={options.kind}⟧ was given, but this is a covariance matrix")
    if options.start is not None or options.end is not None:
        raise ReadError("⟦start⟧ and ⟦end⟧ do not apply to a covariance matrix")
    names = frame.columns if isinstance(frame.index, pd.RangeIndex) else frame.index
    values = _mirrored(frame.to_numpy())
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise ReadError(f"row {quoted(names[row])}, column {quoted(names[column])} is blank")
    if frame.isna().to_numpy().any():
        notes.append("Blank covariances were filled from across the diagonal.")
    if options.kind is None and (np.diag(values) == 1).all():
        raise ReadError(
            "the diagonal is all ones, as in a correlation matrix, which lacks the volatilities; "
            "pass ⟦kind=covariance⟧ to use it as it is"
        )
    if options.units == "percent":
        values = values / 100**2
        notes.append("Covariances of percent returns were divided by 10,000.")
    return pd.DataFrame(values, index=list(names), columns=list(names))


def _mirrored(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), values.T, values)
