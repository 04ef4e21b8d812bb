"""Whole batches, simulated and real, on each instruction set."""

import os

import numpy as np
import pytest

import market_data
import sides
from numpy_newton_cg import block_size
from workloads import FAMILIES, MIN_ROWS, SIZES, batch_size

# The peer runs for seconds on this one, and stops short of the tolerance.
SLOWEST = ("hedged", 1000)

MARKETS = {
    "industries": market_data.industries,
    "portfolios": market_data.size_and_value_portfolios,
    "futures": market_data.futures,
    "S&P 500": market_data.sp500_members,
}
# An asset blank on more days than holidays explain was not trading throughout.
MOST_BLANKS = 0.05
# Every market but the S&P 500 has this many rows, and most futures trade in all of them.
RECENT_ROWS = 2520


def enter_rivals(table, work, n, ours, reference, same_algorithm, peer):
    table.speedup("Batch against the peer", work, ours, peer, *((10, 25) if n == 10 else (5, 10)))
    table.speedup("Batch against NumPy", work, ours, reference, 25, 100)
    table.speedup(
        "Batch against NumPy", work, ours, same_algorithm, *((4, 10) if n <= 200 else (2, 5))
    )


@pytest.mark.parametrize(
    ("family", "n"),
    [
        pytest.param(family, n, marks=[pytest.mark.full_form] if (family, n) == SLOWEST else [])
        for family in FAMILIES
        for n in SIZES
    ],
)
def test_simulated_batch(race, table, batch_file, other_builds, family, n):
    file = batch_file(family, n)
    cov = np.load(file)
    ours = sides.our_batch(cov)
    power = sides.our_batch(cov, "our power method", method="power", least_items=block_size(cov))
    builds = [sides.our_batch_in(process, name, file) for name, process in other_builds.items()]
    reference, same_algorithm = sides.numpy_reference(cov), sides.numpy_our_algorithm(cov)
    peers, floor = sides.batch_peers(cov), sides.memory_floor(cov)

    race(ours, *builds, *peers, reference, same_algorithm, power, floor)

    work, peer = f"{family}, n = {n}", sides.fastest(peers)
    enter_rivals(table, work, n, ours, reference, same_algorithm, peer)
    floor_targets = (5, 2) if family == "equity" and n >= 50 else ()
    table.cost("Batch against the floor", work, ours, floor, *floor_targets)
    table.speedup("Newton against power", work, ours, power)
    for build in builds:
        table.speedup(f"Batch on {build.name}", work, build, peer)
        table.speedup(f"Batch on {build.name}", work, build, reference)
    for side in (reference, same_algorithm, peer, ours, floor):
        table.point(family, sides.PEER if side is peer else side.name, n, side)


@pytest.mark.parametrize("market", MARKETS)
def test_real_batch(request, table, form, market):
    if not os.environ.get("EQUIRISK_DATA"):
        table.absent("Batch against the peer", market, "every rival", "no EQUIRISK_DATA")
        return
    returns = MARKETS[market]().dropna(how="all").tail(RECENT_ROWS)
    returns = returns.loc[:, returns.isna().mean() <= MOST_BLANKS].fillna(0).to_numpy()
    n = returns.shape[1]
    windows = sides.windows_of(returns, MIN_ROWS)
    count = min(len(windows), batch_size(n)) // form.divisor
    # Shuffled, so that neighbours are unrelated here too.
    dates = np.random.default_rng(0).permutation(len(windows))[:count]
    cov = np.array([np.cov(windows[date], rowvar=False) for date in dates])
    ours, peers = sides.our_batch(cov), sides.batch_peers(cov)
    reference, same_algorithm = sides.numpy_reference(cov), sides.numpy_our_algorithm(cov)

    request.getfixturevalue("race")(ours, *peers, reference, same_algorithm)

    work = f"{market}, n = {n}"
    enter_rivals(table, work, n, ours, reference, same_algorithm, sides.fastest(peers))
