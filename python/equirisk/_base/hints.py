"""The kinds of input, as a type checker sees them. None needs pandas or polars at run time.

The decorators change nothing. They say what a function gives for each kind of input, and spare it
overloads of its own.
"""

import typing
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Protocol, TypeAlias, cast, overload

from numpy.typing import NDArray

from .arrays import Floats

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from typing_extensions import TypeVar

    Frame: TypeAlias = pd.DataFrame
    # A Series, or a frame for a batch. A union of the two would have to be narrowed at each use.
    Pandas: TypeAlias = pd.Series[Any] | Any
    Polars: TypeAlias = pl.DataFrame
    # The types of a result's fields: by asset, by matrix or date, and one row by asset.
    Weights = TypeVar("Weights", covariant=True, default=Any)
    Column = TypeVar("Column", covariant=True, default=Any)
    Shares = TypeVar("Shares", covariant=True, default=Any)
else:
    Frame = Pandas = Polars = Any
    Weights, Column, Shares = map(typing.TypeVar, ("Weights", "Column", "Shares"))

P = ParamSpec("P")


class Convertible(Protocol):
    """Any other array or table, such as those of pandas, polars, Dask and xarray."""

    def __array__(self) -> NDArray[Any]: ...


Array: TypeAlias = NDArray[Any] | Sequence[Any]
# An entry for each asset, in any form, or a row of them for each matrix or date.
PerAsset: TypeAlias = Array | Mapping[Any, Any] | Convertible
# A single value for one matrix, and an array or a series of them for a batch.
PerMatrix: TypeAlias = Any
# A result whose type follows that of the input, inside the package.
Labelled: TypeAlias = Any


class _FromOne(Protocol[P]):
    @overload
    def __call__(self, cov: Array, *args: P.args, **kwargs: P.kwargs) -> Floats: ...
    @overload
    def __call__(self, cov: Frame, *args: P.args, **kwargs: P.kwargs) -> Pandas: ...
    @overload
    def __call__(self, cov: Polars, *args: P.args, **kwargs: P.kwargs) -> Polars: ...
    @overload
    def __call__(self, cov: object, *args: P.args, **kwargs: P.kwargs) -> Any: ...


class _FromTwo(Protocol[P]):
    @overload
    def __call__(self, weights: Array, cov: Array, *args: P.args, **kw: P.kwargs) -> Floats: ...
    @overload
    def __call__(self, weights: PerAsset, cov: Frame, *args: P.args, **kw: P.kwargs) -> Pandas: ...
    @overload
    def __call__(self, weights: PerAsset, cov: Polars, *args: P.args, **kw: P.kwargs) -> Polars: ...
    @overload
    def __call__(self, weights: PerAsset, cov: object, *args: P.args, **kw: P.kwargs) -> Any: ...


def labelled_as_cov(function: Callable[Concatenate[Any, P], Any]) -> _FromOne[P]:
    return cast("_FromOne[P]", function)


def labelled_as_inputs(function: Callable[Concatenate[Any, Any, P], Any]) -> _FromTwo[P]:
    return cast("_FromTwo[P]", function)
