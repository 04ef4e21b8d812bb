"""Our calls and the rivals', each as a `Side`."""

import functools
import importlib
import importlib.util
import warnings
from functools import partial

import numpy as np

import equirisk as eq
from accuracy import TOLERANCE, batch_error, windows_error
from equirisk import reference
from numpy_newton_cg import block_size, newton_cg
from timing import Side

PEER = "riskparityportfolio"
PEER_METHODS = ("choi", "spinu")
PEER_MOST_SWEEPS = 3000


def ours(run, judge, items=1, name="equirisk", **options):
    """A side of ours, whose wrong answer fails the run."""
    return Side(name, run, judge, items, ours=True, **options)


def rival(name, package, run, judge, items=1):
    """A side that calls `run(module, count)`, or an absent one if the package is not installed."""
    if importlib.util.find_spec(package.partition(".")[0]) is None:
        return Side(name, absent="not installed")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module = importlib.import_module(package)
    return Side(name, partial(run, module), judge, items, least_items=1)


def our_batch(cov, name="equirisk", *, least_items=None, threads=1, **options):
    def run(count):
        return eq.risk_parity(cov[:count], threads=threads, **options)

    return ours(run, partial(batch_error, cov), len(cov), name, least_items=least_items)


def our_batch_in(process, name, file):
    """Solve the batch saved in `file` in another process."""
    cov = np.load(file, mmap_mode="r")
    run = partial(_solve_saved, file)
    return ours(run, partial(batch_error, cov), len(cov), name, process=process)


def our_rolling(returns, window, name="equirisk"):
    def run(count):
        return eq.rolling(returns[: window + count - 1], window, threads=1).weights

    windows = windows_of(returns, window)
    return ours(run, partial(windows_error, windows), len(windows), name)


def our_factor_model(model, judge, name="equirisk"):
    return ours(lambda _: eq.risk_parity(eq.FactorCovariance(*model), threads=1), judge, 1, name)


def numpy_reference(cov):
    return _numpy_side("NumPy reference", reference.newton, cov)


def numpy_our_algorithm(cov):
    return _numpy_side("NumPy, our algorithm", newton_cg, cov)


def memory_floor(cov):
    def run(count):
        flat = cov[:count].ravel()
        return flat @ flat

    return Side("one read of the batch", run, items=len(cov))


def peers(matrices, n, judge, items, name="peer"):
    """The peer's two methods, each in a loop over `matrices(count)`."""
    budgets = np.full(n, 1 / n)
    # Its tolerance is on the absolute error of a share.
    tol = TOLERANCE / n

    def run(method, vanilla, count):
        design = vanilla.design
        return [design(cov, budgets, tol, PEER_MOST_SWEEPS, method) for cov in matrices(count)]

    return [
        rival(f"{name} ({method})", f"{PEER}.vanilla", partial(run, method), judge, items)
        for method in PEER_METHODS
    ]


def batch_peers(cov):
    return peers(lambda count: cov[:count], cov.shape[-1], partial(batch_error, cov), len(cov))


def fastest(sides):
    return min(sides, key=lambda side: np.inf if side.absent else side.seconds)


def windows_of(returns, window):
    """A `(dates, window, n)` view of every full window."""
    return np.lib.stride_tricks.sliding_window_view(returns, window, axis=0).swapaxes(1, 2)


def _numpy_side(name, solve, cov):
    def run(count):
        return solve(cov[:count], tol=TOLERANCE)

    return Side(name, run, partial(batch_error, cov), len(cov), least_items=block_size(cov))


_load = functools.lru_cache(maxsize=1)(np.load)


def _solve_saved(file, count):
    return eq.risk_parity(_load(file)[:count], threads=1)
