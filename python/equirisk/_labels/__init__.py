"""Everything that knows about pandas and polars: taking labels off, and putting them back."""

from ._backtests import as_column, at_rows_or_before, by_strategy, count_axes, like_column
from ._factors import strip_factor_model
from ._foreign import adopted
from ._matching import locate, require_unique
from ._restore import Labelled, Labels
from ._strip import align, strip_matrices, strip_vectors
from ._tables import is_frame, split_dates, strip_table

__all__ = [
    "Labelled",
    "Labels",
    "adopted",
    "align",
    "as_column",
    "at_rows_or_before",
    "by_strategy",
    "count_axes",
    "is_frame",
    "like_column",
    "locate",
    "require_unique",
    "split_dates",
    "strip_factor_model",
    "strip_matrices",
    "strip_table",
    "strip_vectors",
]
