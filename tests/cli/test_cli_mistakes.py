"""Help, wrong calls and exit codes."""

import os
import re
import shlex
import subprocess
import sys

import pytest

import equirisk as eq
from cli_support import diagonal_covariance, run, saved, simulated
from equirisk._cli.parser import parse
from equirisk._cli.wording import in_flags


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(simulated(), tmp_path / "r.csv")
    diagonal_covariance(tmp_path)


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("weights r.csv --upper 30", 2, "Write 30%"),
        ("weights r.csv --upper nan", 3, "--upper nan"),
        ("weights r.csv --upper 50% --upper 60%", 2, "--upper is given twice"),
        ("weights r.csv --upper 10%", 1, "the upper bounds"),
        ("weights r.csv --upper QQQ=10%", 2, "--upper names 'QQQ'"),
        ("weights r.csv --lower -10%", 2, "--signs"),
        ("weights r.csv --group SPY,TLT", 2, "NAME=MEMBERS:FLOOR:CAP"),
        ("weights r.csv --budgets SPY=1", 2, "none for 'TLT', 'GC=F'"),
        ("weights r.csv --budgets SPY=1,SPY=2", 2, "named twice"),
        ("weights r.csv --budgets 1,2", 2, "2 figures for 3 assets"),
        ("weights r.csv --budgets 1,-2,1", 2, "--budgets must be"),
        ("weights r.csv --signs SPY=2", 2, "1, -1 or 0"),
        ("weights r.csv --scale net", 2, "no effect without --signs"),
        ("weights r.csv --definition homogeneous", 2, "no effect without a limit"),
        ("weights r.csv --max-turnover 5%", 2, "--max-turnover needs --previous"),
        ("weights r.csv --estimator ewma", 2, "needs --halflife"),
        ("weights r.csv --estimator sample --halflife 9", 2, "--halflife has no effect"),
        ("weights r.csv --start 03/04/2020", 2, "2020-01-31"),
        ("weights r.csv --output w.xlsx", 2, "writes text"),
        ("weights cov.csv --estimator sample", 2, "--estimator has no effect on a covariance"),
        ("weights r.csv --start 2021 --end 2020", 2, "--start is after --end"),
        ("weights absent.csv", 3, "absent.csv"),
        ("rolling r.csv", 2, "--window"),
        ("rolling r.csv --window 756", 2, "--window 756 needs 756 rows"),
        ("rolling r.csv --window 60 --start 2030", 2, "after the last row"),
        ("rolling cov.csv --window 60", 3, "needs prices or returns"),
        ("backtest r.csv", 2, "--window"),
        ("backtest r.csv --window 60 --start 2019", 2, "the earliest start is 2020-03-25"),
        ("backtest r.csv --window 60 --cost 0.1", 2, "0.1bp or 0.1%"),
        ("backtest r.csv --window 60 --target-volatility 10", 2, "Write 10%"),
        ("backtest r.csv --window 60 --risk-free 2", 2, "Write 2%"),
        ("backtest r.csv --window 60 --risk-free 0.0001", 2, "a rate a year"),
        ("backtest r.csv --window 60 --risk-free r.csv", 2, "r.csv:COLUMN"),
        ("backtest r.csv --window 60 --risk-free-units percent", 2, "no effect without"),
        ("backtest r.csv --window 60 --max-leverage 2", 2, "--target-volatility"),
        ("backtest r.csv --window 60 --strategy best", 2, "got 'best'"),
        ("backtest r.csv --mix SPY=60,TLT=40", 2, "Write 60%"),
        ("backtest r.csv --strategy equal-weight --upper 50%", 2, "--upper has no effect"),
        ("backtest r.csv --strategy equal-weight --halflife 9", 2, "--halflife has no effect"),
    ],
)
def test_a_mistake_gets_one_line_and_its_code(command, code, message):
    result = run(*command.split(), code=code)
    assert result.out == ""
    assert result.err.splitlines()[-1].startswith("error: ")
    assert message in result.err.splitlines()[-1]


@pytest.mark.parametrize("command", [[], ["weights"], ["rolling"], ["backtest"], ["trades"]])
def test_the_examples_in_the_help_parse(command):
    examples = re.findall(r"^  equirisk (.*)$", run(*command, "--help").out, re.MULTILINE)
    assert len(examples) > 1
    for words in map(shlex.split, examples):
        assert parse(words).command == words[0]


def test_version():
    assert run("--version").out == f"equirisk {eq.__version__}\n"


def test_a_warning_is_a_plain_line_that_names_the_flag(tmp_path):
    returns = simulated()
    returns.iloc[100:120, 0] = float("nan")
    err = run("backtest", saved(returns, tmp_path / "gap.csv"), "--window", 60).err
    assert err.count("warning: runs of more than --max-gap 5 blank rows") == 1
    assert ".py" not in err
    assert "\r" not in err


def test_an_asset_named_like_an_option_keeps_its_name():
    assert in_flags("max_gap=5 left 'risk_free' out") == "--max-gap 5 left 'risk_free' out"


def test_progress_shows_on_a_terminal(monkeypatch):
    monkeypatch.setattr("equirisk._cli.rolling_command.shows_progress", lambda: True)
    assert "341/341 dates" in run("rolling", "r.csv", "--window", 60).err


def test_without_pandas_the_help_works_and_a_command_names_the_extra():
    script = """
import contextlib, sys
sys.modules["pandas"] = None
from equirisk.__main__ import main
with contextlib.suppress(SystemExit):
    main(["backtest", "--help"])
sys.exit(main(["weights", "r.csv"]))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 2
    assert "--risk-free" in ended.stdout
    assert "equirisk[cli]" in ended.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "equirisk", "rolling", "r.csv", "--window", "60"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert ended.returncode == 141
    assert "error" not in ended.stderr.lower()
