"""Peak resident memory beyond a call's inputs and outputs, each measured in a fresh process."""

import re
from pathlib import Path

import numpy as np
import pytest

import equirisk as eq
from table import Row
from timing import child_process
from workloads import MIN_ROWS, covariance_batch, equity, factor_model, history

SECTION = "Peak extra memory"
PROCESS = Path("/proc/self")
# Makes glibc return freed blocks at once. Kept, they would hide a later allocation.
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": "16384", "MALLOC_TRIM_THRESHOLD_": "16384"}
N, FACTORS = 400, 50
# The warm-up loads the code. It is too small to leave behind a workspace that the call could use.
WARM_UP_ASSETS = 40


def batch(n, count):
    cov = np.tile(covariance_batch(equity, n, count=1), (count, 1, 1))
    return lambda: eq.solve(cov, threads=1)


def rolling(n, dates):
    returns = history(equity, n, MIN_ROWS + dates - 1)
    return lambda: eq.rolling(returns, MIN_ROWS, threads=1)


def factor(n, k):
    model = factor_model(n, k, both_signs=True)
    return lambda: eq.solve(eq.FactorCovariance(*model), threads=1)


def resident_bytes(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+) kB", (PROCESS / "status").read_text())[1])


def extra_bytes(prepare, n, size):
    prepare(WARM_UP_ASSETS, 2)()
    call = prepare(n, size)
    # Linux's code for setting the peak back to the present size.
    (PROCESS / "clear_refs").write_text("5")
    before = resident_bytes("VmRSS")
    solution = call()
    peak = resident_bytes("VmHWM")
    assert np.all(solution.converged)
    outputs = (solution.weights, solution.status, solution.error, solution.iterations)
    return max(0, peak - before - sum(np.asarray(output).nbytes for output in outputs))


def case(work, prepare, n, size, *marks):
    yardstick = ("the loadings", 8 * n * size) if prepare is factor else ("one matrix", 8 * n * n)
    return pytest.param(work, prepare, n, size, *yardstick, marks=marks, id=work)


@pytest.mark.parametrize(
    ("work", "prepare", "n", "size", "against", "their_bytes"),
    [
        case(f"30 matrices, n = {N}", batch, N, 30),
        case(f"300 matrices, n = {N}", batch, N, 300, pytest.mark.full_form),
        case(f"200 dates, n = {N}", rolling, N, 200),
        case(f"2,000 dates, n = {N}", rolling, N, 2000, pytest.mark.full_form),
        case("factor, n = 100,000", factor, 100_000, FACTORS),
    ],
)
def test_peak_memory(table, work, prepare, n, size, against, their_bytes):
    if not (PROCESS / "clear_refs").exists():
        table.absent(SECTION, work, against, "needs Linux")
        return
    with child_process(**ALLOCATOR) as process:
        extra = process.submit(extra_bytes, prepare, n, size).result()
    ours, theirs = f"{extra / 1e6:.2f} MB", f"{their_bytes / 1e6:.2f} MB"
    ratio = f"costs {extra / their_bytes:.1f}×"
    table.add(SECTION, Row(work, against, ours, theirs=theirs, ratio=ratio))
