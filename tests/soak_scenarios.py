"""Solve random problems on scenarios, and recheck each outcome apart from the library.

An answer must have a certificate that holds. A verdict of no solution must not be contradicted by a
linear program. A problem on which the solver gave up is counted, and is no fault.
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
from scenario_checks import MEASURES, Risk

KINDS = ("plain", "hedged", "ties", "twins", "repeated rows", "few rows", "cash", "near mirror")
OUTCOMES = ("problems", "converged", "no solution", "gave up", "faults")
# The solver's threshold for a riskless mix, and the rounding of the linear program.
RISKLESS = 1e-6 + 1e-7


def draw_returns(kind, rng):
    n = round(2 * 20 ** rng.random())
    rows = rng.integers(2, n + 2) if kind == "few rows" else round(10 * 40 ** rng.random())
    loadings = rng.normal(0 if kind == "hedged" else 1, 1 if kind == "hedged" else 0.3, (2, n))
    returns = rng.standard_t(3, (rows, 2)) @ loadings + rng.standard_t(3, (rows, n))
    if kind == "ties":
        returns = returns.round()
    elif kind == "twins":
        returns[:, 1::2] = returns[:, : n // 2]
    elif kind == "repeated rows":
        returns = returns[rng.integers(max(2, rows // 4), size=rows)] * (
            rng.random((rows, 1)) > 0.2
        )
    elif kind == "cash":
        returns[:, 0] = 0.1 + rng.choice([0, 0.02, 0.1]) * rng.standard_normal(rows)
    elif kind == "near mirror":
        returns[:, 0] = 10.0 ** -rng.integers(1, 9) * rng.standard_normal(rows) - returns[:, 1]
    return returns * 0.01 * 10 ** rng.uniform(-rng.choice([0, 2]), 0, n)


def draw(seed):
    rng = np.random.default_rng(seed)
    measure, returns = MEASURES[seed % len(MEASURES)], draw_returns(rng.choice(KINDS), rng)
    n, own, limits = returns.shape[1], {}, {}
    if measure in ("cvar", "evar", "cdar"):
        own = {"level": rng.choice([0.5, 0.8, 0.95, 0.99])}
    elif measure in ("semi-deviation", "lower-partial-moment") and rng.random() < 0.3:
        own = {"target": 0.0}
    budgets = 10 ** rng.uniform(-rng.choice([0, 0, 1, 3, 8]), 0, n)
    if rng.random() < 0.3:
        limits = {"upper": np.full(n, rng.uniform(1.05, 2) / n)}
        if rng.random() < 0.5:
            limits["lower"] = np.full(n, rng.uniform(0, 0.9) / n)
        if rng.random() < 0.5:
            share = n // 2 / n
            limits["groups"] = {"half": (range(n // 2), share * rng.choice([0.9, 1]), share)}
    return Risk(returns, measure, **own), budgets, limits


def judge(risk, budgets, limits):
    """The outcome, and any fault."""
    scenarios = eq.Scenarios(risk.returns, risk.measure, level=risk.level, target=risk.target)
    constraints = eq.Constraints(**limits) if limits else None
    solution = eq.solve(scenarios, budgets, constraints=constraints)
    if solution.status == eq.Status.NOT_CONVERGED:
        return "gave up", None
    if solution.status == eq.Status.NO_SOLUTION:
        least = risk.least(limits)
        return "no solution", f"the least risk is {least:.1e}" if least > RISKLESS else None
    if not solution.converged:
        return "gave up", f"it ended as {solution.status.name}"
    weights, p = solution.weights, solution.scenario_weights
    error = risk.error(weights, p, budgets, limits)
    # Hedges and tiny budgets magnify this check's own rounding, as they do the solver's.
    sizes = weights * (p @ np.abs(risk.losses)) / risk.of(weights)
    rounding = (
        64
        * np.finfo(float).eps
        * (np.maximum(sizes, bool(limits) * weights) * budgets.sum() / budgets).max()
    )
    is_right = error <= max(1e-9, 2 * solution.error) + rounding and solution.error <= 1e-4
    return "converged", None if is_right else f"off by {error:.1e}, and not {solution.error:.1e}"


def soak(seeds):
    """Counts by measure. Each fault is printed as it is found."""
    counts = defaultdict(Counter)
    for seed in seeds:
        command = f"python tests/soak_scenarios.py --seed {seed} --problems 1"
        with watchdog(command), warnings.catch_warnings():
            warnings.simplefilter("ignore", eq.EquiriskWarning)
            risk, budgets, limits = draw(seed)
            outcome, fault = judge(risk, budgets, limits)
        if fault:
            print(f"{command}\n  {risk.measure}, {risk.returns.shape}: {fault}", flush=True)
        for row in (risk.measure, "all"):
            counts[row].update({"problems": 1, outcome: 1, "faults": int(bool(fault))})
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=45_000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first problem")
    arguments = parser.parse_args()
    counts = soak(range(arguments.seed, arguments.seed + arguments.problems))
    print(f"{'':21}" + "".join(f"{column:>13}" for column in OUTCOMES))
    for row in (*MEASURES, "all"):
        print(f"{row:21}" + "".join(f"{counts[row][column]:>13,}" for column in OUTCOMES))
    return 1 if counts["all"]["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
