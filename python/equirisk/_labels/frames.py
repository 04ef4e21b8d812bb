"""The numbers of a pandas or polars object."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def pandas_values(data: Any, name: str) -> NDArray[Any]:
    """Return the entries of a Series or DataFrame, with NaN for NA, as a view where possible."""
    values: NDArray[Any] = data.to_numpy()
    # Asking a frame for the dtype of each column takes longer than a small solve.
    if values.dtype.kind in "fiu":
        return values
    dtypes = {data.dtype} if data.ndim == 1 else set(data.dtypes.to_numpy())
    if all(dtype.kind in "fiu" for dtype in dtypes):
        single = all(dtype.kind == "f" and dtype.itemsize == 4 for dtype in dtypes)
        return np.asarray(data.to_numpy(np.float32 if single else np.float64, na_value=np.nan))
    if data.ndim == 2:
        _require_numeric_columns(data, name)
    return np.where(data.isna().to_numpy(), np.nan, data.astype(object).to_numpy())


def _require_numeric_columns(frame: Any, name: str) -> None:
    """Name a column of text or dates. It is usually an index that was read as data."""
    from pandas.api.types import infer_dtype

    for label, column in frame.items():
        if column.dtype.kind in "mM" or infer_dtype(column) in ("string", "date", "datetime"):
            raise TypeError(
                f"{name} must hold real numbers, but column {label!r} does not. "
                f"If it holds labels, use set_index({label!r})."
            )


def polars_values(frame: Any, name: str, *, flags: bool = False) -> NDArray[Any]:
    """Return the entries of a DataFrame, with NaN for null. `flags` allows booleans."""
    import polars as pl

    for label, dtype in frame.schema.items():
        if not (dtype.is_numeric() or dtype == pl.Null or (flags and dtype == pl.Boolean)):
            raise TypeError(f"{name} must hold real numbers, but column {label!r} is {dtype}")
    single = all(dtype == pl.Float32 for dtype in frame.dtypes)
    values: NDArray[Any] = frame.cast(pl.Float32 if single else pl.Float64).to_numpy()
    return values
