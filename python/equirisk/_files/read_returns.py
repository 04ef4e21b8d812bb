"""The file reader for Python users. It imports pandas only when called."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal

from .._base.extras import require

if TYPE_CHECKING:
    import datetime as dt
    from collections.abc import Sequence

    import pandas as pd


def read_returns(
    *paths: str | os.PathLike[str],
    kind: Literal["prices", "returns"] | None = None,
    units: Literal["percent", "fraction"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    field: str | None = None,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
) -> pd.DataFrame:
    """Read prices or returns from files as they were saved, and give simple returns.

    Whatever the options leave open is worked out from the file. If it can be read in more than
    one way, the error names the option that settles it. Needs the extra ``cli``.

    Parameters
    ----------
    *paths : str or path
        CSV, TSV, Excel or Parquet files, compressed or not; "-" is standard input. Several files
        are joined on their dates.
    kind : {"prices", "returns"}, optional
        What the figures are.
    units : {"percent", "fraction"}, optional
        The units of returns that have no percent sign.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 01/02/2020.
    decimal : {".", ","}, optional
        The decimal mark.
    separator, encoding : str, optional
        The character between cells, and the encoding, of a text file.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    field : str, optional
        Which of an asset's several columns to use; the adjusted close by default.
    columns, exclude : sequence of str, optional
        The assets to keep, in this order, and the assets to leave out.
    start, end : str or date, optional
        The first and last dates of the returns. "2020" and "2020-06" stand for the whole period.

    Returns
    -------
    pandas.DataFrame
        Returns as fractions, oldest first, one column an asset, NaN for a blank.
        ``attrs["notes"]`` lists what was understood and what was left out.

    Raises
    ------
    ValueError
        If a file is unreadable, faulty or ambiguous, or holds a covariance matrix.
    """
    require("pandas", "cli")
    require("pyarrow", "cli")
    from .errors import ReadError
    from .table import read_table

    table = read_table(
        paths,
        kind=kind,
        units=units,
        date_order=date_order,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        field=field,
        columns=columns,
        exclude=exclude,
        start=start,
        end=end,
    )
    if table.kind == "covariance":
        raise ReadError(f"{os.fspath(paths[0])}: holds a covariance matrix, not prices or returns")
    table.values.attrs["notes"] = table.notes
    return table.values
