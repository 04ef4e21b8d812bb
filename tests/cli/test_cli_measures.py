"""The flags for tail and drawdown risk."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import diagonal_covariance, run, saved, simulated
from equirisk._cli.wording import in_flags
from equirisk._risk.scenarios import MEASURES

RETURNS = simulated()
CASES = [
    *((f"--measure {name}", {"measure": name}) for name in MEASURES),
    ("--measure cvar --level 97.5%", {"measure": "cvar", "level": 0.975}),
    ("--measure cdar --level 0", {"measure": "cdar", "level": 0}),
    ("--measure semi-deviation --target 0", {"measure": "semi-deviation", "target": 0}),
    (
        "--measure lower-partial-moment --target-return -5bp",
        {"measure": "lower-partial-moment", "target": -0.0005},
    ),
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(RETURNS, tmp_path / "r.csv")
    diagonal_covariance(tmp_path)


def document(command):
    return run(*command.split(), "--format", "json").json()


@pytest.mark.parametrize(("flags", "options"), CASES)
def test_each_command_agrees_with_the_library(flags, options):
    found = document(f"weights r.csv {flags} --budgets 2,1,1")
    expected = eq.risk_parity(eq.Scenarios(RETURNS, **options), [2, 1, 1])
    assert found["weights"] == pytest.approx(expected.to_dict())
    assert_allclose(list(found["risk_shares"].values()), [0.5, 0.25, 0.25])

    found = document(f"rolling r.csv --window 300 --rebalance 40 {flags}")
    expected = eq.rolling(RETURNS, 300, rebalance=40, **options).weights
    assert_allclose(pd.DataFrame(found["weights"]).T, expected)

    found = document(f"backtest r.csv --window 300 --strategy risk-parity {flags}")
    expected = eq.backtest(RETURNS, window=300, **options).summary()
    assert found["summary"]["risk-parity"] == pytest.approx(expected)


def test_the_shares_under_a_limit_are_those_of_the_solution():
    found = document("weights r.csv --measure cdar --upper 35%")
    expected = eq.solve(eq.Scenarios(RETURNS, "cdar"), constraints=eq.Constraints(upper=0.35))
    assert found["binding"]
    assert found["risk_shares"] == pytest.approx(expected.risk_shares.to_dict())


def test_a_volatility_target_levers_the_weights():
    found = document("weights r.csv --measure cvar --target-volatility 10% --periods-per-year 250")
    assert (RETURNS @ pd.Series(found["weights"])).std() * np.sqrt(250) == pytest.approx(0.1)


def test_through_time_an_estimator_serves_the_volatility_target():
    flags = "--measure mad --target-volatility 10% --halflife 20"
    found = document(f"rolling r.csv --window 398 {flags}")
    expected = eq.rolling(RETURNS, 398, measure="mad", target_volatility=0.1, estimator=eq.EWMA(20))
    assert_allclose(pd.DataFrame(found["weights"]).T, expected.weights)


@pytest.mark.parametrize("late", [0, 5])
def test_a_measure_takes_fewer_rows_than_assets(late):
    returns = simulated(20, [f"A{i}" for i in range(30)])
    returns += 0.02 * np.cos(np.arange(20))[:, None]
    returns.iloc[:late, 0] = np.nan
    saved(returns, "wide.csv")
    found = document("weights wide.csv --measure mad")
    expected = eq.risk_parity(eq.Scenarios(returns.iloc[late:], "mad"))
    assert found["weights"] == pytest.approx(expected.to_dict())
    assert "singular" not in str(found["warnings"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("cvar", "cvar, at a level of 95%"),
        ("evar --level 0.975", "evar, at a level of 97.5%"),
        ("semi-deviation", "semi-deviation, below the mean"),
        ("semi-deviation --target 2bp", "semi-deviation, below 0.02% a row"),
        ("mad", "mad"),
    ],
)
def test_the_output_names_the_measure(flags, words):
    assert f"The risk is {words}." in document(f"weights r.csv --measure {flags}")["notes"]
    found = document(f"backtest r.csv --window 300 --measure {flags}")
    assert found["settings"]["Measure"] == words
    assert [note for note in found["notes"] if note.endswith(" only.")] == [
        "--measure: for risk-parity only."
    ]


@pytest.mark.parametrize("command", ["weights", "rolling", "backtest"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--measure var", "--measure: invalid choice"),
        ("--level 95%", "--level has no effect without --measure cvar or"),
        ("--measure mad --level 95%", "--level has no effect"),
        ("--measure cvar --level 95", "Write 95%"),
        ("--measure cvar --level 101%", "--level: expected a level from 0 to 100%"),
        ("--measure cvar --level -5%", "--level: expected a level from 0 to 100%"),
        ("--target 10%", "use --target-volatility"),
        ("--measure cvar --target 0", "--target-return has no effect"),
        ("--measure semi-deviation --target 0.5", "Write 0.5%"),
        ("--measure semi-deviation --target 0 --target-return 0", "--target-return is given twice"),
        ("--measure cvar --estimator sample", "--estimator has no effect on --measure cvar"),
        ("--measure cvar --halflife 9", "--halflife has no effect on --measure cvar"),
        ("--measure cvar --upper 50% --definition least-squares", "--definition least-squares is"),
        ("--measure mad --target-volatility 5% --upper 1 --after-leverage", "--after-leverage is"),
    ],
)
def test_a_mistake_names_the_flag(command, flags, message):
    assert message in run(command, "r.csv", "--window", 300, *flags.split(), code=2).err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("weights cov.csv", "--measure has no effect on a covariance matrix"),
        ("weights r.csv --target-volatility 5% --halflife 9", "--halflife has no effect"),
        ("rolling r.csv --window 300 --min-periods 100", "--min-periods is for volatility"),
        ("backtest r.csv --window 300 --strategy min-variance", "--measure has no effect on"),
        ("backtest r.csv --mix SPY=60%,TLT=40%", "--measure has no effect on"),
    ],
)
def test_what_one_command_cannot_do_with_a_measure(command, message):
    assert message in run(*command.split(), "--measure", "cvar", code=2).err


@pytest.mark.parametrize("command", ["weights", "rolling"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("cvar --level 10% --upper 34%", "warning: --level 0.1 takes the worst 90%"),
        ("semi-deviation --target 5%", "below --target-return 0.05"),
    ],
)
def test_a_slip_of_units_gets_a_warning_that_names_the_flag(command, flags, message):
    saved(RETURNS - 0.002, "falling.csv")
    words = f"{command} falling.csv --window 400 --measure {flags}".split()
    assert message in run(*words).err


def test_cash_has_no_solution():
    saved(RETURNS.assign(Bills=np.linspace(1e-4, 2e-4, len(RETURNS))), "cash.csv")
    last = run("weights", "cash.csv", "--measure", "cvar", code=1).err.splitlines()[-1]
    assert "'Bills'" in last
    assert "--exclude" in last


def test_advice_on_convergence_names_no_option_of_python():
    with pytest.raises(eq.SolveError) as failure:
        eq.risk_parity(eq.Scenarios(RETURNS, "semi-deviation"), max_iter=0)
    assert "max_iter" not in in_flags(str(failure.value))
