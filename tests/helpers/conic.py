"""Answers from a conic solver, which shares nothing with the library."""

import warnings

import cvxpy as cp
import numpy as np

from limit_checks import inequalities
from scenario_checks import CENTRED, DRAWDOWNS


def _solve(program, tol):
    """Clarabel may stop just short of so tight a tolerance. The comparison shows if it matters."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        program.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)


def _measure_in_cones(risk, y):
    """The measure of y, and the constraints that define it."""
    loss, rows, k = risk.losses / risk.losses.std() @ y, len(risk.returns), risk.tail
    if risk.measure == "semi-deviation":
        return cp.norm(cp.pos(loss)) / np.sqrt(rows - 1), []
    if risk.measure in CENTRED:
        return cp.sum(cp.abs(loss) if risk.measure == "mad" else cp.pos(loss)) / rows, []
    level, needs = cp.Variable(), []
    if risk.measure == "evar":
        z, u = cp.Variable(nonneg=True), cp.Variable(rows)
        cone = cp.constraints.ExpCone(loss - level, z * np.ones(rows), u)
        return level - z * np.log(k), [cone, cp.sum(u) <= z]
    if risk.measure in DRAWDOWNS:
        depth = cp.Variable(rows, nonneg=True)
        loss, needs = depth, [depth >= cp.hstack([0, depth[:-1]]) + loss]
    return level + cp.sum(cp.pos(loss - level)) / k, needs


def scenarios_by_cone(risk, budgets, limits, **sides):
    n = len(budgets)
    A, b = inequalities(limits, n, **sides)
    signs, z = sides.get("signs", np.ones(n)), cp.Variable(A.shape[1])
    total = signs @ z[:n] if sides.get("scale") == "gross" else cp.sum(z[:n])
    value, needs = _measure_in_cones(risk, z[:n])
    objective = value - budgets / budgets.sum() @ cp.log(cp.multiply(signs, z[:n]))
    program = cp.Problem(cp.Minimize(objective), [A[2:] @ z <= b[2:] * total, *needs])
    _solve(program, 1e-13)
    return z.value[:n] / total.value


def homogeneous_by_cone(problem):
    n = len(problem.cov)
    A, b = inequalities(problem.limits, n, **problem.sides)
    signs = problem.sides.get("signs", np.ones(n))
    z = cp.Variable(A.shape[1])
    y = z[:n]
    total = signs @ y if problem.sides.get("scale") == "gross" else cp.sum(y)
    root = np.linalg.cholesky(problem.cov / problem.cov.diagonal().mean()).T
    objective = cp.sum_squares(root @ y) / 2 - problem.budgets @ cp.log(cp.multiply(signs, y))
    # The first two rows say that the weights are fully invested, which dividing by the total does.
    program = cp.Problem(cp.Minimize(objective), [A[2:] @ z <= b[2:] * total])
    _solve(program, 1e-10)
    return y.value / total.value
