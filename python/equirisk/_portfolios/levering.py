"""Takes the core's weights to a volatility target, or says where limits kept them from it."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Floats, Position, first_true
from .._base.warn import PortfolioWarning, warn
from .._mandate.leverage import Leverage
from .status import Results

# Below this volatility for each unit of gross weight, a variance is all rounding.
_NO_RISK = 1e-9
# The core meets a target to a tenth of this.
_MISSED = 1e-8


def scale_to_target(
    results: Results, leverage: Leverage, target: Floats, at: Callable[[Position], str]
) -> Results:
    """`target` is in the units of the measured volatility. The weights are scaled in place."""
    assert results.volatility is not None
    volatility, gross = results.volatility, np.abs(results.weights).sum(axis=-1)
    if leverage.max_leverage is None and np.any(riskless := volatility < _NO_RISK * gross):
        raise ValueError(
            f"the portfolio has no risk{at(first_true(np.asarray(riskless)))}, so no leverage "
            "reaches target_volatility. Give max_leverage."
        )
    with np.errstate(divide="ignore"):
        scale = np.minimum(target / volatility, (leverage.max_leverage or np.inf) / gross)
    scale = np.where(gross == 0, 1.0, scale)
    results.weights[...] *= scale[..., None]
    return results._replace(leverage=scale)


def warn_of_missed_target(
    results: Results, leverage: Leverage, target: Floats, at: Callable[[Position], str]
) -> None:
    """Warn where limits after leverage allow too little risk, or demand too much."""
    assert results.volatility is not None
    risk, gross = np.asarray(results.volatility / target), np.abs(results.weights).sum(axis=-1)
    used = np.maximum(risk, gross / (leverage.max_leverage or np.inf))
    # With no signal, a backtest goes to cash without asking the core.
    is_solved = results.error >= 0
    cases = {
        "the limits keep the volatility below target_volatility": (
            (used < 1 - _MISSED) & is_solved,
            "The weights are then the largest that the limits allow, and the covariance no longer "
            "shapes them. Loosen the limits, or lower the target.",
        ),
        "the least variance within the limits is above target_volatility or max_leverage": (
            used > 1 + _MISSED,
            "The weights are then those of least variance, with any hedges that it takes. Loosen "
            "the floors or max_turnover.",
        ),
    }
    for what, (missed, remedy) in cases.items():
        if count := np.count_nonzero(missed):
            first = first_true(np.asarray(missed))
            how_often = f" in {count:,} of {used.size:,} cases, first" if used.ndim else ""
            warn(
                PortfolioWarning,
                f"{what}{how_often}{at(first)}: the volatility is "
                f"{risk[first] * leverage.target_volatility:.2%} a year, at a leverage of "
                f"{gross[first]:.2f}. {remedy}",
                topic=what,
            )
