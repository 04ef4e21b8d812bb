"""Dask arrays give lazy results that equal those of the same arrays in memory."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

N = 4
GAP_WARNING = "ignore:runs of more than max_gap"


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def matrices(*batch):
    draws = np.random.default_rng(0).normal(size=(*batch, N, 3 * N))
    return draws @ draws.swapaxes(-1, -2)


def shares(*batch):
    return np.random.default_rng(1).uniform(0.5, 2, (*batch, N))


def ragged_returns():
    returns = np.random.default_rng(2).normal(0, 0.01, (60, N))
    returns[:13, 1] = returns[20:22, 1] = returns[50:, 1] = np.nan
    returns[1:19, 2] = returns[30, 2] = returns[40:43, 2] = np.nan
    returns[25:45, 3] = 0.001
    return returns


def untouchable(*shape, dtype=float):
    def refuse(block):
        raise AssertionError("a block was computed")

    return da.ones(shape, chunks=3).map_blocks(refuse, meta=np.empty((0,) * len(shape), dtype))


def assert_same(lazy, expected):
    assert isinstance(lazy.weights, da.Array)
    assert lazy.weights.shape == expected.weights.shape
    got = lazy.compute()
    assert type(got) is eq.Solution
    assert_allclose(got.weights, expected.weights, rtol=1e-8)
    assert_array_equal(got.status, expected.status)
    assert_array_equal(got.rows, expected.rows)


@pytest.mark.parametrize(
    ("batch", "chunks", "budget_batch"),
    [
        ((), 2, ()),
        ((), -1, (5,)),
        ((0,), 2, ()),
        ((7,), (3, -1, -1), (7,)),
        ((7,), ((3, 0, 4), -1, -1), (1,)),
        ((7,), (2, 3, 2), (2, 1)),
        ((3, 1), (2, 1, -1, -1), (5,)),
    ],
)
@pytest.mark.parametrize("wrap", [np.ndarray.tolist, np.asarray, lambda x: da.from_array(x, 2)])
def test_blocks_broadcast_as_arrays_do(batch, chunks, budget_batch, wrap):
    cov, budgets = matrices(*batch), shares(*budget_batch)
    expected, lazy = eq.solve(cov, budgets), da.from_array(cov, chunks)
    assert_same(eq.solve(lazy, wrap(budgets), initial=wrap(budgets)), expected)
    assert_allclose(eq.risk_parity(lazy, wrap(budgets)).compute(), expected.weights, rtol=1e-8)


def test_the_fields_share_one_solve_for_each_block(monkeypatch):
    cov = matrices(6)
    cov[4, 0, 0] = -1
    expected, lazy = eq.solve(cov), eq.solve(da.from_array(cov, (2, -1, -1)))
    calls, core = [], eq._base.core.solve
    monkeypatch.setattr(eq._base.core, "solve", lambda *args: calls.append(1) or core(*args))
    names = ["weights", "status", "converged", "error", "iterations"]
    whole, *fields = dask.compute(lazy, *(getattr(lazy, name) for name in names))
    assert len(calls) == 3
    for name, field in zip(names, fields, strict=True):
        assert_array_equal(field, getattr(whole, name))
    assert_array_equal(whole.converged, expected.converged)
    for kept in (lazy.persist(), *dask.persist(lazy)):
        calls.clear()
        assert_same(kept, expected)
        assert not calls


def test_options_and_labels_reach_the_result():
    pd = pytest.importorskip("pandas")
    cov, budgets = da.from_array(matrices(4), 2), pd.Series(shares(), list("abcd"))
    stopped = eq.solve(cov, budgets, max_iter=0).compute()
    assert list(stopped.weights.columns) == list("abcd")
    assert (stopped.status == eq.Status.NOT_CONVERGED).all()


@pytest.mark.parametrize(("batch", "bad"), [((9,), 7), ((3, 4), (2, 3))])
def test_a_failure_is_named_by_its_index_in_the_whole_batch(batch, bad):
    cov = matrices(*batch)
    eq.solve(da.from_array(cov, 2)).raise_for_status()
    cov[bad] = np.nan
    lazy = da.from_array(cov, (2,) * len(batch) + (-1, -1))
    for fail in (eq.risk_parity(lazy).compute, eq.solve(lazy).raise_for_status):
        with pytest.raises(eq.SolveError) as caught:
            fail()
        assert f"at index {bad}, is NOT_FINITE" in str(pickle.loads(pickle.dumps(caught.value)))


def test_a_bad_lazy_budget_is_located():
    budgets = shares(6)
    budgets[5, 2] = -1
    lazy = eq.solve(da.from_array(matrices(6), (2, -1, -1)), da.from_array(budgets))
    with pytest.raises(ValueError, match=r"block \[4:6\].*asset 2 at index 1"):
        lazy.compute()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eq.solve(untouchable(6, 4, 5)), "must be square"),
        (lambda: eq.solve(untouchable(6, 4, 4, dtype=complex)), "real numbers"),
        (lambda: eq.solve(untouchable(6, 4, 4), method="best"), "method"),
        (lambda: eq.solve(untouchable(6, 4, 4), [1, 1, -1, 1]), "asset 2"),
        (lambda: eq.solve(untouchable(6, 4, 4), untouchable(5, 4)), "does not broadcast"),
        (lambda: eq.risk_parity(untouchable(6, 4, 4), untouchable(3)), "length 4"),
        (lambda: eq.solve(untouchable(6, 4, 4)[untouchable(6) > 0]), "compute_chunk_sizes"),
        (lambda: eq.rolling(untouchable(9, 4)[untouchable(9) > 0], 3), "compute_chunk_sizes"),
        (lambda: eq.rolling(untouchable(9), 3), "must be a table"),
        (lambda: eq.rolling(untouchable(9, 4, dtype=bool), 3), "real numbers"),
        (lambda: eq.rolling(untouchable(9, 4), 10), "needs 10 rows"),
        (lambda: eq.rolling(untouchable(9, 4), "3Y"), "dated returns"),
        (lambda: eq.rolling(untouchable(9, 4), 3, estimator="best"), "estimator"),
        (lambda: eq.rolling(untouchable(9, 4), 3, budgets=[1, -1, 1, 1]), "asset 1"),
        (lambda: eq.rolling(untouchable(9, 4), 3, budgets=untouchable(5, 4)), "got 5 rows"),
        (lambda: eq.rolling(untouchable(9, 4), 3, progress=True), "progress"),
    ],
)
def test_a_wrong_call_raises_without_computing(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.filterwarnings(GAP_WARNING)
@pytest.mark.parametrize("chunks", [(1, -1), (7, -1), ((19, 0, 1, 40), -1), (25, 3)])
@pytest.mark.parametrize(
    ("window", "options"),
    [
        (10, {}),
        (10, {"max_gap": 2}),
        (8, {"max_gap": 30, "rebalance": 3, "estimator": eq.EWMA(5)}),
        (6, {"max_gap": 1, "rebalance": 17, "estimator": "ledoit-wolf"}),
        (12, {"max_gap": 3, "rebalance": [11, 29, 30, 52]}),
        ("expanding", {"max_gap": 30, "rebalance": 4}),
    ],
)
@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_rolling_equals_the_answer_in_memory(chunks, window, options):
    returns = ragged_returns()
    lazy = eq.rolling(da.from_array(returns, chunks), window, **options)
    assert_same(lazy, eq.rolling(returns, window, **options))


@pytest.mark.parametrize("batch", [(), (1,), (17,), (60,)])
@pytest.mark.parametrize("wrap", [np.asarray, lambda x: da.from_array(x, 3)])
@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_rolling_budgets_follow_their_rows(batch, wrap):
    returns, budgets = ragged_returns().astype(np.float32), shares(*batch)
    options = {"window": 10, "rebalance": 3, "max_gap": 30}
    lazy = eq.rolling(da.from_array(returns, (7, -1)), budgets=wrap(budgets), **options)
    assert_same(lazy, eq.rolling(returns, budgets=budgets, **options))


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_a_blank_row_is_refused_by_every_later_block_and_the_advice_works():
    returns = ragged_returns()
    returns[9] = np.nan
    lazy = da.from_array(returns, (7, -1))
    with pytest.raises(ValueError, match="row 9 of returns is all NaN"):
        eq.rolling(lazy, 10, max_gap=30).weights[-1].compute()
    kept = lazy[~da.isnan(lazy).all(axis=1)].compute_chunk_sizes()
    weights = eq.rolling(kept, 10, max_gap=30).weights.compute()
    assert_allclose(weights, eq.rolling(returns, 10, max_gap=30).weights, rtol=1e-8)


def test_lazy_results_pickle():
    cov = matrices(5)
    assert_same(pickle.loads(pickle.dumps(eq.solve(da.from_array(cov, 2)))), eq.solve(cov))


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_two_worker_processes():
    distributed = pytest.importorskip("distributed")
    cov, returns = matrices(8), ragged_returns()
    cov[5] = np.nan
    lazy = da.from_array(cov, (2, -1, -1))
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same(eq.solve(lazy, shares(8)), eq.solve(cov, shares(8)))
        rolled = eq.rolling(da.from_array(returns, (7, -1)), 10, max_gap=30)
        expected = eq.rolling(returns, 10, max_gap=30)
        assert_same(rolled, expected)
        assert_allclose(client.compute(rolled).result().weights, expected.weights, rtol=1e-8)
        with pytest.raises(eq.SolveError, match="at index 5") as caught:
            eq.risk_parity(lazy).compute()
        assert_array_equal(caught.value.solution.converged, [True, False])
