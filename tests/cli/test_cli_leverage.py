"""The flags for leverage, estimates and financing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import ASSETS, VOLATILITIES, diagonal_covariance, run, saved, simulated

RETURNS = simulated()
SHORT = {"SPY": 1, "TLT": 1, "GC=F": -1}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(RETURNS, tmp_path / "r.csv")
    diagonal_covariance(tmp_path)
    (tmp_path / "costs.csv").write_text("asset,Cost (bp)\nSPY,1\nTLT,0.01\nGC=F,30\n")


def document(command):
    return run(*command.split(), "--format", "json").json()


def test_uncorrelated_assets_each_carry_a_third_of_the_target_variance():
    found = document("weights cov.csv --target-volatility 10% --periods-per-year 4")
    expected = 0.1 / np.sqrt(3 * 4) / VOLATILITIES
    assert_allclose(list(found["weights"].values()), expected)
    assert_allclose(list(found["risk_shares"].values()), 1 / 3)
    assert found["leverage"] == pytest.approx(expected.sum())


def test_the_dates_tell_the_rows_in_a_year(tmp_path):
    saved(
        RETURNS.set_axis(pd.date_range("1980-01-31", periods=400, freq=pd.offsets.MonthEnd())),
        "m.csv",
    )
    weights = pd.Series(document("weights m.csv --target-volatility 5%")["weights"])
    assert (RETURNS @ weights).std() * np.sqrt(12) == pytest.approx(0.05)


def test_weights_are_those_of_the_last_date_of_rolling():
    found = document("weights r.csv --window 60 --target-volatility 10%")["weights"]
    expected = eq.rolling(RETURNS, 60, target_volatility=0.1).weights.iloc[-1]
    assert found == pytest.approx(expected.to_dict())


CASES = [
    ("--estimator constant-correlation", {"estimator": "constant-correlation"}),
    ("--halflife 10 --correlation-halflife 40", {"estimator": eq.EWMA(10, 40)}),
    (
        "--target-volatility 30% --max-leverage 2 --periods-per-year 250",
        {"target_volatility": 0.3, "max_leverage": 2, "periods_per_year": 250},
    ),
    *(
        (
            f"--target-volatility 20% --periods-per-year 250 --upper {cap} --after-leverage",
            {
                "target_volatility": 0.2,
                "periods_per_year": 250,
                "constraints": eq.Constraints(upper=1.2, after_leverage=True),
            },
        )
        for cap in ("120%", "1.2")
    ),
    (
        "--signs GC=F=-1 --scale gross --gross-group g=TLT,GC=F::30%",
        {
            "signs": SHORT,
            "scale": "gross",
            "constraints": eq.Constraints(gross_groups={"g": (ASSETS[1:], None, 0.3)}),
        },
    ),
]


@pytest.mark.parametrize(("flags", "options"), CASES)
def test_weights_and_rolling_take_the_options_of_the_library(flags, options):
    expected = eq.rolling(RETURNS, 100, rebalance=100, **options).weights
    by_date = document(f"rolling r.csv --window 100 --rebalance 100 {flags}")["weights"]
    assert_allclose(pd.DataFrame(by_date).T, expected, rtol=1e-7)
    last = document(f"weights r.csv --window 100 {flags}")["weights"]
    assert last == pytest.approx(expected.iloc[-1].to_dict())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        *CASES,
        ("--cost SPY=1bp,TLT=0,GC=F=0.3%", {"cost": [1e-4, 0, 3e-3]}),
        ("--cost costs.csv", {"cost": [1e-4, 1e-6, 3e-3]}),
        ("--drift-band 3%", {"drift_band": 0.03}),
        ("--signs GC=F=-1 --short-fee 2%", {"signs": SHORT, "short_fee": 0.02}),
        ("--signs GC=F=-1 --short-fee GC=F=50bp", {"signs": SHORT, "short_fee": [0, 0, 0.005]}),
        (
            "--target-volatility 20% --borrow-spread 50bp",
            {"target_volatility": 0.2, "borrow_spread": 0.005},
        ),
        (
            "--excess --risk-free 3% --periods-per-year 250",
            {"excess": True, "risk_free": 1.03 ** (1 / 250) - 1, "periods_per_year": 250},
        ),
    ],
)
def test_backtest_takes_the_options_of_the_library(flags, options):
    found = document(f"backtest r.csv --window 60 --strategy risk-parity {flags}")
    expected = eq.backtest(RETURNS, window=60, **options)
    assert found["statistics"]["risk-parity"] == pytest.approx(eq.statistics(expected))
    assert found["next_target"]["risk-parity"] == pytest.approx(expected.next_target.to_dict())
    years = (1 + expected.returns).groupby(expected.returns.index.strftime("%Y")).prod() - 1
    assert found["yearly_returns"]["risk-parity"] == pytest.approx(years.to_dict())


def test_rows_without_dates_have_no_yearly_returns():
    RETURNS.to_csv("u.csv", index=False)
    found = document("backtest u.csv --mix SPY=1 --rebalance 5 --periods-per-year 252")
    assert found["yearly_returns"] == {"100": None}


def test_limits_after_leverage_leave_minimum_variance_out():
    found = document("backtest r.csv --window 60 --target-volatility 9% --after-leverage --upper 1")
    assert len(found["summary"]) == 4
    assert "min-variance" not in found["settings"]["Strategies"]
    assert any(note.startswith("Left out min-variance") for note in found["notes"])


def test_the_settings_name_what_was_used():
    settings = document(
        "backtest r.csv --window 60 --strategy risk-parity --halflife 10 --correlation-halflife 40 "
        "--target-volatility 9% --after-leverage --gross-group g=SPY::150% --signs TLT=-1 "
        "--cost costs.csv --short-fee TLT=1% --borrow-spread 50bp --drift-band 2% --min-periods 30"
    )["settings"]
    expected = {
        "Estimator": "EWMA, halflife 10 rows, correlation halflife 40 rows",
        "After leverage": "yes",
        "Gross group": "g (SPY) at most 150%",
        "Cost": "by asset, from costs.csv",
        "Short fee": "TLT 1% a year",
        "Borrow spread": "0.5% a year",
        "Drift band": "2%",
        "Min periods": "30",
    }
    assert {key: settings[key] for key in expected} == expected


def test_levered_weights_read_back_as_previous_and_as_budgets():
    levered = "weights cov.csv --target-volatility 90% --periods-per-year 1"
    run(*levered.split(), "-o", "w.csv")
    weights = 0.9 / np.sqrt(3) / VOLATILITIES
    again = document(f"{levered} --after-leverage --previous w.csv --max-turnover 1%")
    assert_allclose(list(again["weights"].values()), weights)
    shares = document("weights cov.csv --budgets w.csv")["risk_shares"]
    assert_allclose(list(shares.values()), weights / weights.sum())


TARGET = "--window 60 --target-volatility 10%"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("weights cov.csv --target-volatility 10%", "needs --periods-per-year"),
        ("weights r.csv --periods-per-year 252", "no effect without --target-volatility"),
        ("rolling r.csv --window 60 --max-leverage 2", "no effect without --target-volatility"),
        ("weights r.csv --after-leverage --upper 1", "no effect without --target-volatility"),
        (f"weights r.csv {TARGET} --after-leverage", "no effect without a limit"),
        (f"weights r.csv {TARGET} --after-leverage --upper 5", "Write 5%"),
        (f"weights r.csv {TARGET} --upper 1.5", "Write 1.5%"),
        ("weights r.csv --correlation-halflife 9", "no effect without --halflife"),
        ("weights r.csv --halflife 9 --correlation-halflife 0", "--correlation-halflife must"),
        ("weights r.csv --gross-group g=QQQ::1", "--gross-group names 'QQQ'"),
        (f"backtest r.csv {TARGET} --max-turnover 5%", "unless you pass --after-leverage"),
        (
            f"backtest r.csv {TARGET} --after-leverage --upper 1 --strategy min-variance",
            "Leave it out of --strategy",
        ),
        (f"backtest r.csv {TARGET} --borrow-spread 50", "50bp or 50%"),
        (f"backtest r.csv {TARGET} --borrow-spread -1%", "--borrow-spread must"),
        (f"backtest r.csv {TARGET} --borrow-spread 1% --excess", "no effect with --excess,"),
        ("backtest r.csv --window 60 --borrow-spread 1%", "--borrow-spread has no effect"),
        ("backtest r.csv --window 60 --short-fee 1%", "--short-fee has no effect"),
        ("backtest r.csv --window 60 --drift-band 2", "Write 2%"),
        ("backtest r.csv --window 60 --cost SPY=5", "5bp or 5%"),
        ("backtest r.csv --window 60 --cost SPY=5bp", "--cost has no figure for assets 'TLT'"),
        ("backtest r.csv --window 60 --cost cheap", "expected a number"),
    ],
)
def test_a_mistake_names_the_flag(command, message):
    assert message in run(*command.split(), code=2).err.splitlines()[-1]
