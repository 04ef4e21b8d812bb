"""The terms on which a backtest trades and borrows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Floats, Mask
from .._base.units import LARGEST_COST, LARGEST_RATE, LARGEST_WEIGHT, warn_of_percent
from .._history.table import History
from .._labels.tables import is_frame
from .._time.calendar import require_annual
from .._time.rules import years_covered
from .own_weights import read_vector

# For each charge by asset: the figure that it must stay below, and the largest that is usual.
_CHARGES = {"cost": (1.0, LARGEST_COST), "short_fee": (np.inf, LARGEST_RATE)}


class AccountTerms(NamedTuple):
    """The options of `backtest`. The assets that a charge left `unnamed` have zero for it."""

    cost: Floats
    short_fee: Floats
    borrow_spread: float
    excess: bool
    drift_band: float | None
    unnamed: dict[str, Mask]

    def years(self, history: History, earning: slice, per_year: float | None) -> Floats | None:
        """Return the length of each row that earns, if anything accrues."""
        if not (self.borrow_spread or self.short_fee.any()):
            return None
        if history.calendar is not None and len(history.calendar) > 1:
            return years_covered(history.calendar)[earning]
        name = "borrow_spread" if self.borrow_spread else "short_fee"
        return np.full(earning.stop - earning.start, 1 / require_annual(per_year, name))

    def refuse_unnamed(self, weights: Floats, history: History) -> None:
        """An asset may be left out of a charge only if the charge never fell on it."""
        for name, unnamed in self.unnamed.items():
            if not unnamed.any():
                continue
            how, charged = ("traded", weights != 0) if name == "cost" else ("shorted", weights < 0)
            if len(lacking := np.flatnonzero(unnamed & charged.any(axis=0))):
                raise ValueError(
                    f"{name} has no figure for {history.labels.some_assets(lacking)}, which the "
                    f"strategy {how}. Give each one, if only 0."
                )


def read_terms(
    history: History,
    cost: object,
    short_fee: object,
    borrow_spread: object,
    excess: object,
    drift_band: object,
) -> AccountTerms:
    charges = {
        name: _read_charge(value, name, history)
        for name, value in (("cost", cost), ("short_fee", short_fee))
    }
    terms = AccountTerms(
        np.nan_to_num(charges["cost"]),
        np.nan_to_num(charges["short_fee"]),
        checks.size(borrow_spread, "borrow_spread"),
        checks.flag(excess, "excess"),
        None if drift_band is None else checks.size(drift_band, "drift_band"),
        {name: np.isnan(values) for name, values in charges.items()},
    )
    if terms.excess and terms.borrow_spread:
        raise ValueError("borrow_spread has no effect with excess=True, since nothing is borrowed")
    warn_of_percent("borrow_spread", terms.borrow_spread, LARGEST_RATE)
    warn_of_percent("drift_band", terms.drift_band or 0, LARGEST_WEIGHT)
    return terms


def _read_charge(value: object, name: str, history: History) -> Floats:
    """Return a figure for each asset, or NaN for one that is not named."""
    beyond, largest = _CHARGES[name]
    by_asset = is_frame(value) or (isinstance(value, Iterable) and not isinstance(value, str))
    if by_asset:
        values = read_vector(value, history, name, np.nan)
    else:
        values = np.full(history.values.shape[1], checks.number(value, name))

    def place(asset: np.intp) -> str:
        return f" for {history.labels.asset(int(asset))}" if by_asset else ""

    if (wrong := ~((values >= 0) & (values < beyond) | (np.isnan(values) & by_asset))).any():
        raise ValueError(
            f"{name} must be at least 0 and {'below 1' if beyond == 1 else 'finite'} (10 basis "
            f"points are 0.001), got {values[wrong][0]:g}{place(wrong.argmax())}"
        )
    dearest = np.nan_to_num(values).argmax()
    warn_of_percent(name, values[dearest], largest, place(dearest))
    return values
