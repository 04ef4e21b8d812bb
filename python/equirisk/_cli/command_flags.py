"""The flags that are each command's own."""

from argparse import ArgumentParser
from functools import partial

from .._backtest.compare import DEFAULT_STRATEGIES
from .._history.schedule import RULES
from .._portfolios.registry import OBJECTIVES
from . import flag_values
from .flags import READING, SWITCH, add_dates, add_reading_of, add_structure, add_universe

_WINDOW = "a number of rows, a span such as 3Y or 6M, or expanding"
_REBALANCE = "a number of rows, or daily, weekly, monthly, quarterly or annual"


def add_weights(command: ArgumentParser) -> None:
    add = command.add_argument_group(
        "rows (by default, the span that all assets share)"
    ).add_argument
    add_dates(add, "row to use")
    add(
        "--window",
        type=flag_values.rows_or_word,
        help="use only the last rows: a number, or 3Y or 6M",
    )
    add(
        "--drop-incomplete",
        **SWITCH,
        help="leave out the assets that start late, end early or have a long gap",
    )
    command.add_argument_group("strategy").add_argument(
        "--strategy",
        choices=("risk-parity", "hierarchical", "factor-risk-parity"),
        help="default: risk-parity",
    )
    add_structure(command, has_signs=True)


def add_rolling(command: ArgumentParser) -> None:
    add = command.add_argument_group("dates").add_argument
    add("--window", type=flag_values.rows_or_word, required=True, help=_WINDOW)
    add(
        "--rebalance",
        type=flag_values.rows_or_word,
        metavar="RULE",
        help=f"{_REBALANCE} (default: 1)",
    )
    add_dates(add, "date to give weights for", "; earlier rows serve as history")
    add_universe(command)


def add_backtest(command: ArgumentParser) -> None:
    add = command.add_argument_group("strategies").add_argument
    add(
        "--strategy",
        type=flag_values.names,
        action="extend",
        metavar="NAMES",
        help=f"any of {', '.join(DEFAULT_STRATEGIES)} (the default is these five) and "
        + ", ".join(name for name in OBJECTIVES if name not in DEFAULT_STRATEGIES),
    )
    add(
        "--mix",
        type=flag_values.holdings,
        action="append",
        metavar="WEIGHTS",
        help="add fixed weights, as in SPY=60%%,TLT=40%%, or a file; may be repeated",
    )
    add_structure(command, has_signs=False)

    add = command.add_argument_group("trading").add_argument
    add("--window", type=flag_values.rows_or_word, help=_WINDOW)
    add(
        "--rebalance",
        type=flag_values.rows_or_word,
        metavar="RULE",
        help=f"{_REBALANCE} (default: monthly)",
    )
    add_dates(add, "row that earns", "; earlier rows serve as history")
    add("--lag", type=int, metavar="ROWS", help="rows to wait before each trade (default: 0)")
    add(
        "--drift-band",
        type=flag_values.weight,
        metavar="GAP",
        help="trade only if some weight is further than this from its target, as in 2%%",
    )
    add_universe(command)

    add = command.add_argument_group("costs and financing").add_argument
    add(
        "--cost",
        type=partial(flag_values.one_or_each, read=flag_values.cost),
        help="the part of each unit traded that is lost, as in 10bp, for all or by asset",
    )
    add(
        "--borrow-spread",
        type=flag_values.fee,
        metavar="RATE",
        help="a year on borrowed cash, over the risk-free rate, as in 50bp",
    )
    add(
        "--short-fee",
        type=partial(flag_values.one_or_each, read=flag_values.fee),
        metavar="RATE",
        help="a year on short positions, for all or by asset",
    )
    add("--excess", **SWITCH, help="the returns are those of futures, which tie up no cash")

    add = command.add_argument_group("statistics").add_argument
    add(
        "--frequency",
        choices=RULES,
        help="compound the rows to these periods first",
    )
    add("--geometric", action="store_true", help="give the compound excess return, not the mean")

    add = command.add_argument_group("risk-free rate").add_argument
    add(
        "--risk-free",
        type=flag_values.risk_free,
        metavar="RATE",
        help="a rate a year, as in 2%%, or FILE[:COLUMN] with the return of cash in each row; "
        "the column is RF or the only one unless named",
    )
    add_reading_of(add, "risk-free", READING)


def add_trades(command: ArgumentParser) -> None:
    add = command.add_argument_group(
        "the book", "Figures by asset are NAME=NUMBER,NAME=NUMBER, or a file of names and numbers."
    ).add_argument
    add(
        "--target",
        type=partial(flag_values.holdings, read=flag_values.levered_weight),
        required=True,
        metavar="WEIGHTS",
        help="parts of the capital by asset, or the CSV that weights or rolling writes",
    )
    add(
        "--holdings",
        type=flag_values.amounts,
        metavar="UNITS",
        help="the units held now, by asset (default: none)",
    )
    add(
        "--prices",
        type=flag_values.amounts,
        required=True,
        help="the price of a unit by asset, or a table by date, whose last row is used",
    )
    add(
        "--cash", type=flag_values.amount, metavar="MONEY", help="negative if borrowed (default: 0)"
    )
    add(
        "--lots",
        type=partial(flag_values.one_or_each, read=flag_values.amount),
        metavar="UNITS",
        help="the units in a lot, for all or by asset (default: 1)",
    )

    add = command.add_argument_group("input", "Only where a file leaves doubt.").add_argument
    add("--date-order", **READING["date_order"])
    add("--decimal", choices=(".", ","), **READING["decimal"])
    add("--field", **READING["field"])
