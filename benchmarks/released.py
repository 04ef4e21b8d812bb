"""Release 0.1.0 (commit 6ae1fe6) as a rival, from the folder that EQUIRISK_RELEASED names.

Two builds cannot share an interpreter. So each side runs in a child of its own, which also keeps
their conditions alike.
"""

import functools
import os
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import equirisk as eq
from timing import Side, child_process

FOLDER = os.environ.get("EQUIRISK_RELEASED")


@contextmanager
def process():
    folder = Path(FOLDER).resolve()
    with child_process(first_on_path=folder) as child:
        if folder not in child.submit(_location).result().parents:
            raise RuntimeError(f"EQUIRISK_RELEASED names {folder}, which holds no equirisk")
        yield child


def both_sides(processes, work, judge, items):
    """Our side and the release's, each of which calls `work(count)` in its process."""
    return (
        Side("equirisk", work, judge, items, ours=True, process=processes[0]),
        Side("released", work, judge, items, process=processes[1]),
    )


def batch(cov_file, budgets_file=None):
    return partial(_solve, cov_file, budgets_file)


def rolling(returns_file, window, step):
    return partial(_roll, returns_file, window, step)


_load = functools.lru_cache(maxsize=2)(np.load)


def _location():
    return Path(eq.__file__).resolve()


def _solve(cov_file, budgets_file, count):
    cov = _load(cov_file)
    budgets = _load(budgets_file)[:count] if budgets_file else None
    return eq.risk_parity(cov[:count] if cov.ndim == 3 else cov, budgets, threads=1)


def _roll(returns_file, window, step, count):
    returns = _load(returns_file)[: window + step * (count - 1)]
    return eq.rolling(returns, window, rebalance=step, threads=1).weights
