"""Solve a million random problems, and recheck every outcome with compensated sums.

A converged answer must meet its budgets and state its error truly. An invalid problem must get its
status. Any other failure must be of a problem that an independent solver finds not solvable: its
answer is riskless to the precision of the matrix, or rounding alone could spoil its risk shares.
"""

import argparse
import faulthandler
import os
import sys
import threading
import warnings
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path += [str(Path(__file__).resolve().parent / each) for each in ("helpers", "../benchmarks")]

import equirisk as eq
from compensated import Compensated, symmetric_part, times
from equirisk import Status
from soak_problems import KINDS, TWISTS, UNKNOWN, draw_batch, outer, variances

# The promises under test, restated here so that the library cannot move them.
TOL = 1e-10
FLOOR_MULTIPLE = 16
WORST_ERROR = 1e-4
RISKLESS_RATIO = 1e-12
SMALLEST_NET = 1e-8

EPS = np.finfo(float).eps
# This check and the library's own both round the budgets and the shares, and can differ by so much.
BLUR = 16 * EPS
# Within this factor of the riskless ratio or the smallest net weight, either outcome is right.
CLEARANCE = 2
# The independent solver needs some 40 steps at worst, and an answer only good enough to classify.
MOST_STEPS = 150
NEAR_ENOUGH = 1e-7
# A batch takes well under a second.
HANG_SECONDS = 60
MOST_FAULTS_SHOWN = 20


class Problems(NamedTuple):
    """Long-only problems, with unrounded matrices. An asset without a budget is zeroed out."""

    cov: Compensated
    budgets: np.ndarray
    signs: np.ndarray

    @classmethod
    def of(cls, batch, chosen):
        budgets = batch.vectors["budgets"][chosen]
        signs = batch.vectors["signs"][chosen] if "signs" in batch.vectors else 1.0
        signs = signs * (budgets > 0)
        cov = symmetric_part(batch.cov[chosen] * outer(signs))
        return cls(cov, budgets / budgets.sum(axis=1, keepdims=True), signs)

    def measure(self, sizes):
        """Each asset's |share / budget − 1| and rounding floor, and the riskless ratio."""
        marginal = times(self.cov, sizes).rounded()
        sizes, cov = Compensated.of(sizes).rounded(), self.cov.rounded()
        contributions = sizes * marginal
        variance = contributions.sum(axis=1, keepdims=True)
        due = self.budgets * variance
        divisor = np.where(due == 0, np.inf, np.abs(due))
        floors = EPS * sizes * np.einsum("kij,kj->ki", np.abs(cov), sizes) / divisor
        undiversified = (sizes * np.sqrt(variances(cov))).sum(axis=1) ** 2
        return np.abs(contributions - due) / divisor, floors, variance[:, 0] / undiversified


def solve_independently(problems, riskless):
    """Primal-dual Newton on Cy = s, y s = b, for the correlations C. It stops at a riskless mix.

    The point and its residuals are compensated. The steps need only be roughly right, so LAPACK
    finds them.
    """
    held = problems.budgets > 0
    vols = np.sqrt(np.where(held, variances(problems.cov.high), 1))
    convex = problems.cov.high / outer(vols)
    variances(convex)[:] = 1
    # Rounding can leave a negative eigenvalue, which would turn a step around.
    variances(convex)[:] += 4 * EPS - np.minimum(np.linalg.eigvalsh(convex)[:, :1], 0)
    budgets = np.where(held, problems.budgets, 1)
    sizes = Compensated(1 / vols, np.zeros_like(vols))
    slack = np.ones_like(budgets)
    live = np.arange(len(vols))
    for _ in range(MOST_STEPS):
        y = sizes[live].rounded() * vols[live]
        marginal = times(problems.cov[live], sizes[live]).rounded()
        product = np.where(held[live], marginal / vols[live], y)
        error = np.abs(y * product / budgets[live] - 1).max(axis=1)
        mix = y * held[live]
        ratio = (mix * product).sum(axis=1) / mix.sum(axis=1) ** 2
        unfinished = (error > NEAR_ENOUGH) & (ratio > riskless / CLEARANCE**2)
        live, y, product = live[unfinished], y[unfinished], product[unfinished]
        if not live.size:
            break
        s, b = slack[live], budgets[live]
        jacobian = convex[live]
        variances(jacobian)[:] += s / y
        dy = np.linalg.solve(jacobian, (b / y - product)[..., None])[..., 0]
        ds = (b - s * (y + dy)) / y
        deepest_cut = np.maximum(-dy / y, -ds / s).max(axis=1, keepdims=True)
        length = 0.9 / np.maximum(deepest_cut, 0.9)
        moved = sizes[live] + length * dy / vols[live]
        # A weight may fall by many orders, and its low part must fall with it.
        moved = Compensated.of(moved.high) + moved.low
        sizes.high[live], sizes.low[live], slack[live] = moved.high, moved.low, s + length * ds
    return sizes * held


def check_answers(batch, chosen, weights, reported):
    """The faults of converged answers, and their true errors."""
    problems = Problems.of(batch, chosen)
    sizes = weights * problems.signs
    errors, floors, _ = problems.measure(sizes)
    error, floor = errors.max(axis=1), floors.max(axis=1)
    # Far above its floor, an error has no such excuse.
    blur = np.minimum(BLUR, floors / 128)
    allowed = np.clip(FLOOR_MULTIPLE * floors, TOL, WORST_ERROR) + blur
    # Within the tolerance, the stated error comes from a float64 product and is as uncertain.
    doubt = np.where(error <= TOL, FLOOR_MULTIPLE * floor, blur.max(axis=1))
    gross = sizes.sum(axis=1)
    total = gross if batch.options.get("scale") == "gross" else weights.sum(axis=1)
    faults = {
        "a weight has the wrong sign": (np.sign(weights) != problems.signs).any(axis=1),
        "the weights do not sum to 1": ~(np.abs(total - 1) <= 64 * EPS * gross),
        "the shares miss the budgets": ~(errors <= allowed).all(axis=1),
        "the error is understated": ~(reported >= error - doubt),
    }
    return faults, error


def check_failures(batch, chosen, status):
    """The faults among the failures of valid matrices."""
    problems = Problems.of(batch, chosen)
    riskless = max(RISKLESS_RATIO, np.finfo(batch.cov.dtype).eps)
    sizes = solve_independently(problems, riskless)
    errors, floors, ratio = problems.measure(sizes)
    is_clear = (ratio > CLEARANCE * riskless) & (FLOOR_MULTIPLE * floors < WORST_ERROR).all(axis=1)
    is_solved = errors.max(axis=1) < WORST_ERROR
    is_solvable = is_clear & is_solved
    if batch.options.get("scale") == "net":
        sizes = sizes.rounded()
        net = (sizes * problems.signs).sum(axis=1) / sizes.sum(axis=1)
        is_solvable &= net > CLEARANCE * SMALLEST_NET
    return {
        "a solvable problem failed": is_solvable,
        "the independent solver cannot decide": is_clear & ~is_solved,
        "a valid matrix is refused": ~np.isin(status, [Status.NO_SOLUTION, Status.NOT_CONVERGED]),
    }


def solve(batch, rng):
    """The weights, statuses and errors that the library gives."""
    vectors, options = dict(batch.vectors), {**batch.options, "threads": 1}
    if "initial" in vectors and rng.random() < 0.5:
        # An earlier answer, exact or disturbed. A failure leaves NaN, which is a valid start too.
        earlier = eq.solve(batch.cov, **vectors, **options).weights
        vectors["initial"] = earlier * rng.lognormal(0, rng.choice([0, 1e-8, 0.1]), earlier.shape)
    if "alone" not in batch.twists:
        solution = eq.solve(batch.cov, **vectors, **options)
        return solution.weights, solution.status, solution.error
    solutions = [
        eq.solve(cov, **{name: rows[k] for name, rows in vectors.items()}, **options)
        for k, cov in enumerate(batch.cov)
    ]
    return tuple(
        np.array([getattr(solution, field) for solution in solutions])
        for field in ("weights", "status", "error")
    )


def check(batch, weights, status, reported):
    """The faults of each problem that has any, and the true error of each answer."""
    faults = defaultdict(list)

    def note(chosen, found):
        for fault, where in found.items():
            for k in chosen[where]:
                faults[k].append(fault)

    converged, is_valid = status == Status.CONVERGED, batch.expected == UNKNOWN
    # Unless asked, the solver looks for a negative eigenvalue only after a failure.
    may_pass = (batch.kinds == "indefinite") & ("check_psd" not in batch.twists)
    answers = np.flatnonzero(converged & (is_valid | may_pass))
    wrong_status = ~is_valid & (status != batch.expected) & ~(may_pass & converged)
    has_weights = ~converged & ~np.isnan(weights).all(axis=1)
    everything = np.arange(len(status))
    note(everything, {"the status is wrong": wrong_status, "a failure has weights": has_weights})

    errors = np.zeros(len(status))
    found, errors[answers] = check_answers(batch, answers, weights[answers], reported[answers])
    note(answers, found)

    gave_up = (status == Status.NOT_CONVERGED) & ("power method" in batch.twists)
    failures = np.flatnonzero(is_valid & ~converged & ~gave_up)
    note(failures, check_failures(batch, failures, status[failures]))
    return faults, errors


class Table:
    """Counts by kind of matrix, and again by twist."""

    COLUMNS = ("problems", "within tol", "at floor", "no solution", "gave up", "refused", "faults")

    def __init__(self):
        self.counts = defaultdict(Counter)

    def add(self, batch, status, errors, faults):
        marks = (
            np.ones(len(status), bool),
            (status == Status.CONVERGED) & (errors <= TOL),
            (status == Status.CONVERGED) & (errors > TOL),
            status == Status.NO_SOLUTION,
            status == Status.NOT_CONVERGED,
            status > Status.NO_SOLUTION,
            np.isin(np.arange(len(status)), list(faults)),
        )
        marks = np.array(marks)
        rows = {kind: batch.kinds == kind for kind in KINDS}
        rows |= dict.fromkeys([*batch.twists, "all"], slice(None))
        for row, chosen in rows.items():
            self.counts[row].update(
                dict(zip(self.COLUMNS, marks[:, chosen].sum(axis=1), strict=True))
            )

    def __str__(self):
        def line(name, cells):
            return f"{name:<19}" + "".join(f"{cell:>12}" for cell in cells)

        def lines(rows):
            return [line(row, (f"{self.counts[row][c]:,}" for c in self.COLUMNS)) for row in rows]

        return "\n".join(
            [line("", self.COLUMNS), *lines(KINDS), "", *lines(TWISTS), "", *lines(["all"])]
        )


@contextmanager
def watchdog(command):
    """End the process if the body hangs, and say how to repeat a hang or an exception."""

    def give_up():
        print(f"No answer in {HANG_SECONDS} s. Repeat with: {command}", flush=True)
        os._exit(1)

    timer = threading.Timer(HANG_SECONDS, give_up)
    timer.start()
    try:
        yield
    except Exception:
        print(f"Repeat with: {command}", flush=True)
        raise
    finally:
        timer.cancel()


def read_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=1_000_000, help="solve at least so many")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--batch", type=int, help="repeat one batch, as a fault's report says")
    arguments = parser.parse_args()
    if arguments.problems < 1 or arguments.seed < 0 or (arguments.batch or 0) < 0:
        parser.error("--problems must be positive, and --seed and --batch not negative")
    return arguments


def main():
    arguments = read_arguments()
    faulthandler.enable()
    # Random signs are often nearly neutral.
    warnings.simplefilter("ignore", eq.PortfolioWarning)
    table, tally = Table(), Counter()
    number = arguments.batch or 0
    wanted = arguments.problems if arguments.batch is None else 1
    while table.counts["all"]["problems"] < wanted:
        command = f"python tests/soak.py --seed {arguments.seed} --batch {number}"
        rng = np.random.default_rng([arguments.seed, number])
        with watchdog(command):
            batch = draw_batch(rng)
            weights, status, reported = solve(batch, rng)
            faults, errors = check(batch, weights, status, reported)
        table.add(batch, status, errors, faults)
        for k, found in faults.items():
            tally.update(found)
            if min(tally[fault] for fault in found) <= MOST_FAULTS_SHOWN:
                traits = ", ".join([batch.kinds[k], *sorted(batch.twists)])
                print(
                    f"{command}\n  problem {k}, {weights.shape[1]} assets ({traits}): "
                    f"{'; '.join(found)}. {Status(status[k]).name}, "
                    f"stated error {reported[k]:.3g}, true error {errors[k]:.3g}"
                )
        number += 1
    print(f"\nSeed {arguments.seed}, {eq.build_info()['instruction_set']}\n{table}")
    for fault, count in tally.most_common():
        print(f"{count:,} × {fault}")
    return 1 if tally else 0


if __name__ == "__main__":
    sys.exit(main())
