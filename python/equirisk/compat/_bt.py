"""bt's ``WeighERC``. bt takes any callable as an algo, so bt itself is not imported."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._base.extras import require
from .._base.show import show
from ._ffn import calc_erc_weights

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = require("pandas", "sklearn")

_THREE_MONTHS = pd.DateOffset(months=3)
_NO_LAG = pd.DateOffset(days=0)


@dataclass(eq=False)
class WeighERC:
    """A bt algo that sets ``temp["weights"]`` to the risk parity weights of ``temp["selected"]``.

    Parameters
    ----------
    lookback : DateOffset, default 3 months
        The span of prices to estimate from. A return that any selected asset lacks is dropped
        for all of them.
    initial_weights, risk_weights, covar_method, risk_parity_method, maximum_iterations, tolerance
        As in `calc_erc_weights`. The budgets follow the order of the selection.
    lag : DateOffset, default 0 days
        How long before the strategy's date that span ends.
    """

    __module__ = "equirisk.compat"

    lookback: pd.DateOffset | pd.Timedelta = _THREE_MONTHS
    initial_weights: ArrayLike | None = None
    risk_weights: ArrayLike | None = None
    covar_method: str = "ledoit-wolf"
    risk_parity_method: str = "ccd"
    maximum_iterations: int = 100
    tolerance: float = 1e-8
    lag: pd.DateOffset | pd.Timedelta = _NO_LAG

    @property
    def name(self) -> str:
        """The name of the class, as every bt algo gives it."""
        return type(self).__name__

    def __call__(self, target: Any) -> bool:
        """Set the weights of the bt strategy `target`, and let its next algo run."""
        selected = target.temp["selected"]
        if len(selected) < 2:
            target.temp["weights"] = dict.fromkeys(selected, 1.0)
            return True
        end = target.now - self.lag
        prices = target.universe.loc[end - self.lookback : end, selected]
        try:
            target.temp["weights"] = calc_erc_weights(
                (prices / prices.shift() - 1).dropna(),
                self.initial_weights,
                self.risk_weights,
                self.covar_method,
                self.risk_parity_method,
                self.maximum_iterations,
                self.tolerance,
            )
        except (ValueError, RuntimeError) as error:
            # bt does not say how far it got. The type is kept for callers that catch it.
            error.args = (f"{self.name} on {show(target.now)}: {error}",)
            raise
        return True
