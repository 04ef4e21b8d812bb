"""A Dask array of returns, whose windows are solved by the block of rows in which they end."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.arrays import Positions, as_table
from .._base.warn import OneCall
from .._history.by_date import gather_by_date, rows_by_position
from .._history.membership import refuse_short_windows, take_universe
from .._history.schedule import FEWEST_ROWS, read_min_periods
from .._history.table import History, read_history
from .._history.windows import Windows
from .._labels.labels import Labels
from .._mandate.leverage import Leverage
from .._mandate.mandate import read_mandate
from .._portfolios.objective import Objective
from .._risk.inputs import Vectors
from .blocks import (
    Arguments,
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

_NEVER = np.iinfo(np.intp).max


def outline(returns: DaskArray) -> History:
    """Return a history of the right shape, which is all that a schedule by rows needs."""
    require_known_chunks(returns=returns)
    values = as_table(stand_in(returns), "returns", "f")
    as_table(np.empty((0, 1), returns.dtype), "returns", "fiu")
    return History(values, np.arange(len(values)), Labels(), len(values))


def roll_lazily(
    objective: Objective,
    windows: Windows,
    returns: DaskArray,
    threads: object,
    leverage: Leverage | None,
) -> LazySolution:
    """Check the call now, and solve later the windows that end in each block of rows."""
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    if checks.flag(windows.progress, "progress"):
        raise ValueError("progress=True cannot follow a lazy result. Use Dask's own progress bar.")
    if hasattr(windows.estimator, "shape"):
        raise ValueError("a lazy result takes no covariances by date. Pass those to solve instead.")
    history, window, ends = windows.history, windows.window, windows.ends
    refuse_short_windows(window, windows.starts, ends, read_min_periods(windows.min_periods) or 0)
    per_asset = objective.vectors() | windows.vectors()
    require_known_chunks(**per_asset)
    vectors, given = _by_rebalance(history, ends, per_asset)
    # An asset that is out of one block's windows may be in the next block's, unless they expand.
    expands = isinstance(window, str) and window == "expanding"
    is_whole = returns.numblocks[0] == 1 or (
        expands and windows.min_periods is None and windows.universe is None
    )
    muted = () if is_whole else ("never in",)
    solver, limits = block_solver(objective, given, threads, leverage, *muted)
    find_listings = OneCall(_find_listings, "layout")
    # With no date to solve, the call only checks the options.
    head = History(np.zeros((FEWEST_ROWS, given.n)), np.arange(FEWEST_ROWS), Labels(), FEWEST_ROWS)
    empty = replace(windows, history=head, ends=ends[:0], universe=None)
    dtype = solver(empty, {name: np.ones(given.n) for name in objective.vectors()}).dtype

    if returns.numblocks[1] > 1:
        returns = returns.rechunk(("auto", -1))
    edges = np.cumsum((0, *returns.chunks[0]))
    starts = windows.starts
    block_of_start, block_of_end = np.searchsorted(edges, [starts, ends], side="right") - 1
    _, firsts, counts = np.unique(block_of_end, return_index=True, return_counts=True)
    chunks = tuple(counts.tolist())
    tables = [
        da.broadcast_to(da.asarray(values), (len(ends), values.shape[-1])).rechunk((chunks, -1))
        for values in vectors.values()
    ]

    name = f"rolling-{tokenize(returns, ends, empty, solver, tuple(vectors), tables)}"
    scan = f"listings-{name}"
    tasks: dict[Any, Any] = {}
    for k in range(block_of_end[-1] + 1):
        earlier = (scan, k - 1) if k else _NEVER
        tasks[scan, k] = (partial(find_listings, int(edges[k])), earlier, (returns.name, k, 0))
    for j, (first, count) in enumerate(zip(firsts, counts, strict=True)):
        low, high = int(block_of_start[first]), int(block_of_end[first])
        bounds = int(edges[low]), int(starts[first]), ends[first : first + count]
        tasks[name, j] = (
            partial(_roll_block, solver, empty, tuple(vectors), *bounds),
            (scan, high),
            [(returns.name, k, 0) for k in range(low, high + 1)],
            [(table.name, j, 0) for table in tables],
        )
    graph = HighLevelGraph.from_collections(name, tasks, [returns, *tables])
    return LazySolution(
        da.Array(graph, name, (chunks,), meta=np.empty(0, dtype)), given.labels, ends, limits
    )


def _by_rebalance(
    history: History, ends: Positions, per_asset: Arguments
) -> tuple[Arguments, Vectors]:
    """Check the per-asset arguments, and give each one vector, or one for each rebalance."""
    lazy = {name: value for name, value in per_asset.items() if is_dask_array(value)}
    given = gather_by_date(history, ends, samples(per_asset))
    vectors = dict(given.vectors)
    take_universe(given)
    read_mandate(given)
    for name, values in lazy.items():
        if values.ndim == 2:
            lazy[name] = values[rows_by_position(history, ends, len(values), name)]
    return vectors | lazy, given


def _find_listings(origin: int, earlier: Positions | int, block: Any) -> Positions:
    """Check a block of returns, and find the row of each asset's first value so far."""
    with in_block([(origin, origin + len(block))]):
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
    solver: Callable[..., Records],
    like: Windows,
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
    history = History(values, start + np.arange(len(values)), Labels(), ends[-1] + 1)
    with in_block([(ends[0], ends[-1] + 1)]):
        per_asset = dict(zip(names, vectors, strict=True))
        universe = per_asset.pop("universe", None)
        return solver(
            replace(like, history=history, ends=ends - start, universe=universe), per_asset
        )
