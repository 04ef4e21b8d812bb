"""A memory-mapped batch streams through a process that has too little memory to copy it."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support import IS_FREE_THREADED

N = 256
LIMIT = 128 * 2**20
FILE_SIZE = 160 * 2**20

CHILD = f"""
import resource, sys
import numpy as np
from numpy.testing import assert_allclose
import equirisk as eq

resource.setrlimit(resource.RLIMIT_DATA, ({LIMIT}, {LIMIT}))
batch = np.memmap(sys.argv[1], sys.argv[2], mode="r").reshape(-1, {N}, {N})
try:
    np.array(batch)
except MemoryError:
    pass
else:
    sys.exit("the limit allows a copy, so the test would prove nothing")

# With one correlation for all pairs, the weights are inverse to the volatilities.
cov = np.array(batch[0], np.float64)
sigma = np.sqrt(np.diag(cov))
w = 1 / sigma / np.sum(1 / sigma)
risk = np.sqrt(w @ cov @ w)

def check(got, expected):
    assert len(got) == len(batch)
    assert_allclose(got, np.broadcast_to(expected, got.shape), rtol=1e-6)

weights = eq.solve(batch, threads=2).weights
check(weights, w)
check(eq.risk_parity(batch[::-1].swapaxes(1, 2), threads=1), w)
check(eq.risk_contributions(weights, batch), 1 / {N})
check(eq.marginal_risk(weights, batch), cov @ w / risk)
check(eq.betas(w, batch), cov @ w / risk**2)
check(eq.volatility(weights, batch), risk)
check(eq.sharpe_ratio(weights, batch, sigma), w @ sigma / risk)
check(eq.diversification_ratio(weights, batch), w @ sigma / risk)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts mmap toward RLIMIT_DATA")
@pytest.mark.skipif(IS_FREE_THREADED, reason="this Python itself exceeds the cap")
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_batch_larger_than_memory_is_never_copied(dtype, tmp_path):
    sigma = np.linspace(0.1, 0.4, N)
    matrix = (np.outer(sigma, sigma) * (0.3 + 0.7 * np.eye(N))).astype(dtype).tobytes()
    path = tmp_path / "batch"
    with path.open("wb") as file:
        file.writelines([matrix] * (FILE_SIZE // len(matrix)))
    # Each BLAS thread would reserve a buffer, which counts toward the limit.
    child = subprocess.run(
        [sys.executable, "-W", "error", "-c", CHILD, path, dtype],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    path.unlink()
    assert child.returncode == 0, child.stderr
