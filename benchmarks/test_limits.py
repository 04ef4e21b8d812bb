"""Risk parity under limits on weights and groups."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from limit_checks import homogeneous_error
from workloads import FAMILIES, MIN_ROWS, history

SECTION = "Limits"
HISTORIES = 1000
SECTORS = 5
# At skfolio's default tolerances, each of its weights is within this part of ours.
SAME_ANSWER = 1e-3


def box_and_groups(n):
    """Limits around equal weights, tight enough that some of each kind bind."""
    sectors = np.array_split(np.arange(n), SECTORS)
    ranges = [(0.22, 0.3), (0.1, 0.18), *[(0.15, 0.25)] * (SECTORS - 2)]
    groups = {f"sector{k}": (sectors[k].tolist(), *ranges[k]) for k in range(SECTORS)}
    return {"lower": 0.7 / n, "upper": 1.3 / n, "groups": groups}


def worst_error(cov, limits, weights):
    return max(homogeneous_error(row, cov[k], limits) for k, row in enumerate(weights))


def our_side(cov, limits, name="equirisk"):
    def run(count):
        return eq.risk_parity(cov[:count], constraints=eq.Constraints(**limits), threads=1)

    return sides.ours(run, partial(worst_error, cov, limits), len(cov), name)


def fit_skfolio(frames, limits, optimization, count):
    groups = limits.get("groups", {})
    sector_of = {frames[0].columns[i]: [name] for name in groups for i in groups[name][0]}
    rows = [f"{name} >= {floor}" for name, (_, floor, _) in groups.items()]
    rows += [f"{name} <= {cap}" for name, (_, _, cap) in groups.items()]
    model = optimization.RiskBudgeting(
        min_weights=limits.get("lower", 0.0),
        max_weights=limits["upper"],
        groups=sector_of or None,
        linear_constraints=rows or None,
    )
    return [model.fit(frame).weights_ for frame in frames[:count]]


def race_skfolio(race, family, n, count, limits):
    """Return our side and skfolio's, raced on the same histories."""
    histories = (history(FAMILIES[family], n, max(MIN_ROWS, 2 * n), seed=k) for k in range(count))
    frames = [pd.DataFrame(returns).add_prefix("asset") for returns in histories]
    cov = np.array([np.cov(frame, rowvar=False) for frame in frames])
    ours = our_side(cov, limits)

    def judge(weights):
        np.testing.assert_allclose(weights, ours.run(len(weights)), rtol=SAME_ANSWER)
        return worst_error(cov, limits, weights)

    fit = partial(fit_skfolio, frames, limits)
    theirs = sides.rival("skfolio, from returns", "skfolio.optimization", fit, judge, count)
    race(ours, theirs)
    return ours, theirs


@pytest.mark.parametrize("family", FAMILIES)
def test_box_and_groups(race, table, form, family):
    ours, theirs = race_skfolio(race, family, 50, HISTORIES // form.divisor, box_and_groups(50))

    table.speedup(SECTION, f"box and groups, {family}, n = 50", ours, theirs, 100, 1000)


@pytest.mark.parametrize("family", ["equity", pytest.param("hedged", marks=pytest.mark.full_form)])
def test_500_capped_assets(race, table, family):
    ours, theirs = race_skfolio(race, family, 500, 2, {"upper": 1.2 / 500})

    table.speedup(SECTION, f"caps, {family}, n = 500", ours, theirs)


@pytest.mark.parametrize("n", [10, 50, 200])
def test_limits_that_do_not_bind(race, table, batch_file, n):
    cov = np.load(batch_file("equity", n))
    loose = eq.Constraints(lower=0.01 / n, upper=0.9, groups={"half": (range(n // 2), 0.05, 0.95)})
    limited, free = sides.our_batch(cov, constraints=loose), sides.our_batch(cov, "no limits")

    race(limited, free)

    table.cost(SECTION, f"none binds, equity, n = {n}", limited, free)
