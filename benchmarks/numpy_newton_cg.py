"""The core's algorithm in NumPy, to tell the gain of the method from that of compiled code.

It follows cpp/budgeting/newton.hpp and iterate.hpp for equal budgets, in float64, with no input
checks. Budgets are 1 here, so the contributions c = y * Σy tend to 1.
"""

import numpy as np

# A block stays in cache from one product to the next, yet spreads the cost of each NumPy call.
BLOCK_BYTES = 2_000_000
# Up to this size NumPy is faster with the batch as the contiguous axis.
LARGEST_INTERLEAVED = 16

MOST_STEPS = 100
# The core's constants: how exactly to solve for a step, and how far to take it.
LOOSEST, FORCING, MARGIN, REACH, DEEPEST_CUT = 0.3, 0.5, 0.7, 1.5, 0.99
# The part of each variance that the core's preconditioner keeps.
OWN_SHARE = 0.5


def block_size(cov):
    """Return how many matrices NumPy should take at a time."""
    return max(1, BLOCK_BYTES // cov[0].nbytes)


def newton_cg(cov, tol):
    """Return the weights of a `(count, n, n)` batch."""
    size = block_size(cov)
    y = np.concatenate([_solve(cov[at : at + size], tol) for at in range(0, len(cov), size)])
    return y / y.sum(axis=1, keepdims=True)


def _solve(cov, tol):
    n = cov.shape[-1]
    if n <= LARGEST_INTERLEAVED:
        cov = np.asfortranarray(cov)
    variance = np.diagonal(cov, axis1=1, axis2=2).copy(order="K")
    y = variance**-0.5
    own_variance = OWN_SHARE * variance
    c = y * _multiply(cov, y)
    for _ in range(MOST_STEPS):
        square = n / c.sum(axis=1, keepdims=True)
        y *= np.sqrt(square)
        c *= square
        gap = 1 - c
        error = _largest(gap)
        # Half the tolerance is left for the rounding that c gathers as it is carried along.
        if error.max() <= tol / 2:
            return y
        target = np.clip(np.minimum(LOOSEST, FORCING * error) * error, MARGIN * tol / 2, 1)
        u, change = _direction(cov, own_variance, y, c, gap, target, moving=error > tol / 2)
        length = _step_length(u, change, gap)
        growth = 1 + length * u
        y *= growth
        c += length * change
        c *= growth
    raise RuntimeError(f"no convergence in {MOST_STEPS} steps")


def _direction(cov, own_variance, y, c, gap, target, moving):
    """Solve (YΣY + diag h) u = gap by conjugate gradients, and return u with YΣYu."""
    h = np.maximum(c, 0.5)
    inverse_diagonal = 1 / (y * y * own_variance + h)
    residual = gap.copy(order="K")
    u = np.zeros_like(y)
    search = residual * inverse_diagonal
    energy = _dot(search, residual)
    for _ in range(2 * y.shape[1]):
        image = _multiply(cov, y * search)
        image *= y
        image += h * search
        length = _ratio(energy, _dot(search, image), moving)
        u += length * search
        residual -= length * image
        moving = moving & (_largest(residual) > target)
        if not moving.any():
            break
        preconditioned = residual * inverse_diagonal
        previous, energy = energy, _dot(preconditioned, residual)
        search *= _ratio(energy, previous, moving)
        search += preconditioned
    return u, gap - residual - h * u


def _step_length(u, change, gap):
    longest = DEEPEST_CUT / np.maximum(-u.min(axis=1, keepdims=True), DEEPEST_CUT)
    curvature = _dot(change + u / np.minimum(1, 1 + longest * u), u)
    return np.minimum(REACH * _ratio(_dot(gap, u), curvature, curvature > 0), longest)


def _multiply(cov, v):
    if cov.shape[-1] <= LARGEST_INTERLEAVED:
        return np.einsum("kij,kj->ki", cov, v)
    return (cov @ v[..., None])[..., 0]


def _dot(u, v):
    return np.einsum("ki,ki->k", u, v)[:, None]


def _largest(v):
    return np.abs(v).max(axis=1, keepdims=True)


def _ratio(top, bottom, where):
    return np.divide(top, bottom, out=np.zeros_like(top), where=where)
