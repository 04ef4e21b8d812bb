"""Recognise the objects of pandas, polars, xarray and Dask, without importing any of them."""

import sys


def is_pandas(value: object, class_name: str) -> bool:
    return is_instance(value, "pandas", class_name)


def is_polars(value: object, class_name: str) -> bool:
    return is_instance(value, "polars", class_name)


def is_instance(value: object, library: str, class_name: str) -> bool:
    # If the library was never imported, the caller cannot hold one of its objects.
    return isinstance(value, getattr(sys.modules.get(library), class_name, ()))
