"""The values of flags: numbers whose units cannot be mistaken, names, and numbers by name."""

import csv
import os
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from .._base import units
from .._time.times import span_of

Reader: TypeAlias = Callable[[str], float]

# Two digits of exponent keep every number finite.
_DIGITS = r"[+-]?(?:\d{1,30}\.?\d*|\.\d+)(?:[eE](?:\+?\d{1,2}|-\d{1,3}))?"
_NUMBER = re.compile(rf"\s*({_DIGITS})\s*(%|bps?)?\s*", re.IGNORECASE)
# A name may hold commas and equals signs, as GC=F does: only "=number" ends it.
_PAIR = re.compile(rf"(.+?)=(\s*{_DIGITS}\s*(?:%|bps?)?\s*)(?:,|$)", re.IGNORECASE)
_DECIMALS_OF = {"%": 2, "bp": 4, "bps": 4}

# Below this, a bare annual rate is more often the return of one day.
_SMALLEST_BARE_RATE = 0.001
# A levered position may well be twice the capital, but a bare 5 is more often 5%.
_LARGEST_LEVERED_WEIGHT = 4.0
_THOUSANDS = r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"


class AssetFile(NamedTuple):
    """A file with a name and a number on each line, and how to read those numbers."""

    path: str
    read: Reader


class RateFile(NamedTuple):
    """A file, and the heading of the column to read, if one is named."""

    path: str
    column: str | None


class TableFile(NamedTuple):
    path: str


class Group(NamedTuple):
    name: str
    members: list[str]
    floor: float | None
    cap: float | None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number(text: str, largest_bare: float = float("inf")) -> float:
    """Read 0.1, 10% or 1000bp."""
    if not (match := _NUMBER.fullmatch(text)):
        raise ArgumentTypeError(f"expected a number such as 0.1 or 10%, got {text!r}")
    digits, unit = match.groups()
    if unit:
        return float(Decimal(digits).scaleb(-_DECIMALS_OF[unit.lower()]))
    if abs(float(digits)) > largest_bare:
        in_percent = f"{Decimal(digits).scaleb(2):f}%"
        raise ArgumentTypeError(
            f"{digits} would mean {in_percent}. Write {digits}%, or {in_percent} if you mean that."
        )
    return float(digits)


def weight(text: str) -> float:
    return number(text, units.LARGEST_WEIGHT)


def levered_weight(text: str) -> float:
    return number(text, _LARGEST_LEVERED_WEIGHT)


def volatility(text: str) -> float:
    return number(text, units.LARGEST_VOLATILITY)


def leverage(text: str) -> float:
    return number(text, units.LARGEST_LEVERAGE)


def level(text: str) -> float:
    if not 0 <= (value := number(text, 1.0)) <= 1:
        raise ArgumentTypeError(f"expected a level from 0 to 100%, such as 95%, got {text}")
    return value


def row_return(text: str) -> float:
    return number(text, units.LARGEST_RATE)


def importance(text: str) -> float:
    if not 0 <= (value := number(text, 1.0)) <= 1:
        raise ArgumentTypeError(f"expected a figure from 0 to 100%, got {text}")
    return value


def cost(text: str) -> float:
    return _charge(text, units.LARGEST_COST)


def fee(text: str) -> float:
    return _charge(text, units.LARGEST_RATE)


def _charge(text: str, largest_bare: float) -> float:
    if re.fullmatch(_DIGITS, text) and float(text) > largest_bare:
        raise ArgumentTypeError(f"{text} needs its unit. Write {text}bp or {text}%.")
    return number(text)


def amount(text: str) -> float:
    """Read units or money."""
    digits = text.strip()
    if not re.fullmatch(f"{_DIGITS}|{_THOUSANDS}", digits):
        raise ArgumentTypeError(f"expected units or money, such as 1200 or 99.5, got {text!r}")
    return float(digits.replace(",", ""))


def risk_free(text: str) -> float | RateFile:
    """Read an annual rate, FILE or FILE:COLUMN."""
    if is_number(text):
        if re.fullmatch(_DIGITS, text) and 0 < abs(float(text)) < _SMALLEST_BARE_RATE:
            raise ArgumentTypeError(
                f"this is a rate a year, and {text} looks like one a day. Write it as in 2.5%."
            )
        if (rate := number(text, units.LARGEST_RATE)) <= -1:
            raise ArgumentTypeError(f"expected a rate above -100%, got {text}")
        return rate
    return file_column(text)


def file_column(text: str) -> RateFile:
    path, _, column = text.rpartition(":")
    if not os.path.exists(text) and (path == "-" or os.path.exists(path)):
        return RateFile(path, column or None)
    return RateFile(text, None)


def rows_or_word(text: str) -> int | str:
    return int(text) if re.fullmatch(r"-?\d+", text) else text


def date(text: str) -> str:
    if not re.fullmatch(r"\d{4}(-\d{2}(-\d{2})?|\d{4})?", text):
        raise ArgumentTypeError(f"expected a date as in 2020, 2020-01 or 2020-01-31, got {text!r}")
    try:
        span_of(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    return re.sub(r"^(\d{4})(\d{2})(\d{2})$", r"\1-\2-\3", text)


def names(text: str) -> list[str]:
    """Read A,B,C. A name that holds a comma goes in double quotes, as in a CSV file."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    if not (listed := [name.strip() for row in rows for name in row if name.strip()]):
        raise ArgumentTypeError("expected names, as in SPY,TLT")
    return listed


def by_name(text: str, read: Reader) -> dict[str, float] | AssetFile:
    """Read A=1,B=2, or the name of a file of such pairs."""
    if "=" not in text or os.path.exists(text):
        return AssetFile(text, read)
    pairs = list(_PAIR.finditer(text))
    if "".join(pair[0] for pair in pairs) != text:
        raise ArgumentTypeError(f"expected NAME=NUMBER,NAME=NUMBER or a file, got {text!r}")
    return unique_pairs([(pair[1], pair[2]) for pair in pairs], read)


def unique_pairs(pairs: list[tuple[str, str]], read: Reader) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, figure in pairs:
        if name.strip() in values:
            raise ArgumentTypeError(f"{name.strip()!r} is named twice")
        values[name.strip()] = read(figure)
    return values


def relative(text: str) -> list[float] | dict[str, float] | AssetFile:
    """Read budgets or signs: by name, or one for each asset in order."""
    if all(map(is_number, figures := text.split(","))):
        return [number(figure) for figure in figures]
    return by_name(text, number)


def class_budgets(text: str) -> dict[str, float] | AssetFile:
    if all(map(is_number, text.split(","))):
        raise ArgumentTypeError(f"expected shares by name, as in equity=60,bonds=40, got {text!r}")
    return by_name(text, number)


def holdings(text: str, read: Reader = weight) -> dict[str, float] | AssetFile:
    if all(map(is_number, text.split(","))):
        raise ArgumentTypeError(f"expected weights by name, as in SPY=60%,TLT=40%, got {text!r}")
    return by_name(text, read)


def bound(text: str, read: Reader = weight) -> float | dict[str, float] | AssetFile:
    return read(text) if is_number(text) else holdings(text, read)


def one_or_each(text: str, read: Reader) -> float | dict[str, float] | AssetFile:
    """Read one figure for all assets, or figures by name."""
    is_file = not is_number(text) and (text == "-" or os.path.exists(text))
    return by_name(text, read) if is_file or "=" in text else read(text)


def amounts(text: str) -> dict[str, float] | AssetFile:
    if all(map(is_number, text.split(","))):
        raise ArgumentTypeError(f"expected figures by name, as in SPY=120,TLT=95, got {text!r}")
    if not os.path.exists(text) and re.search(f"={_THOUSANDS}(?:,|$)", text):
        raise ArgumentTypeError(f"commas part the assets, so write no thousands marks in {text!r}")
    return by_name(text, amount)


def group(text: str, read: Reader = weight) -> Group:
    match = re.fullmatch(r"([^=]+)=(.+):([^:]*):([^:]*)", text)
    if not match or not (match[3] or match[4]):
        raise ArgumentTypeError(
            "expected NAME=MEMBERS:FLOOR:CAP, as in equity=SPY,EFA:30%:60% or "
            f"equity=SPY,EFA::60%, got {text!r}"
        )
    floor, cap = (read(limit) if limit else None for limit in (match[3], match[4]))
    return Group(match[1], names(match[2]), floor, cap)
