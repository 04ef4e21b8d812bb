"""The groups of flags that several commands share."""

from argparse import ArgumentParser
from collections.abc import Iterable
from functools import partial
from typing import Any, get_args

from .._history.estimators import NAMES
from .._portfolios.objectives.hierarchical import LINKAGES, ClusterRisk
from .._portfolios.objectives.risk_parity import DEFINITIONS
from .._risk.scenarios import MEASURES
from . import flag_values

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
UNIVERSE_READING = ("date_order", "separator", "encoding", "sheet")
# A switch that is not given is None, as the other flags are.
SWITCH: dict[str, Any] = {"action": "store_true", "default": None}


def add_dates(add: Any, what: str, history: str = "") -> None:
    add("--start", type=flag_values.date, metavar="DATE", help=f"the first {what}{history}")
    add(
        "--end", type=flag_values.date, metavar="DATE", help="the last: 2020, 2020-06 or 2020-06-30"
    )


def add_reading_of(add: Any, file: str, names: Iterable[str]) -> None:
    for name in names:
        word = name.replace("_", "-")
        add(f"--{file}-{word}", **READING[name]).help = f"--{word} for that file"


def add_universe(command: ArgumentParser) -> None:
    add = command.add_argument_group("who may be held").add_argument
    add(
        "--min-periods",
        type=int,
        metavar="ROWS",
        help="an asset is in with this many returns in the window (default: a whole window)",
    )
    add(
        "--universe",
        type=flag_values.TableFile,
        metavar="FILE",
        help="a table by date and asset of 1/0 or TRUE/FALSE; each row holds until the next",
    )
    add_reading_of(add, "universe", UNIVERSE_READING)


def add_leverage(command: ArgumentParser) -> None:
    add = command.add_argument_group("leverage").add_argument
    add(
        "--target-volatility",
        type=flag_values.volatility,
        metavar="VOL",
        help="lever the weights to this volatility a year, as in 10%%",
    )
    add(
        "--max-leverage",
        type=flag_values.leverage,
        metavar="TIMES",
        help="the most that the target may lever, as in 2 or 200%%",
    )
    add("--periods-per-year", type=float, metavar="ROWS", help="needed if the input has no dates")
    add(
        "--after-leverage",
        **SWITCH,
        help="the limits are on the levered weights, as parts of the capital, and may pass 100%%",
    )


def add_measure(command: ArgumentParser) -> None:
    add = command.add_argument_group("tail and drawdown risk").add_argument
    add(
        "--measure",
        choices=MEASURES,
        metavar="NAME",
        help=f"the risk to share out, in place of volatility: {', '.join(MEASURES)}",
    )
    add(
        "--level",
        type=flag_values.level,
        help="of cvar, evar or cdar (default: 95%%, which takes the worst 5%% of the rows)",
    )
    add(
        "--target-return",
        "--target",
        type=flag_values.row_return,
        metavar="RETURN",
        help="of semi-deviation or lower-partial-moment: the return of one row below which losses "
        "count, as in 0 or 2bp (default: the mean)",
    )


def add_estimate(command: ArgumentParser) -> None:
    add = command.add_argument_group("covariance estimate").add_argument
    add("--estimator", choices=(*NAMES, "ewma"), help="default: sample")
    add("--halflife", type=float, metavar="ROWS", help="of the ewma estimator, which it selects")
    add(
        "--correlation-halflife",
        type=float,
        metavar="ROWS",
        help="of its correlations, which leaves --halflife to the volatilities",
    )
    add(
        "--max-gap",
        type=int,
        metavar="ROWS",
        help="the longest run of blanks that counts as zero returns (default: 5 if daily, else 0)",
    )


def add_mandate(command: ArgumentParser, name: str, *, after_leverage: bool) -> None:
    weight = flag_values.levered_weight if after_leverage else flag_values.weight
    bound = partial(flag_values.bound, read=weight)
    add = command.add_argument_group(
        "budgets and limits",
        "Figures by asset are NAME=NUMBER,NAME=NUMBER, or a CSV file of names and numbers.",
    ).add_argument
    add(
        "--budgets", type=flag_values.relative, help="shares of risk, in any scale (default: equal)"
    )
    add(
        "--classes",
        type=flag_values.file_column,
        metavar="FILE[:COLUMN]",
        help="each asset's class; classes then share the risk, and --budgets apply within each",
    )
    add(
        "--class-budgets",
        type=flag_values.class_budgets,
        metavar="SHARES",
        help="the classes' shares of risk, as in equity=60,bonds=40, or a file (default: equal)",
    )
    add("--lower", type=bound, help="the least weight, as in 5%%, for all or by asset")
    add("--upper", type=bound, help="the most weight, as in 30%%, for all or by asset")
    for group, summary in (
        ("--group", "limits on a sum of weights, either of which may be empty; may be repeated"),
        ("--gross-group", "the same on the sum of their sizes, so that shorts add to it"),
    ):
        add(
            group,
            type=partial(flag_values.group, read=weight),
            action="append",
            metavar="NAME=MEMBERS:FLOOR:CAP",
            help=summary,
        )
    if name == "weights":
        add(
            "--previous",
            type=partial(flag_values.holdings, read=weight),
            metavar="WEIGHTS",
            help="the weights held now",
        )
    if name != "rolling":
        add(
            "--max-turnover",
            type=weight,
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
    add("--scale", choices=("net", "gross"), help="with shorts, which sum is 1 (default: net)")


def add_structure(command: ArgumentParser, *, has_signs: bool) -> None:
    add = command.add_argument_group("--strategy hierarchical").add_argument
    add("--linkage", choices=LINKAGES, help="the distance between clusters (default: single)")
    add(
        "--cluster-risk",
        choices=get_args(ClusterRisk),
        help="what the weights are inverse to (default: variance)",
    )

    add = command.add_argument_group("--strategy factor-risk-parity").add_argument
    add(
        "--loadings",
        type=flag_values.TableFile,
        metavar="FILE",
        help="a table with a row for each asset and a column for each factor",
    )
    add(
        "--factor-budgets",
        type=flag_values.relative,
        metavar="SHARES",
        help="the factors' shares of risk, as in growth=2,rates=1, or a file (default: equal)",
    )
    if has_signs:
        add(
            "--factor-signs",
            type=flag_values.relative,
            metavar="SIGNS",
            help="-1 for a negative exposure; the others are positive",
        )
    add(
        "--importance",
        type=flag_values.importance,
        metavar="PART",
        help="no shorts: how far the factors' budgets count against the assets', as in 50%%",
    )


def add_input(command: ArgumentParser) -> None:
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


def add_output(command: ArgumentParser, name: str) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "--format",
        choices=("table", "csv", "json"),
        help="default: table, unless --output ends in .csv or .json",
    )
    add("-o", "--output", metavar="FILE", help="write the result here, not to standard output")
    if name == "backtest":
        add("--report", metavar="FILE", help="also write an HTML page with the table and plots")
