"""Seeded matrices, and checks of an answer that share no code with the library."""

import os
import subprocess
import sys
import sysconfig
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import equirisk as eq
import workloads
from compensated import Compensated, symmetric_part, times

TOL = 1e-10
EPS = np.finfo(float).eps
# The solver may stop this many times above the error that rounding alone causes.
FLOOR_MULTIPLE = 16
# More than one AVX-512 vector of matrices, and no multiple of any vector width.
BATCH = 11
# A child that has not ended by now hangs. No test waits for it when all is well.
HANG_SECONDS = 120
IS_FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))


def covariance(vols, corr):
    return np.outer(vols, vols) * np.asarray(corr, dtype=float)


def correlation(*rows):
    """The correlation matrix whose rows below the diagonal are `rows`."""
    corr = np.eye(len(rows) + 1)
    for i, row in enumerate(rows, start=1):
        corr[i, :i] = corr[:i, i] = row
    return corr


def constant_correlation(n, rho):
    return np.where(np.eye(n, dtype=bool), 1.0, rho)


def normalised(values):
    values = np.asarray(values, dtype=float)
    return values / values.sum(axis=-1, keepdims=True)


def sample_covariance(n, *, family="equity", rows=None, seed=0):
    returns = getattr(workloads, family)(n, rows or max(60, 2 * n), np.random.default_rng(seed))
    return np.atleast_2d(np.cov(returns, rowvar=False))


def sample_batch(count, n, *, family="equity", seed=0):
    """`count` covariances of `n` assets, each from its own stretch of one history."""
    rows = max(30, 2 * n)
    returns = getattr(workloads, family)(n, count * rows, np.random.default_rng(seed))
    returns = returns.reshape(count, rows, n)
    return returns.swapaxes(1, 2) @ returns / rows


def random_budgets(*shape, seed=0):
    return normalised(np.random.default_rng(seed).uniform(0.2, 1.0, shape))


def fractions(values):
    """The exact values, on which NumPy's arithmetic rounds nothing."""
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(values, dtype=float))


def _contributions(weights, cov):
    """wᵢ(Σw)ᵢ and wᵢ(|Σ|w)ᵢ, as parts of w'Σw. Σ may be `Compensated`."""
    cov, weights = Compensated.of(cov), np.asarray(weights, dtype=float)
    sizes = np.abs(cov.rounded())
    # A power of two moves no share, and keeps the products in range whatever the units.
    largest = np.abs(weights * np.sqrt(np.einsum("...ii->...i", sizes))).max(axis=-1, keepdims=True)
    weights = np.ldexp(weights, -np.frexp(largest)[1])
    # Compensated sums keep this check's own rounding out of the verdict.
    net = weights * times(symmetric_part(cov), weights).rounded()
    gross = weights * np.einsum("...ij,...j->...i", sizes / 2 + sizes.swapaxes(-1, -2) / 2, weights)
    variance = net.sum(axis=-1, keepdims=True)
    return net / variance, gross / variance


def risk_shares(weights, cov):
    """wᵢ(Σw)ᵢ / w'Σw, for the symmetric part of Σ."""
    return _contributions(weights, cov)[0]


def _relative_to_budgets(values, budgets, *, where_zero):
    budgets = normalised(np.ones(values.shape[-1]) if budgets is None else budgets)
    values, budgets = np.broadcast_arrays(values, budgets)
    return np.divide(values, budgets, out=np.full(values.shape, where_zero), where=budgets > 0)


def share_error(weights, cov, budgets=None):
    """max |share / budget − 1| of each matrix, over the assets that have a budget."""
    ratios = _relative_to_budgets(risk_shares(weights, cov), budgets, where_zero=1.0)
    return np.abs(ratios - 1).max(axis=-1)


def rounding_floor(weights, cov, budgets=None):
    """The share error that rounding alone causes: max ε·wᵢ(|Σ|w)ᵢ / (bᵢ w'Σw)."""
    _, gross = _contributions(weights, cov)
    return EPS * _relative_to_budgets(gross, budgets, where_zero=0.0).max(axis=-1)


def assert_solves(weights, cov, budgets=None, *, tol=TOL):
    """Assert that the weights are long only, sum to 1, and share the risk as budgeted."""
    weights = np.asarray(weights)
    held = np.broadcast_to(True if budgets is None else np.asarray(budgets) > 0, weights.shape)
    assert (weights[held] > 0).all(), f"a budgeted asset has no positive weight: {weights}"
    assert (weights[~held] == 0).all(), f"an asset without a budget is held: {weights}"
    np.testing.assert_allclose(weights.sum(axis=-1), 1, rtol=1e-13)
    error = share_error(weights, cov, budgets)
    assert (error <= tol).all(), f"risk shares miss their budgets by {error.max():.3g}"


def assert_solves_to_rounding(weights, cov, budgets=None):
    """As `assert_solves`, for problems where rounding may put the tolerance out of reach."""
    floor = rounding_floor(weights, cov, budgets)
    assert_solves(weights, cov, budgets, tol=np.clip(FLOOR_MULTIPLE * floor, TOL, 1e-4))


def assert_same_bits(actual, expected):
    for field in Outcome._fields:
        np.testing.assert_array_equal(getattr(actual, field), getattr(expected, field), field)


class Outcome(NamedTuple):
    """What a solution says of one matrix, or of a selection of them."""

    weights: np.ndarray
    status: np.ndarray
    error: np.ndarray
    iterations: np.ndarray


def select(solution, index):
    return Outcome(*(np.asarray(getattr(solution, field))[index] for field in Outcome._fields))


def assert_fails(outcome, status):
    assert outcome.status == status, f"{eq.Status(int(outcome.status)).name}, not {status.name}"
    assert np.isnan(outcome.weights).all(), f"a failure has weights: {outcome.weights}"


def solve_alone(cov, budgets=None, **options):
    return select(eq.solve(cov, budgets, **options), ())


def solve_in_batch(cov, budgets=None, **options):
    """Solve `cov` among easy neighbours, which finish at another step than it does."""
    cov = np.asarray(cov)
    place = 5
    batch = np.tile(np.eye(len(cov), dtype=cov.dtype), (BATCH, 1, 1))
    batch[place] = cov
    return select(eq.solve(batch, budgets, **options), place)


def start_python(code, **environment):
    """Start a fresh interpreter on `code`. A variable given as None is unset."""
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **environment}
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env={name: value for name, value in variables.items() if value is not None},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(child):
    with child:
        try:
            output, errors = child.communicate(timeout=HANG_SECONDS)
        finally:
            child.kill()
    return subprocess.CompletedProcess(child.args, child.returncode, output, errors)


def python_output(code, **environment):
    """What `code` prints in a fresh interpreter, which must end well."""
    result = finish(start_python(code, **environment))
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()
