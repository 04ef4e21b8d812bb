"""Limits, signs and expected returns through time, against a fresh solve of each window."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq

WINDOW, STEP = 150, 9
# Few assets are solved several dates at a time, and many one date at a time.
SIZES = [6, 70]


def table(n):
    """Asset a0 lists late, and a1 stops early."""
    rng = np.random.default_rng(n)
    values = (rng.normal(size=(500, n)) + rng.normal(size=(500, 1))) * np.linspace(0.004, 0.02, n)
    values[:90, 0] = values[380:, 1] = np.nan
    return pd.DataFrame(values, columns=[f"a{i}" for i in range(n)])


def windows(returns, solution):
    for row in solution.rows:
        yield row, returns.iloc[row + 1 - WINDOW : row + 1].dropna(axis=1).cov()


def limits_on(assets, n):
    """The limits as one would write them for just these assets."""
    groups = {
        "late": (["a0"], 1.2 / n, None),
        "mixed": (["a1", "a3", "a4"], None, 2.2 / n),
    }
    kept = {
        name: ([a for a in group[0] if a in assets], *group[1:]) for name, group in groups.items()
    }
    return eq.Constraints(
        lower=0.3 / n, upper=2 / n, groups={name: group for name, group in kept.items() if group[0]}
    )


@pytest.mark.parametrize("definition", ["homogeneous", "richard-roncalli", "least-squares"])
@pytest.mark.parametrize("n", SIZES)
@pytest.mark.filterwarnings("ignore:the floor of")
def test_limits_follow_the_universe(n, definition):
    returns = table(n)
    limits = limits_on(returns.columns, n)
    rolled = eq.rolling(returns, WINDOW, rebalance=STEP, constraints=limits, definition=definition)
    assert rolled.converged.all()
    assert rolled.binding.map(len).all()
    for row, cov in windows(returns, rolled):
        fresh = eq.solve(cov, constraints=limits_on(cov.columns, n), definition=definition)
        expected = fresh.weights.reindex(returns.columns, fill_value=0)
        assert_allclose(rolled.weights.loc[row], expected, atol=1e-7)
        assert rolled.binding[row] == fresh.binding


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("n", SIZES)
def test_signs_by_date(n, capped):
    returns = table(n)
    signs = pd.DataFrame(
        np.random.default_rng(1).choice([-1, 1], returns.shape), columns=returns.columns
    )
    signs.iloc[::2, 2] = 0
    limits = eq.Constraints(lower=-2.4 / n, upper=2.4 / n) if capped else None
    options = {"scale": "gross", "constraints": limits}
    rolled = eq.rolling(returns, WINDOW, rebalance=STEP, signs=signs, **options)
    for row, cov in windows(returns, rolled):
        fresh = eq.risk_parity(cov, signs=signs.loc[row, cov.columns], **options)
        assert_allclose(rolled.weights.loc[row, cov.columns], fresh, atol=1e-8)
    assert_allclose(rolled.weights.abs().sum(axis=1), 1)


@pytest.mark.parametrize("n", SIZES)
def test_expected_returns_by_date(n):
    returns = table(n)
    means = np.random.default_rng(2).uniform(0, 1e-3, returns.shape)
    rolled = eq.rolling(returns, WINDOW, rebalance=STEP, expected_returns=means, risk_multiple=2)
    for row, cov in windows(returns, rolled):
        w = rolled.weights.loc[row, cov.columns]
        mean = pd.Series(means[row], returns.columns)[cov.columns]
        parts = w * (2 * (cov @ w) / np.sqrt(w @ cov @ w) - mean)
        assert_allclose(parts / parts.sum(), 1 / len(cov), rtol=1e-7)


@pytest.mark.parametrize("n", SIZES)
def test_turnover_counts_from_the_given_weights_and_includes_assets_that_are_out(n):
    limits = eq.Constraints(previous=np.full(n, 1 / n), max_turnover=2.1 / n)
    rolled = eq.rolling(table(n), WINDOW, rebalance=STEP, constraints=limits)
    assert_allclose(np.abs(rolled.weights.to_numpy() - 1 / n).sum(axis=1), 2.1 / n, atol=1e-9)
    assert set(rolled.binding) == {("turnover",)}


def test_bounds_by_date():
    returns = table(6).iloc[:, 2:].set_axis(pd.bdate_range("2020", periods=500))
    caps = pd.DataFrame([[0.26], [0.28]], returns.index[[0, 300]], ["a2"]).reindex(
        columns=returns.columns[::-1], fill_value=np.inf
    )
    rolled = eq.rolling(returns, WINDOW, constraints=eq.Constraints(upper=caps))
    assert_allclose(rolled.weights["a2"], np.where(rolled.rows < 300, 0.26, 0.28), atol=1e-9)


def test_dates_with_too_few_assets_for_the_caps_are_infeasible():
    rolled = eq.rolling(table(6), WINDOW, constraints=eq.Constraints(upper=0.18))
    all_in = (rolled.rows >= 90 + WINDOW - 1) & (rolled.rows < 380)
    assert_array_equal(rolled.status, np.where(all_in, eq.Status.CONVERGED, eq.Status.INFEASIBLE))
    with pytest.raises(eq.SolveError, match=r"at 149, is INFEASIBLE.*upper bounds"):
        rolled.raise_for_status()


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.filterwarnings("ignore:the floor of")
def test_threads_change_no_bit(n):
    returns = table(n)
    limits = limits_on(returns.columns, n)
    one, four = (eq.rolling(returns, WINDOW, constraints=limits, threads=k) for k in (1, 4))
    assert_array_equal(one.weights, four.weights)


@pytest.mark.filterwarnings("ignore:the floor of")
def test_dask_gives_the_same_weights_and_binding_limits():
    da = pytest.importorskip("dask.array")
    returns = table(6).to_numpy()
    limits = eq.Constraints(lower={0: 0, 5: -0.1}, upper=0.3, groups={"g": ([1, 3], None, 0.3)})
    options = {"constraints": limits, "signs": [1, 1, 1, 1, 1, -1], "scale": "gross"}
    eager = eq.rolling(returns, WINDOW, rebalance=STEP, **options)
    lazy = eq.rolling(da.from_array(returns, (130, 6)), WINDOW, rebalance=STEP, **options)
    assert eager.converged.all()
    assert_allclose(lazy.weights.compute(), eager.weights, atol=1e-8)
    assert list(lazy.binding.compute()) == list(lazy.compute().binding) == list(eager.binding)
    with pytest.raises(ValueError, match="upper has a row for each"):
        eq.rolling(
            da.from_array(returns), WINDOW, constraints=eq.Constraints(upper=np.ones((500, 6)))
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"definition": "least-squares"}, "no effect without constraints"),
        ({"scale": "gross"}, "no effect without signs"),
        ({"risk_multiple": 2}, "given together"),
        ({"signs": [1, 1, 1, 1, 1, 0.5]}, "1, -1 or 0, got 0.5 for asset 'a5'"),
        ({"constraints": eq.Constraints(max_turnover=0.1)}, "needs previous"),
        ({"constraints": eq.Constraints(lower=-0.1)}, "pass signs"),
        ({"constraints": eq.Constraints(upper={"b": 0.1})}, "unknown assets: 'b'"),
        ({"constraints": eq.Constraints(upper=0.5), "method": "power"}, "does not take"),
        ({"constraints": eq.Constraints(lower=0.1), "budgets": [1, 1, 0, 1, 1, 1]}, "asset 'a2'"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(ValueError, match=message):
        eq.rolling(table(6), WINDOW, **options)
