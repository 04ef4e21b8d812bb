"""A Dask array of matrices, solved block by block."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Position, require_square
from .._mandate.leverage import Leverage
from .._portfolios.objective import Objective
from .._portfolios.route import Covariances
from .._risk.inputs import gather
from .blocks import (
    DaskArray,
    Records,
    block_solver,
    in_block,
    is_dask_array,
    require_known_chunks,
    samples,
    stand_in,
)
from .lazy_solution import LazySolution


def solve_lazily(
    objective: Objective, cov: DaskArray, threads: object, leverage: Leverage | None
) -> LazySolution:
    """Check the call now, and solve each block of matrices later."""
    import dask.array as da

    per_asset = objective.vectors()
    require_known_chunks(cov=cov, **per_asset)
    require_square(cov.shape)
    inputs = gather(stand_in(cov), **{name: stand_in(value) for name, value in per_asset.items()})
    solver, limits = block_solver(objective, inputs, threads, leverage)
    batch, n = inputs.batch, inputs.n
    vectors = inputs.vectors | {
        name: value for name, value in per_asset.items() if is_dask_array(value)
    }
    # An empty batch goes through every check, and solves nothing.
    nothing = np.empty((0, *[1] * len(batch), n, n), cov.dtype)
    dtype = solver(Covariances(nothing), samples(vectors)).dtype

    if cov.numblocks[-2:] != (1, 1) and cov.size:
        # Joining the pieces of each matrix must not multiply the size of a block.
        cov = cov.rechunk(("auto",) * (cov.ndim - 2) + (-1, -1))
    operands = [cov, *(da.asarray(values)[..., None, :] for values in vectors.values())]
    operands, chunks = _cut_alike(operands, batch)
    records = da.map_blocks(
        partial(_solve_block, solver, tuple(vectors)),
        *operands,
        chunks=(*chunks, 1, 1),
        meta=np.empty((0,) * (len(batch) + 2), dtype),
    )
    return LazySolution(records[..., 0, 0], inputs.labels, None, limits)


def _cut_alike(operands: list[DaskArray], batch: Position) -> tuple[list[DaskArray], list[Any]]:
    """Cut each batch axis as the first operand that spans it does, and leave matrices whole."""
    operands = [array[(None,) * (len(batch) + 2 - array.ndim)] for array in operands]
    chunks = [
        (1,) if size == 1 else next(a.chunks[axis] for a in operands if a.shape[axis] == size)
        for axis, size in enumerate(batch)
    ]

    def cut(array: DaskArray) -> DaskArray:
        own = [-1 if size == 1 else cuts for size, cuts in zip(array.shape, chunks, strict=False)]
        return array.rechunk((*own, -1, -1))

    return [cut(array) for array in operands], chunks


def _solve_block(
    solver: Callable[..., Records], names: tuple[str, ...], *blocks: Any, block_info: Any = None
) -> Records:
    cov, *vectors = blocks
    per_asset = {name: values[..., 0, :] for name, values in zip(names, vectors, strict=True)}
    with in_block(block_info[None]["array-location"][:-2]):
        return solver(Covariances(cov), per_asset)[..., None, None]
