"""Output files are whole and spare the inputs, and names stay text."""

import csv
import errno
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from cli_support import diagonal_covariance, run, saved, simulated
from equirisk.__main__ import main
from equirisk._cli.formats import Column, Outcome, render
from equirisk._cli.terminal import Log

BACKTEST = ["backtest", "r.csv", "--window", "60", "--risk-free", "rf.csv:RF", "--budgets", "b.csv"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(simulated(), tmp_path / "r.csv")
    for name in ("rf.csv", "b.csv", "old.json"):
        (tmp_path / name).write_text("old")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("flag", ["--output", "--report"])
@pytest.mark.parametrize("source", ["r.csv", "rf.csv", "b.csv"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_no_input_is_replaced(tmp_path, flag, source, link):
    if link:
        link(source, "alias")
    before = contents(tmp_path)
    assert "would replace" in run(*BACKTEST, flag, "alias" if link else f"./{source}", code=2).err
    assert contents(tmp_path) == before


def test_the_file_behind_standard_input_is_not_replaced(monkeypatch):
    with open("r.csv") as file:
        monkeypatch.setattr("sys.stdin", file)
        assert "would replace" in run("weights", "-", "--output", "r.csv", code=2).err


def test_the_outputs_do_not_replace_each_other():
    assert "both name" in run(*BACKTEST, "--output", "a", "--report", "./a", code=2).err


@pytest.mark.parametrize("path", [".", "absent/w.csv", "new/"])
def test_a_bad_destination_is_refused_before_anything_is_read(path):
    assert run("weights", "r.csv", "--output", path, code=4).err.startswith("error: cannot write")


@pytest.mark.parametrize(
    ("error", "code"), [(OSError(errno.ENOSPC, "No space"), 4), (KeyboardInterrupt(), 130)]
)
def test_a_write_that_stops_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, error, code):
    def fail(_):
        raise error

    monkeypatch.setattr(os, "fsync", fail)
    before = contents(tmp_path)
    run("weights", "r.csv", "--output", "old.json", code=code)
    assert contents(tmp_path) == before


def test_a_file_keeps_its_mode_and_its_name_gives_the_format(tmp_path):
    path = tmp_path / "old.json"
    path.chmod(0o600)
    mode = path.stat().st_mode
    assert run("weights", "r.csv", "--output", path).out == ""
    assert sum(json.loads(path.read_text())["weights"].values()) == pytest.approx(1)
    assert path.stat().st_mode == mode


@pytest.mark.parametrize("start", ["=", "+", "-", "@", "\t", "\r", " ="])
def test_no_cell_of_a_csv_is_a_formula(start):
    name = f"{start}SUM(A1,B1)"
    outcome = Outcome([Column(name, name, [name]), Column("w", "w", [-0.5], ".2%")], {})
    (heading, _), (cell, figure) = csv.reader(io.StringIO(render(outcome, "csv", Log())))
    assert (heading[0], cell[0], figure) == ("'", "'", "-0.5")


def test_a_table_spells_out_controls_and_aligns_wide_letters():
    names = Column("", "Asset", ["a\x1b[2J\n", "日本株"])
    table = render(Outcome([names, Column("", "W", [1.0, -1e-17], ".0f")], {}), "table", Log())
    assert table.splitlines() == ["Asset       W", r"a\x1b[2J\n  1", "日本株      0"]


@pytest.mark.parametrize(
    ("form", "expected"), [("table", rb"\u65e5"), ("json", rb"\u65e5"), ("csv", "日".encode())]
)
def test_a_name_that_the_terminal_cannot_encode(tmp_path, monkeypatch, form, expected):
    path = diagonal_covariance(tmp_path, ["日本株", "Öl", "Gold"])
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="ascii") for _ in range(2))
    monkeypatch.setattr("sys.stdout", out)
    monkeypatch.setattr("sys.stderr", err)
    assert main(["weights", str(path), "--format", form]) == 0
    assert expected in out.buffer.getvalue()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such paths")
@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_log_behind_standard_output_is_added_to(tmp_path, path):
    os.symlink("/dev/stdout", "link")
    log = tmp_path / "log.txt"
    log.write_text("earlier\n")
    command = [sys.executable, "-m", "equirisk", "weights", "r.csv", "--format", "csv", "-o", path]
    with log.open("a") as stream:
        subprocess.run(command, stdout=stream, stderr=subprocess.DEVNULL, check=True)
    assert log.read_text().startswith("earlier\nasset,weight,risk_share\n")


def test_a_name_with_another_separator_is_quoted(tmp_path):
    path = diagonal_covariance(tmp_path, ["x;=1+1", 'a "b"', "c"])
    lines = run("weights", path, "--separator", ",", "--format", "csv").out.splitlines()
    assert [line.rsplit(",", 2)[0] for line in lines[1:]] == ['"x;=1+1"', '"a ""b"""', "c"]


@pytest.mark.parametrize("flag", ["--budgets", "--upper"])
def test_protected_names_are_read_back(tmp_path, flag):
    path = diagonal_covariance(tmp_path, ["-5% put", "=x;y", "c"])
    run("weights", path, "--output", "w.csv")
    weights = run("weights", path, flag, "w.csv", "--format", "json").json()["weights"]
    sizes = np.array([2, 4, 1]) ** (1.5 if flag == "--budgets" else 1)
    assert weights == pytest.approx(
        dict(zip(["-5% put", "=x;y", "c"], sizes / sizes.sum(), strict=True))
    )
