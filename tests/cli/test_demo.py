"""The demo, run as a user runs it."""

import re
import subprocess
import sys

import numpy as np
import pytest

import equirisk as eq
from equirisk import reference
from equirisk.__main__ import main
from equirisk._cli import chaves as _chaves

RUN_WITH_NUMPY_ALONE = """
import runpy, sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "scipy", "matplotlib", "sklearn", "dask"]))
runpy.run_module("equirisk", run_name="__main__")
"""


@pytest.fixture(scope="module")
def output():
    command = [sys.executable, "-W", "error", "-c", RUN_WITH_NUMPY_ALONE, "demo"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


def fields(output, label):
    (line,) = re.findall(rf"^{re.escape(label)}  +(.*)$", output, flags=re.MULTILINE)
    return line.split()


def test_every_asset_class_has_its_weight_and_a_tenth_of_the_risk(output):
    weights = reference.newton(_chaves.covariance())
    rows = [fields(output, name) for name in _chaves.NAMES]
    assert rows == [[f"{100 * weight:.2f}%", "10.00%"] for weight in weights]
    assert [weight for weight, _ in rows[:3]] == ["25.05%", "13.37%", "9.29%"]


def test_gini_is_half_the_relative_mean_difference(output):
    weights = reference.newton(_chaves.covariance())
    gini = np.abs(weights[:, None] - weights).mean() / (2 * weights.mean())
    assert fields(output, "Gini") == [f"{gini:.3f}", "0.000"]


def test_thousands_of_simulated_dates_are_solved(output):
    assert "simulated" in output
    assert int(fields(output, "Rebalance dates")[0].replace(",", "")) >= 2000
    assert 0 < float(fields(output, "Worst error")[0]) <= 1e-10
    assert fields(output, "Time to solve")[1] == "ms"
    assert fields(output, "Instruction set") == [eq.build_info()["instruction_set"]]


def test_it_ends_with_the_five_strategies(output):
    heading, *rows = (line.split() for line in output.splitlines()[-6:])
    table = {name: dict(zip(heading, cells, strict=True)) for name, *cells in rows}
    assert list(table) == [
        "60/40",
        "equal-weight",
        "min-variance",
        "inverse-volatility",
        "risk-parity",
    ]
    assert min(table, key=lambda name: float(table[name]["risk_gini"])) == "risk-parity"
    assert min(table, key=lambda name: float(table[name]["volatility"][:-1])) == "min-variance"
    assert float(table["60/40"]["weight_gini"]) == pytest.approx(0.82, abs=0.01)


@pytest.mark.parametrize("argv", [[], ["unknown"]])
def test_a_wrong_command_shows_the_usage(argv, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(argv)
    assert "usage: equirisk" in capsys.readouterr().err
