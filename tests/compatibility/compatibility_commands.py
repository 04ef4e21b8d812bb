"""The program, part 4: files, and the command line. Each case starts in an empty folder."""

import contextlib
import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import compatibility_data as data
import compatibility_reading as read
import equirisk as eq
from compatibility_records import AtLeast, raised
from equirisk.__main__ import main


def _write_local(path, table):
    """Write as a German spreadsheet does, and in percent."""
    (100 * table).round(4).to_csv(
        path, sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1252"
    )


def _write_workbook(path, table):
    """Write the table as a second sheet, with two fields for each asset."""
    fields = {f"{name}.Close": table[name] for name in table}
    fields |= {f"{name}.Open": table[name].to_numpy()[::-1] for name in table}
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Invented figures"]}).to_excel(book, sheet_name="About")
        pd.DataFrame(fields).to_excel(book, sheet_name="Data")


def _write_inputs():
    data.prices().to_csv("prices.csv")
    data.daily().to_csv("returns.csv")
    data.ragged().to_csv("ragged.csv", float_format="%.6f")
    data.monthly().to_csv("monthly.csv")
    data.cov_frame().to_csv("cov.csv")
    _write_local("local.csv", data.daily().rename(columns={"credit": "crédit"}))
    Path("budgets.csv").write_text("asset,budget\nstocks,4\nbonds,3\ngold,2\ncredit,1\n")


def call(line, stdin=None):
    """Run a command, and give its exit code and standard output."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n")
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(io.StringIO()),
        mock.patch.object(sys, "stdin", stdin and io.TextIOWrapper(stdin)),
    ):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
    out.flush()
    return code, out.buffer.getvalue().decode().replace("\r\n", "\n")


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def _from_csv(text):
    headings, *rows = csv.reader(io.StringIO(text))
    return {
        heading: np.array([_cell(row[k]) for row in rows], object)
        for k, heading in enumerate(headings)
    }


def _from_json(text):
    document = json.loads(text)
    for key in ("notes", "warnings"):
        document[key] = isinstance(document[key], list)
    if "error" in document:
        document["error"] = read.outline(document["error"])
    if "settings" in document:
        document["settings"] = AtLeast(document["settings"])
    return AtLeast(document)


def _figures(text):
    """A table is for people: its layout is free, so long as it shows these figures."""
    return AtLeast(dict.fromkeys(re.findall(r"-?\d+\.\d+%?", text), True))


def as_csv(line, stdin=None):
    code, text = call(f"{line} --format csv", stdin)
    return {"exit": code, "csv": _from_csv(text)}


def as_json(line):
    code, text = call(f"{line} --format json")
    return {"exit": code, "json": _from_json(text)}


def as_table(line):
    code, text = call(line)
    return {"exit": code, "table": _figures(text)}


def case_read_returns():
    _write_inputs()
    prices = data.prices()
    prices[["stocks", "bonds"]].to_csv("first.csv.gz")
    prices[["gold"]].iloc[5:].to_parquet("second.parquet")
    _write_workbook("book.xlsx", prices.iloc[:40])
    plain = eq.read_returns("prices.csv")
    return {
        "prices": plain,
        "notes": [type(note).__name__ for note in plain.attrs["notes"][:1]],
        "joined": eq.read_returns("first.csv.gz", Path("second.parquet"), kind="prices"),
        "local": eq.read_returns(
            "local.csv",
            kind="returns",
            units="percent",
            date_order="dmy",
            decimal=",",
            separator=";",
            encoding="cp1252",
        ),
        "workbook": eq.read_returns("book.xlsx", sheet="Data", field="Open", exclude=["gold"]),
        "part": eq.read_returns(
            "monthly.csv", columns=["gold", "bonds"], start="2016", end="2016-04"
        ),
        "covariance": read.failure(raised(eq.read_returns, "cov.csv")),
    }


def case_weights_command():
    _write_inputs()
    piped = io.BytesIO(Path("prices.csv").read_bytes())
    return {
        "table": as_table("weights prices.csv --format table"),
        "csv": as_csv("weights prices.csv"),
        "json": as_json("weights prices.csv"),
        "standard input": as_csv("weights - --kind prices", piped),
        "covariance": as_json("weights cov.csv --kind covariance --budgets 4,3,2,1"),
        "dates": as_json("weights returns.csv --start 2021-03 --end 2021-08-31 --estimator sample"),
        "window": as_json("weights returns.csv --window 3M --estimator ledoit-wolf"),
        "ewma": as_csv("weights returns.csv --window 100 --estimator ewma --halflife 30"),
        "shared span": as_json("weights ragged.csv"),
        "incomplete": as_json("weights ragged.csv --drop-incomplete --max-gap 3"),
    }


def case_weights_command_mandates():
    _write_inputs()
    return {
        "file": as_csv("weights cov.csv --budgets budgets.csv"),
        "bounds": as_json("weights cov.csv --lower gold=0.2 --upper 35% --definition homogeneous"),
        "groups": as_json(
            "weights cov.csv --group debt=bonds,credit::50% --group metal=gold:3000bp:"
        ),
        "definition": as_csv("weights cov.csv --upper 35% --definition least-squares"),
        "turnover": as_json("weights cov.csv --previous stocks=60%,bonds=40% --max-turnover 30%"),
        "net": as_csv("weights cov.csv --signs gold=-1 --scale net"),
        "gross": as_json("weights cov.csv --signs gold=-1 --scale gross --lower -12%"),
    }


def case_rolling_command():
    _write_inputs()
    return {
        "table": as_table("rolling monthly.csv --window 3Y --rebalance annual"),
        "csv": as_csv("rolling prices.csv --window 60"),
        "json": as_json("rolling ragged.csv --window 40 --rebalance monthly --max-gap 1"),
        "dates": as_csv(
            "rolling returns.csv --window expanding --rebalance 20 --start 2021-06 "
            "--end 2021-09-15 --estimator ewma --halflife 30"
        ),
        "limits": as_json(
            "rolling returns.csv --window 3M --rebalance quarterly --lower 12% --upper bonds=35% "
            "--budgets stocks=2,bonds=2,gold=1,credit=1 --group debt=bonds,credit::55% "
            "--definition richard-roncalli"
        ),
        "signs": as_csv(
            "rolling returns.csv --window 60 --rebalance 50 --signs gold=-1 --scale gross"
        ),
    }


def case_backtest_command():
    _write_inputs()
    signed = as_json(
        "backtest returns.csv --window 60 --strategy risk-parity --signs gold=-1 --scale gross"
    )
    del signed["json"]["summary"]["risk-parity"]["weight_gini"]
    frequencies = {
        "daily": as_csv("backtest returns.csv --mix stocks=60%,bonds=40% --frequency daily"),
        "weekly": as_csv("backtest returns.csv --mix gold=1 --frequency weekly --risk-free 2%"),
        "monthly": as_csv("backtest returns.csv --mix gold=1 --frequency monthly --geometric"),
        "quarterly": as_csv("backtest monthly.csv --mix gold=1 --frequency quarterly"),
        "annual": as_csv("backtest monthly.csv --mix gold=1 --frequency annual --risk-free 0.02"),
    }
    return frequencies | {
        "table": as_table("backtest monthly.csv --window 3Y"),
        "json": as_json("backtest prices.csv --window 60"),
        "trading": as_json(
            "backtest returns.csv --window 60 --strategy risk-parity,min-variance "
            "--mix stocks=60%,bonds=40% --rebalance 15 --start 2021-05 --end 2021-09-15 --lag 1 "
            "--cost 10bp --target-volatility 10% --max-leverage 1.5 --periods-per-year 252 "
            "--estimator ewma --halflife 30 --max-gap 2"
        ),
        "limits": as_json(
            "backtest returns.csv --window 60 --strategy risk-parity --budgets budgets.csv "
            "--lower 5% --upper 45% --group debt=bonds,credit::60% --max-turnover 10% "
            "--definition homogeneous"
        ),
        "signs": signed,
    }


def case_reading_flags():
    _write_inputs()
    _write_workbook("book.xlsx", data.prices().iloc[:70])
    return [
        as_csv(line)
        for line in (
            "weights local.csv --kind returns --units percent --date-order dmy --decimal , "
            "--separator ; --encoding cp1252 --exclude gold",
            "weights book.xlsx --sheet Data --field Open --columns gold,stocks",
            "weights returns.csv --units fraction",
            "rolling local.csv --kind returns --units percent --date-order dmy --decimal , "
            "--separator ; --encoding cp1252 --exclude gold --window 60 --rebalance 50",
            "rolling book.xlsx --sheet Data --field Open --columns gold,stocks --window 66",
            "backtest local.csv --kind returns --units percent --date-order dmy --decimal , "
            "--separator ; --encoding cp1252 --exclude gold --window 60 --strategy risk-parity",
            "backtest book.xlsx --sheet Data --field Open --columns gold,stocks --mix gold=1",
        )
    ]


def case_risk_free_files():
    _write_inputs()
    bills = pd.DataFrame({"RF": 1e-4 + 1e-5 * data.noise(200, 1, seed=5)[:, 0]}, data.days(200))
    _write_local("bills.csv", bills)
    _write_workbook("cash.xlsx", (100 * (1 + bills).cumprod()).round(6).add_prefix("EUR "))
    return [
        as_json(line)
        for line in (
            "backtest prices.csv --mix stocks=50% --risk-free bills.csv --risk-free-kind returns "
            "--risk-free-units percent --risk-free-date-order dmy --risk-free-decimal , "
            "--risk-free-separator ; --risk-free-encoding cp1252",
            "backtest prices.csv --mix stocks=50% --risk-free 'cash.xlsx:EUR RF' "
            "--risk-free-kind prices --risk-free-sheet Data --risk-free-field Close",
        )
    ]


def case_output_files():
    _write_inputs()
    calls = [
        call("weights cov.csv -o a.csv"),
        call("weights cov.csv --output b.json"),
        call("rolling monthly.csv --window 58 -o c.json"),
        call("rolling monthly.csv --window 58 --format csv --output d.txt"),
        call("backtest monthly.csv --mix gold=1 --format json -o e.txt"),
        call("backtest monthly.csv --mix stocks=0.6,bonds=0.4 --output f.csv --report g.html"),
    ]
    report = Path("g.html").read_text("utf-8")
    return {
        "calls": calls,
        "csv": [_from_csv(Path(name).read_text("utf-8")) for name in ("a.csv", "d.txt", "f.csv")],
        "json": [
            _from_json(Path(name).read_text("utf-8")) for name in ("b.json", "c.json", "e.txt")
        ],
        "report": [part in report for part in ("<html", "60/40", "stocks", "bonds")],
    }


def case_demo_and_help():
    code, text = call("demo")
    version = call("--version")
    helps = [
        call(line)
        for line in (
            *("-h", "weights -h", "rolling -h", "backtest -h", "demo -h"),
            *("--help", "weights --help", "rolling --help", "backtest --help", "demo --help"),
        )
    ]
    return {
        # The rest of the demo holds timings, and draws of NumPy's.
        "demo": [code, _figures("\n".join(text.splitlines()[:14]))],
        "version": [version[0], version[1].split() == ["equirisk", eq.__version__]],
        "help": [[code, "usage: equirisk" in text] for code, text in helps],
    }


class _CtrlC(io.RawIOBase):
    def readable(self):
        return True

    def readinto(self, buffer):
        raise KeyboardInterrupt


def _into_closed_pipe(line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [sys.executable, "-m", "equirisk", *line.split()]
        return subprocess.run(command, stdout=pipe, stderr=subprocess.DEVNULL).returncode


def case_exit_codes():
    _write_inputs()
    Path("words.csv").write_text("nothing to read\n")
    return {
        "no solution": call("weights cov.csv --upper 20%"),
        "failed dates": as_json("rolling ragged.csv --window 40 --rebalance monthly --upper 30%"),
        "blank cells": as_csv("rolling ragged.csv --window 40 --rebalance monthly --upper 30%"),
        "failed trades": as_json(
            "backtest ragged.csv --window 40 --strategy risk-parity --upper 30%"
        ),
        "no command": call(""),
        "unknown flag": call("weights cov.csv --colour red"),
        "idle flag": call("weights cov.csv --estimator sample"),
        "wrong units": call("weights cov.csv --upper 30"),
        "no file": call("weights absent.csv"),
        "no figures": call("weights words.csv"),
        "unwritable": call("weights cov.csv --output absent/weights.csv"),
        "interrupted": call("weights -", io.BufferedReader(_CtrlC())),
        "closed pipe": _into_closed_pipe("weights cov.csv"),
    }
