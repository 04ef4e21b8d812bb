"""Limits that the core would pass over, or that are unlikely to be meant."""

import numpy as np

from .._base.arrays import Mask, first_true
from .._base.units import LARGEST_GROSS, LARGEST_WEIGHT, warn_of_percent
from .._risk.inputs import Vectors
from .limits import Limits


def refuse_idle_limits(limits: Limits, given: Vectors, funded: Mask, *, has_holdings: bool) -> None:
    if has_holdings and limits.previous is not None:
        raise ValueError(
            "a backtest measures max_turnover from its own drifted holdings. Leave previous out."
        )
    if not has_holdings and limits.max_turnover is not None and limits.previous is None:
        raise ValueError("max_turnover needs previous, the weights that it is measured from")

    # The core exempts an asset that has no budget, which is right only if zero is allowed.
    is_any_waived = np.count_nonzero(funded) < funded.size
    for side, excludes_zero in (("lower", np.greater), ("upper", np.less)):
        if side in limits.vectors and is_any_waived:
            bounds, free = np.broadcast_arrays(limits.vectors[side], funded)
            rule = f"{side} must allow a weight of 0 where the budget or sign is 0"
            given.require(free | ~excludes_zero(bounds, 0), bounds, rule)

    if not limits.row_names:
        return
    demanding = np.flatnonzero((limits.row_lower > 0) | (limits.row_upper < 0))
    if demanding.size and (empty := ~(funded @ (limits.rows[demanding] != 0).T)).any():
        *position, which = first_true(empty)
        row = demanding[which]
        if limits.rows[row].any():
            where = given.at(tuple(position), empty.shape[:-1])
            cause = f"each of its assets has a budget or sign of 0{where}"
        else:
            cause = "it has no members" if row < limits.groups else "all its entries are 0"
        raise ValueError(f"{limits.row_names[row]} does not allow a sum of 0, but {cause}")


def refuse_shorts(limits: Limits, given: Vectors, remedy: str) -> None:
    if (lower := limits.lower) is not None:
        rule = "lower must not be negative in a long-only portfolio"
        advice = f"To allow short positions, pass {remedy}."
        given.require((lower >= 0) | (lower == -np.inf), lower, rule, advice)


def warn_of_percent_limits(limits: Limits, given: Vectors, *, is_bounded: bool) -> None:
    """If the portfolio `is_bounded`, no weight can pass 1."""
    largest = LARGEST_WEIGHT if is_bounded else LARGEST_GROSS
    ends = {"the floor": limits.row_lower, "the cap": limits.row_upper}
    groups = {name: values[: limits.groups] for name, values in ends.items() if limits.groups}
    for name, values in (limits.vectors | groups).items():
        sizes = np.abs(values)
        if np.count_nonzero(is_large := (largest < sizes) & (sizes < np.inf)):
            entry = first_true(is_large)
            owner = limits.row_names[entry[0]] if name in ends else given.labels.asset(entry[-1])
            warn_of_percent(name, values[entry], largest, f" for {owner}")
    if limits.max_turnover is not None and np.isfinite(limits.max_turnover):
        warn_of_percent("max_turnover", limits.max_turnover, largest)
