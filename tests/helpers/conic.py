"""Answers from a conic solver, which shares nothing with the library."""

import cvxpy as cp
import numpy as np

from limit_checks import inequalities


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
    program.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return y.value / total.value
