"""Labels that no input had: the dates before a first row, years, and the names of strategies."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.hints import Labelled
from .._base.libraries import is_pandas
from .labels import Labels


def at_rows_or_before(labels: Labels, positions: NDArray[np.intp]) -> Labels:
    """Label increasing positions. A negative one lies that many days or steps before row 0."""
    before = positions[positions < 0].tolist()
    known = labels.at_rows(positions[len(before) :])
    if labels.dates is None or not before:
        return known
    earlier = [_step_from(labels.dates[0], steps) for steps in before]
    if labels.polars:
        import polars as pl

        column = pl.Series(known.dates.name, earlier, known.dates.dtype)
        return known._replace(dates=column.append(known.dates))
    import pandas as pd

    dtype = known.dates.dtype if known.dates.dtype.kind == "M" else None
    index = pd.Index(earlier, dtype=dtype, name=known.dates.name)
    return known._replace(dates=index.append(known.dates) if len(known.dates) else index)


def _step_from(label: Any, steps: int) -> Any:
    if isinstance(label, datetime.date):
        return label + datetime.timedelta(days=steps)
    if isinstance(label, (int, np.integer)):
        return int(label) + steps
    return label + steps if is_pandas(label, "Period") else None


def by_year(labels: Labels, years: NDArray[np.intp], returns: NDArray[Any]) -> Labelled:
    if labels.polars:
        import polars as pl

        return pl.DataFrame({"year": years, "returns": returns})
    import pandas as pd

    return pd.Series(returns, pd.Index(years, name="year"), name="returns")


def by_strategy(labels: Labels, summaries: Mapping[Any, Mapping[str, float]]) -> Labelled:
    """Return a frame with a row for each strategy, from the library that `labels` came from."""
    rows = list(summaries.values())
    if labels.polars:
        import polars as pl

        return pl.DataFrame(rows).insert_column(0, pl.Series("strategy", map(str, summaries)))
    import pandas as pd

    return pd.DataFrame(rows, pd.Index(list(summaries), name="strategy", tupleize_cols=False))
