"""Seeded problems with limits after leverage, and a judge that shares no code with the library."""

from typing import NamedTuple

import numpy as np

import equirisk as eq
from limit_checks import LIMIT_TOLERANCE, breach, stationarity_error
from random_limits import ANY_ROOM, Problem, feasible_problem

_AMOUNTS = ("lower", "upper", "b_ub", "b_eq", "previous", "max_turnover")


class Levered(NamedTuple):
    problem: Problem
    target: float
    max_leverage: float | None

    def solve(self, cov=None, **options):
        cov = self.problem.cov if cov is None else cov
        # A target is a fraction, so the year is made to fit it.
        return eq.solve(
            cov,
            self.problem.budgets,
            constraints=eq.Constraints(**self.problem.limits, after_leverage=True),
            signs=self.problem.sides.get("signs"),
            target_volatility=0.1,
            periods_per_year=(0.1 / self.target) ** 2,
            max_leverage=self.max_leverage,
            **options,
        )

    def used(self, weights):
        """The larger of the volatility and the leverage, each as a part of its cap."""
        risk = np.sqrt(weights @ self.problem.cov @ weights) / self.target
        return max(risk, np.abs(weights).sum() / (self.max_leverage or np.inf))

    def error(self, weights):
        """The residual of the conditions that the weights must meet, at that use of the caps."""
        problem, used = self.problem, self.used(weights)
        pull = problem.cov @ weights / (weights @ problem.cov @ weights)
        if used > 1 + LIMIT_TOLERANCE:
            spreads = np.sqrt(np.diag(problem.cov))
            gradient = pull
            yardstick = (weights @ problem.cov @ weights) / (np.abs(weights) @ spreads) / spreads
        else:
            gradient = -problem.budgets / weights
            # Limits may push a share far beyond its budget, and its rounding with it.
            yardstick = np.abs(weights) / np.maximum(problem.budgets, np.abs(pull * weights))
            if used >= 1 - LIMIT_TOLERANCE:
                problem = problem.with_row(pull, 1)
        error = stationarity_error(gradient, yardstick, weights, problem.limits, **problem.sides)
        return max(error, breach(weights, problem.limits, **problem.sides))


def levered_problem(seed, most_assets=60, rooms=ANY_ROOM):
    rng = np.random.default_rng([seed, 2])
    problem = feasible_problem(seed, most_assets, rooms=rooms, signed=rng.random() < 0.3)
    size, limits, n = rng.uniform(0.5, 3), dict(problem.limits), len(problem.cov)
    limits |= {name: size * np.asarray(limits[name]) for name in _AMOUNTS if name in limits}
    if "max_turnover" in limits:
        limits["max_turnover"] = float(limits["max_turnover"])
    if "groups" in limits:
        limits["groups"] = {
            name: (members, size * floor, size * cap)
            for name, (members, floor, cap) in limits["groups"].items()
        }
    known = size * problem.solve().weights
    if rng.random() < 0.3:
        members = rng.permutation(n)[: (n + 1) // 2].tolist()
        cap = np.abs(known[members]).sum() * rng.uniform(1.001, 1.1)
        limits["gross_groups"] = {"gross": (members, None, cap)}
    if rng.random() < 0.3 and not problem.sides:
        limits = {name: value for name, value in limits.items() if name != "lower"}
    target = np.sqrt(known @ problem.cov @ known) * rng.choice([0.3, 0.9, 0.98, 1.02, 1.1, 3])
    max_leverage = np.abs(known).sum() * rng.uniform(0.8, 1.2) if rng.random() < 0.3 else None
    sides = problem.sides | {"scale": None}
    return Levered(problem._replace(limits=limits, sides=sides), target, max_leverage)
