"""Runs the command line in this process, on files that a test writes."""

import contextlib
import io
import json
from typing import NamedTuple

import numpy as np
import pandas as pd

from equirisk.__main__ import main

ASSETS = ["SPY", "TLT", "GC=F"]
VOLATILITIES = np.array([0.2, 0.1, 0.4])


class Run(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def run(*words, code=0):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            ended = main([str(word) for word in words])
        except SystemExit as stop:
            ended = stop.code
    assert ended == code, err.getvalue()
    return Run(ended, out.getvalue(), err.getvalue())


def simulated(rows=400, assets=ASSETS):
    dates = pd.bdate_range("2020-01-01", periods=rows, name="Date")
    noise = np.random.default_rng(7).standard_normal((rows, len(assets)))
    return pd.DataFrame(noise * np.linspace(0.004, 0.012, len(assets)), dates, assets)


def saved(frame, path):
    frame.to_csv(path)
    return path


def diagonal_covariance(folder, assets=ASSETS):
    """Uncorrelated assets, whose weights are in proportion to √budget / volatility."""
    return saved(pd.DataFrame(np.diag(VOLATILITIES**2), assets, assets), folder / "cov.csv")


def risk_shares(weights, cov):
    weights = np.array(list(weights.values()))
    contributions = weights * (np.asarray(cov) @ weights)
    return contributions / contributions.sum()
