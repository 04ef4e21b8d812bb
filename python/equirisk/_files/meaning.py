"""Prices or returns, percent or fractions: decided on evidence, or not at all."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from . import vocabulary
from .errors import ReadError, listed, quoted
from .frequency import frequency_of
from .options import Options

# A price's typical step is a small part of its level; a return's is as large as the return.
_SMOOTH_STEP = 0.3
# No asset typically earns this many percent in every period, so such figures are prices.
SURELY_A_PRICE = 20
# In percent a month. RF is also the ticker of a stock.
_HIGHEST_BILL_RETURN = 1.5
# Steps of independent figures vary √2 times as much as the figures; those of a price, far less.
_NO_MEMORY = 1.15
_GROSS_RETURN_BAND = 0.05
# Fewer figures than this say little about their own spread.
_ENOUGH_ROWS = 12
# Annual volatility, read as fractions: above the first for the typical asset or the second for
# any, the figures may as well be percent. Bitcoin's robust volatility is near 0.5.
_WILD_TYPICAL, _WILD_ANY = 1.0, 3.0
# An asset that never loses and earns more than this a year is likelier a bill rate in percent.
_WILD_RISKLESS_RETURN = 0.25
# A loss this many times its column's typical size may be a slip in a file of fractions.
_OUTLIER = 25
# Annual volatility, read as percent, below which an asset that often loses is likely in fractions.
_TAME, _OFTEN = 0.005, 0.3
# In percent a year, and the part of its rows on which a policy rate at least stands still.
_HIGHEST_RATE, _STANDS_STILL = 30, 0.6
# Volumes are typically above the first, and on most rows move by more than the second.
_LEAST_VOLUME, _VOLUME_STEP = 1000, 0.1
# The standard deviation of a normal variable over its median absolute value.
_NORMAL_SPREAD = 1.4826

_RISK_FREE_NAME = re.compile(r"rf|risk.?free(.?rate)?", re.IGNORECASE)
_RATE_NAME = re.compile(r"(\b|_)(yield|rate|t.?bill|dgs\d\w*|dtb\d\w*|tb3ms)(\b|_)", re.IGNORECASE)
# These are rates even beside prices.
_KNOWN_RATE = re.compile(
    r"(dgs|dtb)\d\w*|tb3ms|fedfunds|effr|sofr|[e€]str|eonia|sonia|saron|\^(irx|fvx|tnx|tyx)"
    r"|.{0,7}(euribor|libor).{0,4}",
    re.IGNORECASE,
)
_MATURITY = re.compile(r"\d+ ?(w|wk|m|mo|months?|y|yr|years?)", re.IGNORECASE)
_RATE_TITLE = re.compile(
    r"\b(rates?|yields?|percent|per cent|zins\w*|umlaufs?rendite\w*|taux|tasa|taxa|rente)\b",
    re.IGNORECASE,
)
_NO_RATE = re.compile(r"(exchange|fx|spot|floating).rates?|(high|dividend).yield", re.IGNORECASE)
_PERCENT_NAME = re.compile(r"[(\[]\s*(in )?(%|percent|pct)\s*[)\]]|\D[ _](%|pct)$", re.IGNORECASE)


def says_percent(name: str) -> bool:
    """Whether a heading states percent, as "Bonds (%)" does and "Top 10%" does not."""
    return _PERCENT_NAME.search(name) is not None


def decide_kind(
    frame: pd.DataFrame, field: str, signed: Collection[str], titles: str, options: Options
) -> str:
    """Prices or returns, from all columns, or from the chosen ones if the others disagree."""
    if vocabulary.word(field) in vocabulary.RETURNS:
        return "returns"
    if vocabulary.word(field) in vocabulary.PRICES:
        return "prices"
    series = _filled(frame)
    votes = {
        name: "returns" if name in signed else _vote(name, values)
        for name, values in series.items()
    }
    if {"prices", "returns"} <= set(votes.values()):
        votes = {name: vote for name, vote in votes.items() if options.wants(name)}
    prices = [name for name, vote in votes.items() if vote == "prices"]
    returns = [name for name, vote in votes.items() if vote == "returns"]
    if not returns:
        wanted = {name: series[name] for name in series if options.wants(name)}
        _refuse_rates(wanted, titles)
        _refuse_volumes(wanted, frame.index)
    flags = "⟦kind=prices⟧ or ⟦kind=returns⟧"
    if prices and returns:
        raise ReadError(
            f"some columns look like prices ({listed(prices)}) and some like returns "
            f"({listed(returns)}); leave one sort out with ⟦exclude⟧, or pass {flags}"
        )
    if not prices and not returns:
        raise ReadError(f"the figures could be prices or returns; pass {flags}")
    if prices and all(_is_gross(series[name]) for name in prices):
        raise ReadError(
            "the figures look like gross returns (1 + return); subtract 1, "
            "or pass ⟦kind=prices⟧ if they are prices"
        )
    return "prices" if prices else "returns"


def _refuse_rates(series: dict[str, Floats], titles: str) -> None:
    """An interest rate is small and slow. It is named so, or it stands still between its steps."""
    is_titled = _RATE_TITLE.search(_NO_RATE.sub("", titles)) is not None

    slow = {
        name: values
        for name, values in series.items()
        if np.median(values) < _HIGHEST_RATE and _is_smooth(values)
    }
    is_curve = len(series) > 1 and all(map(_MATURITY.fullmatch, series))

    def is_known(name: str) -> bool:
        return bool(_KNOWN_RATE.fullmatch(name) or (says_percent(name) and slow[name].max() > 1))

    def is_rate(name: str, values: Floats) -> bool:
        stands = len(values) >= _ENOUGH_ROWS and _STANDS_STILL < np.mean(np.diff(values) == 0) < 1
        is_named = is_known(name) or _RATE_NAME.search(_NO_RATE.sub("", name))
        return bool(is_titled or is_curve or stands or is_named)

    if series and all(name in slow and is_rate(name, slow[name]) for name in series):
        raise ReadError(
            f"{listed(series)} looks like an interest rate, which is neither a price nor a return; "
            "use a total return index, or save the return of each row and pass ⟦kind=returns⟧. "
            "Pass ⟦kind=prices⟧ only if it is a price"
        )
    if rate := next(filter(is_known, slow), None):
        raise _not_a_price(rate, "an interest rate")


def _refuse_volumes(series: dict[str, Floats], index: pd.Index) -> None:
    """A count of shares is large and whole, and leaps from day to day as no price does."""
    if len(series) < 2 or frequency_of(index).name not in ("intraday", "daily", "weekly"):
        return
    for name, values in series.items():
        if len(values) >= _ENOUGH_ROWS and (values == values.round()).all():
            leaps = np.abs(np.diff(values)) > _VOLUME_STEP * values[:-1]
            if np.median(values) > _LEAST_VOLUME and 2 * leaps.sum() > len(leaps):
                raise _not_a_price(name, "a traded volume")


def _not_a_price(name: str, what: str) -> ReadError:
    return ReadError(
        f"column {quoted(name)} looks like {what}; leave it out with ⟦exclude={name}⟧, "
        "or pass ⟦kind=prices⟧ only if it is a price"
    )


def decide_units(frame: pd.DataFrame, beside_percent: bool) -> tuple[str, str]:
    """The units of returns without a percent sign, and the reason."""
    series = _filled(frame)
    if not series:
        raise ReadError("the chosen columns are blank")
    per_year = frequency_of(frame.index).per_year
    sizes = {name: _typical_size(values) for name, values in series.items()}
    spreads = {name: _NORMAL_SPREAD * size * per_year**0.5 for name, size in sizes.items()}
    losers = [name for name, values in series.items() if values.min() < -1]
    if losers:
        if all(-series[name].min() > _OUTLIER * sizes[name] for name in losers) and (
            np.median(list(spreads.values())) <= _WILD_TYPICAL
        ):
            raise _unclear(f"column {quoted(losers[0])} has a loss beyond -1 among small figures")
        for name, values in series.items():
            tame = spreads[name] / 100 < _TAME and name not in losers
            if tame and len(values) >= _ENOUGH_ROWS and np.mean(values < 0) > _OFTEN:
                raise _unclear(f"column {quoted(name)} is far smaller than {quoted(losers[0])}")
        return "percent", "some losses are beyond -1"
    if beside_percent:
        raise _unclear(f"some columns are marked as percent, but not {listed(series)}")
    wild = [
        name for name in series if spreads[name] > _WILD_ANY and len(series[name]) >= _ENOUGH_ROWS
    ]
    if wild or np.median(list(spreads.values())) > _WILD_TYPICAL:
        name = max(wild or spreads, key=spreads.__getitem__)
        raise _unclear(
            f"as fractions, {quoted(name)} has a volatility of {spreads[name]:.0%} a year"
        )
    if all(values.min() >= 0 for values in series.values()):
        for name, values in series.items():
            earned = values.mean() * per_year
            riskless = _is_smooth(values) or _RISK_FREE_NAME.fullmatch(name)
            if riskless and earned > _WILD_RISKLESS_RETURN:
                raise _unclear(f"as fractions, {quoted(name)} earns {earned:.0%} a year")
    return "fraction", "their size fits"


def refuse_levels(returns: pd.DataFrame) -> None:
    """Returns that move slowly are those of cash, and small. Large ones are something else."""
    per_year = frequency_of(returns.index).per_year
    for name, values in _filled(returns).items():
        large = _typical_size(values) * per_year > _WILD_RISKLESS_RETURN
        if large and len(values) >= _ENOUGH_ROWS and _is_smooth(values):
            raise ReadError(
                f"column {quoted(name)} moves slowly, as a yield or a cumulative return does; "
                f"leave it out with ⟦exclude={name}⟧, or pass ⟦kind=returns⟧ if it holds the "
                "return of each row"
            )


def without_prices(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """The columns that bear on the units: the wanted ones, and others that are not prices."""
    series = _filled(frame)
    return frame[[n for n in series if options.wants(n) or _vote(n, series[n]) != "prices"]]


def _unclear(why: str) -> ReadError:
    return ReadError(
        f"the returns could be percent or fractions ({why}); "
        "pass ⟦units=percent⟧ or ⟦units=fraction⟧"
    )


def _filled(frame: pd.DataFrame) -> dict[str, Floats]:
    columns = zip(frame.columns, frame.to_numpy().T, strict=True)
    return {name: kept for name, values in columns if len(kept := values[~np.isnan(values)])}


def _typical_size(values: Floats) -> float:
    moves = np.abs(values[values != 0])
    return _median(moves) if len(moves) else 0.0


def _median(values: Floats) -> float:
    """Sorting is vectorised, and takes a third of the time of ``np.median``."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2)


def _is_smooth(values: Floats) -> bool:
    if len(values) < 2:
        return False
    return _median(np.abs(np.diff(values))) < _SMOOTH_STEP * _median(np.abs(values))


def _vote(name: str, values: Floats) -> str | None:
    """Small positive figures that move slowly abstain: a penny stock, or the return on cash."""
    if values[0] == 0 and values.min() == 0 < values.max():
        values = values[(values > 0).argmax() :]
    level = _median(values)
    if _RISK_FREE_NAME.fullmatch(name) and level < _HIGHEST_BILL_RETURN:
        return "returns"
    if _is_smooth(values):
        return "prices" if level > 1 - _GROSS_RETURN_BAND and not _RATE_NAME.search(name) else None
    if level > SURELY_A_PRICE:
        return "prices"
    return "returns" if values.min() < 0 or (len(values) > 1 and 0 < values.max() < 1) else None


def _is_gross(values: Floats) -> bool:
    if abs(_median(values) - 1) > _GROSS_RETURN_BAND:
        return False
    return len(values) < _ENOUGH_ROWS or bool(np.diff(values).std() > _NO_MEMORY * values.std())
