"""`equirisk trades`: the orders that take today's holdings to a target."""

from argparse import Namespace

from .._api.trading import trades
from .formats import Column, Outcome
from .terminal import Log
from .trade_inputs import read_book

_UNITS, _MONEY = ",.12g", ",.2f"
_COLUMNS = {"held": _UNITS, "wanted": _UNITS, "trade": _UNITS, "value": _MONEY}


def run(args: Namespace, log: Log) -> Outcome:
    book = read_book(args, log)
    orders = trades(book.target, book.holdings, book.prices, cash=book.cash, lots=book.lots)
    capital = book.cash + sum(
        units * book.prices[asset] for asset, units in book.holdings.items() if units
    )
    cash_after = book.cash - float(orders["value"].sum())
    return Outcome(
        [
            Column("asset", "Asset", list(orders.index)),
            *(
                Column(key, key.capitalize(), orders[key].tolist(), spec)
                for key, spec in _COLUMNS.items()
            ),
        ],
        orders.to_dict()
        | {
            "prices": book.prices,
            "capital": capital,
            "cash_after": cash_after,
            "dates": book.dates,
        },
        footer=f"Capital: {capital:{_MONEY}}. Cash after the trades: {cash_after:{_MONEY}}.",
    )
