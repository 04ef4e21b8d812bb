"""A target for the volatility, to which the weights are levered."""

from typing import NamedTuple, TypedDict

import numpy as np

from .._base import checks
from .._base.units import LARGEST_LEVERAGE, LARGEST_VOLATILITY, warn_of_percent
from .limits import Limits


class LeverageOptions(TypedDict, total=False):
    target_volatility: float | None
    max_leverage: float | None
    periods_per_year: float | None


class Leverage(NamedTuple):
    """The target is annual. Without `periods_per_year`, the dates of a history must tell."""

    target_volatility: float
    max_leverage: float | None
    periods_per_year: float | None


def read_leverage(
    target_volatility: object, max_leverage: object, periods_per_year: object = None
) -> Leverage | None:
    if target_volatility is None:
        if max_leverage is not None:
            raise ValueError(
                "max_leverage caps the scaling to a target_volatility, which is not given"
            )
        if periods_per_year is not None:
            raise ValueError("periods_per_year has no effect without target_volatility")
        return None
    return Leverage(
        _positive(target_volatility, "target_volatility", LARGEST_VOLATILITY),
        None if max_leverage is None else _positive(max_leverage, "max_leverage", LARGEST_LEVERAGE),
        None if periods_per_year is None else _positive(periods_per_year, "periods_per_year"),
    )


def _positive(value: object, name: str, largest: float = np.inf) -> float:
    warn_of_percent(name, number := checks.positive_number(value, name), largest)
    return number


def refuse_mixed_units(limits: Limits, leverage: Leverage | None) -> None:
    if limits.after_leverage and leverage is None:
        raise ValueError("after_leverage=True needs a target_volatility to lever the weights to")
    if leverage is not None and limits.max_turnover is not None and not limits.after_leverage:
        raise ValueError(
            "max_turnover cannot be combined with target_volatility, whose changes of leverage "
            "would trade beyond it, unless the constraints have after_leverage=True"
        )
