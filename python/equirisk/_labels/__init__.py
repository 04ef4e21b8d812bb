"""Everything that knows about pandas and polars: taking labels off, and putting them back."""

from ._backtests import as_column, at_rows_or_before, by_strategy, count_axes
from ._factors import strip_factor_model
from ._matching import locate, require_unique, show, show_some
from ._restore import Labelled, Labels
from ._strip import align, strip_matrices, strip_vectors
from ._tables import Dates, calendar, is_frame, plain_date, strip_table

__all__ = [
    "Dates",
    "Labelled",
    "Labels",
    "align",
    "as_column",
    "at_rows_or_before",
    "by_strategy",
    "calendar",
    "count_axes",
    "is_frame",
    "locate",
    "plain_date",
    "require_unique",
    "show",
    "show_some",
    "strip_factor_model",
    "strip_matrices",
    "strip_table",
    "strip_vectors",
]
