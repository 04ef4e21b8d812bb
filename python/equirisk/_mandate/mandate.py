"""What is asked of each portfolio of a call, checked and in the order of its assets."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask, Matrices, first_true
from .._risk.inputs import Vectors
from .limits import Limits


class Structure(NamedTuple):
    """The order of a given hierarchy, or else loadings and what is asked of their factors."""

    leaves: list[int] | None = None
    loadings: Matrices | None = None
    budgets: Floats | None = None
    signs: Floats | None = None
    importance: float | None = None


class Mandate(NamedTuple):
    """Arrays of shape (..., n), any of which may be absent.

    `target`, of shape (..., 1), is the volatility for limits after leverage.
    """

    budgets: Floats | None = None
    initial: Floats | None = None
    signs: Floats | None = None
    expected_returns: Floats | None = None
    weights: Floats | None = None
    limits: Limits | None = None
    target: Floats | None = None
    structure: Structure | None = None


def read_mandate(
    given: Vectors, limits: Limits | None = None, structure: Structure | None = None
) -> Mandate:
    for name in given.vectors:
        check_vector(given, name, name)
    return Mandate(limits=limits, structure=structure, **given.vectors)


def check_vector(given: Vectors, kind: str, name: str) -> None:
    """Check one field of a mandate, which the caller knows by `name`."""
    _CHECKS.get(kind, _check_finite)(given, given.vectors[kind], name)


def _check_finite(given: Vectors, values: Floats, name: str) -> None:
    given.require(np.isfinite(values), values, f"{name} must be finite")


def _check_shares(given: Vectors, values: Floats, name: str) -> None:
    valid = np.isfinite(values) & (values >= 0)
    given.require(valid, values, f"{name} must be finite and not negative")
    if np.count_nonzero(values) < values.size:
        all_zero = np.asarray(~values.any(axis=-1))
        if all_zero.any():
            place = given.at(first_true(all_zero), all_zero.shape)
            raise ValueError(f"{name} must not be all zero{place}")


def _check_initial(given: Vectors, values: Floats, name: str) -> None:
    failed_before = np.isnan(values).all(axis=-1, keepdims=True)
    sizes = np.abs(values) if "signs" in given.vectors else values
    _check_shares(given, np.where(failed_before, 1.0, sizes), name)


def _check_signs(given: Vectors, values: Floats, name: str) -> None:
    valid = (np.abs(values) == 1) | (values == 0)
    advice = "numpy.sign turns a signal into signs, and 0 is no position."
    given.require(valid, values, f"{name} must be 1, -1 or 0", advice)


_CHECKS = {"budgets": _check_shares, "initial": _check_initial, "signs": _check_signs}


def funded(given: Vectors) -> Mask:
    """Tell which assets have no budget, sign or weight of zero."""
    mask = np.ones(given.n, bool)
    for name in given.vectors.keys() & {"budgets", "signs", "weights"}:
        mask = mask & (given.vectors[name] != 0)
    return mask
