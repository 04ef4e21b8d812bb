"""Keep every side on one thread, and end the run with a table of ratios."""

import platform

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import equirisk as eq

BASELINE = "reference"
RESULTS = pytest.StashKey[dict]()


@pytest.fixture(autouse=True)
def _one_blas_thread():
    with threadpool_limits(limits=1):
        yield


@pytest.fixture
def record(benchmark, pytestconfig):
    """Give a function that enters the benchmark just run in the closing table."""

    def enter(solver, matrices, error):
        benchmark.extra_info.update(eq.build_info(), threads=1, matrices=matrices, error=error)
        if benchmark.stats is not None:
            workload = pytestconfig.stash.setdefault(RESULTS, {}).setdefault(benchmark.group, {})
            workload[solver] = (benchmark.stats["min"] / matrices, error)

    return enter


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    results = config.stash.get(RESULTS, {})
    if not results:
        return
    write = terminalreporter.write_line
    terminalreporter.section("speed against the NumPy reference")
    write(
        f"{platform.machine()}, {eq.build_info()['instruction_set']}, NumPy {np.__version__}, "
        "one thread, best round"
    )
    write(f"{'workload':<16}{'solver':<12}{'us a matrix':>14}{'ratio':>10}{'worst error':>14}")
    for workload, solvers in results.items():
        for solver, (seconds, error) in solvers.items():
            ratio = f"{solvers[BASELINE][0] / seconds:.1f}x" if BASELINE in solvers else "-"
            write(f"{workload:<16}{solver:<12}{seconds * 1e6:>14,.2f}{ratio:>10}{error:>14.1e}")
