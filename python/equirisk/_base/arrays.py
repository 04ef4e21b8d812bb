"""Conversion of unlabelled input to the floating-point arrays that the core reads."""

from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Matrices: TypeAlias = NDArray[np.float64] | NDArray[np.float32]
Mask: TypeAlias = NDArray[np.bool_]
Position: TypeAlias = tuple[int, ...]
Positions: TypeAlias = NDArray[np.intp]

RETURNS_HINT = "If these are returns, pass equirisk.covariance(returns) instead."

# Listed by exclusion, because Decimal does not count as `numbers.Real` and timedelta64 does.
_UNREAL_NUMBERS = (complex, np.complexfloating, np.timedelta64)
_KIND_NAMES = {
    "b": "booleans",
    "c": "complex numbers",
    "M": "dates",
    "m": "durations",
    "S": "strings",
    "T": "strings",
    "U": "strings",
}


def as_matrices(value: object) -> Matrices:
    """Return `value` as (..., n, n) floats. A native float32 or float64 array is not copied."""
    array = _as_real(value, "cov", kinds="fiu")
    require_square(array.shape)
    return _keeping_precision(array)


def as_table(value: object, name: str, kinds: str) -> Matrices:
    """Return `value` as (T, n) floats. A native float32 or float64 array is not copied."""
    array = _as_real(value, name, kinds)
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(
            f"{name} must be a table with a row for each date and a column for each asset, "
            f"got shape {array.shape}"
        )
    return _keeping_precision(array)


def as_tables(value: object) -> Matrices:
    """As `as_table`, for (..., T, n) returns."""
    array = _as_real(value, "returns", kinds="fiu")
    if array.ndim > 2 and array.shape[-1]:
        return _keeping_precision(array)
    return as_table(array, "returns", kinds="fiu")


def as_loadings(value: object) -> Matrices:
    """Return `value` as (..., n, k) floats. A native float32 or float64 array is not copied."""
    array = _as_real(value, "loadings", kinds="fiub")
    if array.ndim < 2 or 0 in array.shape[-2:]:
        raise ValueError(
            "loadings must have a row for each asset and a column for each factor, "
            f"of shape (n, k) or (..., n, k), got shape {array.shape}"
        )
    return _keeping_precision(array)


def as_factor_cov(value: object) -> Matrices:
    """Return `value` as floats of any shape, since it may be matrices or their diagonals."""
    return _keeping_precision(np.atleast_1d(_as_real(value, "factor_cov", kinds="fiu")))


def as_vectors(value: object, name: str) -> Floats:
    """Return `value` as (..., n) float64. Booleans count as 0 and 1, so a mask selects assets."""
    array = _as_real(value, name, kinds="fiub")
    if array.ndim == 0:
        raise ValueError(f"{name} must have one entry for each asset, got the number {array}")
    return _cast(array, np.float64)


def require_square(shape: tuple[int, ...]) -> None:
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ValueError(
            f"cov must be square, of shape (n, n) or (..., n, n), got shape {shape}. {RETURNS_HINT}"
        )
    if shape[-1] == 0:
        raise ValueError(f"cov must have at least one asset, got shape {shape}")


def first_true(mask: Mask) -> Position:
    return tuple(int(i) for i in np.unravel_index(mask.argmax(), mask.shape))


def _as_real(value: object, name: str, kinds: str) -> NDArray[Any]:
    """Return an array whose dtype is of one of `kinds`, with NaN for masked entries."""
    if type(value) is not np.ndarray and _has_mask(value):
        value = _unmask(value, name, kinds)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length") from error
    kind = array.dtype.kind
    if kind == "O":
        return _from_objects(array, name, allow_bool="b" in kinds)
    if kind not in kinds:
        raise TypeError(f"{name} must hold real numbers, got {_KIND_NAMES.get(kind, array.dtype)}")
    return array


def _has_mask(value: object) -> bool:
    """Look inside lists too, where `np.asarray` would uncover the masked values."""
    if isinstance(value, (list, tuple)):
        containers = (list, tuple, np.ndarray)
        nested = any(issubclass(held, containers) for held in set(map(type, value)))
        return nested and any(map(_has_mask, value))
    return isinstance(value, np.ma.MaskedArray)


def _unmask(value: Any, name: str, kinds: str) -> object:
    if isinstance(value, (list, tuple)):
        return [_as_real(item, name, kinds) for item in value]
    data = _as_real(np.asarray(value.filled(0)), name, kinds)
    return np.where(value.mask, np.nan, data) if value.mask.any() else data


def _from_objects(array: NDArray[Any], name: str, *, allow_bool: bool) -> Floats:
    """Check the types first, because `astype` would parse strings and read None as NaN."""
    for held in dict.fromkeys(map(type, array.flat)):
        if issubclass(held, (bool, np.bool_)):
            real = allow_bool
        else:
            real = issubclass(held, Number) and not issubclass(held, _UNREAL_NUMBERS)
        if not real:
            raise TypeError(f"{name} must hold real numbers, got {held.__name__}")
    return array.astype(np.float64)


def _keeping_precision(array: NDArray[Any]) -> Matrices:
    # Single precision stays single: the core allows for the rounding of the input's own type.
    single = array.dtype.kind == "f" and array.itemsize <= 4
    return _cast(array, np.float32 if single else np.float64)


def _cast(array: NDArray[Any], dtype: type[np.floating[Any]]) -> NDArray[Any]:
    if array.dtype == dtype and array.flags.aligned:
        return array
    # A long double beyond the range becomes infinite, which later checks report by asset.
    with np.errstate(over="ignore", under="ignore"):
        return array.astype(dtype)
