"""`equirisk rolling` and `equirisk backtest`."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import chaves_tables
import equirisk as eq
import market_data
from backtest_support import TOLERANCES
from cli_support import risk_shares, run, saved, simulated

RETURNS = simulated()


@pytest.fixture
def path(tmp_path):
    return saved(RETURNS, tmp_path / "r.csv")


def as_frame(*words):
    return pd.read_csv(io.StringIO(run(*words, "--format", "csv").out), index_col=0)


def test_rolling_keeps_the_rows_before_start_as_history(path):
    flags = ["--rebalance", "monthly", "--start", "2021", "--end", "2021-03", "--format", "json"]
    weights = run("rolling", path, "--window", 200, *flags).json()["weights"]
    assert list(weights) == ["2021-01-29", "2021-02-26", "2021-03-31"]
    for date, row in weights.items():
        assert_allclose(risk_shares(row, RETURNS[:date].tail(200).cov()), 1 / 3, rtol=1e-9)


def test_failed_dates_are_null_and_the_others_are_still_given(tmp_path):
    returns = RETURNS.head(100).copy()
    returns.iloc[:50, 1] = -returns.iloc[:50, 0]
    words = ["rolling", saved(returns, tmp_path / "r.csv"), "--window", 50, "--rebalance", 50]
    result = run(*words, "--format", "json", code=1)
    failed, solved = result.json()["weights"].values()
    assert set(failed.values()) == {None}
    assert sum(solved.values()) == pytest.approx(1)
    assert result.json()["failed"] == {"2020-03-10": "NO_SOLUTION"}
    assert "--estimator ledoit-wolf" in result.err
    assert "2020-03-10,,,\n" in run(*words, "--format", "csv", code=1).out


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--start 2020-09 --end 2021-02", {"start": "2020-09", "end": "2021-02"}),
        ("--rebalance 7 --lag 2 --cost 10bp", {"rebalance": 7, "lag": 2, "cost": 0.001}),
        ("--frequency monthly --geometric", {"frequency": "monthly", "geometric": True}),
        (
            "--target-volatility 8% --max-leverage 1.5 --halflife 20",
            {"target_volatility": 0.08, "max_leverage": 1.5, "estimator": eq.EWMA(20)},
        ),
        (
            "--budgets 1,2,3 --upper 50% --max-turnover 5%",
            {"budgets": [1, 2, 3], "constraints": eq.Constraints(upper=0.5, max_turnover=0.05)},
        ),
    ],
)
def test_flags_mean_what_the_options_of_compare_do(path, flags, options):
    ours = as_frame("backtest", path, "--window", 60, *flags.split())
    expected = eq.compare(RETURNS, window=60, **options)
    assert list(ours.index) == list(expected.index)
    assert_allclose(ours[expected.columns], expected, rtol=1e-7)


def test_a_mix_needs_no_window(path):
    table = as_frame("backtest", path, "--mix", "SPY=60%,TLT=40%", "--rebalance", "daily")
    assert list(table.index) == ["60/40"]
    mixed = RETURNS @ [0.6, 0.4, 0]
    per_year = 399 / ((RETURNS.index[-1] - RETURNS.index[0]).days / 365.25)
    assert table.loc["60/40", "volatility"] == pytest.approx(mixed.std() * np.sqrt(per_year))


def test_a_risk_free_number_is_a_rate_a_year(path):
    words = ["backtest", path, "--strategy", "equal-weight", "--geometric"]
    gap = as_frame(*words) - as_frame(*words, "--risk-free", "3%")
    assert gap["excess_return"].item() == pytest.approx(0.03, rel=2e-3)


@pytest.mark.parametrize(
    ("columns", "named"), [(["Mkt", "RF"], ""), (["Bills"], ""), (["RF", "Bills"], ":Bills")]
)
def test_a_risk_free_file(path, tmp_path, columns, named):
    rates = simulated(assets=columns)
    rates[columns[-1]] = np.linspace(0, 2e-4, len(rates))
    file = f"{saved(rates, tmp_path / 'rf.csv')}{named}"
    flags = ["--risk-free", file, "--risk-free-kind", "returns", "--risk-free-units", "fraction"]
    ours = as_frame("backtest", path, "--strategy", "equal-weight", *flags)
    expected = eq.backtest(RETURNS, "equal-weight", risk_free=rates[columns[-1]]).summary()
    assert ours["excess_return"].item() == pytest.approx(expected["excess_return"])


def test_an_unclear_risk_free_file_names_the_flag_that_reaches_it(path, tmp_path):
    days = pd.date_range("2020-01-01", periods=12).strftime("%d/%m/%Y")[[0, 2, 3, 7, 10]]
    file = saved(pd.DataFrame({"RF": 1e-4}, days.rename("Date")), tmp_path / "rf.csv")
    error = run("backtest", path, "--window", 60, "--risk-free", file, code=3).err.splitlines()[-1]
    flags = re.findall(r"--[a-z-]+", error)
    assert len(flags) > 1
    assert all(flag.startswith("--risk-free") for flag in flags)


def test_failed_dates_of_a_backtest_are_listed(path):
    flags = ["--strategy", "risk-parity", "--upper", "10%", "--format", "json"]
    result = run("backtest", path, "--window", 300, *flags, code=1)
    assert set(result.json()["failed"]["risk-parity"].values()) == {"INFEASIBLE"}
    assert result.json()["summary"]["risk-parity"]["sharpe"] is None
    assert "Backtest." not in result.err


def test_the_report_has_the_settings_and_the_warnings(path, tmp_path):
    report = tmp_path / "out.html"
    result = run("backtest", path, "--mix", "SPY=50%,TLT=40%", "--cost", "7bp", "--report", report)
    page = report.read_text(encoding="utf-8")
    assert "50/40" in result.out
    assert all(text in page for text in ("50/40", "0.07% of each unit traded", "sums to 90.0%"))


def test_table_5_of_chaves_et_al():
    flags = (
        "--window 756 --rebalance annual --start 1965 --end 2011 --frequency monthly --geometric"
    )
    ours = as_frame(
        "backtest",
        market_data.path("french/10_Industry_Portfolios_Daily_vw_2020.csv"),
        "--risk-free",
        market_data.path("french/F-F_Research_Data_Factors_daily_CSV.zip"),
        *flags.split(),
    )
    paper = chaves_tables.published(5)
    for column, tolerance in TOLERANCES.items():
        assert_allclose(ours.loc[paper.index, column], paper[column], rtol=0, atol=tolerance)
