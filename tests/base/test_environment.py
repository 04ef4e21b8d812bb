"""What importing the package loads, and how the environment steers it."""

import json
from importlib import resources

import numpy as np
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

RANDOM_ANSWERS = """
import json
import numpy as np
import equirisk as eq
from support import BATCH, random_budgets, sample_batch
from windows import simulated

rng = np.random.default_rng(0)
answers = []
for n in np.geomspace(2, 90, 12).astype(int):
    cov = sample_batch(BATCH, n, family=rng.choice(["equity", "hedged"]), seed=rng)
    budgets = random_budgets(BATCH, n, seed=rng)
    answers += [
        eq.risk_parity(cov, budgets),
        eq.risk_parity(cov[0], budgets[0]),
        eq.risk_parity(cov.astype(np.float32), budgets, method="power"),
        eq.rolling(simulated(2 * n + 30, n, seed=rng), 2 * n + 20).weights,
    ]
print(json.dumps(np.concatenate(answers, axis=None).tolist()))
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


def test_instruction_sets_agree():
    baseline, *others = (
        json.loads(python_output(RANDOM_ANSWERS, EQUIRISK_ISA=cap)) for cap in INSTRUCTION_SETS
    )
    for answers in others:
        np.testing.assert_allclose(answers, baseline, rtol=1e-8, equal_nan=False)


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
