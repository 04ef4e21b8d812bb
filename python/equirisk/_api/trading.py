"""From target weights and today's holdings to orders in whole lots."""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Floats, Mask
from .._base.hints import Labelled, PerAsset
from .._base.units import LARGEST_GROSS
from .._base.warn import UnitsWarning, warn
from .._labels.labels import Labels
from .._labels.matching import absent, locate, require_unique
from .._labels.tables import is_frame
from .._labels.vectors import strip_vectors
from .._risk.inputs import Vectors

# A weight of 0.3 on 1,000 at a price of 10 is 30 units, though rounding makes it a hair less.
_ROUNDING = 1e-12


def trades(
    target: PerAsset,
    holdings: PerAsset,
    prices: PerAsset,
    *,
    cash: float = 0.0,
    lots: float | PerAsset = 1,
) -> Labelled:
    """Return the orders that take the holdings to the target weights.

    The capital is the value of the holdings plus `cash`. An asset that is held but not in the
    target is sold. Arguments are matched by label, and one without labels follows `target`.

    Parameters
    ----------
    target : array_like, Series or dict
        Weights as fractions of the capital, such as `Backtest.next_target`.
    holdings : array_like, Series or dict
        The units held now. An asset that is not named is not held.
    prices : array_like, Series or dict
        The price of one unit, in the currency of `cash`, of each asset that is held or wanted.
    cash : float, default 0
        Negative if it is borrowed.
    lots : float, or one for each asset, default 1
        The units in a lot. Each position rounds toward zero to whole lots.

    Returns
    -------
    DataFrame or dict
        A row for each asset: the units ``held``, ``wanted`` and to ``trade``, and the ``value`` of
        that trade. Without labels, or without pandas, it is a dict of those columns.

    Examples
    --------
    >>> trades([0.6, 0.4], [0, 10], [25.0, 50.0], cash=500.0)["trade"]
    array([24., -2.])
    """
    arguments: dict[str, Any] = {"target": target, "holdings": holdings, "prices": prices}
    if by_asset := isinstance(lots, Iterable) or is_frame(lots):
        arguments["lots"] = lots
    given = _align({name: _strip(value, name) for name, value in arguments.items()})
    weights, held = given.vectors["target"], given.vectors["holdings"]
    for name in ("target", "holdings"):
        given.require(
            np.isfinite(given.vectors[name]), given.vectors[name], f"{name} must be finite"
        )
    price = _where_needed(given, "prices", (weights != 0) | (held != 0), "held or wanted")
    lot = (
        _where_needed(given, "lots", weights != 0, "wanted")
        if by_asset
        else checks.positive_number(lots, "lots")
    )
    if not np.isfinite(cash := checks.number(cash, "cash")):
        raise ValueError(f"cash must be finite, got {cash}")
    if not (capital := float(held @ price) + cash) > 0:
        raise ValueError(
            f"the holdings and cash are worth {capital:g}, so there is no capital to invest. "
            "Give the cash balance as cash."
        )
    _warn_of_units(weights, held, lot, cash)

    wanted = np.trunc(weights * capital / price / lot * (1 + _ROUNDING)) * lot + 0.0
    trade = np.where(np.isclose(wanted, held, rtol=_ROUNDING, atol=0), 0.0, wanted - held)
    columns = {"held": held, "wanted": wanted, "trade": trade, "value": trade * price}
    return _table(columns, given.labels)


def _strip(value: object, name: str) -> tuple[Floats, Labels]:
    values, labels = strip_vectors(value, name)
    if values.ndim > 1 and values.shape[:-1] != (1,):
        raise ValueError(
            f"{name} must have one number for each asset, got shape {values.shape}. "
            "Of a table by date, pass the last row."
        )
    if labels.assets is not None:
        require_unique(labels.assets, f"the assets of {name}")
    return values.ravel(), labels


def _align(stripped: dict[str, tuple[Floats, Labels]]) -> Vectors:
    """List the target's assets, and then any others that are held."""
    weights, labels = stripped["target"]
    named = [name for name, (_, own) in stripped.items() if own.assets is not None]
    if labels.assets is None and named:
        raise TypeError(f"{named[0]} has labels, but target has none to match them to")
    assets = labels.assets
    if "holdings" in named and (others := absent(stripped["holdings"][1].assets, assets)):
        assets = [*assets, *others]
    n, vectors = len(weights) if assets is None else len(assets), {}
    for name, (values, own) in stripped.items():
        if own.assets is not None:
            columns = locate(assets, own.assets)
        elif len(values) == len(weights):
            columns = np.append(np.arange(len(values)), np.full(n - len(values), -1))
        else:
            raise ValueError(
                f"{name} must have an entry for each of the {len(weights)} assets of target, "
                f"got {len(values)}"
            )
        vectors[name] = np.append(values, 0.0 if name in ("target", "holdings") else np.nan)[
            columns
        ]
    return Vectors(
        vectors, n, (), Labels(assets, polars=any(own.polars for _, own in stripped.values()))
    )


def _where_needed(given: Vectors, name: str, is_needed: Mask, what: str) -> Floats:
    values = given.vectors[name]
    rule = f"{name} must have a positive, finite figure for each asset that is {what}"
    given.require(((values > 0) & (values < np.inf)) | ~is_needed, values, rule)
    return np.where(is_needed, values, 1.0)


def _warn_of_units(weights: Floats, held: Floats, lot: Floats | float, cash: float) -> None:
    if (gross := np.abs(weights).sum()) > LARGEST_GROSS:
        warn(
            UnitsWarning,
            f"the sizes of target sum to {gross:g}, which is read as that many times the capital. "
            "If they are percent figures, divide them by 100.",
        )
    if not cash and np.abs(held).max() < 1 and np.all(np.asarray(lot) >= 1):
        warn(UnitsWarning, "holdings are all below 1, as weights are, but are read as units held.")


def _table(columns: dict[str, Floats], labels: Labels) -> Labelled:
    if labels.assets is None:
        return columns
    if labels.polars:
        import polars as pl

        return pl.DataFrame({"asset": list(labels.assets), **columns})
    if find_spec("pandas") is None:
        return {
            name: dict(zip(labels.assets, values.tolist(), strict=True))
            for name, values in columns.items()
        }
    import pandas as pd

    return pd.DataFrame(columns, index=labels.assets)
