"""What importing the package loads, and how the environment steers it."""

import json
from importlib import resources

import pytest

import equirisk as eq
from support import finish, python_output, start_python

INSTRUCTION_SETS = ["baseline", "avx2", "avx512"]

BUILD_INFO = """
import json
import equirisk as eq
from support import assert_solves, sample_batch

for n in (5, 40):
    cov = sample_batch(20, n)
    assert_solves(eq.risk_parity(cov), cov)
print(json.dumps(eq.build_info()))
"""

LOADED_PACKAGES = """
import sys
import numpy

before = set(sys.modules)
import equirisk as eq
cov = [[4, 1], [1, 9]]
eq.gini(eq.risk_contributions(eq.solve(cov).weights, cov))
loaded = {name.partition(".")[0] for name in set(sys.modules) - before}
print(*sorted(loaded - sys.stdlib_module_names - {"numpy"}))
"""


def build_info(**environment):
    return json.loads(python_output(BUILD_INFO, **environment))


@pytest.fixture(scope="module")
def best_instruction_set():
    return build_info(EQUIRISK_ISA=None)["instruction_set"]


def test_build_info():
    info = eq.build_info()
    assert isinstance(info, dict)
    assert info["instruction_set"] in INSTRUCTION_SETS
    assert info["threads"] >= 1


@pytest.mark.parametrize("cap", INSTRUCTION_SETS)
def test_instruction_set_is_capped(cap, best_instruction_set):
    expected = min(cap, best_instruction_set, key=INSTRUCTION_SETS.index)
    assert build_info(EQUIRISK_ISA=cap)["instruction_set"] == expected


@pytest.mark.parametrize("threads", [1, 5])
def test_default_thread_count(threads):
    assert build_info(EQUIRISK_NUM_THREADS=str(threads))["threads"] == threads


@pytest.mark.parametrize(
    ("name", "value"),
    [("EQUIRISK_ISA", "mmx"), ("EQUIRISK_NUM_THREADS", "many"), ("EQUIRISK_NUM_THREADS", "-1")],
)
def test_senseless_setting_is_not_ignored(name, value):
    result = finish(start_python(BUILD_INFO, **{name: value}))
    assert result.returncode != 0
    message = result.stderr.splitlines()[-1]
    assert name in message
    assert value in message


def test_numpy_is_the_only_package_loaded():
    assert python_output(LOADED_PACKAGES) == "equirisk"


def test_package_is_marked_as_typed():
    assert (resources.files("equirisk") / "py.typed").is_file()
