"""The labels of a problem, and how they go on results and into messages."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._base.arrays import Position, Positions
from .._base.hints import Labelled
from .._base.show import show, show_some


class Labels(NamedTuple):
    """The names along the asset axis and along a single batch axis.

    Attributes
    ----------
    assets : pandas.Index, list or None
        A list holds the column names of a polars frame or the keys of a dict.
    dates : pandas.Index, polars.Series or None
        Usually dates, but any labels will do. A Series is the date column of a polars frame.
    polars : bool
        Whether results are polars objects. They are pandas objects otherwise.
    factors, exposures : sequence or None
        The factors of a model that was solved, and those that had budgets, for messages.
    scenarios : pandas.Index, polars.Series or None
        The labels of the rows of a `Scenarios`.
    """

    assets: Any = None
    dates: Any = None
    polars: bool = False
    factors: Any = None
    scenarios: Any = None
    exposures: Any = None

    def per_asset(self, values: NDArray[Any]) -> Labelled:
        """Label (..., n) results. No frame has room for two batch axes, so those stay arrays."""
        if self.assets is None or values.ndim > 2:
            return values
        if self.polars:
            import polars as pl

            rows = values.reshape(-1, len(self.assets))
            frame = pl.DataFrame(dict(zip(self.assets, rows.T, strict=True)))
            dated = self.dates is not None and values.ndim == 2
            return frame.insert_column(0, self.dates) if dated else frame
        import pandas as pd

        if values.ndim == 1:
            return pd.Series(values, index=self.assets, copy=False)
        return pd.DataFrame(values, index=self.dates, columns=self.assets, copy=False)

    def per_matrix(self, values: NDArray[Any], name: str) -> Labelled:
        """Label results with one entry for each matrix. One matrix gives a Python scalar."""
        if values.ndim == 0:
            return values.item()
        if self.assets is None or values.ndim > 1:
            return values
        if self.polars:
            import polars as pl

            if values.dtype == object:  # tuples of names
                return pl.Series(name, values.tolist(), pl.List(pl.String))
            return pl.Series(name, values)
        import pandas as pd

        return pd.Series(values, index=self.dates, name=name, copy=False)

    def along(self, names: Any) -> "Labels":
        """Return the labels of results that have groups or factors in place of the assets."""
        if self.assets is None:
            return self
        if self.polars:
            return self._replace(assets=list(map(str, names)))
        import pandas as pd

        return self._replace(assets=pd.Index(list(names), tupleize_cols=False))

    def per_scenario(self, values: NDArray[Any]) -> Labelled:
        """Label (..., T) results. A batch of them stays an array, except in pandas."""
        if values.ndim == 1:
            return self._replace(dates=self.scenarios).per_matrix(values, "scenario_weights")
        return values if self.polars else self._replace(assets=self.scenarios).per_asset(values)

    def per_pair(self, values: NDArray[Any]) -> Labelled:
        """Label (..., n, n) results by asset on both axes. A polars frame has no row labels."""
        if values.ndim == 3 and self.dates is not None and not self.polars:
            import pandas as pd

            frames = [self.per_pair(matrix) for matrix in values]
            return pd.concat(frames, keys=self.dates) if frames else values
        return self._replace(dates=None if self.polars else self.assets).per_asset(values)

    def within(self, batch: tuple[int, ...]) -> "Labels":
        """Drop the dates if broadcasting stretched the axis that they named, or added another."""
        fits = self.dates is None or batch == (len(self.dates),)
        return self if fits else self._replace(dates=None)

    def at_rows(self, positions: NDArray[Any] | slice) -> "Labels":
        return self if self.dates is None else self._replace(dates=self.dates[positions])

    def at_columns(self, positions: NDArray[Any]) -> "Labels":
        if isinstance(self.assets, list):
            return self._replace(assets=[self.assets[i] for i in positions])
        return self if self.assets is None else self._replace(assets=self.assets[positions])

    def asset(self, position: int) -> str:
        """Name an asset in a message."""
        return f"asset {position if self.assets is None else show(self.assets[position])}"

    def some_assets(self, positions: Iterable[Any]) -> str:
        """Name assets in a message."""
        names = [i if self.assets is None else self.assets[int(i)] for i in positions]
        return f"{'asset' if len(names) == 1 else 'assets'} {show_some(names)}"

    def row(self, numbers: Positions, position: int) -> str:
        """Name a row in a message: by its label, or else by the caller's number for it."""
        return f"row {numbers[position]}" if self.dates is None else show(self.dates[int(position)])

    def at(self, position: Position) -> str:
        """Name a place in the batch, as words to append to a message. One matrix needs none."""
        if not position:
            return ""
        if self.dates is not None and len(position) == 1:
            return f" at {show(self.dates[position[0]])}"
        return f" at index {position[0] if len(position) == 1 else position}"


UNLABELLED = Labels()
