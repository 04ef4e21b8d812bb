"""The commands, their flags and their help. Only the standard library's parser is needed."""

import re
from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from .._backtest.compare import DEFAULT_STRATEGIES
from .._base.build_info import package_version
from .._history.schedule import RULES
from .._portfolios.objectives.risk_parity import DEFINITIONS
from .._portfolios.registry import OBJECTIVES
from . import flag_values
from .exits import Exit
from .terminal import printable

# How to read a file. Each is a flag for the input, and again for the risk-free file.
READING: dict[str, dict[str, Any]] = {
    "kind": {"choices": ("prices", "returns", "covariance"), "help": "what the figures are"},
    "units": {"choices": ("fraction", "percent"), "help": "whether a return of 1%% is 0.01 or 1"},
    "date_order": {"metavar": "ORDER", "help": "dmy or mdy, for dates such as 03/04/2020"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark, a point or a comma"},
    "separator": {"metavar": "MARK", "help": "what separates the cells"},
    "encoding": {"metavar": "NAME", "help": "such as utf-8 or cp1252"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
    "field": {"metavar": "NAME", "help": "such as Close, where each asset has several"},
}

_EXAMPLES = {
    "weights": """\
  equirisk weights prices.csv
  equirisk weights prices.csv --start 2015 --upper 30% --format json
  equirisk weights cov.xlsx --budgets SPY=2,TLT=1,GLD=1 --group real=SPY,GLD::60%
""",
    "rolling": """\
  equirisk rolling prices.csv --window 756 --rebalance monthly
  equirisk rolling SPY.csv TLT.csv --window 3Y --halflife 126 --output weights.csv
""",
    "backtest": """\
  equirisk backtest prices.csv --window 756 --rebalance annual --report out.html
  equirisk backtest prices.csv --window 3Y --cost 10bp --risk-free factors.csv:RF
  equirisk backtest prices.csv --window 3Y --strategy risk-parity --mix SPY=60%,TLT=40%
""",
}
_EXIT_CODES = """\
exit codes:
  0 done, 1 no solution on some date, 2 wrong call, 3 unusable input,
  4 output not written, 130 interrupted, 141 closed pipe
"""
_WINDOW = "a number of rows, a span such as 3Y or 6M, or expanding"
_REBALANCE = "a number of rows, or daily, weekly, monthly, quarterly or annual"


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        self.exit(Exit.WRONG_CALL.value, f"{self.format_usage()}error: {printable(message)}\n")


class _Once(Action):
    """Stores a value. A flag that is given twice would silently lose the first."""

    def __call__(self, parser: ArgumentParser, args: Namespace, value: Any, _: Any = None) -> None:
        if getattr(args, self.dest) is not None:
            parser.error(f"{self.option_strings[-1]} is given twice")
        setattr(args, self.dest, value)


def parse(argv: Sequence[str]) -> Namespace:
    """Every flag that is not given is None, so that an idle one can be told from a default."""
    parser, commands = _build()
    words = _attach_negatives(argv)
    if words and words[0] in commands:
        # Files may come before, between and after the flags.
        return commands[words[0]].parse_intermixed_args(words[1:], Namespace(command=words[0]))
    return parser.parse_args(words)


def _attach_negatives(argv: Sequence[str]) -> list[str]:
    """argparse takes -10% for a flag, unless it is written --lower=-10%."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-[\d.:]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _build() -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    first_examples = "".join(text.splitlines(keepends=True)[0] for text in _EXAMPLES.values())
    parser = _Parser(
        prog="equirisk",
        description="Risk parity portfolio weights. 'equirisk COMMAND --help' lists the flags.",
        epilog=f"examples:\n  equirisk demo\n{first_examples}\n{_EXIT_CODES}",
    )
    parser.add_argument("--version", action="version", version=f"equirisk {package_version()}")
    subparsers = parser.add_subparsers(title="commands", dest="command", required=True)
    commands: dict[str, ArgumentParser] = {}
    for name, summary, add_own in (
        ("weights", "one portfolio from prices, returns or a covariance matrix", _add_weights),
        ("rolling", "risk parity weights for each rebalance date", _add_rolling),
        ("backtest", "compare what strategies would have earned", _add_backtest),
    ):
        command = commands[name] = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.\nWrite a fraction as 0.1, 10% or 1000bp.",
            usage=f"equirisk {name} FILE... [flags]",
            epilog=f"examples:\n{_EXAMPLES[name]}\n{_EXIT_CODES}",
        )
        command.set_defaults(report=None, risk_free=None, previous=None, max_turnover=None)
        add_own(command)
        _add_mandate(command, name)
        _add_input(command)
        _add_output(command, name)
    subparsers.add_parser("demo", help="solve a published example and a simulated history")
    return parser, commands


def _add_weights(command: ArgumentParser) -> None:
    add = command.add_argument_group(
        "rows (by default, the span that all assets share)"
    ).add_argument
    _add_dates(add, "row to use")
    add(
        "--window",
        type=flag_values.rows_or_word,
        help="use only the last rows: a number, or 3Y or 6M",
    )
    add(
        "--drop-incomplete",
        action="store_true",
        default=None,
        help="leave out the assets that start late, end early or have a long gap",
    )
    _add_estimate(command)


def _add_rolling(command: ArgumentParser) -> None:
    add = command.add_argument_group("dates").add_argument
    add("--window", type=flag_values.rows_or_word, required=True, help=_WINDOW)
    add(
        "--rebalance",
        type=flag_values.rows_or_word,
        metavar="RULE",
        help=f"{_REBALANCE} (default: 1)",
    )
    _add_dates(add, "date to give weights for", "; earlier rows serve as history")
    _add_estimate(command)


def _add_backtest(command: ArgumentParser) -> None:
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

    add = command.add_argument_group("trading").add_argument
    add("--window", type=flag_values.rows_or_word, help=_WINDOW)
    add(
        "--rebalance",
        type=flag_values.rows_or_word,
        metavar="RULE",
        help=f"{_REBALANCE} (default: monthly)",
    )
    _add_dates(add, "row that earns", "; earlier rows serve as history")
    add("--lag", type=int, metavar="ROWS", help="rows to wait before each trade (default: 0)")
    add(
        "--cost",
        type=flag_values.cost,
        help="the part of each unit traded that is lost, as in 10bp",
    )
    add(
        "--target-volatility", type=flag_values.volatility, metavar="VOL", help="a year, as in 10%%"
    )
    add(
        "--max-leverage",
        type=flag_values.leverage,
        metavar="TIMES",
        help="the most that the target may lever, as in 2 or 200%%",
    )

    add = command.add_argument_group("statistics").add_argument
    add(
        "--frequency",
        choices=RULES,
        help="compound the rows to these periods first",
    )
    add("--geometric", action="store_true", help="give the compound excess return, not the mean")
    add("--periods-per-year", type=float, metavar="ROWS", help="needed if the rows have no dates")

    add = command.add_argument_group("risk-free rate").add_argument
    add(
        "--risk-free",
        type=flag_values.risk_free,
        metavar="RATE",
        help="a rate a year, as in 2%%, or FILE[:COLUMN] with the return of cash in each row; "
        "the column is RF or the only one unless named",
    )
    for name, options in READING.items():
        word = name.replace("_", "-")
        add(f"--risk-free-{word}", **options).help = f"--{word} for that file"
    _add_estimate(command)


def _add_dates(add: Any, what: str, history: str = "") -> None:
    add("--start", type=flag_values.date, metavar="DATE", help=f"the first {what}{history}")
    add(
        "--end", type=flag_values.date, metavar="DATE", help="the last: 2020, 2020-06 or 2020-06-30"
    )


def _add_estimate(command: ArgumentParser) -> None:
    add = command.add_argument_group("covariance estimate").add_argument
    add("--estimator", choices=("sample", "ledoit-wolf", "ewma"), help="default: sample")
    add("--halflife", type=float, metavar="ROWS", help="of the ewma estimator, which it selects")
    add(
        "--max-gap",
        type=int,
        metavar="ROWS",
        help="the longest run of blanks that counts as zero returns (default: 5 if daily, else 0)",
    )


def _add_mandate(command: ArgumentParser, name: str) -> None:
    add = command.add_argument_group(
        "budgets and limits",
        "Figures by asset are NAME=NUMBER,NAME=NUMBER, or a CSV file of names and numbers.",
    ).add_argument
    add(
        "--budgets", type=flag_values.relative, help="shares of risk, in any scale (default: equal)"
    )
    add("--lower", type=flag_values.bound, help="the least weight, as in 5%%, for all or by asset")
    add("--upper", type=flag_values.bound, help="the most weight, as in 30%%, for all or by asset")
    add(
        "--group",
        type=flag_values.group,
        action="append",
        metavar="NAME=MEMBERS:FLOOR:CAP",
        help="limits on a sum of weights, either of which may be empty; may be repeated",
    )
    if name == "weights":
        add("--previous", type=flag_values.holdings, metavar="WEIGHTS", help="the weights held now")
    if name != "rolling":
        add(
            "--max-turnover",
            type=flag_values.weight,
            metavar="LIMIT",
            help="the most that a trade may buy and sell together, as in 20%%",
        )
    add(
        "--definition",
        choices=DEFINITIONS,
        help="how to come close to the budgets once a limit binds (default: homogeneous)",
    )
    add(
        "--signs",
        type=flag_values.relative,
        help="-1 for short and 0 for none; the others are long",
    )
    add("--scale", choices=("net", "gross"), help="with --signs, which sum is 1 (default: net)")


def _add_input(command: ArgumentParser) -> None:
    add = command.add_argument_group(
        "input", "The reader says what it understood, and asks for a flag where it cannot tell."
    ).add_argument
    add("files", nargs="+", metavar="FILE", help="CSV, Excel or Parquet; - is standard input")
    for name, summary in (("--columns", "the assets to use"), ("--exclude", "assets to leave out")):
        add(
            name, type=flag_values.names, action="extend", metavar="NAMES", help=f"{summary}: A,B,C"
        )
    for name, options in READING.items():
        add(f"--{name.replace('_', '-')}", **options)


def _add_output(command: ArgumentParser, name: str) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "--format",
        choices=("table", "csv", "json"),
        help="default: table, unless --output ends in .csv or .json",
    )
    add("-o", "--output", metavar="FILE", help="write the result here, not to standard output")
    if name == "backtest":
        add("--report", metavar="FILE", help="also write an HTML page with the table and plots")
