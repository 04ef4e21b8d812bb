"""One portfolio a call, the way that other libraries are used."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from accuracy import batch_error, windows_error
from timing import Side
from workloads import FAMILIES, MIN_ROWS, equity, history

# Enough calls in a turn that the first, with cold caches, does not count.
CALLS = 1000
HISTORIES = 20


@pytest.mark.parametrize("family", FAMILIES)
def test_one_call(race, table, batch_file, family):
    cov = np.load(batch_file(family, 10))[:CALLS]

    def run(count):
        return [eq.risk_parity(matrix) for matrix in cov[:count]]

    ours, peers = sides.ours(run, partial(batch_error, cov), len(cov)), sides.batch_peers(cov)

    race(ours, *peers)

    table.speedup("One call", f"{family}, n = 10", ours, sides.fastest(peers), 1.5, 3)


SCALAR_OPTIONS = {"tol": 1e-11, "max_iter": 100, "threads": 1, "method": "newton", "scale": "net"}


def calls_on(matrices, cov, name="equirisk", **options):
    def run(count):
        if options:
            return [eq.risk_parity(matrix, **options) for matrix in matrices[:count]]
        return [eq.risk_parity(matrix) for matrix in matrices[:count]]

    return sides.ours(run, partial(batch_error, cov), len(cov), name)


def test_one_call_with_an_option(race, table, batch_file):
    cov = np.load(batch_file("equity", 10))[:CALLS]
    plain = calls_on(cov, cov, "the call without options")
    options = {name: calls_on(cov, cov, **{name: value}) for name, value in SCALAR_OPTIONS.items()}

    race(plain, *options.values())

    for name, side in options.items():
        table.cost("One call", f"with {name}, n = 10", side, plain, 4, 2)


def test_one_call_on_a_frame(race, table, batch_file):
    cov = np.load(batch_file("equity", 10))[:CALLS]
    assets = pd.Index([f"asset {i}" for i in range(10)])
    ours = calls_on([pd.DataFrame(matrix, assets, assets) for matrix in cov], cov)
    weights = eq.risk_parity(cov)

    def label(count):
        return [pd.Series(row, assets) for row in weights[:count]]

    floor = Side("building one pd.Series", label, items=len(cov))

    race(ours, floor)

    table.cost("One call", "a DataFrame, n = 10", ours, floor, 3, 1.5)


def fit_ffn(ffn, returns):
    # Its default shrinks the covariance, which would be another problem.
    return ffn.calc_erc_weights(returns, covar_method="standard")


def fit_skfolio(optimization, returns):
    return optimization.RiskBudgeting().fit(returns).weights_


def fit_slsqp(optimize, returns):
    cov = np.cov(returns, rowvar=False)
    n = len(cov)

    def squared_misses(weights):
        contributions = weights * (cov @ weights)
        return np.sum((contributions / contributions.sum() - 1 / n) ** 2)

    return optimize.minimize(
        squared_misses,
        np.full(n, 1 / n),
        method="SLSQP",
        bounds=[(0, 1)] * n,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
    ).x


AT_DEFAULTS = (
    ("ffn", "ffn", fit_ffn),
    ("skfolio", "skfolio.optimization", fit_skfolio),
    ("SciPy's SLSQP", "scipy.optimize", fit_slsqp),
)


@pytest.mark.parametrize("n", [10, 50, pytest.param(200, marks=pytest.mark.full_form)])
def test_from_returns(race, table, monkeypatch, n):
    monkeypatch.setenv("EQUIRISK_NUM_THREADS", "1")
    histories = [history(equity, n, MIN_ROWS, seed=seed) for seed in range(HISTORIES)]
    frames = [pd.DataFrame(returns).add_prefix("asset ") for returns in histories]
    judge = partial(windows_error, histories)

    def run(count):
        return [eq.risk_parity(eq.covariance(frame)) for frame in frames[:count]]

    def fit_each(fit, module, count):
        return [fit(module, frame) for frame in frames[:count]]

    ours = sides.ours(run, judge, HISTORIES)
    rivals = [
        sides.rival(name, package, partial(fit_each, fit), judge, HISTORIES)
        for name, package, fit in AT_DEFAULTS
    ]

    race(ours, *rivals)

    for rival in rivals:
        table.speedup("From returns, at defaults", f"equity, n = {n}", ours, rival)
