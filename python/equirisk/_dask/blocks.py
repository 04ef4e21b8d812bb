"""The arguments of a lazy call: which are cut by block, and how to check them without computing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.libraries import is_instance
from .._base.warn import OneCall
from .._mandate.leverage import Leverage
from .._mandate.limits import Limits
from .._mandate.placing import place, tables_of
from .._portfolios.objective import Objective
from .._portfolios.route import Source, run
from .._portfolios.solution import parts_of
from .._risk.inputs import Vectors

DaskArray: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]
Arguments: TypeAlias = dict[str, Any]


def is_dask_array(value: object) -> bool:
    return is_instance(value, "dask.array", "Array")


def require_known_chunks(**arguments: Any) -> None:
    for name, value in arguments.items():
        if is_dask_array(value) and np.isnan(value.shape).any():
            raise ValueError(
                f"{name} has chunks of unknown size, so its shape is {value.shape}. "
                f"Call {name}.compute_chunk_sizes() first."
            )


def stand_in(value: Any) -> Any:
    """Replace a Dask array with one of its shape that takes no memory."""
    return np.broadcast_to(1.0, value.shape) if is_dask_array(value) else value


def samples(arguments: Arguments) -> Arguments:
    """Replace each Dask array with one vector of ones, of its type and its number of axes."""
    return {
        name: np.ones((1,) * (value.ndim - 1) + value.shape[-1:], value.dtype)
        if is_dask_array(value)
        else value
        for name, value in arguments.items()
    }


def block_solver(
    objective: Objective, given: Vectors, threads: object, leverage: Leverage | None, *muted: str
) -> tuple[Callable[..., Records], Limits | None]:
    """Return what solves a block from its source and its per-asset arguments, and the limits.

    Blocks have no labels, so the limits are placed once, now.
    """
    constraints = getattr(objective, "constraints", None)
    if tables := tables_of(constraints):
        raise ValueError(
            f"with a Dask array, the constraints must be the same for every matrix or date, but "
            f"{next(iter(tables))} has a row for each. Give it one entry for each asset."
        )
    limits = place(constraints, given)
    shared: Arguments = dict.fromkeys(objective.vectors()) | (
        {"constraints": limits} if limits else {}
    )
    # Dask already runs a block on each core.
    solver = partial(
        _solve, replace(objective, **shared), 1 if threads is None else threads, leverage
    )
    return OneCall(solver, *muted), limits


def _solve(
    objective: Objective,
    threads: object,
    leverage: Leverage | None,
    source: Source,
    per_asset: Arguments,
) -> Records:
    """Pack a block's fields in one array of records, so that they share one solve."""
    solution = run(replace(objective, **per_asset), source, threads, leverage)
    results, _, _, limits = parts_of(solution)
    batch = results.status.shape
    fields = {name: value for name, value in results._asdict().items() if value is not None}
    fields["shares"] = np.broadcast_to(fields["shares"], (*batch, fields["shares"].shape[-1]))
    if limits is not None:
        fields["present"] = np.broadcast_to(limits.present, fields["weights"].shape)
    layout = [(name, value.dtype, value.shape[len(batch) :]) for name, value in fields.items()]
    records = np.zeros(batch, np.dtype(layout, align=True))
    for name, value in fields.items():
        records[name] = value
    return records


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
