"""Prices, returns and covariance matrices, read from files as people save them.

A file passes through `source` (bytes), `delimited` or `binary` (cells), `layout` (the table among
the cells), `assets` (one column an asset), `dates` and `figures` (values) and `meaning`
(prices or returns, and units); `join` then puts the files together.
"""

from .errors import ReadError
from .table import Table, read_table

__all__ = ["ReadError", "Table", "read_table"]
