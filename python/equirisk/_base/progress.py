"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR_WIDTH = 30


@contextmanager
def progress_bar(total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of dates done."""
    drawn = -1

    def draw(done: int) -> None:
        nonlocal drawn
        percent = 100 * done // total if total else 100
        # Drawing only what has changed keeps a log file short.
        if shown and percent != drawn:
            drawn = percent
            bar = ("#" * (_BAR_WIDTH * percent // 100)).ljust(_BAR_WIDTH)
            print(
                f"\r{percent:3}% |{bar}| {done}/{total} dates", end="", file=sys.stderr, flush=True
            )

    try:
        draw(0)
        yield draw
        draw(total)
    finally:
        if shown:
            print(file=sys.stderr)
