"""Labelled types other than those of pandas and polars: read as pandas', or refused."""

from typing import Any

from .._base.libraries import is_instance, is_pandas, is_polars

# NumPy would take the numbers of an object that has one of these, and drop the labels.
_MARKS_OF_LABELS = ("columns", "column_names", "coords", "index")


def adopted(value: Any, name: str) -> Any:
    """Return an xarray or Dask table as a pandas one, and an unlabelled value as it is."""
    if is_pandas(value, "DataFrame") or is_pandas(value, "Series") or is_polars(value, "DataFrame"):
        return value
    if is_instance(value, "xarray", "DataArray"):
        return _from_xarray(value, name)
    if any(is_instance(value, "dask.dataframe", kind) for kind in ("DataFrame", "Series")):
        return value.compute()
    if isinstance(value, (list, tuple)):
        for item in {type(item): item for item in value}.values():
            if _has_labels(item):
                raise TypeError(
                    f"{name} is a list of {type(item).__name__} objects, whose labels would be "
                    "lost. Join them with pandas.concat(..., keys=...), or by position with "
                    "numpy.stack."
                )
    elif _has_labels(value):
        kind = f"{type(value).__module__.partition('.')[0]} {type(value).__name__}"
        raise TypeError(
            f"{name} is a {kind}, whose labels cannot be read. Convert it to a pandas or polars "
            "frame, or to an array if its order is right."
        )
    return value


def _has_labels(value: object) -> bool:
    if is_instance(value, "xarray", "DataArray"):
        return bool(value.indexes)  # type: ignore[attr-defined]
    # Asking the type spares a lazy frame the work of finding its columns.
    marks = (getattr(type(value), mark, None) for mark in _MARKS_OF_LABELS)
    return any(mark is not None and not callable(mark) for mark in marks)


def _from_xarray(array: Any, name: str) -> Any:
    if not array.indexes or (array.ndim > 2 and not array.indexes.keys() & array.dims[-2:]):
        return array.values
    if array.ndim <= 2:
        return array.to_pandas()
    if array.ndim > 3 or name not in ("cov", "factor_cov", "loadings"):
        raise TypeError(
            f"{name} is a DataArray of {array.ndim} dimensions, whose labels no frame can hold. "
            "Stack its leading dimensions into one, or pass its values if their order is right."
        )
    import pandas as pd

    dates, rows, columns = map(array.get_index, array.dims)
    if name != "loadings":
        # An axis of a covariance that has no labels follows the other.
        rows, columns = (
            array.indexes.get(dim, other)
            for dim, other in zip(array.dims[1:], (columns, rows), strict=True)
        )
    index = pd.MultiIndex.from_product([dates.to_flat_index(), rows])
    return pd.DataFrame(array.values.reshape(len(index), -1), index, columns)
