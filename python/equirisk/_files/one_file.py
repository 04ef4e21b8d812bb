"""From one path to its returns, or its covariance matrix."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from . import meaning, source
from .assets import Assets, find_assets
from .binary import read_binary
from .dates import is_date, show
from .delimited import read_delimited
from .errors import ReadError, counted, listed, quoted
from .figures import Figures, decimal_mark, parse_figures
from .frequency import UNDATED, Frequency, frequency_of
from .layout import find_layout
from .matrix import as_covariance, is_matrix
from .options import Options

# A price seldom moves by this factor in one row. Pence among pounds, or a large split, does.
_SUSPECT_JUMP = 4
# MAR and NOV are tickers, so a few names of months prove nothing.
_MONTHS_ACROSS = 6


@dataclass
class File:
    """What a file holds. `names` has all its assets, and `values` the wanted ones."""

    title: str
    names: list[str]
    notes: list[str]
    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    frequency: Frequency = UNDATED
    is_covariance: bool = False


def read_file(path: str, options: Options) -> File:
    """Read a file. Its meaning is decided on all its dates, whatever `start` and `end` are."""
    notes: list[str] = []
    data = source.load(path)
    grid = read_binary(data, options.sheet, notes) or read_delimited(data, options, notes)
    for name in ("sheet",) if grid.separator else ("separator", "encoding"):
        if getattr(options, name) is not None:
            notes.append(f"The {name} that was given does not apply to this kind of file.")
    layout = find_layout(grid, notes)
    assets = find_assets(layout, source.stem(path), options, notes)
    file = File(source.title(path), [column.name for column in assets.columns], notes)
    figures = _figures(assets, grid.separator, options, notes)
    frame = pd.DataFrame({name: each.values for name, each in figures.items()}, index=assets.index)

    named_rows = layout.labels is not None and not layout.dated
    if options.kind == "covariance" or named_rows or (not options.kind and is_matrix(frame)):
        if any(each.percent for each in figures.values()):
            frame = frame / [100 if each.percent else 1 for each in figures.values()]
        matrix = as_covariance(frame, bool(layout.headers), options, notes)
        wanted = list(filter(options.wants, matrix.columns))
        return File(
            file.title, list(matrix.columns), notes, matrix.loc[wanted, wanted], is_covariance=True
        )

    wanted = list(filter(options.wants, frame.columns))
    if not wanted:
        return file
    _refuse_calendar(file.names)
    frame = _oldest_first(frame, options, notes)
    file.frequency = frequency_of(frame[wanted].dropna(how="all").index)
    signed = [name for name, each in figures.items() if each.percent]
    kind = options.kind or (
        "returns" if layout.french else meaning.decide_kind(frame, assets.field, signed, options)
    )
    if kind == "prices":
        file.values = _price_returns(frame[wanted], options, notes)
    else:
        file.values = _fractions(frame, figures, assets.field, layout.french, options, notes)
        if options.kind is None and not layout.french:
            meaning.refuse_levels(file.values)
    return file


def _figures(
    assets: Assets, separator: str | None, options: Options, notes: list[str]
) -> dict[str, Figures]:
    """Unwanted columns count as evidence of the file's meaning, but their faults do not."""
    wanted = [column for column in assets.columns if options.wants(column.name)]
    try:
        decimal = options.decimal or decimal_mark(assets.columns, separator)
    except ReadError:
        if len(wanted) == len(assets.columns):
            raise
        decimal = decimal_mark(wanted, separator)
    if decimal == ",":
        notes.append("The decimal mark is a comma.")
    figures = {}
    for column in assets.columns:
        try:
            figures[column.name] = parse_figures(column, decimal)
        except ReadError:
            if options.wants(column.name):
                raise
    if blanks := sum(figures[column.name].marked_blanks for column in wanted):
        notes.append(f"Read {counted(blanks, 'mark')} for a missing value as blank.")
    return figures


def _oldest_first(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    if not isinstance(frame.index, pd.DatetimeIndex):
        if options.start is not None or options.end is not None:
            raise ReadError("⟦start⟧ and ⟦end⟧ need dates, and the file has none")
        _refuse_hidden_dates(frame, options)
        notes.append("There are no dates, so the rows are taken to be oldest first.")
    elif not frame.index.is_monotonic_increasing:
        order = "newest first" if frame.index.is_monotonic_decreasing else "out of order"
        notes.append(f"The rows were {order}, and have been sorted by date.")
    return frame.sort_index()


def _refuse_calendar(names: list[str]) -> None:
    """A fact sheet's table of years by months would pass for annual returns of twelve assets."""
    months = [name for name in names if name.isalpha() and is_date(f"{name} 2000")]
    if len(months) >= _MONTHS_ACROSS and 2 * len(months) > len(names):
        raise ReadError(
            f"{listed(months)} are months, not assets; save one row for each month, "
            "with a date such as 2020-01"
        )


def _refuse_hidden_dates(frame: pd.DataFrame, options: Options) -> None:
    """Years or day numbers under an unknown heading would pass for an asset's prices."""
    name, values = frame.columns[0], frame.to_numpy()[:, 0]
    steps = np.diff(values)
    ordered = len(steps) > 1 and ((steps > 0).all() or (steps < 0).all())
    if ordered and (values % 1 == 0).all() and options.wants(name) and not options.kind:
        raise ReadError(
            f"column {quoted(name)} may hold dates; head it 'Date', leave it out with "
            "⟦exclude⟧, or pass ⟦kind=prices⟧ if it is an asset"
        )


def _price_returns(prices: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    """Each return runs from the asset's last valid price, so a blank loses nothing."""
    previous = prices.ffill().shift()
    used = prices.loc[options.first : options.last]
    opening = previous.loc[used.index[:1]]
    if refused := list(prices.columns[(used <= 0).any() | (opening <= 0).any()]):
        name = refused[0]
        column = prices[name].loc[: options.last]
        faults = used[name][used[name] <= 0]
        date = faults.index[0] if len(faults) else column[: used.index[0]][column <= 0].index[-1]
        others = f" (also in {listed(refused[1:])})" if refused[1:] else ""
        raise ReadError(
            f"column {quoted(name)}, {show(date)}: the price {column[date]:g} is not positive"
            f"{others}; leave the column out with ⟦exclude={name}⟧, "
            "or pass ⟦kind=returns⟧ if these are returns"
        )
    notes.append("Read as prices; each return runs from the asset's last valid price.")
    if options.units is not None:
        notes.append("The units that were given do not apply to prices.")
    returns = prices / previous - 1
    _note_jumps(1 + returns.loc[used.index], notes)
    first = prices.dropna(how="all").index[:1]
    return returns.drop(index=first)


def _note_jumps(ratios: pd.DataFrame, notes: list[str]) -> None:
    jumps = np.argwhere(((ratios > _SUSPECT_JUMP) | (ratios < 1 / _SUSPECT_JUMP)).to_numpy())
    if len(jumps):
        row, column = jumps[0]
        notes.append(
            f"Check {counted(len(jumps), 'jump')} in price for a split or a slip (the first: "
            f"{quoted(ratios.columns[column])}, {show(ratios.index[row])}, "
            f"{ratios.to_numpy()[row, column] - 1:+.0%})."
        )


def _fractions(
    frame: pd.DataFrame,
    figures: dict[str, Figures],
    heading: str,
    french: bool,
    options: Options,
    notes: list[str],
) -> pd.DataFrame:
    """The wanted returns, as fractions."""
    wanted = list(filter(options.wants, frame.columns))
    scaled = {name for name, each in figures.items() if each.shown_as_percent and not each.percent}
    signed = {
        name
        for name, each in figures.items()
        if each.percent or (options.units is None and meaning.says_percent(heading or name))
    } - scaled
    marked = signed | scaled
    if scaled.issuperset(wanted):
        units, reason = "fraction", "the workbook shows them as percent"
    elif marked.issuperset(wanted):
        if options.units == "fraction":
            raise ReadError("⟦units=fraction⟧ was given, but the figures have percent signs")
        units, reason = "percent", "they are marked so"
    elif options.units is not None:
        units, reason = options.units, "as stated"
    elif french:
        units, reason = "percent", "the layout is Ken French's"
    else:
        peers = [
            name for name in frame if name not in marked and name not in (options.exclude or ())
        ]
        returns = meaning.without_prices(frame[peers], options)
        units, reason = meaning.decide_units(returns, beside_percent=bool(signed))
    notes.append(
        f"Read as returns in {'percent' if units == 'percent' else 'fractions'} ({reason})."
    )
    in_percent = set(wanted) - scaled if units == "percent" else signed
    values = frame[wanted] / [100 if name in in_percent else 1 for name in wanted]
    used = values.loc[options.first : options.last]
    if len(beyond := np.argwhere(used.to_numpy() < -1)):
        row, column = beyond[0]
        raise ReadError(
            f"column {quoted(wanted[column])}, {show(used.index[row])}: a return of "
            f"{used.to_numpy()[row, column]:.0%} loses more than everything; "
            "check ⟦units⟧ and ⟦kind⟧"
        )
    return values
