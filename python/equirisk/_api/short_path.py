"""A short cut for one small matrix with scalar options. It declines anything that is in doubt."""

from functools import lru_cache
from typing import Any

from .._base import checks, core
from .._base.hints import Labelled
from .._base.libraries import is_pandas
from .._labels.labels import Labels
from .._labels.matching import same
from .._portfolios.objective import Settings
from .._portfolios.objectives.risk_parity import RiskParity

_SCALARS = frozenset(
    ("method", "tol", "max_iter", "missing", "check_psd", "threads", "definition", "scale")
)


def solve_shortly(cov: Any, budgets: Any, options: dict[str, Any]) -> Labelled | None:
    """Return risk parity weights, or None if the general route must take or explain the call."""
    if not _SCALARS.issuperset(options):
        return None
    try:
        settings = _settings(**options) if options else None
    except (TypeError, ValueError):
        return None
    if not is_pandas(cov, "DataFrame"):
        return core.solve_plain(cov, budgets, settings)

    assets = cov.columns
    if is_pandas(budgets, "Series") and same(budgets.index, assets):
        budgets = budgets.to_numpy()
    if not (assets.is_unique and same(cov.index, assets)):
        return None
    weights = core.solve_plain(cov.values, budgets, settings)
    return None if weights is None else Labels(assets).per_asset(weights)


@lru_cache(maxsize=64, typed=True)
def _settings(threads: object = None, **options: Any) -> Settings:
    if threads is not None:
        checks.count(threads, "threads", minimum=1)
    return RiskParity(**options).settings()
