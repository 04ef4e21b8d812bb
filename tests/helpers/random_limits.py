"""Seeded problems whose limits are drawn around a known portfolio, and so are feasible."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

import equirisk as eq
from limit_checks import LIMIT_TOLERANCE, breach, homogeneous_error, inequalities
from support import normalised, sample_covariance

# The room that a limit leaves around the known portfolio.
ANY_ROOM = (0, 1e-7, 1e-3, 0.1, 0.5)
# Enough for an interior-point solver to reach its full accuracy.
AMPLE_ROOM = (0.1, 0.5)
# The solver's own 1e-10, and the rounding of multipliers that are fitted afresh.
OPTIMALITY_TOLERANCE = 1e-8


class Problem(NamedTuple):
    """`limits` are arguments of `Constraints`. `sides` holds `signs` and `scale`, or nothing."""

    cov: np.ndarray
    budgets: np.ndarray
    limits: dict
    sides: dict

    def solve(self, **options):
        constraints = eq.Constraints(**self.limits)
        return eq.solve(self.cov, self.budgets, constraints=constraints, **self.sides, **options)

    def assert_allows(self, weights):
        assert breach(weights, self.limits, **self.sides) <= LIMIT_TOLERANCE

    def assert_optimal(self, weights, drift=0.0):
        self.assert_allows(weights)
        error = homogeneous_error(
            weights, self.cov, self.limits, self.budgets, drift=drift, **self.sides
        )
        assert error <= OPTIMALITY_TOLERANCE

    def with_row(self, row, most):
        """The same problem with row'w ≤ most as its last row."""
        rows, bounds = self.limits.get("A_ub", []), self.limits.get("b_ub", [])
        return self._replace(limits={**self.limits, "A_ub": [*rows, row], "b_ub": [*bounds, most]})

    def least(self, cost):
        """The least cost'z that the limits allow, by linear programming. z begins with w."""
        A, b = inequalities(self.limits, len(self.cov), **self.sides)
        cost = np.pad(cost, (0, A.shape[1] - len(cost)))
        finest = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        result = linprog(cost, A, b, bounds=(None, None), options={**finest, "presolve": False})
        assert result.success, result.message
        return result.fun


def feasible_problem(seed, most_assets=200, *, rooms=ANY_ROOM, signed=False):
    """Draw a problem. It has 2 to `most_assets` assets, and more often few than many."""
    rng = np.random.default_rng(seed)
    n = round(2 * (most_assets / 2) ** rng.random() ** 1.5)
    cov = sample_covariance(n, family=rng.choice(["equity", "hedged"]), seed=seed)
    budgets = normalised(10 ** rng.uniform(-rng.choice([0, 1, 3]), 0, n))
    known = normalised(rng.dirichlet(np.full(n, rng.choice([1, 3, 30]))) + 0.01 / n)
    sides = {}
    if signed:
        sides = {"signs": rng.choice([-1.0, 1.0], n), "scale": str(rng.choice(["net", "gross"]))}
        sides["signs"][known.argmax()] = 1
        known = known * sides["signs"]
        if sides["scale"] == "net":
            longs, shorts = known.clip(min=0), known.clip(max=0)
            known = normalised(longs / longs.sum() + shorts / 2)
    return Problem(cov, budgets, _limits_around(known, rng, rooms, is_boxed=signed), sides)


def _limits_around(known, rng, rooms, is_boxed):
    n = len(known)
    kinds = rng.choice(rooms, 2)

    def room(count=None):
        return rng.choice(kinds, count) * rng.uniform(0.2, 1, count)

    limits = {}
    # Only limits on both sides keep the net weight of a long/short portfolio positive.
    if is_boxed or rng.random() < 0.7:
        limits["upper"] = known + np.abs(known) * room(n)
    if is_boxed or rng.random() < 0.5 or not limits:
        limits["lower"] = known - np.abs(known) * room(n)
    if rng.random() < 0.6:
        sectors = rng.integers(rng.integers(1, 8), size=n)
        groups = [np.flatnonzero(sectors == sector) for sector in np.unique(sectors)]
        groups += [rng.permutation(n)[: n // 2] for _ in range(rng.integers(3))]
        limits["groups"] = {
            f"group {k}": (members.tolist(), total - abs(total) * room(), total + room() / 5)
            for k, members in enumerate(groups)
            for total in [known[members].sum()]
        }
    if rng.random() < 0.4:
        rows = rng.standard_normal((rng.integers(1, 4), n))
        if rng.random() < 0.5:
            redundant = [rows[0], 3 * rows[0], rows.sum(axis=0), np.ones(n)]
            rows = np.vstack([rows, redundant])
        limits |= {"A_ub": rows, "b_ub": rows @ known + room(len(rows)) / 5}
    if rng.random() < 0.15:
        rows = rng.standard_normal((1, n))
        limits |= {"A_eq": rows, "b_eq": rows @ known}
    if rng.random() < 0.25:
        elsewhere = rng.dirichlet(np.ones(n)) * np.sign(known)
        previous = known + rng.choice([0, 0.1, 1]) * (elsewhere - known)
        limits |= {"previous": previous, "max_turnover": np.abs(known - previous).sum() + room()}
    return limits
