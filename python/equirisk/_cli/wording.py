"""Puts the library's messages in the command line's words: flags in place of arguments."""

import re

from .._base.arrays import RETURNS_HINT

# Advice that only a Python caller can follow, and what takes its place.
_PHRASES = {
    f" {RETURNS_HINT}": "",
    "Remove an asset that has no risk.": "Leave an asset that has no risk out with --exclude.",
    "Drop its column.": "Leave it out with --exclude.",
    "shrink the matrix": "shrink the estimate with --estimator ledoit-wolf",
    "Backtest.status has the reason for each.": "--format json lists each.",
    " Backtest.stopped lists them.": "",
    "Pass simple returns, such as equirisk.to_returns(prices).": (
        "If they are prices, pass --kind prices."
    ),
    "Use equirisk.to_returns(prices), which keeps it.": "Give the prices instead.",
    ", and then take returns with equirisk.to_returns(prices)": "",
    "put NaN in those rows": "leave those cells blank",
    "drop its column": "leave it out with --exclude",
    "drop any column that is cash": "leave out any column that is cash with --exclude",
    'estimator="constant-correlation", "sample" or an EWMA': (
        "--estimator constant-correlation, sample or ewma"
    ),
    ", or leave out with universe an asset that your own estimator does not cover": "",
    "a longer halflife, or check your own estimator": "a longer --halflife",
    "unless the constraints have after_leverage=True": "unless you pass --after-leverage",
    "excess=True": "--excess",
    "as cash.": "with --cash.",
    "the sizes of target": "the sizes of --target",
    "holdings are all below 1": "--holdings are all below 1",
    "rows of universe": "rows of --universe",
    "If they are, divide them by 100.": "If they are, pass --units percent.",
    "Divide percent figures by 100, and turn log returns into simple ones with numpy.expm1.": (
        "If the figures are percent, pass --units percent."
    ),
    ": a pandas frame indexed by date, or a polars frame with a date column": "",
    "Raise max_iter or tol, or try the other method.": "The matrix may be nearly singular.",
    "Raise max_iter or tol.": "A budget may be too small.",
    "below target=": "below --target-return ",
    "or a higher level": "or, if the measure has one, a higher --level",
    "If it is cash, drop it,": "If it is cash, leave it out with --exclude,",
    "Raise max_iter or tol, or loosen": "Loosen",
    "raise that budget or tol": "raise that budget",
    "loosen the limits, raise tol,": "loosen the limits",
    "(10 basis points are 0.001)": "(such as 10bp)",
    "so give window": "so give --window",
    "needs a window": "needs a --window",
    "needs previous": "needs --previous",
    "before start": "before --start",
    "without signs": "without --signs",
    "pass signs": "pass --signs",
    "With signs": "With --signs",
    "without constraints": "without a limit such as --upper",
    "in a factor model give each asset a specific variance": "leave out a redundant asset",
    "asset_budgets": "--budgets",
    "leave importance out": "leave --importance out",
    "or importance for no shorts": "or --importance for no shorts",
    "with importance,": "with --importance,",
    "returns has": "the input has",
}
_COMPOUND = (
    "max_gap|max_turnover|max_leverage|target_volatility|risk_free|periods_per_year|min_periods"
    "|correlation_halflife|borrow_spread|short_fee|drift_band"
)
# These are plain words too, so they count as arguments only before "=" or as a message's subject.
_PLAIN = (
    "window|rebalance|start|end|lag|cost|frequency|estimator|halflife|definition|scale"
    "|budgets|signs|lower|upper|previous|threads|universe|target|holdings|prices|cash|lots|level"
    "|loadings"
)
_ARGUMENT = re.compile(
    rf"""
    (?<![\w-])(?P<given>{_COMPOUND}|{_PLAIN})=(?P<quote>['"]?)(?P<value>[\w.-]*\w)(?P=quote)
    | (?<!\w)(?:'[^']*'|"[^"]*")  # an asset's name, which stays as it is
    | \b(?P<named>{_COMPOUND})\b
    | ^(?P<subject>{_PLAIN})(?=\ (?:must|lists|has|names))
    """,
    re.VERBOSE,
)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def in_flags(message: str) -> str:
    """Turn `max_gap=5` into `--max-gap 5`, and advice for Python into advice for the shell."""
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return _ARGUMENT.sub(_as_flag, message)


def _as_flag(match: re.Match[str]) -> str:
    if match["given"]:
        return f"{flag(match['given'])} {match['value']}"
    name = match["named"] or match["subject"]
    return flag(name) if name else match[0]
