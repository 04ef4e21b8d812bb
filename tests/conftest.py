"""Fixtures that run a test on each method and each kernel, and the rules on which tests run."""

import os
import signal

import pytest

from support import solve_alone, solve_in_batch

# These test Python code alone, so another build of the core need not repeat them.
PYTHON_ONLY = ("api", "cli", "dask_adapter", "files", "project", "time_rules", "tools")


def pytest_ignore_collect(collection_path):
    if os.environ.get("EQUIRISK_CORE_TESTS_ONLY") == "1":
        return collection_path.name in PYTHON_ONLY or None
    return None


@pytest.fixture(params=["newton", "power"])
def method(request):
    return request.param


@pytest.fixture(params=[solve_alone, solve_in_batch], ids=["alone", "in_batch"])
def solve_one(request):
    """Solve one matrix, alone or among others: small batched matrices have their own kernel."""
    return request.param


@pytest.fixture(autouse=True, scope="session")
def _listen_for_ctrl_c():
    """A shell starts its background jobs deaf to Ctrl-C, which some tests send."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _fail_if_skipped(report):
    # pytest files an expected failure under "skipped" too, but that test did run.
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and os.environ.get("EQUIRISK_NO_SKIPS") == "1":
        _, _, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"EQUIRISK_NO_SKIPS=1 allows no skip. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
