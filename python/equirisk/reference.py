"""Risk parity in plain NumPy, to read, to test against and to time against.

`newton` is safe to rely on. The rest follows Chaves, Hsu, Li and Shakernia (2012), *Efficient
Algorithms for Computing Risk Parity Portfolio Weights*, with no safeguard: those algorithms can
cycle, or stop at negative weights. The paper has equal budgets, which are the default here.

Throughout, Σ is the covariance, w the weights and b the budgets. Labels are not kept.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Run", "algorithm_1", "algorithm_2", "block_rule", "inverse_restart", "newton"]

_Array = NDArray[np.float64]

# The paper asks only for a multiplier between 0 and 1.
_INITIAL_MULTIPLIER = 0.5
# Solvable matrices take tens of steps at most, so more means that there is no progress to make.
_MAX_NEWTON_STEPS = 200
# One step removes at most this fraction of a weight, which keeps the logarithms finite.
_MAX_SHRINKAGE = 0.9
# Armijo's usual constant: the part of the decrease promised by the slope that a step must deliver.
_SUFFICIENT_DECREASE = 1e-4
# A step halved this often is below rounding.
_MAX_HALVINGS = 53


class Run(NamedTuple):
    """Where one of the printed algorithms ended.

    Attributes
    ----------
    weights : ndarray of shape (n,)
        The last iterate. It is an answer only if `stopped` is true and every weight is positive.
    steps : int
        How many times the weights were updated.
    stopped : bool
        Whether the algorithm met its own stopping rule.
    """

    weights: _Array
    steps: int
    stopped: bool


def algorithm_1(
    cov: ArrayLike, budgets: ArrayLike | None = None, *, tol: float = 1e-10, max_iter: int = 1000
) -> Run:
    """Run the paper's Algorithm 1: Newton's method on F(w, λ) = [Σw − λ nb/w ; Σᵢwᵢ − 1].

    It starts from inverse-volatility weights. F also has roots with negative weights, and it may
    stop at one.

    Parameters
    ----------
    cov : array_like of shape (n, n)
    budgets : array_like of shape (n,), optional
        Positive, in any scale. Equal by default, so that nb = 1.
    tol : float
        Stop once the norm of a step is below this.
    max_iter : int
        Give up after this many steps.
    """
    sigma, b = _one_problem(cov, budgets)
    n = len(b)
    w, multiplier = _sum_to_one(1 / np.sqrt(np.diag(sigma))), _INITIAL_MULTIPLIER
    for steps in range(1, max_iter + 1):
        pull = n * b / w
        residual = np.append(sigma @ w - multiplier * pull, w.sum() - 1)
        jacobian = np.block(
            [
                [sigma + multiplier * np.diag(pull / w), -pull[:, None]],
                [np.ones((1, n)), np.zeros((1, 1))],
            ]
        )
        step = np.linalg.solve(jacobian, -residual)
        w, multiplier = w + step[:n], multiplier + step[n]
        if np.linalg.norm(step) < tol:
            return Run(w, steps, stopped=True)
    return Run(w, max_iter, stopped=False)


def algorithm_2(
    cov: ArrayLike, budgets: ArrayLike | None = None, *, tol: float = 1e-10, max_iter: int = 1000
) -> Run:
    """Run the paper's Algorithm 2, the power method: w ← b/β, scaled to sum to 1.

    Here β = Σw / w'Σw. It starts from equal weights, and seldom settles when assets are
    uncorrelated or hedge one another.

    Parameters
    ----------
    cov : array_like of shape (n, n)
    budgets : array_like of shape (n,), optional
        Positive, in any scale. Equal by default.
    tol : float
        Stop once the standard deviation of the risk shares wβ about the budgets is below this.
    max_iter : int
        Give up after this many steps.
    """
    sigma, b = _one_problem(cov, budgets)
    n = len(b)
    w, steps = np.full(n, 1 / n), 0
    while True:
        beta = sigma @ w / (w @ sigma @ w)
        stopped = bool(np.linalg.norm(w * beta - b) / np.sqrt(max(n - 1, 1)) < tol)
        if stopped or steps >= max_iter:
            return Run(w, steps, stopped)
        w, steps = _sum_to_one(b / beta), steps + 1


def inverse_restart(
    cov: ArrayLike,
    budgets: ArrayLike | None = None,
    *,
    algorithm: Callable[[_Array, _Array], Run] = algorithm_2,
) -> Run:
    """Solve by way of Σ⁻¹, a second chance for an algorithm that fails on Σ.

    If Σ⁻¹z ∝ b/z, then w = b/z has Σw ∝ z = b/w.

    Parameters
    ----------
    cov : array_like of shape (n, n)
        It must be invertible.
    budgets : array_like of shape (n,), optional
        Positive, in any scale. Equal by default.
    algorithm : callable
        `algorithm_1` or `algorithm_2`.
    """
    sigma, b = _one_problem(cov, budgets)
    run = algorithm(np.asarray(np.linalg.inv(sigma)), b)
    return run._replace(weights=_sum_to_one(b / run.weights))


def block_rule(
    cov: ArrayLike,
    budgets: ArrayLike | None = None,
    *,
    algorithm: Callable[[_Array, _Array], Run] = algorithm_2,
) -> Run:
    """Solve each uncorrelated block of assets alone, then weight block k by √bₖ / σₖ.

    Here bₖ is the block's total budget and σₖ the volatility of its own solution. The result counts
    the steps of all blocks, and has stopped if all have.

    Parameters
    ----------
    cov : array_like of shape (n, n)
        Blocks are told apart by covariances of exactly zero. Their assets need not be adjacent.
    budgets : array_like of shape (n,), optional
        Positive, in any scale. Equal by default.
    algorithm : callable
        `algorithm_1` or `algorithm_2`.
    """
    sigma, b = _one_problem(cov, budgets)
    w, steps, stopped = np.empty_like(b), 0, True
    for members in _uncorrelated_blocks(sigma):
        block = sigma[np.ix_(members, members)]
        run = algorithm(block, b[members])
        w[members] = run.weights * np.sqrt(b[members].sum() / (run.weights @ block @ run.weights))
        steps, stopped = steps + run.steps, stopped and run.stopped
    return Run(_sum_to_one(w), steps, stopped)


def newton(cov: ArrayLike, budgets: ArrayLike | None = None, *, tol: float = 1e-10) -> _Array:
    """Find risk parity weights by a safeguarded Newton's method, vectorised over a batch.

    It minimises the convex f(y) = ½ y'Σy − Σᵢ bᵢ ln yᵢ, whose minimiser is proportional to the
    weights. Steps are shortened so that y stays positive and f falls.

    Parameters
    ----------
    cov : array_like of shape (..., n, n)
        Symmetric and positive semidefinite, which is not checked.
    budgets : array_like of shape (..., n), optional
        In any scale, and broadcast against `cov`. Equal by default. A zero gives a zero weight.
    tol : float
        The largest |risk share / budget − 1| to accept. No allowance is made for rounding, so a
        near-perfect hedge needs a larger one.

    Returns
    -------
    ndarray of shape (..., n)
        Weights that sum to 1.

    Raises
    ------
    RuntimeError
        If a matrix does not reach `tol`.
    """
    sigma, b = _problems(cov, budgets)
    held = b > 0
    if not held.all():
        # An uncorrelated asset leaves the proportions of the others alone, so one can stand in for
        # each dropped asset. Rescaling the shares without them can double the error.
        sigma = np.where(held[..., :, None] & held[..., None, :], sigma, np.eye(b.shape[-1]))
        return _sum_to_one(held * newton(sigma, np.where(held, b, 1.0), tol=tol / 2))

    n = b.shape[-1]
    # A matrix with no solution overflows or turns to NaN, and is reported below.
    with np.errstate(all="ignore"):
        y = _minimise(sigma.reshape(-1, n, n), b.reshape(-1, n), tol)
    failed = np.flatnonzero(np.isnan(y[:, 0]))
    if failed.size:
        raise RuntimeError(
            f"Newton's method did not reach tol={tol:g} on {failed.size} of {len(y)} matrices, "
            f"first on matrix {failed[0]}; equirisk.solve names the cause"
        )
    return _sum_to_one(y).reshape(b.shape)


def _minimise(sigma: _Array, b: _Array, tol: float) -> _Array:
    """Return the minimiser of f for each of a stack of problems, or NaN where none was found."""
    minimisers = np.full(b.shape, np.nan)
    pending = np.arange(len(b))
    y = np.sqrt(b / np.diagonal(sigma, axis1=1, axis2=2))
    for _ in range(_MAX_NEWTON_STEPS):
        sigma_y = (sigma @ y[..., None])[..., 0]
        # Along a ray, f is least where y'Σy = 1. There, y·Σy are the risk shares.
        volatility = np.sqrt(_dot(y, sigma_y))
        y, sigma_y = y / volatility, sigma_y / volatility
        error = np.abs(y * sigma_y / b - 1).max(axis=1)

        solved = error <= tol
        minimisers[pending[solved]] = y[solved]
        going = ~solved & np.isfinite(error)
        if not going.any():
            break
        if not going.all():
            pending, sigma, b, y, sigma_y = (a[going] for a in (pending, sigma, b, y, sigma_y))
        try:
            y = y + _newton_step(sigma, b, y, sigma_y)
        except np.linalg.LinAlgError:
            break
    return minimisers


def _newton_step(sigma: _Array, b: _Array, y: _Array, sigma_y: _Array) -> _Array:
    """Solve (Σ + diag(b/y²)) d = b/y − Σy, and shorten d until y + d > 0 and f falls."""
    descent = b / y - sigma_y
    barrier = b / y**2
    jacobian = sigma.copy()
    np.einsum("kii->ki", jacobian)[...] += barrier
    d = np.linalg.solve(jacobian, descent[..., None]).astype(np.float64, copy=False)[..., 0]

    # The system just solved gives d'Σd without another product with Σ.
    slope = _dot(descent, d)
    curvature = slope - _dot(barrier * d, d)
    growth = d / y
    t = _MAX_SHRINKAGE / np.maximum(-growth.min(axis=1, keepdims=True), _MAX_SHRINKAGE)
    for _ in range(_MAX_HALVINGS):
        # f(y) − f(y + td), in a form that does not cancel as the steps get small.
        decrease = t * slope - t**2 * curvature / 2 - _dot(b, t * growth - np.log1p(t * growth))
        too_long = decrease < _SUFFICIENT_DECREASE * t * slope
        if not too_long.any():
            break
        t = np.where(too_long, t / 2, t)
    step: _Array = t * d
    return step


def _uncorrelated_blocks(sigma: _Array) -> list[NDArray[np.intp]]:
    """Group the assets that a chain of non-zero covariances links."""
    block = np.arange(len(sigma))
    for asset, row in enumerate(sigma):
        block[np.isin(block, block[row != 0])] = block[asset]
    return [np.flatnonzero(block == label) for label in np.unique(block)]


def _problems(cov: ArrayLike, budgets: ArrayLike | None) -> tuple[_Array, _Array]:
    """Return matrices and budgets that sum to 1, broadcast to one batch shape."""
    sigma = _real(cov, "cov")
    if sigma.ndim < 2 or sigma.shape[-1] != sigma.shape[-2] or sigma.shape[-1] == 0:
        raise ValueError(f"cov must have shape (..., n, n) with n ≥ 1, got {sigma.shape}")
    n = sigma.shape[-1]
    b = np.ones(n) if budgets is None else _real(budgets, "budgets")
    if b.shape[-1:] != (n,):
        raise ValueError(f"budgets must have shape (..., {n}), got {b.shape}")
    if not (np.isfinite(b).all() and (b >= 0).all() and b.any(axis=-1).all()):
        raise ValueError("budgets must be finite, not negative and not all zero")
    batch = np.broadcast_shapes(sigma.shape[:-2], b.shape[:-1])
    return np.broadcast_to(sigma, (*batch, n, n)), np.broadcast_to(_sum_to_one(b), (*batch, n))


def _one_problem(cov: ArrayLike, budgets: ArrayLike | None) -> tuple[_Array, _Array]:
    sigma, b = _problems(cov, budgets)
    if b.ndim > 1:
        raise ValueError(f"the printed algorithms take one problem, got a batch of {b.shape[:-1]}")
    if not b.all():
        raise ValueError(f"budgets must be positive, got zero for asset {b.argmin()}")
    return sigma, b


def _real(values: ArrayLike, name: str) -> _Array:
    array = np.asanyarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers, got dtype {array.dtype}")
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))


def _dot(u: _Array, v: _Array) -> _Array:
    """Return the dot product of each pair of rows, as a column."""
    products: _Array = np.einsum("ki,ki->k", u, v)
    return products[:, None]


def _sum_to_one(values: _Array) -> _Array:
    scaled: _Array = values / values.sum(axis=-1, keepdims=True)
    return scaled
