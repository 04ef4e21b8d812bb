"""Risk parity under limits on weights and groups."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from accuracy import batch_error
from equirisk.compat import RiskParity
from limit_checks import homogeneous_error, sector_error
from workloads import (
    FAMILIES,
    MIN_ROWS,
    box_and_groups,
    covariance_batch,
    equity,
    factor_model,
    half_the_trade,
    history,
)

SECTION = "Limits"
# Judging an answer takes a thousand times as long as finding it.
MOST_JUDGED = 200
# At skfolio's default tolerances, each of its weights is within this part of ours.
SAME_ANSWER = 1e-3


def worst_error(cov, limits, weights, drift=0.0):
    if not limits and np.ndim(drift) == 0:
        return batch_error(np.asarray(cov), np.asarray(weights))
    return max(
        homogeneous_error(row, cov[k], limits, drift=drift)
        for k, row in enumerate(weights[:MOST_JUDGED])
    )


def our_side(cov, limits, drift=None, name="equirisk"):
    """A batch is solved in one call, and a list of matrices in a call for each."""
    options = {"constraints": eq.Constraints(**limits)} if limits else {}
    if drift is not None:
        options |= {"expected_returns": drift, "risk_multiple": 1}

    def run(count):
        if isinstance(cov, list):
            return [eq.risk_parity(matrix, threads=1, **options) for matrix in cov[:count]]
        return eq.risk_parity(cov[:count], threads=1, **options)

    judge = partial(worst_error, cov, limits, drift=0.0 if drift is None else drift)
    return sides.ours(run, judge, len(cov), name)


def frames_of(family, n, count):
    histories = (history(FAMILIES[family], n, max(MIN_ROWS, 2 * n), seed=k) for k in range(count))
    return [pd.DataFrame(returns).add_prefix("asset") for returns in histories]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_batch_within_limits(race, table, batch_file, family):
    cov = np.load(batch_file(family, 50))
    limited, free = our_side(cov, box_and_groups(50)), sides.our_batch(cov, "no limits")

    race(limited, free)

    table.cost(SECTION, f"box and groups, batch, {family}, n = 50", limited, free, 8, 3)


@pytest.mark.parametrize("n", [200, pytest.param(2000, marks=pytest.mark.full_form)])
@pytest.mark.parametrize("family", FAMILIES)
def test_one_matrix_within_limits(race, table, family, n):
    cov = list(covariance_batch(FAMILIES[family], n, count=1)) * max(1, 4000 // n - 1)
    weights, vols = eq.risk_parity(cov[0]), np.sqrt(np.diag(cov[0]))
    # The plain portfolio then earns about a tenth of its volatility.
    drift = vols * np.random.default_rng(0).normal(0.1, 0.1, n)
    drift *= np.sqrt(weights @ cov[0] @ weights) / (vols @ weights)
    cases = {
        "box and groups": (our_side(cov, box_and_groups(n)), 5, 2),
        "turnover": (our_side(cov, half_the_trade(weights)), 10, 3),
        "expected returns": (our_side(cov, {}, drift), 3, 1.5),
    }
    free = our_side(cov, {}, name="no limits")

    race(free, *(side for side, _, _ in cases.values()))

    for name, (side, target, goal) in cases.items():
        table.cost(SECTION, f"{name}, {family}, n = {n}", side, free, target, goal)


def factor_sides(n, both_signs):
    model, limits = factor_model(n, 50, both_signs=both_signs), box_and_groups(n)
    cov, constraints = eq.FactorCovariance(*model), eq.Constraints(**limits)
    limited = sides.ours(
        lambda _: eq.risk_parity(cov, constraints=constraints, threads=1),
        partial(sector_error, model, limits),
    )
    free = sides.ours(
        lambda _: eq.risk_parity(cov, threads=1), partial(sector_error, model, {}), name="no limits"
    )

    return limited, free


@pytest.mark.parametrize("both_signs", [False, pytest.param(True, marks=pytest.mark.full_form)])
def test_a_factor_model_within_limits(race, table, both_signs):
    limited, free = factor_sides(100_000, both_signs)

    race(limited, free)

    work = f"box and groups, {'hedged ' * both_signs}factor model, n = 100,000"
    table.cost(SECTION, work, limited, free, 10, 3)


@pytest.mark.full_form
def test_ten_times_the_assets_within_limits(race, table):
    large, usual = (factor_sides(n, False)[0] for n in (100_000, 10_000))
    dense, small = (
        our_side(list(covariance_batch(equity, n, count=1)), box_and_groups(n), name="n = 200")
        for n in (2000, 200)
    )
    usual.name = "n = 10,000"

    race(large, usual, dense, small)

    table.cost("Ten times the size", "limits, a matrix, n = 2000", dense, small)
    table.cost("Ten times the size", "limits, factor, n = 100,000", large, usual)


@pytest.mark.parametrize("n", [50, pytest.param(500, marks=pytest.mark.full_form)])
@pytest.mark.parametrize("family", FAMILIES)
def test_one_capped_fit(race, table, family, n):
    frames, limits = frames_of(family, n, 20 if n == 50 else 2), {"upper": 1.2 / n}
    cov = np.array([np.cov(frame, rowvar=False) for frame in frames])

    def fit(model, count):
        return [model.fit(frame).weights_ for frame in frames[:count]]

    def fit_ours(count):
        return fit(RiskParity(constraints=eq.Constraints(**limits)), count)

    def fit_theirs(optimization, count):
        return fit(optimization.RiskBudgeting(max_weights=limits["upper"]), count)

    def judge(weights):
        np.testing.assert_allclose(weights, fit_ours(len(weights)), rtol=SAME_ANSWER)
        return worst_error(cov, limits, weights)

    ours = sides.ours(fit_ours, judge, len(frames))
    theirs = sides.rival("skfolio", "skfolio.optimization", fit_theirs, judge, len(frames))

    race(ours, theirs)

    work = f"one capped fit, from returns, {family}, n = {n}"
    table.speedup(SECTION, work, ours, theirs, *((30, 100) if n == 50 else ()))


@pytest.mark.parametrize("n", [10, 50, 200])
def test_limits_that_do_not_bind(race, table, batch_file, n):
    cov = np.load(batch_file("equity", n))
    loose = eq.Constraints(lower=0.01 / n, upper=0.9, groups={"half": (range(n // 2), 0.05, 0.95)})
    limited, free = sides.our_batch(cov, constraints=loose), sides.our_batch(cov, "no limits")

    race(limited, free)

    table.cost(SECTION, f"none binds, equity, n = {n}", limited, free)
