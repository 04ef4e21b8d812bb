"""Reads the target, holdings and prices of `equirisk trades`."""

from argparse import Namespace
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import pandas as pd

from .._base.show import show_some
from .._base.units import LARGEST_GROSS
from .._files import dated
from .._files.cells import read_grid
from .._files.errors import ReadError
from .._files.grid import Grid
from .._files.layout import has_dates
from .._files.options import Options
from .._files.pairs import amounts_in, pairs_in
from .exits import CommandError, Exit
from .flag_values import AssetFile, unique_pairs
from .input_files import explained, given, refuse_idle, row_name
from .mandate_flags import respelled, spellings
from .terminal import Log
from .wording import flag

# Longer than a weekend with its holidays.
_STALE = pd.Timedelta(days=7)
_READING_FLAGS = {name: name for name in ("date_order", "decimal", "field")}

Figures = dict[str, float]


class Book(NamedTuple):
    """The arguments of `trades`, and the date of each that came from a table."""

    target: Figures
    holdings: Figures
    prices: Figures
    cash: float
    lots: float | Figures
    dates: dict[str, str]


def read_book(args: Namespace, log: Log) -> Book:
    if args.holdings is None and args.cash is None:
        raise CommandError("give --holdings, --cash or both: they make the capital to invest")
    prices = _read(args, "prices", (), log, dated.read_prices)
    target = _read(args, "target", list(prices), log, dated.read_weights)
    _refuse_idle_reading(args, prices, target)
    dates: dict[str, str] = {}
    if isinstance(target, pd.DataFrame):
        dates["target"] = row_name(target.index[-1])
        log.note(f"The target is that of {dates['target']}, the last row.")
        target = _last_weights(target, args.target.path)

    known = [*prices, *target]
    holdings = _read(args, "holdings", known, log) if args.holdings else {}
    cash = _take_cash(holdings, known, args.cash, log)
    needed = dict.fromkeys(name for each in (target, holdings) for name in each if each[name])
    if lacking := [asset for asset in needed if asset not in prices]:
        raise CommandError(
            f"--prices has none for {show_some(lacking)}, only for {show_some(list(prices))}"
        )
    if isinstance(prices, pd.DataFrame):
        dates["prices"] = row_name(prices.index[-1])
        log.note(f"The prices are those of {dates['prices']}, the last row.")
        prices = _last_prices(prices[list(needed)], log)
    return Book(
        target,
        dict.fromkeys(target, 0.0) | holdings,
        {asset: prices[asset] for asset in needed},
        cash,
        _read_lots(args, known, log),
        dates,
    )


def _read(
    args: Namespace,
    name: str,
    known: Collection[str],
    log: Log,
    read_table: Callable[[Grid, str, Options, list[str]], pd.DataFrame] | None = None,
) -> Any:
    """Return a flag's figures by name, or its table by date if it takes one and names one."""
    value, notes = getattr(args, name), list[str]()
    if isinstance(value, AssetFile):
        with explained(name, value.path, _READING_FLAGS):
            grid = read_grid(value.path, Options(), [])
            if read_table is not None and has_dates(grid):
                own = given(args, "date_order", *(("field", "decimal") if name == "prices" else ()))
                value = read_table(grid, value.path, Options(**own), notes)
                if value.empty:
                    raise ReadError("it holds no figures")
            elif name == "target":
                pairs = pairs_in(grid, spellings(known), name, may_name_others=True)
                value = unique_pairs(pairs, value.read)
            else:
                pairs = amounts_in(grid, spellings(known), name, args.decimal, notes)
                value = unique_pairs(pairs, value.read)
    for note in notes:
        log.note(f"{flag(name)}: {note}")
    names = respelled(list(value), name, known)
    if isinstance(value, pd.DataFrame):
        return value.set_axis(names, axis=1)
    return dict(zip(names, value.values(), strict=True))


def _refuse_idle_reading(args: Namespace, prices: object, target: object) -> None:
    if not isinstance(prices, pd.DataFrame):
        refuse_idle(args, ["field"], "unless --prices is a table by date")
        if not isinstance(target, pd.DataFrame):
            refuse_idle(args, ["date_order"], "without a table by date")
    if not any(isinstance(each, AssetFile) for each in (args.holdings, args.prices, args.lots)):
        refuse_idle(args, ["decimal"], "without a file of holdings, prices or lots")


def _last_weights(table: pd.DataFrame, path: str) -> Figures:
    weights, where = table.iloc[-1], f"--target {path}: the last row, {row_name(table.index[-1])},"
    if len(blank := weights.index[weights.isna()]):
        raise CommandError(f"{where} has no weight for {show_some(blank)}", Exit.BAD_INPUT)
    if (largest := weights.abs().max()) > LARGEST_GROSS:
        raise CommandError(
            f"{where} has a weight of {largest:g} times the capital. "
            "A table must hold fractions, or figures with a percent sign.",
            Exit.BAD_INPUT,
        )
    return dict(zip(weights.index, weights.tolist(), strict=True))


def _last_prices(table: pd.DataFrame, log: Log) -> Figures:
    """A price that the last row lacks is taken from the few days before, with a warning."""
    last, recent = table.index[-1], table.loc[table.index[-1] - _STALE :]

    def with_date(asset: str) -> str:
        seen = table[asset].last_valid_index()
        return f"{asset!r} ({'never' if seen is None else row_name(seen)})"

    if len(stale := table.columns[recent.isna().all()]):
        raise CommandError(
            f"--prices ends on {row_name(last)}, and the last price is over {_STALE.days} days "
            f"older for {show_some(map(with_date, stale), str)}",
            Exit.BAD_INPUT,
        )
    if len(late := table.columns[table.iloc[-1].isna()]):
        log.warn(f"an earlier price stands in for {show_some(map(with_date, late), str)}.")
    if (age := pd.Timestamp.now().normalize() - last) > _STALE:
        log.warn(f"the prices are {age.days:,} days old.")
    return dict(zip(table.columns, recent.ffill().iloc[-1].tolist(), strict=True))


def _take_cash(holdings: Figures, known: Collection[str], cash: float | None, log: Log) -> float:
    """Take a line named Cash out of the holdings, unless it is an asset: CASH is also a ticker."""
    lines = [name for name in holdings if name.casefold() == "cash" and name not in known]
    if not lines:
        return cash or 0.0
    if cash is not None:
        raise CommandError(f"--cash is given, and so is {lines[0]!r} in --holdings. Keep one.")
    cash = sum(map(holdings.pop, lines), 0.0)
    log.note(f"The cash is {cash:,.2f}, from --holdings.")
    return cash


def _read_lots(args: Namespace, known: Collection[str], log: Log) -> float | Figures:
    if args.lots is None or isinstance(args.lots, float):
        return 1.0 if args.lots is None else args.lots
    lots: Figures = _read(args, "lots", known, log)
    return lots
