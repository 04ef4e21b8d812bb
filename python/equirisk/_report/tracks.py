"""Backtests cut to the rows that all earned, with their assets on one list."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._backtest.result import Backtest
from .._backtest.statistics import measure, read_backtests, rows_a_year, shared_rows
from .._backtest.summary import Periods
from .._base.arrays import Floats, Positions
from .._base.show import as_text, show
from .._labels.labels import Labels
from .._mandate.groups import place_groups
from .._time.calendar import require_annual


class Track(NamedTuple):
    """One strategy. `kept` places the shared rows among its own, and `columns` its assets."""

    name: str
    position: int
    backtest: Backtest
    kept: Positions
    columns: Positions
    periods: Periods
    per_year: float
    statistics: dict[str, float]

    def option(self, name: str) -> Any:
        record = self.backtest._record
        return None if record is None else record.options.get(name)

    def row(self, position: int) -> str:
        """Name one of the backtest's own rows."""
        rows = self.backtest._rows
        return rows.labels.row(rows.numbers, position)


class Parts(NamedTuple):
    """What weights and risk are listed by: assets, or groups. `of_asset` has each asset's part."""

    kind: str
    names: list[str]
    of_asset: Positions

    def sums(self, track: Track, values: Floats) -> Floats:
        """Sum one figure for each of a track's assets by part."""
        return np.asarray(np.bincount(self.of_asset[track.columns], values, len(self.names)))


class Subject(NamedTuple):
    """All that a page is about. `times` has the start of the first row, then the end of each."""

    tracks: list[Track]
    times: NDArray[Any]
    assets: Parts
    groups: Parts | None

    @property
    def parts(self) -> Parts:
        return self.groups or self.assets


def read_subject(backtests: object, groups: object) -> Subject:
    if isinstance(backtests, Backtest):
        record = backtests._record
        backtests = {"Portfolio" if record is None else record.options["strategy"]: backtests}
    named = read_backtests(backtests)
    for name, each in named.items():
        require_annual(each._rows.per_year, f"the report on the backtest {show(name)}")
    assets: dict[Any, int] = {}
    tracks = []
    for position, (name, kept) in enumerate(shared_rows(named).items()):
        each = named[name]
        columns = np.array([assets.setdefault(asset, len(assets)) for asset in _assets_of(each)])
        rows = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept
        periods = Periods(*(part[rows] for part in each._steady))
        per_year, figures = rows_a_year(each._rows, kept), measure(each, kept)
        tracks.append(
            Track(as_text(name), position, each, kept, columns, periods, per_year, figures)
        )
    is_labelled = any(each._rows.labels.assets is not None for each in named.values())
    names = [as_text(asset) if is_labelled else f"asset {asset}" for asset in assets]
    labels = Labels(list(assets) if is_labelled else None)
    return Subject(
        tracks,
        _times(tracks[0]),
        Parts("asset", names, np.arange(len(assets))),
        None if groups is None else _read_groups(groups, labels, len(assets)),
    )


def _assets_of(backtest: Backtest) -> Any:
    assets = backtest._rows.labels.assets
    return range(backtest._periods.weights.shape[1]) if assets is None else assets


def _times(track: Track) -> NDArray[Any]:
    rows = track.backtest._rows
    ends: NDArray[Any] = (rows.numbers if rows.clock is None else rows.clock)[track.kept]
    return np.append(ends[0] - np.diff(ends[:3]).min(), ends)


def _read_groups(groups: object, labels: Labels, n: int) -> Parts:
    names, of_asset = place_groups(groups, labels, n).membership()
    return Parts("group", list(map(as_text, names)), of_asset)
