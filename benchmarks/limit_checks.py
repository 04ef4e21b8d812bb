"""Judges of an answer under limits, which share no code with the library.

`limits` is a dict of the arguments of `Constraints`, with assets given by position.
"""

import numpy as np
from scipy.optimize import nnls

# What a converged answer promises of every limit.
LIMIT_TOLERANCE = 1e-9
# A limit with more room than this gets no multiplier, which can only raise the error.
NEARLY_ACTIVE = 1e-4


def inequalities(limits, n, signs=1, scale="net"):
    """Return A and b of Az ≤ b, full investment and the side of each position included.

    z is the weights. Under a turnover limit, a bound on the size of each trade follows them.
    With a `scale` of None they may have any sum.
    """
    identity, signs = np.eye(n), np.broadcast_to(signs, n)
    invested = signs if scale == "gross" else np.ones(n)
    blocks = [([invested], 1), ([-invested], -1)] if scale else []
    blocks.append((-np.diag(signs), 0))
    if "lower" in limits:
        blocks.append((-identity, -np.asarray(limits["lower"])))
    if "upper" in limits:
        blocks.append((identity, limits["upper"]))
    groups = [(1, *group) for group in limits.get("groups", {}).values()]
    groups += [(signs, *group) for group in limits.get("gross_groups", {}).values()]
    for side, members, floor, cap in groups:
        row = side * identity[list(members)].sum(axis=0)
        if floor is not None:
            blocks.append(([-row], -floor))
        if cap is not None:
            blocks.append(([row], cap))
    if "A_ub" in limits:
        blocks.append((limits["A_ub"], limits["b_ub"]))
    if "A_eq" in limits:
        rows, values = np.asarray(limits["A_eq"]), np.asarray(limits["b_eq"])
        blocks += [(rows, values), (-rows, -values)]
    A = np.vstack([rows for rows, _ in blocks]).astype(float)
    b = np.concatenate([np.broadcast_to(most, len(rows)) for rows, most in blocks]).astype(float)
    if "max_turnover" in limits:
        previous = np.asarray(limits["previous"])
        A = np.block(
            [
                [A, np.zeros_like(A)],
                [identity, -identity],
                [-identity, -identity],
                [np.zeros(n), np.ones(n)],
            ]
        )
        b = np.concatenate([b, previous, -previous, [limits["max_turnover"]]])
    return A, b


def _room(weights, limits, **sides):
    A, b = inequalities(limits, len(weights), **sides)
    trades = np.abs(weights - limits["previous"]) if "max_turnover" in limits else []
    return A, b - A @ np.concatenate([weights, trades])


def breach(weights, limits, **sides):
    """The most by which the weights break a limit."""
    return -_room(weights, limits, **sides)[1].min()


def stationarity_error(gradient, yardstick, weights, limits, **sides):
    """The residual of the Karush-Kuhn-Tucker conditions at the best multipliers m ≥ 0.

    It is the largest of |gradient + A'm|, each entry times its `yardstick`, and of each multiplier
    times the room that its limit has left.
    """
    A, room = _room(weights, limits, **sides)
    near = room < NEARLY_ACTIVE
    n, unknowns = len(weights), A.shape[1]
    slackness = np.diag(n * room[near])[room[near] > LIMIT_TOLERANCE]
    system = np.vstack([(A[near] * np.resize(yardstick, unknowns)).T, slackness])
    system = system[:, system.any(axis=0)]
    system /= np.linalg.norm(system, axis=0)
    target = np.zeros(len(system))
    target[:n] = -gradient * yardstick
    multipliers, _ = nnls(system, target, maxiter=100 * system.shape[1])
    return np.abs(system @ multipliers - target).max()


def homogeneous_error(weights, cov, limits, budgets=None, *, drift=0.0, **sides):
    """How far the weights are from minimising ln R(w) − Σ bᵢ ln|wᵢ| within the limits.

    R(w) is σ(w) − drift'w. Where no limit binds, this is max |risk share / budget − 1|.
    """
    budgets = np.ones(len(weights)) if budgets is None else np.asarray(budgets)
    budgets = budgets / budgets.sum()
    marginal = cov @ weights / np.sqrt(weights @ cov @ weights) - drift
    gradient = marginal / (marginal @ weights) - budgets / weights
    error = stationarity_error(gradient, np.abs(weights) / budgets, weights, limits, **sides)
    return max(error, breach(weights, limits, **sides))


def sector_error(model, limits, weights):
    """`homogeneous_error` for a large factor model, with equal budgets, within a box and sectors.

    The sectors must not overlap. All the free assets of one then have the same gradient.
    """
    loadings, factor_cov, specific = model
    n = len(weights)
    marginal = loadings @ (factor_cov @ (weights @ loadings)) + specific * weights
    gradient = marginal / (marginal @ weights) - 1 / (n * weights)
    lower, upper = limits.get("lower", 0), limits.get("upper", np.inf)
    is_free = (lower < weights) & (weights < upper)
    sectors = limits.get("groups", {"all": (range(n), -np.inf, np.inf)}).values()
    errors = [abs(weights.sum() - 1), (lower - weights).max(), (weights - upper).max()]
    # The sectors' multipliers are these gradients less that of full investment, which must lie
    # between those of the sectors that could grow and those that could shrink.
    could_grow, could_shrink = [np.inf], [-np.inf]
    for members, floor, cap in sectors:
        members = np.asarray(members)
        level = np.median(gradient[members[is_free[members]]])
        own = weights[members]
        force = (gradient[members] - level) * own * n
        total = own.sum()
        errors += [(force * (own > lower)).max(), (-force * (own < upper)).max()]
        errors += [floor - total, total - cap]
        could_grow += [level] * int(total < cap - LIMIT_TOLERANCE)
        could_shrink += [level] * int(total > floor + LIMIT_TOLERANCE)
    return max(*errors, max(could_shrink) - min(could_grow))
