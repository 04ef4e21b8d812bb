"""Pictures of portfolios and backtests. They need the extra ``plot``.

Each function returns a new matplotlib Figure that pyplot does not know of, so none needs a display
or changes a setting.
"""

from .._base.extras import require

require("matplotlib", "plot")

from ._growth import growth_and_drawdown  # noqa: E402
from ._holdings import weights_through_time  # noqa: E402
from ._shares import weights_and_risk  # noqa: E402
from ._study import rolling_study  # noqa: E402

__all__ = ["growth_and_drawdown", "rolling_study", "weights_and_risk", "weights_through_time"]
