"""What a backtest ran with, in plain values that outlive the caller's objects."""

import datetime
from collections.abc import Iterable
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask
from .._base.show import as_text
from .._history.estimators import EWMA
from .._mandate.constraints import terms_of
from .._mandate.groups import GroupBudgets
from .._mandate.mandate import Structure
from .._portfolios.route import Request
from .fingerprint import fingerprint, name_of
from .setup import Setup
from .strategies import Strategy, Targets

# The defaults that shape a portfolio. Other options of an objective are kept only if given.
_TELLING_DEFAULTS = ("long_only", "linkage", "risk")
# These do not change the result, or are kept as the core received them.
_PASSED_OVER = ("progress", "threads", "constraints", "signs", "measure", "level", "target")


class Record(NamedTuple):
    """The options that reached a strategy, and the warnings of its run.

    Attributes
    ----------
    options : dict
        Numbers and words, by the name of the argument. Budgets on groups are a dict of their
        shares, and a table that is not kept is just "given".
    fingerprints : dict
        A checksum of each argument that is not kept whole, by its name.
    by_asset : dict
        Arrays of shape (n,), or (R, n) with a row for each rebalance.
    limits : dict or None
        The fields of a `Limits`.
    budgeted : ndarray of bool, shape (R, n), or None
        Who shared the budget at each rebalance, if the strategy budgets risk.
    """

    options: dict[str, Any]
    fingerprints: dict[str, int]
    by_asset: dict[str, Floats]
    limits: dict[str, Any] | None
    budgeted: Mask | None
    warnings: list[str]

    def budgets(self) -> Floats | None:
        """Return each rebalance's budgets, which sum to 1 if any asset was in."""
        if self.budgeted is None:
            return None
        parts = self.budgeted * self.by_asset.get("budgets", 1.0)
        total = parts.sum(axis=1, keepdims=True)
        return np.asarray(parts / np.where(total > 0, total, 1))


def make_record(
    strategy: Strategy, setup: Setup, targets: Targets, warnings: Iterable[str]
) -> Record:
    options, prints = _options(strategy, setup, targets), _fingerprints(strategy, setup)
    by_asset = {"cost": setup.terms.cost, "short_fee": setup.terms.short_fee}
    if strategy.fixed is not None:
        by_asset["weights"] = strategy.fixed.copy()
    if targets.asked is None:
        return Record(options, prints, by_asset, None, None, list(warnings))

    request, held = targets.asked
    mandate, limits = request.mandate, request.mandate.limits
    for name in ("budgets", "signs"):
        if (values := getattr(mandate, name)) is not None:
            by_asset[name] = values.copy()
    budgeted = None
    if strategy.objective.budgets_risk:
        options |= _risk_options(request)
        budgeted = held if limits is None else held & ~limits.closed(mandate.signs)
    return Record(options, prints, by_asset, limits and limits._asdict(), budgeted, list(warnings))


def _fingerprints(strategy: Strategy, setup: Setup) -> dict[str, int]:
    given = setup.options | {"strategy": strategy.given, "rebalance": setup.timing.rebalance}
    if given.get("constraints") is not None:
        given["constraints"] = terms_of(given["constraints"]).tables or None
    return {
        name: fingerprint(value)
        for name, value in given.items()
        if not isinstance(value, (str, Real, np.generic, type(None)))
    }


def _options(strategy: Strategy, setup: Setup, targets: Targets) -> dict[str, Any]:
    timing, terms, leverage = setup.timing, setup.terms, setup.leverage
    reads_window = strategy.calls_back or strategy.takes("universe", setup)
    options = {
        "strategy": strategy.kind,
        "window": _plain(timing.window) if reads_window else None,
        "rebalance": _rebalance(strategy, timing.rebalance),
        "lag": timing.lag,
        "periods_per_year": setup.periods_per_year,
        "borrow_spread": terms.borrow_spread,
        "excess": terms.excess,
        "drift_band": terms.drift_band,
        "target_volatility": leverage and leverage.target_volatility,
        "max_leverage": leverage and leverage.max_leverage,
    }
    for field in fields(strategy.objective):
        if field.name in _TELLING_DEFAULTS:
            options[field.name] = field.default
    options |= {name: _plain(v) for name, v in setup.options.items() if name not in _PASSED_OVER}
    if targets.asked and (structure := targets.asked[0].mandate.structure):
        options |= _factor_options(structure)
    if strategy.takes("estimator", setup):
        options["estimator"] = _estimator(setup.options.get("estimator", "sample"))
    return options


def _factor_options(structure: Structure) -> dict[str, Any]:
    if structure.loadings is None:
        return {}
    options = {"loadings": f"on {structure.loadings.shape[-1]} factors", "factor_budgets": "equal"}
    if (budgets := structure.budgets) is not None:
        shares = (f"{share:.1%}" for share in np.ravel(budgets) / budgets.sum())
        options["factor_budgets"] = ", ".join(shares) if budgets.ndim == 1 else "by date"
    return options


def _risk_options(request: Request) -> dict[str, Any]:
    name, level, target = request.settings.measure or ("volatility", None, None)
    limited = {"definition": request.settings.definition} if request.mandate.limits else {}
    return {"measure": str(name), "level": level, "target": target, **limited}


def _plain(value: object) -> Any:
    if value is None:
        return None
    if isinstance(value, str):
        return str(value)
    # Before the numbers, which NumPy counts its durations among.
    if isinstance(value, (datetime.timedelta, np.timedelta64)):
        return str(np.timedelta64(value, "us").item()).removesuffix(", 0:00:00")
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, (float, Real)):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, GroupBudgets):
        return {as_text(name): float(share) for name, share in value._budgets.items()}
    return "given"


def _rebalance(strategy: Strategy, rebalance: object) -> Any:
    if strategy.listed is not None:
        return "on the dates of the table"
    return _plain(rebalance) if isinstance(rebalance, (str, Integral)) else "on listed dates"


def _estimator(estimator: object) -> str:
    if isinstance(estimator, str):
        return str(estimator)
    if isinstance(estimator, EWMA):
        other = estimator.correlation_halflife
        return f"EWMA, half-life {float(estimator.halflife):g} rows" + (
            "" if other is None else f", and {float(other):g} for correlations"
        )
    if hasattr(estimator, "shape"):
        return "covariances given by date"
    return f"own: {name_of(estimator)}"
