"""Threads and forks change no bit and never hang, and Ctrl-C ends a long call."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import equirisk as eq
from support import (
    IS_FREE_THREADED,
    assert_same_bits,
    assert_solves,
    finish,
    python_output,
    sample_batch,
    sample_covariance,
    start_python,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")

FORK = """
import os, signal
import equirisk as eq
from support import HANG_SECONDS, sample_batch

cov = sample_batch(3001, 10)
before = eq.risk_parity(cov, threads=4)
child = os.fork()
if child == 0:
    signal.alarm(HANG_SECONDS // 2)
    os._exit(int((eq.risk_parity(cov, threads=4) != before).any()))
print(os.waitpid(child, 0)[1], (eq.risk_parity(cov, threads=4) == before).all())
"""

# The first signal is only acknowledged. A core that did not poll would run that handler after
# its work, and the script would print "finished" before the second signal could stop it.
INTERRUPTED = """
import signal
import numpy as np
import equirisk as eq
from support import assert_solves, sample_covariance

def acknowledge(*_):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print("polled", flush=True)

cov = sample_covariance({n}, family="hedged")
batch = np.broadcast_to(cov, ({count}, {n}, {n}))
rows = np.random.default_rng(0).multivariate_normal(np.zeros({n}), cov, 200)
scenarios = eq.Scenarios(np.broadcast_to(rows, (5000, 200, {n})), "cdar")
signal.signal(signal.SIGINT, acknowledge)
try:
    print("starting", flush=True)
    eq.solve({arguments}, threads={threads})
    print("finished")
except KeyboardInterrupt:
    assert_solves(eq.risk_parity(batch[:20]), cov)
    print("interrupted")
"""


@pytest.mark.parametrize(("count", "n"), [(3001, 10), (203, 32), (101, 40), (3, 200), (1, 600)])
def test_thread_count_changes_no_bit(count, n, method):
    cov = sample_batch(count, n)
    serial = eq.solve(cov, method=method, threads=1)
    assert_solves(serial.weights, cov)
    for threads in (2, 3, 16, None):
        assert_same_bits(eq.solve(cov, method=method, threads=threads), serial)


def test_calls_from_several_python_threads():
    batches = [sample_batch(count, n) for count, n in [(1000, 5), (1, 10), (200, 20), (50, 40)]]
    expected = [eq.solve(cov, threads=1) for cov in batches]
    with ThreadPoolExecutor(4) as pool:
        solutions = list(pool.map(lambda cov: eq.solve(cov, threads=2), batches * 8))
    for solution, serial in zip(solutions, expected * 8, strict=True):
        assert_same_bits(solution, serial)


def test_small_calls_with_options_from_several_python_threads():
    matrices = sample_batch(2000, 6)
    with ThreadPoolExecutor(8) as pool:
        weights = list(pool.map(lambda cov: eq.risk_parity(cov, tol=1e-11), matrices))
    assert_solves(np.array(weights), matrices)


@pytest.mark.skipif(IS_FREE_THREADED, reason="there is no lock to give up")
def test_other_python_threads_run_during_a_solve():
    cov = np.broadcast_to(sample_covariance(100, family="hedged"), (2000, 100, 100))
    solutions = []
    worker = threading.Thread(target=lambda: solutions.append(eq.solve(cov, threads=1)))
    interval = sys.getswitchinterval()
    # With no forced switch, this thread resumes only when the worker gives up the lock itself.
    sys.setswitchinterval(1000)
    try:
        worker.start()
        resumed_before_the_end = not solutions
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert resumed_before_the_end
    assert solutions[0].converged.all()


@posix_only
def test_forked_child_gives_the_same_bits():
    assert python_output(FORK) == "0 True"


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("count", "n", "arguments"),
    [
        (1_000_000, 24, "batch, method='power'"),
        (50_000, 200, "batch, method='power'"),
        (20, 100, "scenarios"),
    ],
)
def test_ctrl_c_ends_a_long_call(count, n, arguments, threads):
    child = start_python(INTERRUPTED.format(count=count, n=n, arguments=arguments, threads=threads))
    try:
        for line in ("starting\n", "polled\n"):
            assert child.stdout.readline() == line
            time.sleep(0.1)  # Lets the child reach the core, or leave it if it is done.
            child.send_signal(signal.SIGINT)
    finally:
        result = finish(child)
    assert result.stdout == "interrupted\n", result.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_exit_while_a_daemon_thread_solves(threads):
    code = f"""
import threading, time, numpy as np, equirisk as eq
batch = np.broadcast_to(np.eye(40) + 1, (300, 40, 40))
def work():
    while True:
        eq.solve(batch, threads={threads})
threading.Thread(target=work, daemon=True).start()
time.sleep(0.05)
print("done")
"""
    assert python_output(code) == "done"
