"""Large problems: factor models, a second thread, and ten times the usual size."""

from functools import partial

import numpy as np
import pytest

import equirisk as eq
import sides
from accuracy import factor_error, factor_product
from timing import Side
from workloads import MIN_ROWS, TWENTY_YEARS, equity, factor_model, history

ASSETS, FACTORS = 100_000, 50
GROWTH = "Ten times the size"


def factor_side(model, name="equirisk"):
    return sides.our_factor_model(model, partial(factor_error, model), name)


def in_total(side):
    """The same side, with all its items timed as one."""
    return sides.ours(lambda _: side.run(side.items), side.judge, name=side.name)


@pytest.mark.parametrize("both_signs", [False, True], ids=["positive", "both_signs"])
def test_factor_model(race, table, both_signs):
    model = factor_model(ASSETS, FACTORS, both_signs=both_signs)
    weights = np.full(ASSETS, 1 / ASSETS)
    ours = factor_side(model)
    product = Side("one product in NumPy", lambda _: factor_product(model, weights))

    race(ours, product)

    work = "loadings of both signs" if both_signs else "positive loadings"
    table.cost(f"Factor, n = {ASSETS:,}, k = {FACTORS}", work, ours, product, 60, 20)


@pytest.mark.parametrize(
    ("work", "n", "count"),
    [("batch", 10, None), ("batch", 50, None), ("batch", 200, None), ("one matrix", 2000, 1)],
)
def test_two_threads(request, table, batch_file, work, n, count):
    section, work = "Two threads", f"{work}, n = {n}"
    if eq.build_info()["threads"] < 2:
        table.absent(section, work, "one thread", "one CPU")
        return
    cov = np.load(batch_file("equity", n))[:count]
    two, one = sides.our_batch(cov, "two threads", threads=2), sides.our_batch(cov, "one thread")

    request.getfixturevalue("race")(two, one)

    table.speedup(section, work, two, one, 1.7, 1.95)


def test_ten_times_the_batch(race, table, batch_file):
    cov = np.load(batch_file("equity", 25))
    large = in_total(sides.our_batch(np.tile(cov, (10, 1, 1))))
    usual = in_total(sides.our_batch(cov, f"{len(cov):,} matrices"))

    race(large, usual)

    table.cost(GROWTH, f"{10 * len(cov):,} matrices, n = 25", large, usual)


def test_ten_times_the_history(race, table, form):
    dates = TWENTY_YEARS // form.divisor
    returns = history(equity, 50, MIN_ROWS + 10 * dates - 1)
    large = in_total(sides.our_rolling(returns, MIN_ROWS))
    usual = sides.our_rolling(returns[: MIN_ROWS + dates - 1], MIN_ROWS, f"{dates:,} dates")
    usual = in_total(usual)

    race(large, usual)

    table.cost(GROWTH, f"{10 * dates:,} dates, n = 50", large, usual)


def test_ten_times_the_assets(race, table, batch_file):
    large = sides.our_batch(np.load(batch_file("equity", 2000)))
    usual = sides.our_batch(np.load(batch_file("equity", 200)), "n = 200")

    race(large, usual)

    table.cost(GROWTH, "a matrix, n = 2000", large, usual)


@pytest.mark.full_form
def test_ten_times_the_factor_model(race, table):
    large = factor_side(factor_model(10 * ASSETS, FACTORS, both_signs=False))
    usual = factor_side(factor_model(ASSETS, FACTORS, both_signs=False), f"n = {ASSETS:,}")

    race(large, usual)

    table.cost(GROWTH, f"factor, n = {10 * ASSETS:,}", large, usual)
