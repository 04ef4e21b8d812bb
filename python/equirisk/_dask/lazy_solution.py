"""The lazy result, whose fields are those of a Dask array of records."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import stored
from .._base.arrays import Floats, Position, Positions
from .._labels.labels import Labels
from .._mandate.limits import Limits, nothing_binding
from .._portfolios.failures import describe_failure
from .._portfolios.solution import Parts, Solution, SolveError, parts_of
from .._portfolios.status import Results, Status
from .blocks import DaskArray, Records, name_block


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

    @cached_property
    def risk_shares(self) -> DaskArray:
        """Each asset's share of the risk, as a lazy array."""
        weights = self.weights
        return self._records.map_blocks(
            _risk_shares, chunks=weights.chunks, new_axis=weights.ndim - 1, meta=weights._meta
        )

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

    def __getstate__(self) -> stored.State:
        return stored.state_of(
            self, records=self._records, labels=self._labels, limits=self._limits
        )

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._records, self._labels = parts["records"], Labels(**parts["labels"])
        self._limits = parts["limits"] and Limits(**parts["limits"])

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


def _unpack(
    records: Records, labels: Labels, rows: Positions | None = None, limits: Limits | None = None
) -> Solution:
    return Solution(
        Parts(_results_of(records), labels, rows, limits and limits.among(records["present"]))
    )


def _results_of(records: Records) -> Results:
    kept = set(Results._fields).intersection(records.dtype.names or ())
    fields: dict[str, Any] = {name: np.array(records[name]) for name in kept}
    return Results(**fields)


def _risk_shares(records: Records) -> Floats:
    return _results_of(records).risk_shares()


def _name_binding(labels: Labels, limits: Limits | None, records: Records) -> NDArray[np.object_]:
    if limits is None:
        return nothing_binding(records.shape)
    return limits.among(records["present"]).binding(_results_of(records).unlevered(), labels)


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
    message = describe_failure(parts_of(solution).results, shifted, None, limits)
    raise SolveError(f"In {name_block(extent)}, {message}" if extent else message, solution)
