"""Checks what a caller asks of the solver, and puts it in the two dicts that the core reads."""

from collections.abc import Container
from typing import Any

import numpy as np

from . import _options
from ._arrays import Floats, first_true
from ._inputs import Inputs
from ._machine import default_threads

_DEFINITIONS = ("homogeneous", "richard-roncalli", "least-squares")


def read_threads(threads: object) -> int:
    return default_threads() if threads is None else _options.count(threads, "threads", minimum=1)


def read_settings(
    given: Container[str] = (),
    *,
    method: object = "newton",
    tol: object = 1e-10,
    max_iter: object = None,
    missing: object = "fail",
    check_psd: object = False,
    definition: object = "homogeneous",
    scale: object = "net",
    risk_multiple: object = None,
) -> dict[str, Any]:
    """Check the scalar options of a solve for risk budgets, beside the other arguments `given`."""
    settings = {
        "method": _options.choice(method, "method", ("newton", "power")),
        "tol": _options.positive_number(tol, "tol"),
        "drop_missing": _options.choice(missing, "missing", ("fail", "drop")) == "drop",
        "check_psd": _options.flag(check_psd, "check_psd"),
    }
    if max_iter is not None:
        settings["max_iter"] = _options.count(max_iter, "max_iter", minimum=0)
    if _options.choice(definition, "definition", _DEFINITIONS) != "homogeneous":
        if "constraints" not in given:
            raise ValueError(f"definition={definition!r} has no effect without constraints")
        settings["definition"] = definition
    if _options.choice(scale, "scale", ("net", "gross")) == "gross":
        if "signs" not in given:
            raise ValueError("scale='gross' has no effect without signs")
        settings["gross"] = True
    if risk_multiple is not None or "expected_returns" in given:
        settings["risk_multiple"] = read_risk_multiple(risk_multiple, "expected_returns" in given)
        if definition == "least-squares":
            raise ValueError(
                "definition='least-squares' does not take expected_returns. "
                "Use 'homogeneous' or 'richard-roncalli'."
            )
    if method == "power":
        for name in ("constraints", "expected_returns"):
            if name in given:
                raise ValueError(f"method='power' does not take {name}. Use method='newton'.")
    return settings


def read_risk_multiple(risk_multiple: object, has_expected_returns: bool) -> float:
    if risk_multiple is None or not has_expected_returns:
        raise ValueError(
            "expected_returns and risk_multiple must be given together: the risk is "
            "risk_multiple times the volatility, less the expected return"
        )
    return _options.positive_number(risk_multiple, "risk_multiple")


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
    sizes = np.abs(values) if "signs" in inputs.vectors else values
    _check_shares(inputs, np.where(failed_before, 1.0, sizes), name)


def _check_signs(inputs: Inputs, values: Floats, name: str) -> None:
    valid = (np.abs(values) == 1) | (values == 0)
    advice = "numpy.sign turns a signal into signs, and 0 is no position."
    inputs.require(valid, values, f"{name} must be 1, -1 or 0", advice)


_CHECKS = {
    "budgets": _check_shares,
    "initial": _check_initial,
    "signs": _check_signs,
    "expected_returns": _check_finite,
}
