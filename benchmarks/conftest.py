"""The suite's options and fixtures, and the table that ends a run."""

import hashlib
import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import equirisk as eq
import publish
import released
import workloads
from table import Table
from timing import FULL, SHORT, alternate, child_process

TABLE = pytest.StashKey[Table]()


def pytest_addoption(parser):
    group = parser.getgroup("equirisk benchmarks")
    group.addoption("--short", action="store_true", help="smaller batches and fewer rounds, for CI")
    group.addoption("--write-docs", action="store_true", help="put the table and the plot in docs/")


def pytest_configure(config):
    if config.option.short and config.option.write_docs:
        raise pytest.UsageError("--write-docs records the full form; drop --short")
    if config.option.write_docs and eq.build_info()["instruction_set"] != "avx2":
        raise pytest.UsageError("the published figures are for AVX2; set EQUIRISK_ISA=avx2")
    config.addinivalue_line("markers", "full_form: too slow for --short")
    config.addinivalue_line("markers", "released: needs the build that EQUIRISK_RELEASED names")
    config.addinivalue_line("markers", "market_data: needs the folder that EQUIRISK_DATA names")
    config.stash[TABLE] = Table()
    # pytest-benchmark's own table would show our side alone.
    config.option.benchmark_quiet = True


def pytest_collection_modifyitems(config, items):
    is_left_out = {
        "full_form": config.option.short,
        "released": not released.FOLDER,
        "market_data": not os.environ.get("EQUIRISK_DATA"),
    }
    out = [item for item in items if any(is_left_out.get(m.name) for m in item.iter_markers())]
    config.hook.pytest_deselected(items=out)
    items[:] = [item for item in items if item not in out]


def pytest_terminal_summary(terminalreporter, exitstatus, config):
    table = config.stash[TABLE]
    if not table.sections:
        return
    terminalreporter.section("ratios")
    # pytest escapes the whole of a text that the console cannot encode, line breaks included.
    for line in table.render(_form(config)).splitlines():
        terminalreporter.write_line(line)
    if config.option.write_docs and exitstatus == pytest.ExitCode.OK:
        docs = config.rootpath / "docs"
        publish.write_table(docs / "performance.md", table)
        publish.write_plot(docs / "time_against_n.png", table.curves)


def _form(config):
    return SHORT if config.option.short else FULL


@pytest.fixture(scope="session")
def form(pytestconfig):
    return _form(pytestconfig)


@pytest.fixture
def table(pytestconfig):
    return pytestconfig.stash[TABLE]


@pytest.fixture
def race(benchmark, form):
    """Give a function that times its sides in alternation."""
    return partial(alternate, benchmark, form)


@pytest.fixture(scope="session")
def batch_file(pytestconfig, form):
    """Give a function that returns the file of a batch, built once and kept in pytest's cache."""
    folder = pytestconfig.cache.mkdir("workloads")
    recipe = hashlib.sha256(Path(workloads.__file__).read_bytes()).hexdigest()[:8]
    for file in folder.iterdir():
        if not file.name.startswith(recipe):
            file.unlink()

    def find(family, n):
        count = max(1, workloads.batch_size(n) // form.divisor)
        file = folder / f"{recipe}-{family}-{n}-{count}.npy"
        if not file.exists():
            # An interrupted run must not leave half a batch under the final name.
            draft = file.with_suffix(".draft.npy")
            np.save(draft, workloads.covariance_batch(workloads.FAMILIES[family], n, count=count))
            draft.replace(file)
        return file

    return find


@pytest.fixture(scope="session")
def both_builds():
    """A process for this build, and one for the release."""
    with child_process() as ours, released.process() as theirs:
        yield ours, theirs


@pytest.fixture(scope="session")
def other_builds():
    """A process for each instruction set of this CPU, other than the one in use."""
    info = eq.build_info()
    with ExitStack() as stack:
        processes = {
            name: stack.enter_context(child_process(EQUIRISK_ISA=name))
            for name in info["available_instruction_sets"]
            if name != info["instruction_set"]
        }
        for name, process in processes.items():
            assert process.submit(eq.build_info).result()["instruction_set"] == name
        yield processes
