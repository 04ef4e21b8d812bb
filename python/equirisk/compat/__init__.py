"""Stand-ins for the risk parity calls of ffn, bt, riskparityportfolio, skfolio and PyPortfolioOpt.

`design` and `RiskParityPortfolio` need NumPy alone, `calc_erc_weights` and `WeighERC` need pandas,
`HRPOpt` pandas and SciPy, `RiskParity` scikit-learn, and `RiskBudgeting` skfolio. Each is loaded
when it is first used.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from ._design import design

__all__ = [
    "HRPOpt",
    "RiskBudgeting",
    "RiskParity",
    "RiskParityPortfolio",
    "WeighERC",
    "calc_erc_weights",
    "design",
]

_LAZY_MODULES = {
    "HRPOpt": "._pypfopt",
    "RiskBudgeting": "._skfolio",
    "RiskParity": "._sklearn",
    "RiskParityPortfolio": "._riskparityportfolio",
    "WeighERC": "._bt",
    "calc_erc_weights": "._ffn",
}

if TYPE_CHECKING:
    from ._bt import WeighERC
    from ._ffn import calc_erc_weights
    from ._pypfopt import HRPOpt
    from ._riskparityportfolio import RiskParityPortfolio
    from ._skfolio import RiskBudgeting
    from ._sklearn import RiskParity
else:
    # `import *` must work with the sklearn extra, which does not bring skfolio.
    if importlib.util.find_spec("skfolio") is None:
        __all__.remove("RiskBudgeting")

    def __getattr__(name):
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = globals()[name] = getattr(
            importlib.import_module(_LAZY_MODULES[name], __name__), name
        )
        return found
