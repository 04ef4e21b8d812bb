"""Catches the warnings of one call, and checks the promises that hold for all of them."""

import re
import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd

import equirisk as eq


@contextmanager
def warns_once(category, pattern):
    """Exactly one warning matches. It has the class, and points at a line of the tests."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    matching = [each for each in caught if re.search(pattern, str(each.message))]
    assert len(matching) == 1, [str(each.message) for each in caught]
    assert matching[0].category is category
    assert all(issubclass(each.category, eq.EquiriskWarning) for each in caught)
    assert re.search(r"test_\w+\.py$", matching[0].filename)


def simulated(index, seed=0, volatilities=(0.01, 0.008, 0.012)):
    noise = np.random.default_rng(seed).standard_normal((len(index), 3))
    return pd.DataFrame(noise * volatilities, index, list("abc"))


def weekdays(rows=600, start="2019-01-01", **options):
    return simulated(pd.bdate_range(start, periods=rows), **options)


def month_ends(start, periods):
    return pd.date_range(start, periods=periods, freq=pd.offsets.MonthEnd())


def hours(start, periods, zone=None, step=1):
    return pd.date_range(start, periods=periods, freq=pd.Timedelta(hours=step), tz=zone)


def to_polars(frame):
    import polars as pl

    return pl.from_pandas(frame.rename_axis("date").reset_index())
