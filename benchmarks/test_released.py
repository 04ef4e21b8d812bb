"""The same calls on this build and on the release. They run only if EQUIRISK_RELEASED is set."""

from functools import partial

import numpy as np
import pytest

import markets
import released
import sides
from accuracy import batch_error, windows_error
from workloads import FAMILIES, MIN_ROWS, TWENTY_YEARS, TWO_YEARS, covariance_batch, equity, history

pytestmark = pytest.mark.released

BATCHES, THROUGH_TIME = "Batch against the release", "Rolling against the release, a date"
MONTH = 21
NO_SLOWER = 1
BATCH_TARGETS = {
    "equity": {10: 2, 25: 2.2, 50: 1.8, 200: 1.3},
    "hedged": {10: 1.7, 25: 2.8, 50: 2.4, 200: NO_SLOWER},
}
REAL_TARGET = 1.6
# The target on real data is for so many assets at most.
MOST_REAL_ASSETS = 50


@pytest.fixture
def saved(tmp_path):
    """Give a function that puts an array where a child can load it."""

    def save(name, array):
        np.save(file := tmp_path / f"{name}.npy", array)
        return file

    return save


@pytest.fixture
def against_release(race, table, both_builds):
    def enter(section, label, work, judge, items, *targets):
        ours, theirs = released.both_sides(both_builds, work, judge, items)
        race(ours, theirs)
        table.speedup(section, label, ours, theirs, *targets)

    return enter


def unequal_budgets(count, n):
    return np.random.default_rng(0).uniform(0.5, 2, (count, n))


@pytest.mark.parametrize(
    ("family", "n"), [(family, n) for family, targets in BATCH_TARGETS.items() for n in targets]
)
def test_simulated_batch(against_release, batch_file, family, n):
    cov = np.load(file := batch_file(family, n))
    work, judge, target = released.batch(file), partial(batch_error, cov), BATCH_TARGETS[family][n]
    against_release(BATCHES, f"{family}, n = {n}", work, judge, len(cov), target)


@pytest.mark.market_data
@pytest.mark.parametrize("budgets", ["equal", "unequal"])
@pytest.mark.parametrize("market", ["industries", "portfolios", "futures"])
def test_real_batch(against_release, saved, form, market, budgets):
    cov = markets.covariances(market, form.divisor, MOST_REAL_ASSETS)
    count, n, _ = cov.shape
    shares = None if budgets == "equal" else unequal_budgets(count, n)
    work = released.batch(saved("cov", cov), None if shares is None else saved("budgets", shares))
    judge = partial(batch_error, cov, budgets=shares)
    label = f"{market}, n = {n}, {budgets} budgets"
    against_release(BATCHES, label, work, judge, count, REAL_TARGET)


def test_one_matrix_with_many_budgets(against_release, saved, form):
    n, count = 500, 640 // form.divisor
    cov, budgets = covariance_batch(equity, n, count=1), unequal_budgets(count, n)
    work = released.batch(saved("cov", cov[0]), saved("budgets", budgets))
    judge = partial(batch_error, cov, budgets=budgets)
    against_release(BATCHES, f"one equity matrix, many budgets, n = {n}", work, judge, count)


@pytest.mark.parametrize(
    ("family", "n", "step", "dates", "targets"),
    [
        *[(family, n, 1, TWENTY_YEARS, (1.3, 3)) for family in FAMILIES for n in (10, 25, 50)],
        ("equity", 500, 1, TWO_YEARS, (3, 8)),
        pytest.param("equity", 2000, 1, TWO_YEARS, (6, 15), marks=pytest.mark.full_form),
        pytest.param("hedged", 500, 1, TWO_YEARS, (NO_SLOWER, 3), marks=pytest.mark.full_form),
        ("equity", 500, MONTH, TWENTY_YEARS // MONTH, (2, 4)),
    ],
)
def test_rolling(against_release, saved, form, family, n, step, dates, targets):
    dates //= form.divisor
    returns = history(FAMILIES[family], n, MIN_ROWS + step * (dates - 1))
    work = released.rolling(saved("returns", returns), MIN_ROWS, step)
    judge = partial(windows_error, sides.windows_of(returns, MIN_ROWS)[::step])
    label = f"{'daily' if step == 1 else 'monthly'}, {family}, n = {n}"
    against_release(THROUGH_TIME, label, work, judge, dates, *targets)
