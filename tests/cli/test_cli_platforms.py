"""Full disks, closed streams, locked files and other shells, simulated where they are Windows'."""

import errno
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from cli_support import run, saved, simulated
from equirisk.__main__ import main
from equirisk._base.shell import flag_with

BOTH = ["backtest", "r.csv", "--window", "60", "--output", "out.json", "--report", "page.html"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    saved(simulated(), tmp_path / "r.csv")


def in_shell(words, before=""):
    command = f"{before}{shlex.quote(sys.executable)} -m equirisk {words}"
    return subprocess.run(command, shell=True, capture_output=True, text=True)


@on_linux
@pytest.mark.parametrize(
    "words", ["weights r.csv >/dev/full", "demo >/dev/full", "--help >/dev/full", "demo >&-"]
)
def test_a_result_with_nowhere_to_go(words):
    ended = in_shell(words)
    assert ended.returncode == 4
    assert ended.stderr.splitlines()[-1].startswith("error: cannot write to standard output")


@on_linux
@pytest.mark.parametrize("redirection", ["2>/dev/full", ">&- 2>&-"])
def test_a_note_with_nowhere_to_go_does_not_cost_the_result(redirection):
    assert in_shell(f"weights r.csv --output w.csv {redirection}").returncode == 0
    assert Path("w.csv").read_bytes().startswith(b"asset,weight")


@pytest.mark.parametrize(("platform", "code"), [("win32", 141), ("linux", 4)])
def test_a_closed_pipe_is_an_invalid_argument_on_windows(monkeypatch, platform, code):
    class Closed(io.StringIO):
        def write(self, _):
            monkeypatch.setattr(sys, "platform", platform)
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(["weights", "r.csv"]) == code


@on_linux
@pytest.mark.parametrize("form", ["csv", "table"])
def test_an_unbuffered_result_that_is_cut_short(monkeypatch, form):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    saved(simulated(assets=[f"asset {k}" for k in range(60)]), "wide.csv")
    ended = in_shell(f"weights wide.csv --format {form} >out", before="ulimit -f 1; ")
    assert ended.returncode == 4
    assert "cannot write to standard output" in ended.stderr


@pytest.mark.parametrize("flags", [[], ["--output", "r.csv"]])
def test_a_closed_standard_input(monkeypatch, flags):
    monkeypatch.setattr(sys, "stdin", None)
    assert "standard input: cannot be read: it is closed" in run("weights", "-", *flags, code=3).err


@pytest.mark.parametrize("locked", ["out.json", "page.html"])
@pytest.mark.parametrize("other_exists", [True, False])
def test_both_files_are_written_or_neither(tmp_path, monkeypatch, locked, other_exists):
    def replace(draft, target):
        if Path(target).name == locked:
            raise PermissionError(errno.EACCES, "Access is denied")
        os.replace(draft, target)

    for name in ["out.json", "page.html"] if other_exists else [locked]:
        Path(name).write_text(f"old {name}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(Path, "replace", replace)
    assert f"cannot write {locked}" in run(*BOTH, code=4).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("variable", "value", "expected"),
    [
        ("PROMPT", "SPY", "--exclude SPY"),
        ("PROMPT", "S&P 500", '--exclude "S&P 500"'),
        ("PROMPT", "S&P", '--exclude "S&P"'),
        ("PROMPT", '"A&B, Inc",C', '--exclude """A&B, Inc"",C"'),
        ("PROMPT", "long\\", '--exclude "long\\\\"'),
        ("PROMPT", "-put 5", '--exclude="-put 5"'),
        ("PROMPT", "US$ bond", '--exclude "US$ bond"'),
        ("PROMPT", "UST 2% 2030", '--exclude "UST 2% 2030"'),
        ("PROMPT", "60%CD%40", '--exclude "60"^%"CD"^%"40"'),
        ("PSMODULEPATH", "60%CD%40", '--exclude "60%CD%40"'),
        ("PSMODULEPATH", "S&P 500", '--exclude "S&P 500"'),
        ("PSMODULEPATH", "$Moody's", "--exclude '$Moody''s'"),
        ("SHELL", "S&P 500", "--exclude 'S&P 500'"),
    ],
)
def test_advice_suits_each_shell_of_windows(monkeypatch, variable, value, expected):
    monkeypatch.setattr(os, "environ", {variable: "set"})
    monkeypatch.setattr(sys, "platform", "win32")
    assert flag_with("--exclude", value) == expected
