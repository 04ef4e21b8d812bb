"""Stand-ins for the risk parity calls of ffn, bt, riskparityportfolio and skfolio.

`design` needs NumPy alone, `calc_erc_weights` and `WeighERC` need pandas, and `RiskParity` needs
scikit-learn. Each is loaded when it is first used.
"""

import importlib
from typing import TYPE_CHECKING

from ._design import design

__all__ = ["RiskParity", "WeighERC", "calc_erc_weights", "design"]

_LAZY_MODULES = {"RiskParity": "._sklearn", "WeighERC": "._bt", "calc_erc_weights": "._ffn"}

if TYPE_CHECKING:
    from ._bt import WeighERC
    from ._ffn import calc_erc_weights
    from ._sklearn import RiskParity
else:

    def __getattr__(name):
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = globals()[name] = getattr(
            importlib.import_module(_LAZY_MODULES[name], __name__), name
        )
        return found
