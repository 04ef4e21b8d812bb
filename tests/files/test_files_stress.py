"""Damaged files, large files and files past the limits."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

# Bytes of address space, as `ulimit -v` counts them.
CAP = 2 * 2**30
UNDER_A_CAP = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import equirisk as eq
try:
    print(eq.read_returns(sys.argv[1]).shape)
except ValueError as error:
    print(error)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")


def printed(*words):
    run = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_a_short_fuzz():
    counts = printed(Path(__file__).parents[1] / "fuzz_files.py", "--files", "600")
    assert "'read'" in counts
    assert "'refused'" in counts


@on_linux
def test_a_long_table_is_read_under_a_cap(tmp_path):
    dates = pd.bdate_range("2000-01-03", periods=5000).strftime("%Y-%m-%d")
    prices = 100 * np.random.default_rng(0).normal(1, 0.01, len(dates)).cumprod()
    rows = "".join(f"{date},@,{price:.4f}\n" for date, price in zip(dates, prices, strict=True))
    text = "".join(rows.replace("@", f"A{asset}") for asset in range(500))
    (tmp_path / "long.csv").write_text("date,ticker,price\n" + text)
    assert printed("-c", UNDER_A_CAP, tmp_path / "long.csv") == "(4999, 500)\n"


@on_linux
@pytest.mark.parametrize(
    ("piece", "megabytes", "limit"),
    [
        (b"0", 600, "512 MiB"),
        (b"1\n", 40, "10,000,000 rows"),
        (b"1,", 40, "50,000 columns"),
        (b"1," * 999 + b"1\n", 120, "50,000,000 cells"),
    ],
    ids=["bytes", "rows", "columns", "cells"],
)
def test_a_file_past_a_limit_is_refused_under_a_cap(tmp_path, piece, megabytes, limit):
    (tmp_path / "big.gz").write_bytes(gzip.compress(piece * (10**6 // len(piece))) * megabytes)
    assert f"the limit of {limit}" in printed("-c", UNDER_A_CAP, tmp_path / "big.gz")
