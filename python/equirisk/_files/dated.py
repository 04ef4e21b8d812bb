"""Tables by date that hold no returns: who may be held, and the latest prices or weights."""

import pandas as pd

from .assets import Assets, find_assets
from .cells import read_grid
from .dates import is_date, parse_dates, show
from .errors import ReadError, quoted
from .fields import lone_field
from .grid import STORED, Grid, as_text
from .layout import find_layout, has_dates
from .options import Options
from .source import stem
from .values import Values, read_values

# With a decimal point, a column of these cannot pass for row numbers or for a part of the date.
_FLAGS = {"true": f"{STORED}1.0", "1": f"{STORED}1.0", "false": f"{STORED}0.0", "0": f"{STORED}0.0"}


def read_universe(path: str, options: Options) -> pd.DataFrame:
    """A date by asset table of booleans, oldest first."""
    grid = read_grid(path, options, [])
    if not has_dates(grid):
        raise ReadError("it must have a column of dates, and 1/0 or TRUE/FALSE under each asset")
    # TRUE is also a ticker, so the headings stay as they are.
    dated = (
        row.line
        for row in grid.rows()
        if any(is_date(as_text(cell), bare=True) for cell in row.cells)
        and any(as_text(cell).lower() in _FLAGS for cell in row.cells)
    )
    if (first := next(dated, None)) is None:
        raise ReadError("it holds no 1/0 or TRUE/FALSE")
    flags = _figures(_read(grid.respelled(_FLAGS, first), path, options, [])[1])
    wrong = ~flags.isin([0, 1])
    for name in flags.columns[wrong.any()][:1]:
        date = flags.index[wrong[name]][0]
        found = "a blank" if pd.isna(figure := flags[name][date]) else f"{figure:g}"
        raise ReadError(
            f"column {quoted(name)}, {show(date)}: expected 1, 0, TRUE or FALSE, got {found}"
        )
    return flags == 1


def read_prices(grid: Grid, path: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """The prices as they are written, oldest first."""
    assets, values = _read(grid, path, options, notes)
    if assets.field is None and (field := lone_field(assets.names, values.frame, options, notes)):
        values = values.of_one(field, stem(path))
    prices = _figures(values)
    if values.percent or (prices < 0).sum().sum() > prices.count().sum() / 4:
        raise ReadError("it holds returns, not prices")
    return prices.dropna(how="all")


def read_weights(grid: Grid, path: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """The weights, oldest first. Those with a percent sign become fractions."""
    _, values = _read(grid, path, options, notes)
    weights = _figures(values)
    return weights / [100 if name in values.percent else 1 for name in weights]


def _read(grid: Grid, path: str, options: Options, notes: list[str]) -> tuple[Assets, Values]:
    layout = find_layout(grid, notes)
    labels = layout.columns[layout.labels or 0]
    dates, _ = parse_dates(labels, options.date_order, grid.counts_from_1904, notes)
    assets = find_assets(layout, dates, stem(path), options, notes)
    return assets, read_values(assets, grid.separator, options, notes)


def _figures(values: Values) -> pd.DataFrame:
    if values.faults:
        raise next(iter(values.faults.values()))
    return values.frame.sort_index()
