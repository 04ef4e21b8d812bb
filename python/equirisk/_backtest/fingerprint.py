"""Tells apart arguments that a result does not keep: tables, functions and other objects."""

import datetime
import os
import sys
import zlib
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .._base.libraries import is_instance, is_pandas, is_polars

_SCALARS = (Number, str, bytes, range, datetime.date, datetime.timedelta, np.generic, type(None))
# A model's settings lie within this many steps of it. Further on is the rest of the program.
_DEEPEST = 12
# A large table is read in blocks of about this many entries, and never copied whole.
_BLOCK = 2**16


def fingerprint(value: object) -> int:
    """Return a checksum of its contents. That of a function covers the values that it names."""
    total = 0
    try:
        for piece in _pieces(value, _DEEPEST, {}):
            total = zlib.crc32(ascii(piece).encode(), total)
    # The caller's objects may raise anything. One that cannot be read equals no other.
    except Exception:
        return int.from_bytes(os.urandom(8), "little")
    return total


def _pieces(value: Any, depth: int, seen: dict[int, tuple[int, object]]) -> Iterator[object]:
    if isinstance(value, _SCALARS):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.shape, value.tolist() if value.dtype.hasobject else _checksum(value)
    elif isinstance(value, (type, ModuleType)):
        yield value.__name__
    elif id(value) in seen:
        yield "again", seen[id(value)][0]
    elif depth:
        seen[id(value)] = len(seen), value  # kept alive, so that nothing else takes its id
        yield type(value).__name__
        for part in _parts(value):
            yield from _pieces(part, depth - 1, seen)


def _checksum(values: np.ndarray[Any, Any]) -> int:
    rows, total = np.atleast_1d(values), 0
    step = max(1, _BLOCK * len(rows) // max(1, rows.size))
    for start in range(0, len(rows), step):
        total = zlib.crc32(rows[start : start + step].tobytes(), total)
    return total


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, (list, tuple, set, frozenset)):
        return list(value)
    if is_pandas(value, "Index"):
        return [sys.modules["pandas"].util.hash_pandas_object(value).to_numpy()]
    if is_pandas(value, "DataFrame") or is_pandas(value, "Series"):
        return [value.to_numpy(), *value.axes]
    if is_polars(value, "DataFrame"):
        return list(value.get_columns())
    if is_polars(value, "Series"):
        return [value.name, value.to_numpy()]
    return _parts_of_object(value)


def _parts_of_object(value: Any) -> list[Any]:
    library = type(value).__module__.partition(".")[0]
    if library == "dask":
        return [value.__dask_keys__()]
    if is_instance(value, "xarray", "DataArray"):
        return [value.variable.data, dict(value.indexes)]
    if library == "pandas":
        return [repr(value)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, _globals(value)]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    return [getattr(value, "__dict__", None) or id(value)]


def _globals(function: FunctionType) -> list[Any]:
    """Return those that it names. Another module's function is known by its name alone."""
    codes, named = [function.__code__], []
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        named += [function.__globals__.get(name) for name in code.co_names]
    return [
        (each.__module__, each.__qualname__)
        if isinstance(each, FunctionType) and each.__globals__ is not function.__globals__
        else each
        for each in named
    ]


def name_of(code: Any) -> str:
    """Name a function or an object, with the numbers and flags that it was made with."""
    if isinstance(code, partial):
        name, settings = name_of(code.func), code.keywords
    else:
        name = str(getattr(code, "__name__", type(code).__name__))
        settings = {} if hasattr(code, "__name__") else getattr(code, "__dict__", {})
    listed = ", ".join(
        f"{key}={value}"
        for key, value in settings.items()
        if isinstance(value, Number) and key == key.strip("_")
    )
    return f"{name}({listed})" if listed else name
