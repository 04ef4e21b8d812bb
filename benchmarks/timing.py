"""Sides that take turns at the same work, each judged by its best turn."""

import functools
import math
import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from accuracy import TOLERANCE

# More than the last-level cache of most processors.
EVICTION_BYTES = 128_000_000
# So small a part of a turn brings back its code, and next to none of its input.
WARM_UP_DIVISOR = 64
# One matrix that takes this long averages the noise out by itself, and is not solved again.
LONG_SECONDS = 3


class Form(NamedTuple):
    """How much time a run spends."""

    name: str
    rounds: int
    turn_seconds: float  # a side that may stop early takes as many items as fill this
    side_seconds: float  # a side that has used this much sits out the remaining rounds,
    least_turns: int  # once it has had this many turns
    divisor: int  # of the size of every batch


FULL = Form("full", rounds=15, turn_seconds=0.04, side_seconds=2.0, least_turns=2, divisor=1)
SHORT = Form("short", rounds=3, turn_seconds=0.015, side_seconds=0.2, least_turns=1, divisor=10)


@dataclass
class Side:
    """One contestant. `run(count)` does the first `count` items, and `judge` finds its error."""

    name: str
    run: Callable | None = None
    judge: Callable | None = None
    items: int = 1
    least_items: int | None = None  # if given, a leading part of the items may stand for all
    ours: bool = False
    absent: str = ""  # why it cannot take part
    process: Executor | None = None

    error: float | None = field(default=None, init=False)
    is_done: bool = field(default=False, init=False)
    turns: list[float] = field(default_factory=list, init=False)

    @property
    def seconds(self):
        """The time for one item in the best turn: noise only ever adds time."""
        return min(self.turns) / self.items

    def prepare(self, form):
        """Settle how many items make a turn, and judge the answer."""
        count = min(self.least_items or self.items, self.items)
        seconds, answer = self._clock(count)
        self.turns = [seconds]
        self.is_done = count < self.items and seconds > LONG_SECONDS
        if count < self.items and not self.is_done:
            # The first call pays for lazy imports, which would make the turn too short.
            self.turns.append(self._clock(count)[0])
        while count < self.items and min(self.turns) < form.turn_seconds / 2:
            count = min(self.items, math.ceil(count * form.turn_seconds / min(self.turns)))
            seconds, answer = self._clock(count)
            self.turns = [seconds]
        self.items = count
        self.error = self.judge(answer) if self.judge else None
        if self.ours:
            assert self.error <= TOLERANCE, f"{self.name} has an error of {self.error:.2g}"
        elif self.judge and not math.isfinite(self.error):
            # Its time would otherwise pass for that of a solver that merely stopped short.
            self.absent = "gave no portfolio"

    def take_turn(self, form):
        has_time = len(self.turns) < form.least_turns or sum(self.turns) < form.side_seconds
        if has_time and not self.is_done:
            self.turns.append(self._clock(self.items)[0])

    def _clock(self, count):
        if self.process:
            return self.process.submit(_clock, self.run, count).result()
        with warnings.catch_warnings():
            if not self.ours:
                warnings.simplefilter("ignore")
            return _clock(self.run, count)


def alternate(benchmark, form, first, *others):
    """Time `first` with pytest-benchmark, and give the others a turn before each of its rounds."""
    others = [side for side in others if not side.absent]
    with threadpool_limits(limits=1):
        for side in (first, *others):
            side.prepare(form)

        def others_take_turns():
            for side in others:
                side.take_turn(form)
            if not first.process:
                _set_caches(first.run, first.items)

        rounds = min(form.rounds, form.least_turns + math.ceil(form.side_seconds / first.turns[0]))
        if first.process:
            # A child keeps its own time, which leaves out that of sending the answer back.
            benchmark.pedantic(first.take_turn, (form,), setup=others_take_turns, rounds=rounds)
        else:
            benchmark.pedantic(first.run, (first.items,), setup=others_take_turns, rounds=rounds)
    if benchmark.stats and not first.process:
        first.turns += benchmark.stats.stats.data
    benchmark.extra_info["sides"] = [
        {"name": side.name, "seconds": side.seconds, "items": side.items, "error": side.error}
        for side in (first, *others)
    ]


def child_process(first_on_path=None, **environment):
    """Start a fresh interpreter with these variables set, as an executor."""
    process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    # A spawned child takes over this path, and not PYTHONPATH.
    path = [str(first_on_path), *sys.path] if first_on_path else sys.path
    with (
        mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1", **environment),
        mock.patch.object(sys, "path", path),
    ):
        process.submit(os.getpid).result()
    return process


def _clock(run, count):
    _set_caches(run, count)
    start = time.perf_counter()
    answer = run(count)
    return time.perf_counter() - start, answer


@functools.cache
def _ballast():
    return np.ones(EVICTION_BYTES // 8)


def _set_caches(run, count):
    """Leave the input in memory, however little of it a turn takes, and the code in cache."""
    _ballast() @ _ballast()
    if count >= WARM_UP_DIVISOR:
        run(count // WARM_UP_DIVISOR)
