"""From one path to its returns, or its covariance matrix."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from . import meaning, source
from .assets import find_assets
from .cells import read_grid
from .dates import is_date, parse_dates, show
from .errors import ReadError, counted, listed, quoted
from .fields import lone_field
from .frequency import UNDATED, Frequency, frequency_of
from .layout import find_layout
from .matrix import as_covariance, is_matrix
from .options import Options
from .values import Values, read_values
from .vocabulary import ADJUSTED_PRICES, word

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
    in_utc: bool = False


def read_file(path: str, options: Options) -> File:
    """Read a file. Its meaning is decided on all its dates, whatever `start` and `end` are."""
    notes: list[str] = []
    grid, stem = read_grid(path, options, notes), source.stem(path)
    layout, dates, in_utc = find_layout(grid, notes), None, False
    if layout.dated:
        labels = layout.columns[layout.labels or 0]
        dates, in_utc = parse_dates(labels, options.date_order, grid.counts_from_1904, notes)
    assets = find_assets(layout, dates, stem, options, notes)
    values = read_values(assets, grid.separator, options, notes)
    names, heading = assets.names, assets.field
    named_rows = layout.labels is not None and not layout.dated
    is_covariance = (
        options.kind == "covariance" or named_rows or (not options.kind and is_matrix(values.frame))
    )
    may_be_fields = heading is None and not is_covariance
    if may_be_fields and (heading := lone_field(names, values.frame, options, notes)):
        names, values = [stem], values.of_one(heading, stem)
    file, frame = File(source.title(path), names, notes, in_utc=in_utc), values.frame
    for name in filter(options.wants, names):
        if name in values.faults:
            raise values.faults[name]
    if blanks := sum(values.marked_blanks[name] for name in filter(options.wants, names)):
        notes.append(f"Read {counted(blanks, 'mark')} for a missing value as blank.")

    if is_covariance:
        frame = frame / [100 if name in values.percent else 1 for name in frame]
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
    heading = heading or ""
    kind = options.kind or (
        "returns"
        if layout.french
        else meaning.decide_kind(frame, heading, values.percent, layout.titles, options)
    )
    if kind == "prices":
        file.values = _price_returns(frame[wanted], options, notes)
        if heading and word(heading) not in ADJUSTED_PRICES:
            notes.append(
                f"{quoted(heading)} is not marked as adjusted, so dividends may be missing."
            )
    else:
        file.values = _fractions(frame, values, heading, layout.french, options, notes)
        if options.kind is None and not layout.french:
            meaning.refuse_levels(file.values)
    return file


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
    if not _MONTHS_ACROSS <= len(names) < 24:
        return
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
    values = prices.to_numpy()
    if (early := values == 0).any():
        early &= ~np.logical_or.accumulate(np.abs(values) > 0)
    if early.any():
        names = listed(prices.columns[early.any(axis=0)])
        notes.append(f"Read the zeros before the first price as blank, for {names}.")
        prices = prices.mask(early)
    previous = (prices if (values > 0).all() else prices.ffill()).shift()
    used = prices.loc[options.first : options.last]
    opening = previous.loc[used.index[:1]]
    if refused := list(prices.columns[(used <= 0).any() | (opening <= 0).any()]):
        name = refused[0]
        column = prices[name].loc[: options.last]
        faults = used[name][used[name] <= 0]
        date = faults.index[0] if len(faults) else column[: used.index[0]][column <= 0].index[-1]
        others = f" (also in {listed(refused[1:])})" if refused[1:] else ""
        remedy = "correct the cell, empty it if there was no price"
        if (column < 0).sum() > column.count() / 4:
            remedy = "pass ⟦kind=returns⟧ if these are returns"
        raise ReadError(
            f"column {quoted(name)}, {show(date)}: the price {column[date]:g} is not positive"
            f"{others}; {remedy}, or leave the column out with ⟦exclude={name}⟧"
        )
    notes.append("Read as prices; each return runs from the asset's last valid price.")
    if options.units is not None:
        notes.append("The units that were given do not apply to prices.")
    returns = prices / previous - 1
    _note_jumps(1 + returns.loc[used.index], notes)
    first = prices.index[prices.notna().any(axis=1)][:1]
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
    figures: Values,
    heading: str,
    french: bool,
    options: Options,
    notes: list[str],
) -> pd.DataFrame:
    """The wanted returns, as fractions."""
    wanted = list(filter(options.wants, frame.columns))
    scaled = figures.shown_as_percent - figures.percent
    signed = {
        name
        for name in frame.columns
        if name in figures.percent
        or (options.units is None and meaning.says_percent(heading or name))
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
            name
            for name in frame.columns
            if name not in marked and name not in (options.exclude or ())
        ]
        returns = meaning.without_prices(frame[peers], options)
        try:
            units, reason = meaning.decide_units(returns, beside_percent=bool(signed))
        except ReadError:
            # Doubt about other columns does not matter if the chosen ones speak for themselves,
            # which cash, with no losses, cannot.
            chosen = returns[[name for name in returns.columns if options.wants(name)]]
            if not (chosen < 0).any().all():
                raise
            units, reason = meaning.decide_units(chosen, not signed.isdisjoint(wanted))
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
