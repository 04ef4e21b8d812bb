"""Where a figure is more often a slip of units than what it spells.

The command line refuses a bare number past these, and Python warns.
"""

from .warn import UnitsWarning, warn

LARGEST_WEIGHT = 1.0
LARGEST_COST = 0.02
LARGEST_VOLATILITY = 0.99
LARGEST_RATE = 0.2
LARGEST_LEVERAGE = 20.0
# Hardly any book holds more than this many times its capital.
LARGEST_GROSS = 10.0
_ANNUAL = ("target_volatility", "borrow_spread", "short_fee")
# A limit of 1 that was computed may be this far above it.
_ROUNDING = 1e-9


def warn_of_percent(name: str, value: float, largest: float, place: str = "") -> None:
    """Warn if `value` is past `largest`. `place` says which of several it is."""
    if abs(value) > largest * (1 + _ROUNDING):
        warn(
            UnitsWarning,
            f"{name} is {value:g}{place}, which is read as {100 * value:g}%"
            f"{' a year' * (name in _ANNUAL)}. If that figure is in percent, pass "
            f"{value / 100:g}.",
            topic=("percent", name),
        )
