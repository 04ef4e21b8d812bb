"""`calc_erc_weights` beside ffn's, and `WeighERC` beside bt's."""

import inspect
import pickle
from types import SimpleNamespace

import bt
import ffn
import numpy as np
import pandas as pd
import pytest

from equirisk.compat import WeighERC, calc_erc_weights
from peer_inputs import TABLES, asset_classes, simulated
from support import assert_solves

# ffn's tolerance bounds the square of a step.
CONVERGED = {"tolerance": 1e-28, "maximum_iterations": 10_000}


def assert_matches_ffn(returns, **options):
    expected = ffn.calc_erc_weights(returns, **options, **CONVERGED)
    pd.testing.assert_series_equal(
        calc_erc_weights(returns, **options), expected, rtol=0, atol=1e-9
    )


@pytest.mark.parametrize(
    ("ours", "theirs"), [(calc_erc_weights, ffn.calc_erc_weights), (WeighERC, bt.algos.WeighERC)]
)
def test_signatures_are_the_peers(ours, theirs):
    def parameters(call):
        return [(p.name, p.kind, p.default) for p in inspect.signature(call).parameters.values()]

    assert parameters(ours) == parameters(theirs)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("covar_method", ["ledoit-wolf", "standard"])
@pytest.mark.parametrize("pattern", [None, [5, 1, 2], [1, 0]], ids=["equal", "uneven", "zeros"])
def test_matches_converged_ffn(table, covar_method, pattern):
    returns = table()
    budgets = pattern and np.resize(pattern, returns.shape[1])
    assert_matches_ffn(returns, risk_weights=budgets, covar_method=covar_method)


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda r: r.sample(frac=1, replace=True, random_state=0), id="bootstrap"),
        pytest.param(lambda r: r.iloc[:, :1], id="one asset"),
        pytest.param(lambda r: r.iloc[:3], id="fewer rows than assets"),
        pytest.param(lambda r: r.astype("Float64"), id="nullable"),
        pytest.param(lambda r: r.astype(object), id="objects"),
        pytest.param(lambda r: pd.concat({"fund": r}, axis=1), id="two header rows"),
    ],
)
def test_takes_the_tables_that_ffn_takes(change):
    assert_matches_ffn(change(simulated()))


def test_labelled_budgets_go_by_position():
    returns = simulated()
    assert_matches_ffn(returns, risk_weights=pd.Series([4, 3, 2, 1], returns.columns[::-1]))


def test_standard_covariance_skips_blanks_pair_by_pair():
    returns = simulated()
    returns.iloc[0] = returns.iloc[:100, 2] = np.nan
    assert_matches_ffn(returns, covar_method="standard")


@pytest.mark.parametrize("method", ["ccd", "slsqp"])
def test_loose_settings_and_a_poor_start_still_converge(method):
    returns = simulated()
    weights = calc_erc_weights(returns, [1, 0, 0, 0], None, "standard", method, 1, 0.1)
    assert_solves(weights, returns.cov().to_numpy())


def inconsistent_pairs():
    """Each pair shares rows of its own, and the three correlations cannot all hold."""
    x, gap = np.array([0.01, -0.01, 0.02, -0.02]), np.full(4, np.nan)
    return pd.DataFrame({"a": np.r_[x, x, gap], "b": np.r_[x, gap, x], "c": np.r_[gap, x, -x]})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"covar_method": "oas"}, NotImplementedError, "covar_method 'oas'"),
        ({"risk_parity_method": "newton"}, NotImplementedError, "risk_parity_method 'newton'"),
        ({"risk_weights": [1]}, ValueError, "one value per return column"),
        ({"risk_weights": [1, -1, 1, 1]}, ValueError, "risk_weights"),
        ({"risk_weights": [0, 0, 0, 0]}, ValueError, "risk_weights"),
        ({"risk_weights": [1, np.nan, 1, 1]}, ValueError, "risk_weights"),
        ({"risk_weights": list("1234")}, ValueError, "real numbers"),
        ({"initial_weights": [0.5, 0.5]}, ValueError, "initial_weights"),
        ({"returns": simulated().shift()}, ValueError, "NaN for asset 'stocks' at 2020-01-01"),
        ({"returns": simulated().assign(gold=np.inf)}, ValueError, "infinity for asset 'gold'"),
        ({"returns": simulated().reset_index(names="day")}, TypeError, "column 'day'"),
        ({"returns": simulated().iloc[:0]}, ValueError, "rows"),
        ({"returns": simulated()[["gold", "gold"]]}, ValueError, "unique.*'gold'"),
        ({"returns": inconsistent_pairs(), "covar_method": "standard"}, ValueError, "definite"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:sklearn")
def test_raises_what_ffn_raises(options, error, message):
    options = {"returns": simulated()} | options
    with pytest.raises(error):
        ffn.calc_erc_weights(**options)
    with pytest.raises(error, match=message):
        calc_erc_weights(**options)


@pytest.mark.parametrize(("method", "error"), [("ccd", ValueError), ("slsqp", RuntimeError)])
def test_no_solution_names_the_asset(method, error):
    with pytest.raises(error, match="'gold'"):
        calc_erc_weights(simulated().assign(gold=0.0), None, None, "standard", method)


def run_backtest(algo, prices):
    algos = bt.algos
    stack = [algos.RunAfterDays(70), algos.RunMonthly(), algos.SelectAll(), algo]
    strategy = bt.Strategy("erc", [*stack, algos.Rebalance()])
    backtest = bt.Backtest(strategy, prices, integer_positions=False, progress_bar=False)
    backtest.run()
    return backtest


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (simulated, {"lookback": pd.DateOffset(months=2), "lag": pd.DateOffset(days=3)}),
        (asset_classes, {}),
    ],
)
def test_backtest_matches_converged_bt(table, options):
    prices = 100 * (1 + table()).cumprod()
    prices.iloc[:115, 0] = np.nan
    ours = run_backtest(pickle.loads(pickle.dumps(WeighERC(**options))), prices)
    theirs = run_backtest(bt.algos.WeighERC(**options, **CONVERGED), prices)
    assert (ours.security_weights.iloc[-1] > 0).all()
    pd.testing.assert_frame_equal(ours.security_weights, theirs.security_weights, rtol=0, atol=1e-9)
    np.testing.assert_allclose(ours.strategy.prices, theirs.strategy.prices, rtol=1e-9)


@pytest.mark.parametrize(("selected", "weights"), [([], {}), (["gold"], {"gold": 1.0})])
def test_fewer_than_two_assets_need_no_prices(selected, weights):
    target = SimpleNamespace(temp={"selected": selected})
    assert WeighERC()(target) is True
    assert target.temp["weights"] == weights


def test_a_failure_in_a_backtest_names_its_date():
    prices = (1 + simulated()).cumprod()
    with pytest.raises(ValueError, match=r"WeighERC on 2020-05-01: risk_weights"):
        run_backtest(WeighERC(risk_weights=[1, 2]), prices)
