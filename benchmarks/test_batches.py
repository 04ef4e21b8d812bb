"""Whole batches, simulated and real, on each instruction set."""

import os

import numpy as np
import pytest

import markets
import sides
from numpy_newton_cg import block_size
from workloads import FAMILIES, SIZES

# The peer runs for seconds on this one, and stops short of the tolerance.
SLOWEST = ("hedged", 1000)

# The target and the goal against the fastest peer on equities, by size.
EQUITY_TARGETS = {10: (20, 50), 25: (13, 25), 50: (8, 15), 200: (4.5, 10), 1000: (4, 10)}


def enter_rivals(table, work, n, ours, reference, same_algorithm, peer, targets=None):
    targets = targets or ((10, 25) if n == 10 else (5, 10))
    table.speedup("Batch against the peer", work, ours, peer, *targets)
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
    targets = EQUITY_TARGETS[n] if family == "equity" else None
    enter_rivals(table, work, n, ours, reference, same_algorithm, peer, targets)
    floor_targets = (3, 1.25) if family == "equity" and n >= 50 else ()
    table.cost("Batch against the floor", work, ours, floor, *floor_targets)
    table.speedup("Newton against power", work, ours, power)
    for build in builds:
        table.speedup(f"Batch on {build.name}", work, build, peer)
        table.speedup(f"Batch on {build.name}", work, build, reference)
    for side in (reference, same_algorithm, peer, ours, floor):
        table.point(family, sides.PEER if side is peer else side.name, n, side)


@pytest.mark.parametrize("market", markets.MARKETS)
def test_real_batch(request, table, form, market):
    if not os.environ.get("EQUIRISK_DATA"):
        table.absent("Batch against the peer", market, "every rival", "no EQUIRISK_DATA")
        return
    cov = markets.covariances(market, form.divisor)
    n = cov.shape[-1]
    ours, peers = sides.our_batch(cov), sides.batch_peers(cov)
    reference, same_algorithm = sides.numpy_reference(cov), sides.numpy_our_algorithm(cov)

    request.getfixturevalue("race")(ours, *peers, reference, same_algorithm)

    work = f"{market}, n = {n}"
    enter_rivals(table, work, n, ours, reference, same_algorithm, sides.fastest(peers))
