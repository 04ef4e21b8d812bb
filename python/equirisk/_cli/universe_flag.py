"""`--universe` and `--min-periods`: who may be held on each date."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .._base.show import show_some
from .._files.dated import read_universe
from .._files.options import Options
from .exits import CommandError
from .flags import UNIVERSE_READING
from .input_files import explained, given, refuse_idle, row_name
from .terminal import Log

_DESTINATIONS = {name: f"universe_{name}" for name in UNIVERSE_READING}


def read_membership(args: Namespace, returns: pd.DataFrame, log: Log) -> dict[str, Any]:
    """Return them as options of `rolling`."""
    options = given(args, "min_periods")
    if args.universe is None:
        refuse_idle(args, list(_DESTINATIONS.values()), "without --universe")
        return options
    if not isinstance(returns.index, (pd.DatetimeIndex, pd.PeriodIndex)):
        raise CommandError("--universe goes by date, but the rows of the input have no dates")
    path = args.universe.path
    with explained("universe", path, _DESTINATIONS):
        reading = {name: getattr(args, own) for name, own in _DESTINATIONS.items()}
        universe = read_universe(path, Options(**reading))
    if lacking := [asset for asset in returns.columns if asset not in universe.columns]:
        raise CommandError(
            f"--universe has no column for {show_some(lacking)}. "
            "Give each asset one, or leave it out with --exclude."
        )
    first, last = map(row_name, universe.index[[0, -1]])
    log.note(f"The dates of the universe run from {first} to {last}.")
    if others := [asset for asset in universe.columns if asset not in returns.columns]:
        log.note(f"In the universe but not in the input, and so never held: {show_some(others)}.")
    return options | {"universe": universe[returns.columns]}
