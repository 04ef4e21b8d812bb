"""The arguments of a lazy call: which are cut by block, and how to check them without computing."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._inputs import Inputs
from .._limits import Limits, place, tables_of

DaskArray: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]
Options: TypeAlias = dict[str, Any]


def is_array(value: object) -> bool:
    # If Dask was never imported, the caller cannot hold one of its arrays.
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(value, getattr(module, "Array", ()))


def require_known_chunks(**arguments: Any) -> None:
    for name, value in arguments.items():
        if is_array(value) and np.isnan(value.shape).any():
            raise ValueError(
                f"{name} has chunks of unknown size, so its shape is {value.shape}. "
                f"Call {name}.compute_chunk_sizes() first."
            )


def split(options: Options) -> tuple[Options, Options]:
    """Tell the arrays of numbers, which are cut by block, from what each block gets whole."""
    per_asset = {name: value for name, value in options.items() if _holds_numbers(value)}
    shared = {name: value for name, value in options.items() if name not in per_asset}
    if shared.get("threads") is None:
        # Dask already runs a block on each core.
        shared["threads"] = 1
    return per_asset, shared


def _holds_numbers(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(isinstance(item, (Number, np.bool_)) or _holds_numbers(item) for item in value)
    return bool(getattr(value, "shape", ()))


def stand_in(value: Any) -> Any:
    """Replace a Dask array with one of its shape that takes no memory."""
    return np.broadcast_to(1.0, value.shape) if is_array(value) else value


def samples(arguments: Options) -> Options:
    """Replace each Dask array with one vector of ones, of its type and its number of axes."""
    return {
        name: np.ones((1,) * (value.ndim - 1) + value.shape[-1:], value.dtype)
        if is_array(value)
        else value
        for name, value in arguments.items()
    }


def place_once(shared: Options, inputs: Inputs) -> tuple[Inputs, Limits | None]:
    """Replace the constraints in `shared` with limits by position, since blocks have no labels."""
    if shared.get("constraints") is None:
        return inputs, None
    if tables := tables_of(shared["constraints"]):
        raise ValueError(
            f"with a Dask array, the constraints must be the same for every matrix or date, but "
            f"{next(iter(tables))} has a row for each. Give it one entry for each asset."
        )
    inputs, shared["constraints"] = place(shared["constraints"], inputs)
    return inputs, shared["constraints"]


def name_block(extent: list[tuple[int, int]]) -> str:
    return f"the block [{', '.join(f'{start}:{stop}' for start, stop in extent)}]"


@contextmanager
def in_block(extent: list[tuple[int, int]]) -> Iterator[None]:
    """Say where a bad value lies, since its message counts from the start of the block."""
    try:
        yield
    except ValueError as error:
        if not extent:
            raise
        raise ValueError(f"Counting within {name_block(extent)}: {error}") from None
