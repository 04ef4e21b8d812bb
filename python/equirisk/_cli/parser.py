"""The commands and their help. Only the standard library's parser is needed."""

import re
from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.build_info import package_version
from . import command_flags, flags
from .exits import Exit
from .terminal import printable

_COMMANDS = {
    "weights": (
        "one portfolio from prices, returns or a covariance matrix",
        command_flags.add_weights,
    ),
    "rolling": ("risk parity weights for each rebalance date", command_flags.add_rolling),
    "backtest": ("compare what strategies would have earned", command_flags.add_backtest),
    "trades": ("the orders that take holdings to target weights", command_flags.add_trades),
}
_EXAMPLES = {
    "weights": """\
  equirisk weights prices.csv
  equirisk weights prices.csv --start 2015 --upper 30% --format json
  equirisk weights cov.xlsx --budgets SPY=2,TLT=1,GLD=1 --group real=SPY,GLD::60%
  equirisk weights prices.csv --target-volatility 10% --after-leverage --upper 60%
  equirisk weights prices.csv --measure cvar --level 97.5%
  equirisk weights prices.csv --classes classes.csv --class-budgets equity=60,bonds=40
  equirisk weights prices.csv --strategy factor-risk-parity --loadings betas.csv
""",
    "rolling": """\
  equirisk rolling prices.csv --window 756 --rebalance monthly
  equirisk rolling SPY.csv TLT.csv --window 3Y --halflife 126 --output weights.csv
""",
    "backtest": """\
  equirisk backtest prices.csv --window 756 --rebalance annual --report out.html
  equirisk backtest prices.csv --window 3Y --cost 10bp --risk-free factors.csv:RF
  equirisk backtest prices.csv --window 3Y --strategy risk-parity --mix SPY=60%,TLT=40%
  equirisk backtest prices.csv --window 3Y --target-volatility 10% --borrow-spread 50bp
  equirisk backtest prices.csv --window 3Y --strategy risk-parity,hierarchical --linkage ward
""",
    "trades": """\
  equirisk trades --target weights.csv --prices prices.csv --cash 100000
  equirisk trades --target SPY=30%,TLT=70% --holdings SPY=120 --prices SPY=510,TLT=92
""",
}
_EXIT_CODES = """\
exit codes:
  0 done, 1 no solution on some date, 2 wrong call, 3 unusable input,
  4 output not written, 130 interrupted, 141 closed pipe
"""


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
            parser.error(f"{max(self.option_strings, key=len)} is given twice")
        setattr(args, self.dest, value)


def parse(argv: Sequence[str]) -> Namespace:
    """Every flag that is not given is None, so that an idle one can be told from a default."""
    words = _attach_negatives(argv)
    parser, commands = _build(after_leverage="--after-leverage" in words)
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


def _build(*, after_leverage: bool) -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    """How large a bare limit may be depends on whether it is `after_leverage`."""
    first_examples = "".join(text.splitlines(keepends=True)[0] for text in _EXAMPLES.values())
    parser = _Parser(
        prog="equirisk",
        description="Risk parity portfolio weights. 'equirisk COMMAND --help' lists the flags.",
        epilog=f"examples:\n  equirisk demo\n{first_examples}\n{_EXIT_CODES}",
    )
    parser.add_argument("--version", action="version", version=f"equirisk {package_version()}")
    subparsers = parser.add_subparsers(title="commands", dest="command", required=True)
    commands: dict[str, ArgumentParser] = {}
    for name, (summary, add_own) in _COMMANDS.items():
        takes = "--target WEIGHTS --prices PRICES" if name == "trades" else "FILE..."
        command = commands[name] = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.\nWrite a fraction as 0.1, 10% or 1000bp.",
            usage=f"equirisk {name} {takes} [flags]",
            epilog=f"examples:\n{_EXAMPLES[name]}\n{_EXIT_CODES}",
        )
        command.set_defaults(report=None, risk_free=None, previous=None, max_turnover=None)
        command.set_defaults(factor_signs=None)
        add_own(command)
        if name != "trades":
            flags.add_measure(command)
            flags.add_estimate(command)
            flags.add_leverage(command)
            flags.add_mandate(command, name, after_leverage=after_leverage)
            flags.add_input(command)
        flags.add_output(command, name)
    subparsers.add_parser("demo", help="solve a published example and a simulated history")
    return parser, commands
