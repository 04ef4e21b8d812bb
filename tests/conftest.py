"""Fixtures that run a test on each method and each kernel, and the rule against silent skips."""

import os

import pytest

from support import solve_alone, solve_in_batch


@pytest.fixture(params=["newton", "power"])
def method(request):
    return request.param


@pytest.fixture(params=[solve_alone, solve_in_batch], ids=["alone", "in_batch"])
def solve_one(request):
    """Solve one matrix, alone or among others: small batched matrices have their own kernel."""
    return request.param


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
