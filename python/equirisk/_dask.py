"""Lazy results for Dask arrays: each block goes through the same function as an array in memory.

A block's results are packed in one array of records, so that all the fields share one solve.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _options
from ._arrays import Position, as_table, require_square
from ._failures import describe_failure
from ._history import (
    FEWEST_ROWS,
    History,
    Positions,
    gather_by_date,
    read_history,
    rows_by_position,
    window_starts,
)
from ._inputs import Inputs, gather
from ._labels import Labels
from ._limits import Limits, nothing_binding, place, tables_of
from ._request import read_mandate
from ._solution import Solution, SolveError, limits_of, results_of
from ._status import Results, Status

DaskArray: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]
Options: TypeAlias = dict[str, Any]

_NEVER = np.iinfo(np.intp).max


def is_array(value: object) -> bool:
    # If Dask was never imported, the caller cannot hold one of its arrays.
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(value, getattr(module, "Array", ()))


def _field(read: Callable[[DaskArray], DaskArray]) -> Any:
    return cached_property(lambda solution: read(solution._records))


def _delegate(name: str) -> Any:
    return property(lambda solution: getattr(solution._records, name))


class LazySolution(Solution):
    """A `Solution` whose fields are Dask arrays. It is a Dask collection itself."""

    weights = _field(lambda records: records["weights"])
    status = _field(lambda records: records["status"])
    converged = _field(lambda records: records["status"] == Status.CONVERGED.value)
    error = _field(lambda records: records["error"])
    iterations = _field(lambda records: records["iterations"])

    def __init__(
        self,
        records: DaskArray,
        labels: Labels,
        rows: Positions | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.rows = rows
        self._records = records
        self._labels = labels
        self._limits = limits

    @cached_property
    def binding(self) -> DaskArray:
        """The limits that bind, as a lazy array of tuples."""
        name = partial(_name_binding, self._labels, self._limits)
        return self._records.map_blocks(name, meta=np.empty((0,) * self._records.ndim, object))

    def compute(self, **options: Any) -> Solution:
        """Solve every block, and return an ordinary `Solution`. The options are Dask's."""
        return _unpack(self._records.compute(**options), self._labels, self.rows, self._limits)

    def persist(self, **options: Any) -> "LazySolution":
        """Solve every block, and keep the results where they are. The options are Dask's."""
        return LazySolution(self._records.persist(**options), self._labels, self.rows, self._limits)

    def raise_for_status(self) -> None:
        """Solve every block, and raise `SolveError` if any matrix failed."""
        # Only the error needs all the weights in one place.
        if not self.converged.all().compute():
            self.compute().raise_for_status()

    def __repr__(self) -> str:
        return f"<Solution: weights of shape {self.weights.shape}, not yet computed>"

    __dask_graph__ = _delegate("__dask_graph__")
    __dask_keys__ = _delegate("__dask_keys__")
    __dask_layers__ = _delegate("__dask_layers__")
    __dask_optimize__ = _delegate("__dask_optimize__")
    __dask_scheduler__ = _delegate("__dask_scheduler__")

    def __dask_tokenize__(self) -> object:
        return type(self).__name__, self._records.name

    def __dask_postcompute__(self) -> tuple[Any, ...]:
        return partial(self._finish(_unpack), *self._records.__dask_postcompute__()), ()

    def __dask_postpersist__(self) -> tuple[Any, ...]:
        return partial(self._finish(LazySolution), *self._records.__dask_postpersist__()), ()

    def _finish(self, wrap: Callable[..., Solution]) -> Callable[..., Solution]:
        return partial(
            _then, partial(wrap, labels=self._labels, rows=self.rows, limits=self._limits)
        )


def _then(wrap: Any, build: Any, arguments: tuple[Any, ...], parts: Any, **options: Any) -> Any:
    return wrap(build(parts, *arguments, **options))


def _pack(solution: Solution) -> Records:
    results, limits = results_of(solution), limits_of(solution)
    fields, batch = results._asdict(), results.status.shape
    if limits is not None:
        fields["present"] = np.broadcast_to(limits.present, fields["weights"].shape)
    layout = [(name, value.dtype, value.shape[len(batch) :]) for name, value in fields.items()]
    records = np.zeros(batch, np.dtype(layout, align=True))
    for name, value in fields.items():
        records[name] = value
    return records


def _unpack(
    records: Records, labels: Labels, rows: Positions | None = None, limits: Limits | None = None
) -> Solution:
    fields: list[Any] = [np.array(records[name]) for name in Results._fields]
    return Solution(Results(*fields), labels, rows, limits and limits.among(records["present"]))


def _name_binding(labels: Labels, limits: Limits | None, records: Records) -> NDArray[np.object_]:
    if limits is None:
        return nothing_binding(records.shape)
    return limits.among(records["present"]).binding(records["weights"], labels)


def _place_once(shared: Options, inputs: Inputs) -> tuple[Inputs, Limits | None]:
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


def solve(eager: Callable[..., Solution], cov: DaskArray, **options: Any) -> LazySolution:
    """Check the call now, and apply `eager` to each block of matrices later."""
    import dask.array as da

    _require_known_chunks(cov=cov, **options)
    require_square(cov.shape)
    per_asset, shared = _split(options)
    inputs = gather(_stand_in(cov), **{name: _stand_in(value) for name, value in per_asset.items()})
    inputs, limits = _place_once(shared, inputs)
    batch, n = inputs.batch, cov.shape[-1]
    vectors = inputs.vectors | {name: value for name, value in per_asset.items() if is_array(value)}
    # An empty batch goes through every check, and solves nothing.
    nothing = np.empty((0, *[1] * len(batch), n, n), cov.dtype)
    dtype = _pack(eager(nothing, **_samples(vectors), **shared)).dtype

    if cov.numblocks[-2:] != (1, 1) and cov.size:
        # Joining the pieces of each matrix must not multiply the size of a block.
        cov = cov.rechunk(("auto",) * (cov.ndim - 2) + (-1, -1))
    operands = [cov, *(da.asarray(values)[..., None, :] for values in vectors.values())]
    operands, chunks = _cut_alike(operands, batch)
    records = da.map_blocks(
        partial(_solve_block, partial(eager, **shared), tuple(vectors)),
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
    eager: Callable[..., Solution], names: tuple[str, ...], *blocks: Any, block_info: Any = None
) -> Records:
    cov, *vectors = blocks
    per_asset = {name: values[..., 0, :] for name, values in zip(names, vectors, strict=True)}
    with _in_block(block_info[None]["array-location"][:-2]):
        return _pack(eager(cov, **per_asset))[..., None, None]


def checked_weights(solution: LazySolution) -> DaskArray:
    """Return weights whose every block raises `SolveError` if one of its matrices fails."""
    records = solution._records
    check = partial(_check_block, solution._labels._replace(dates=None), solution._limits)
    return records.map_blocks(check, meta=records._meta)["weights"]


class _BlockLabels(Labels):
    """Labels that name a matrix of a block by its index in the whole batch."""

    origin: Position

    def at(self, position: Position) -> str:
        return super().at(tuple(map(sum, zip(self.origin, position, strict=True))))


def _check_block(
    labels: Labels, limits: Limits | None, records: Records, block_info: Any = None
) -> Records:
    if not records["status"].any():
        return records
    extent = block_info[0]["array-location"]
    solution, shifted = _unpack(records, labels, None, limits), _BlockLabels(*labels)
    shifted.origin = tuple(start for start, _ in extent)
    message = describe_failure(results_of(solution), shifted, None, limits)
    raise SolveError(f"In {_name_block(extent)}, {message}" if extent else message, solution)


def outline(returns: DaskArray) -> History:
    """Return a history of the right shape, which is all that a schedule by rows needs."""
    _require_known_chunks(returns=returns)
    values = as_table(_stand_in(returns), "returns", "f")
    as_table(np.empty((0, 1), returns.dtype), "returns", "fiu")
    return History(values, np.arange(len(values)), None, Labels(), None, len(values))


def rolling(
    eager: Callable[..., Any], returns: DaskArray, window: object, ends: Positions, **options: Any
) -> LazySolution:
    """Check the call now, and apply `eager` later to the windows that end in each block of rows."""
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    if _options.flag(options.pop("progress"), "progress"):
        raise ValueError("progress=True cannot follow a lazy result. Use Dask's own progress bar.")
    _require_known_chunks(**options)
    history = outline(returns)
    per_asset, shared = _split(options)
    vectors, inputs = _by_rebalance(history, ends, per_asset)
    inputs, limits = _place_once(shared, inputs)
    solve_windows = partial(eager, window=window, **shared)
    # With no date to solve, the call only checks the options.
    head = history._replace(values=np.zeros((FEWEST_ROWS, returns.shape[1])))
    ones = {name: np.ones(returns.shape[1]) for name in vectors}
    dtype = _pack(solve_windows(head, ends=ends[:0], **ones).solution).dtype

    if returns.numblocks[1] > 1:
        returns = returns.rechunk(("auto", -1))
    edges = np.cumsum((0, *returns.chunks[0]))
    starts = window_starts(history, window, ends)
    block_of_start, block_of_end = np.searchsorted(edges, [starts, ends], side="right") - 1
    _, firsts, counts = np.unique(block_of_end, return_index=True, return_counts=True)
    chunks = tuple(counts.tolist())
    tables = [
        da.broadcast_to(da.asarray(values), (len(ends), values.shape[-1])).rechunk((chunks, -1))
        for values in vectors.values()
    ]

    name = f"rolling-{tokenize(returns, window, ends, shared, tuple(vectors), tables)}"
    scan = f"listings-{name}"
    tasks: dict[Any, Any] = {}
    for k in range(block_of_end[-1] + 1):
        earlier = (scan, k - 1) if k else _NEVER
        tasks[scan, k] = (partial(_find_listings, int(edges[k])), earlier, (returns.name, k, 0))
    for j, (first, count) in enumerate(zip(firsts, counts, strict=True)):
        low, high = int(block_of_start[first]), int(block_of_end[first])
        bounds = int(edges[low]), int(starts[first]), ends[first : first + count]
        tasks[name, j] = (
            partial(_roll_block, solve_windows, tuple(vectors), *bounds),
            (scan, high),
            [(returns.name, k, 0) for k in range(low, high + 1)],
            [(table.name, j, 0) for table in tables],
        )
    graph = HighLevelGraph.from_collections(name, tasks, [returns, *tables])
    return LazySolution(
        da.Array(graph, name, (chunks,), meta=np.empty(0, dtype)), inputs.labels, ends, limits
    )


def _by_rebalance(history: History, ends: Positions, per_asset: Options) -> tuple[Options, Inputs]:
    """Check the per-asset arguments, and give each one vector, or one for each rebalance."""
    lazy = {name: value for name, value in per_asset.items() if is_array(value)}
    inputs = gather_by_date(history, ends, **_samples(per_asset))
    read_mandate(inputs)
    for name, values in lazy.items():
        if values.ndim == 2:
            lazy[name] = values[rows_by_position(history, ends, len(values), name)]
    return inputs.vectors | lazy, inputs


def _find_listings(origin: int, earlier: Positions | int, block: Any) -> Positions:
    """Check a block of returns, and find the row of each asset's first value so far."""
    with _in_block([(origin, origin + len(block))]):
        history = read_history(block)
    rows = origin + np.arange(len(block))
    if len(history.rows) < len(rows):
        raise ValueError(
            f"row {np.delete(rows, history.rows)[0]} of returns is all NaN. Such rows do not count "
            "toward a window, so a lazy result cannot know its shape. Drop them first: "
            "returns[~dask.array.isnan(returns).all(axis=1)].compute_chunk_sizes()."
        )
    listings = np.where(np.isnan(history.values), _NEVER, rows[:, None]).min(axis=0, initial=_NEVER)
    return np.asarray(np.minimum(earlier, listings))


def _roll_block(
    eager: Callable[..., Any],
    names: tuple[str, ...],
    origin: int,
    start: int,
    ends: Positions,
    listings: Positions,
    blocks: list[Any],
    vectors: list[Any],
) -> Records:
    """Solve the windows that end at `ends`. The blocks begin at row `origin`, these at `start`."""
    values: NDArray[Any] = np.concatenate([as_table(block, "returns", "fiu") for block in blocks])
    values = values[start - origin : ends[-1] + 1 - origin]
    if start:
        # The rows before a window matter only for who has a value there, which one row can say.
        listed = np.where(listings < start, 0, np.nan).astype(values.dtype)
        values, start = np.vstack([listed, values]), start - 1
    history = History(values, start + np.arange(len(values)), None, Labels(), None, ends[-1] + 1)
    with _in_block([(ends[0], ends[-1] + 1)]):
        windows = eager(history, ends=ends - start, **dict(zip(names, vectors, strict=True)))
    return _pack(windows.solution)


def _require_known_chunks(**arguments: Any) -> None:
    for name, value in arguments.items():
        if is_array(value) and np.isnan(value.shape).any():
            raise ValueError(
                f"{name} has chunks of unknown size, so its shape is {value.shape}. "
                f"Call {name}.compute_chunk_sizes() first."
            )


def _split(options: Options) -> tuple[Options, Options]:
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


def _stand_in(value: Any) -> Any:
    """Replace a Dask array with one of its shape that takes no memory."""
    return np.broadcast_to(1.0, value.shape) if is_array(value) else value


def _samples(arguments: Options) -> Options:
    """Replace each Dask array with one vector of ones, of its type and its number of axes."""
    return {
        name: np.ones((1,) * (value.ndim - 1) + value.shape[-1:], value.dtype)
        if is_array(value)
        else value
        for name, value in arguments.items()
    }


def _name_block(extent: list[tuple[int, int]]) -> str:
    return f"the block [{', '.join(f'{start}:{stop}' for start, stop in extent)}]"


@contextmanager
def _in_block(extent: list[tuple[int, int]]) -> Iterator[None]:
    """Say where a bad value lies, since its message counts from the start of the block."""
    try:
        yield
    except ValueError as error:
        if not extent:
            raise
        raise ValueError(f"Counting within {_name_block(extent)}: {error}") from None
