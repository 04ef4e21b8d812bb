"""The core gives back the memory that it takes, and survives a refused request."""

import sys

import pytest

from support import python_output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's memory controls")

PROCESS_MEMORY = """
import resource, numpy as np, equirisk as eq
def megabytes(field):
    line = next(line for line in open("/proc/self/status") if line.startswith(field))
    return int(line.split()[1]) / 1024
"""


def test_memory_stays_flat_over_a_million_calls():
    code = """
cov, bad = np.eye(4) + 1, np.full((4, 4), np.nan)
returns = np.random.default_rng(0).normal(0, 0.01, (12, 4))
capped = eq.Constraints(upper=[0.2, 1, 1, 1])
def work(rounds, calls=1000):
    for _ in range(rounds):
        for _ in range(calls):
            eq.risk_parity(cov)
        eq.solve([cov, bad] * 4), eq.solve(cov, constraints=capped), eq.rolling(returns, 9)
        eq.solve(eq.FactorCovariance(cov, np.eye(4), np.ones(4)))
# The interpreter's lists of freed objects take over a thousand rounds to fill.
work(2000, calls=25)
before = megabytes("VmRSS")
work(1000)
print(megabytes("VmRSS") - before)
"""
    # A leak of the smallest block a call would be 16 MB, and of one workspace a round, several.
    assert float(python_output(PROCESS_MEMORY + code)) < 1


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call",
    [
        "eq.solve(huge, threads=threads)",
        "eq.solve(np.broadcast_to(huge, (3, n, n)), threads=threads)",
        "eq.rolling(returns, 3, threads=threads)",
    ],
)
def test_refused_allocation_is_a_memory_error(call, threads):
    code = f"""
n, threads = 40_000, {threads}
huge, returns = np.broadcast_to(1.0, (n, n)), np.random.default_rng(0).normal(0, 0.01, (5, n))
resource.setrlimit(resource.RLIMIT_AS, (int((megabytes("VmSize") + 500) * 2**20), -1))
try:
    {call}
except MemoryError:
    print(eq.risk_parity(np.eye(2)))
"""
    assert python_output(PROCESS_MEMORY + code) == "[0.5 0.5]"
