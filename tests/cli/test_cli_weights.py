"""`equirisk weights`: the rows that it uses, its budgets and its limits."""

import csv
import io
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cli_support import (
    ASSETS,
    VOLATILITIES,
    diagonal_covariance,
    risk_shares,
    run,
    saved,
    simulated,
)


def solved(*words):
    return run("weights", *words, "--format", "json").json()


@pytest.fixture
def cov(tmp_path):
    return diagonal_covariance(tmp_path)


@pytest.mark.parametrize(
    ("flags", "estimate"),
    [
        ([], lambda r: r.cov()),
        (["--start", "2020-06", "--end", "2020"], lambda r: r["2020-06":"2020"].cov()),
        (["--window", 100], lambda r: r.tail(100).cov()),
        (["--halflife", 30], lambda r: r.ewm(halflife=30).cov().tail(3)),
        (["--columns", "SPY,GC=F"], lambda r: r[["SPY", "GC=F"]].cov()),
        (["--exclude", "TLT"], lambda r: r[["SPY", "GC=F"]].cov()),
    ],
)
def test_risk_is_shared_equally_under_the_estimate(tmp_path, flags, estimate):
    returns = simulated()
    weights = solved(saved(returns, tmp_path / "r.csv"), *flags)["weights"]
    assert_allclose(risk_shares(weights, estimate(returns)), 1 / len(weights), rtol=1e-9)


def test_prices_use_the_shared_span_and_lose_nothing_to_a_blank_day(tmp_path):
    prices = 100 * (1 + simulated()).cumprod()
    prices.iloc[:100, 0] = prices.iloc[-20:, 1] = prices.iloc[200, 2] = np.nan
    result = run("weights", saved(prices, tmp_path / "p.csv"), "--format", "json")
    shared = prices.iloc[100:-20].ffill().pct_change().iloc[1:]
    assert_allclose(risk_shares(result.json()["weights"], shared.cov()), 1 / 3, rtol=1e-9)
    assert f"from {shared.index[0].date()} to {shared.index[-1].date()}" in result.err


def test_a_long_gap_is_not_counted_as_calm(tmp_path):
    returns = simulated()
    returns.iloc[100:200, 0] = np.nan
    result = solved(saved(returns, tmp_path / "r.csv"))
    assert_allclose(risk_shares(result["weights"], returns.dropna().cov()), 1 / 3, rtol=1e-9)
    assert "'SPY'" in result["warnings"][0]


def test_a_short_span_names_the_assets_and_flags_that_work(tmp_path):
    returns = simulated(assets=["A", "B", "New, Inc", "Old"])
    returns.iloc[:-5, 2] = returns.iloc[5:, 3] = np.nan
    path = saved(returns, tmp_path / "r.csv")
    words = shlex.split(run("weights", path, code=3).err.splitlines()[-1])
    advised = words[words.index("--exclude") :][:2]
    assert list(solved(path, *advised)["weights"]) == ["A", "B"]
    assert list(solved(path, "--drop-incomplete")["weights"]) == ["A", "B"]


@pytest.mark.parametrize("budgets", ["GC=F=9,SPY=1,TLT=4", "1,4,9", "10%,40%,90%"])
def test_budgets(cov, budgets):
    expected = np.array([1, 2, 3]) / VOLATILITIES
    weights = solved(cov, "--budgets", budgets)["weights"]
    assert_allclose([weights[name] for name in ASSETS], expected / expected.sum())


@pytest.mark.parametrize(
    "text",
    ["asset,budget\nTLT,0.4\nSPY,0.1\nGC=F,0.5\n", "\ufeffTLT;0,4\r\n\r\nSPY;0,1\r\nGC=F;0,5"],
)
def test_budgets_from_a_file(cov, tmp_path, text):
    (tmp_path / "b.csv").write_bytes(text.encode())
    shares = solved(cov, "--budgets", tmp_path / "b.csv")["risk_shares"]
    assert shares == pytest.approx({"SPY": 0.1, "TLT": 0.4, "GC=F": 0.5})


@pytest.mark.parametrize("line", ["TLT,0,4", "TLT", "TLT,many"])
def test_a_bad_line_of_budgets_is_named(cov, tmp_path, line):
    (tmp_path / "b.csv").write_text(f"SPY,1\n{line}\nGC=F,1\n")
    assert "line 2" in run("weights", cov, "--budgets", tmp_path / "b.csv", code=3).err


@pytest.mark.parametrize(
    ("flags", "binding"),
    [
        (["--upper", "45%"], "upper: TLT"),
        (["--upper", "TLT=0.45"], "upper: TLT"),
        (["--group", "real=SPY,GC=F:55%:"], "group real: floor"),
        (["--previous", "SPY=40%,TLT=40%,GC=F=20%", "--max-turnover", "10%"], "turnover"),
    ],
)
def test_limits_bind_and_are_named(cov, flags, binding):
    result = solved(cov, *flags)
    assert result["weights"]["TLT"] == pytest.approx(0.45)
    assert result["binding"] == [binding]
    assert run("weights", cov, *flags).out.endswith(f"Binding limits: {binding}\n")


def test_signs_and_a_negative_bound(cov):
    short = ["--signs", "GC=F=-1", "--scale", "gross"]
    assert_allclose(list(solved(cov, *short)["weights"].values()), np.array([2, 4, -1]) / 7)
    assert solved(cov, *short, "--lower", "-10%")["weights"]["GC=F"] == pytest.approx(-0.1)


def test_the_table_rounds_and_the_csv_does_not(cov):
    assert run("weights", cov).out.splitlines() == [
        "Asset  Weight  Risk share",
        "SPY    28.57%      33.33%",
        "TLT    57.14%      33.33%",
        "GC=F   14.29%      33.33%",
    ]
    text = run("weights", cov, "--format", "csv").out
    rows = csv.DictReader(io.StringIO(text))
    assert {row["asset"]: float(row["weight"]) for row in rows} == solved(cov)["weights"]


def test_standard_input(cov, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(cov.read_bytes())))
    assert solved("-")["weights"]["TLT"] == pytest.approx(4 / 7)
