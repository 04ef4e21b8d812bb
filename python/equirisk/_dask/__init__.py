"""Lazy results for Dask arrays: each block goes through the same function as an array in memory."""

from ._arguments import is_array
from ._batches import solve
from ._result import LazySolution, checked_weights
from ._windows import outline, rolling

__all__ = ["LazySolution", "checked_weights", "is_array", "outline", "rolling", "solve"]
