"""Hierarchical risk parity against its peers; groups, factors and derivatives against a solve."""

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy

import equirisk as eq
import sides
from accuracy import batch_error
from hierarchy_check import bisected, hierarchical_weights, linkage_of
from limit_checks import sector_error
from peer_inputs import mend_pypfopt
from workloads import MIN_ROWS, covariance_batch, equity, factor_model, history

SECTION = "Structure"
CALLS = 64


def repeated(call):
    return lambda count: [call() for _ in range(count)][-1]


@pytest.mark.parametrize("n", [100, pytest.param(400, marks=pytest.mark.full_form)])
@pytest.mark.parametrize("start", ["a covariance", "returns"])
def test_hierarchical(race, table, n, start):
    mend_pypfopt()
    frame = pd.DataFrame(history(equity, n, MIN_ROWS)).add_prefix("asset")
    cov = frame.cov()
    expected = hierarchical_weights(cov.to_numpy())

    def judge(weights, expected=expected):
        return np.abs(np.asarray(weights) / expected - 1).max()

    def by_pypfopt(pypfopt, _):
        model = pypfopt.HRPOpt(frame) if start == "returns" else pypfopt.HRPOpt(cov_matrix=cov)
        return pd.Series(model.optimize())[frame.columns]

    def by_skfolio(optimization, _):
        from skfolio.cluster import HierarchicalClustering, LinkageMethod

        single = HierarchicalClustering(linkage_method=LinkageMethod.SINGLE)
        model = optimization.HierarchicalRiskParity(hierarchical_clustering_estimator=single)
        return model.fit(frame).weights_

    def ours():
        return eq.hierarchical_risk_parity(eq.covariance(frame) if start == "returns" else cov)

    own, rivals = (
        sides.ours(repeated(ours), judge, CALLS),
        [sides.rival("PyPortfolioOpt", "pypfopt", by_pypfopt, judge)],
    )
    if start == "returns":
        # skfolio also reorders the leaves, so its answer is judged in that order.
        corr = frame.corr().to_numpy()
        gaps = np.sqrt((1 - corr[np.triu_indices(n, 1)]) / 2)
        order = hierarchy.leaves_list(
            hierarchy.optimal_leaf_ordering(linkage_of(corr, "single"), gaps)
        )
        reordered = bisected(cov.to_numpy(), order)
        rivals.append(
            sides.rival(
                "skfolio", "skfolio.optimization", by_skfolio, lambda w: judge(w, reordered)
            )
        )

    race(own, *rivals)

    table.speedup(
        SECTION, f"hierarchical, from {start}, n = {n}", own, sides.fastest(rivals), 200, 1000
    )


def plain_solve(cov, count=CALLS):
    call = repeated(lambda: eq.solve(cov, threads=1).weights)
    return sides.ours(
        call, lambda weights: batch_error(cov[None], weights[None]), count, "one solve"
    )


@pytest.mark.parametrize("n", [50, 500])
def test_derivatives(race, table, n):
    cov, direction = covariance_batch(equity, n, count=1)[0], np.cos(np.arange(n))
    found, step = eq.sensitivity(cov), 1e-3 / n
    # Central differences of the fourth order.
    near, far = (
        np.subtract(
            *(eq.risk_parity(cov, 1 / n + side * h * direction, tol=1e-14) for side in (1, -1))
        )
        for h in (step, 2 * step)
    )
    expected = (8 * near - far) / (12 * step)
    forward = sides.ours(
        repeated(lambda: found.jvp(None, direction)),
        lambda moves: np.abs(moves - expected).max(),
        CALLS,
    )
    backward = sides.ours(
        repeated(lambda: found.vjp(direction)[1]),
        lambda q: abs((q - expected) @ direction) / n,
        CALLS,
    )
    plain = plain_solve(cov)

    race(forward, backward, plain)

    table.cost(SECTION, f"jvp, n = {n}", forward, plain)
    table.cost(SECTION, f"vjp, n = {n}", backward, plain)


def test_groups_through_time(race, table):
    returns = history(equity, 50, MIN_ROWS + 2000)
    groups = eq.GroupBudgets({k: range(k, 50, 10) for k in range(10)})
    plain = sides.our_rolling(returns, MIN_ROWS, "equal budgets")
    grouped = sides.ours(
        lambda _: eq.rolling(returns, MIN_ROWS, budgets=groups, threads=1).weights,
        plain.judge,
        plain.items,
    )

    race(grouped, plain)

    table.cost(SECTION, "budgets on groups, daily, n = 50", grouped, plain)


def test_factor_budgets(race, table):
    parts = factor_model(10_000, 20, both_signs=True)
    model, (loadings, factor_cov, specific) = eq.FactorCovariance(*parts), parts
    inner = factor_cov + np.linalg.inv(loadings.T / specific @ loadings)

    def judge(weights):
        exposures = weights @ loadings
        variance = exposures @ factor_cov @ exposures + specific @ weights**2
        return np.abs(20 * exposures * (inner @ exposures) / variance - 1).max()

    ours = sides.ours(lambda _: eq.factor_risk_parity(model, scale="gross"), judge)
    plain = sides.ours(
        lambda _: eq.risk_parity(model, threads=1),
        lambda w: sector_error(parts, {}, w),
        name="on assets",
    )

    race(ours, plain)

    table.cost(SECTION, "budgets on 20 factors, n = 10,000", ours, plain)
