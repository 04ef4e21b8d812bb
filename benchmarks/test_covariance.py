"""The covariance of one table of returns, against NumPy's and pandas' own."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from accuracy import covariance_error
from timing import Side
from workloads import MIN_ROWS, equity, history

# The calls in a turn, times the assets: enough that the first, with cold caches, does not count.
COLUMNS_A_TURN = 4000


@pytest.mark.parametrize("kind", ["array", "frame"])
@pytest.mark.parametrize("n", [10, 50, 200, 500])
def test_covariance(race, table, form, kind, n):
    returns = given = history(equity, n, MIN_ROWS)
    name, rival = "np.cov", partial(np.cov, rowvar=False)
    if kind == "frame":
        dates = pd.bdate_range("2000-01-03", periods=MIN_ROWS)
        given = pd.DataFrame(returns, dates).add_prefix("asset ")
        name, rival = "DataFrame.cov", pd.DataFrame.cov
    calls, judge = max(1, COLUMNS_A_TURN // n // form.divisor), partial(covariance_error, returns)

    def repeat(estimate, count):
        for _ in range(count):
            cov = estimate(given)
        return cov

    ours = sides.ours(partial(repeat, eq.covariance), judge, calls)
    theirs = Side(name, partial(repeat, rival), judge, calls)

    race(ours, theirs)

    table.cost(f"Covariance of {MIN_ROWS} rows", f"{kind}, n = {n}", ours, theirs, 1.25, 0.8)
