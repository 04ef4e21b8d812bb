"""Solve 100,000 random problems with limits, and recheck each outcome apart from the library.

An answer must meet its limits and the conditions of optimality, at multipliers that are fitted
afresh. Limits that a linear program shows to contradict each other must be called infeasible. A
sample of the answers is also set beside a conic solver's.
"""

import argparse
import sys
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

sys.path += [str(Path(__file__).resolve().parent / each) for each in ("helpers", "../benchmarks")]

from soak import watchdog

import equirisk as eq
from conic import homogeneous_by_cone
from equirisk._base import core
from limit_checks import LIMIT_TOLERANCE, breach, homogeneous_error
from random_limits import AMPLE_ROOM, ANY_ROOM, OPTIMALITY_TOLERANCE, feasible_problem

KINDS = {
    "roomy": 0.2,
    "tight": 0.3,
    "long/short": 0.15,
    "expected returns": 0.1,
    "factor model": 0.15,
    "contradictory": 0.1,
}
# Every so many roomy problems go to the conic solver, whose own accuracy is the second figure.
CONIC_INTERVAL, CONIC_TOLERANCE = 20, 1e-5


def draw(kind, seed):
    """A problem, what stands for its covariance in the call, and its expected returns."""
    rng = np.random.default_rng([seed, 1])
    problem = feasible_problem(
        seed,
        most_assets=300 if rng.random() < 0.02 else 60,
        rooms=AMPLE_ROOM if kind == "roomy" else ANY_ROOM,
        signed=kind == "long/short",
    )
    cov, n, drift = problem.cov, len(problem.cov), None
    if kind == "factor model":
        loadings = rng.normal(rng.choice([0, 1]), 0.5, (n, rng.integers(1, 9)))
        cov = eq.FactorCovariance(loadings, np.eye(loadings.shape[1]), rng.uniform(0.02, 2, n))
        problem = problem._replace(cov=cov.to_dense())
    elif kind == "expected returns":
        # No mix at all has a return that covers its risk.
        drift = rng.standard_normal(n) * np.sqrt(np.diag(cov))
        drift *= rng.uniform(0, 0.95) / np.sqrt(drift @ np.linalg.solve(cov, drift))
    elif kind == "contradictory":
        row = rng.standard_normal(n)
        problem = problem.with_row(row, problem.least(row) - 10 ** rng.uniform(-6, 0))
    return problem, cov, drift


def find_fault(kind, problem, drift, solution):
    if kind == "contradictory":
        return None if solution.status == eq.Status.INFEASIBLE else "a contradiction is not named"
    if not solution.converged:
        return f"a solvable problem ended as {solution.status.name}"
    if breach(solution.weights, problem.limits, **problem.sides) > LIMIT_TOLERANCE:
        return "a limit is broken"
    error = homogeneous_error(
        solution.weights,
        problem.cov,
        problem.limits,
        problem.budgets,
        drift=0.0 if drift is None else drift,
        **problem.sides,
    )
    return None if error <= OPTIMALITY_TOLERANCE else f"not optimal, by {error:.1e}"


def soak(seeds):
    """Counts by kind of problem. Each fault is printed as it is found."""
    counts = defaultdict(Counter)
    for seed in seeds:
        kind = str(np.random.default_rng([seed, 0]).choice(list(KINDS), p=list(KINDS.values())))
        command = f"python tests/soak_limits.py --seed {seed} --problems 1"
        with watchdog(command), warnings.catch_warnings():
            warnings.simplefilter("ignore", eq.EquiriskWarning)
            problem, cov, drift = draw(kind, seed)
            returns = {} if drift is None else {"expected_returns": drift, "risk_multiple": 1}
            core.take_tally()
            solution = problem._replace(cov=cov).solve(threads=1, **returns)
            fallbacks = core.take_tally()[-1]
            fault = find_fault(kind, problem, drift, solution)
            is_sampled = kind == "roomy" and seed % CONIC_INTERVAL == 0 and not fault
            if is_sampled:
                gap = np.abs(solution.weights - homogeneous_by_cone(problem)).max()
                fault = f"{gap:.1e} from the conic solver" if gap > CONIC_TOLERANCE else None
        if fault:
            print(f"{command}\n  {kind}, {len(problem.cov)} assets: {fault}", flush=True)
        for row in (kind, "all"):
            counts[row].update(
                problems=1, dense=fallbacks, conic=int(is_sampled), faults=int(bool(fault))
            )
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first problem")
    arguments = parser.parse_args()
    counts = soak(range(arguments.seed, arguments.seed + arguments.problems))
    print(f"{'':17}{'problems':>14}{'dense kernel':>14}{'conic checks':>14}{'faults':>14}")
    for row in (*KINDS, "all"):
        cells = (counts[row][column] for column in ("problems", "dense", "conic", "faults"))
        print(f"{row:17}" + "".join(f"{cell:>14,}" for cell in cells))
    return 1 if counts["all"]["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
