"""Checks what a caller asks of the solver, and puts it in the two dicts that the core reads."""

from typing import Any

import numpy as np

from . import _options
from ._arrays import Floats, first_true
from ._build_info import default_threads
from ._inputs import Inputs


def read_threads(threads: object) -> int:
    return default_threads() if threads is None else _options.count(threads, "threads", minimum=1)


def read_settings(
    *,
    method: object = "newton",
    tol: object = 1e-10,
    max_iter: object = None,
    missing: object = "fail",
    check_psd: object = False,
) -> dict[str, Any]:
    """Check the scalar options of a solve for risk budgets."""
    settings = {
        "method": _options.choice(method, "method", ("newton", "power")),
        "tol": _options.positive_number(tol, "tol"),
        "drop_missing": _options.choice(missing, "missing", ("fail", "drop")) == "drop",
        "check_psd": _options.flag(check_psd, "check_psd"),
    }
    if max_iter is not None:
        settings["max_iter"] = _options.count(max_iter, "max_iter", minimum=0)
    return settings


def read_mandate(inputs: Inputs) -> dict[str, Any]:
    """Check the per-asset arguments, and broadcast them over the batch."""
    for name, values in inputs.vectors.items():
        _CHECKS[name](inputs, values, name)
    return {name: inputs.broadcast(values) for name, values in inputs.vectors.items()}


def _check_finite(inputs: Inputs, values: Floats, name: str) -> None:
    inputs.require(np.isfinite(values), values, f"{name} must be finite")


def _check_shares(inputs: Inputs, values: Floats, name: str) -> None:
    valid = np.isfinite(values) & (values >= 0)
    inputs.require(valid, values, f"{name} must be finite and not negative")
    if np.count_nonzero(values) < values.size:
        all_zero = np.asarray(~values.any(axis=-1))
        if all_zero.any():
            place = inputs.at(first_true(all_zero), all_zero.shape)
            raise ValueError(f"{name} must not be all zero{place}")


def _check_initial(inputs: Inputs, values: Floats, name: str) -> None:
    failed_before = np.isnan(values).all(axis=-1, keepdims=True)
    _check_shares(inputs, np.where(failed_before, 1.0, values), name)


_CHECKS = {"budgets": _check_shares, "initial": _check_initial, "expected_returns": _check_finite}
