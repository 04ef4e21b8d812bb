"""The objectives by name: the strategies of `backtest`, `compare` and the command line."""

from typing import Any

from .objective import Objective
from .objectives.equal_weight import EqualWeight
from .objectives.factor_risk_parity import FactorRiskParity
from .objectives.hierarchical import Hierarchical
from .objectives.inverse_volatility import InverseVolatility
from .objectives.max_diversification import MaxDiversification
from .objectives.min_variance import MinVariance
from .objectives.risk_parity import RiskParity
from .objectives.tangency import Tangency

OBJECTIVES: dict[str, type[Objective]] = {
    objective.name: objective
    for objective in (
        RiskParity,
        InverseVolatility,
        EqualWeight,
        MinVariance,
        MaxDiversification,
        Tangency,
        Hierarchical,
        FactorRiskParity,
    )
}


def drop_unset(options: dict[str, Any], *others: str) -> dict[str, Any]:
    """Drop the options that are None. A name that nothing takes stays, so that it is refused."""
    known = set(others).union(*(objective.options() for objective in OBJECTIVES.values()))
    return {
        name: value for name, value in options.items() if value is not None or name not in known
    }
