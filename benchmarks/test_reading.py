"""`read_returns`, which works out the layout and gives returns, against `pandas.read_csv`."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from timing import Side

SECTION = "Reading prices"
DATES, ASSETS = 5000, 500
TARGETS = {"wide": 5, "long": 8}


def write_prices(path, layout, assets):
    """Write the file, and return the returns that it holds."""
    steps = np.random.default_rng(0).normal(0, 0.01, (DATES, assets))
    dates = pd.bdate_range("2000-01-03", periods=DATES).strftime("%Y-%m-%d").rename("date")
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates).add_prefix("A").round(4)
    long = partial(prices.melt, ignore_index=False, var_name="ticker", value_name="price")
    (prices if layout == "wide" else long()).to_csv(path)
    return prices.pct_change().to_numpy()[1:]


def our_side(path, layout, assets):
    expected = write_prices(path, layout, assets)
    return sides.ours(
        lambda _: eq.read_returns(path), lambda found: np.abs(found.to_numpy() - expected).max()
    )


@pytest.mark.parametrize("layout", TARGETS)
def test_reading(race, table, form, tmp_path, layout):
    path, assets = tmp_path / "prices.csv", ASSETS // form.divisor
    ours = our_side(path, layout, assets)
    theirs = Side("pandas.read_csv", lambda _: pd.read_csv(path))

    race(ours, theirs)

    table.cost(SECTION, f"{layout}, {DATES:,} × {assets}", ours, theirs, TARGETS[layout], 2)


@pytest.mark.full_form
@pytest.mark.parametrize("layout", TARGETS)
def test_growth(race, table, tmp_path, layout):
    large, small = (our_side(tmp_path / f"{n}.csv", layout, n) for n in (ASSETS, ASSETS // 10))
    small.name = "a tenth of it"

    race(large, small)

    table.cost(SECTION, f"{layout}, ten times the assets", large, small)
